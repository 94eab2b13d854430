"""Saved colour pictures, alone or with their calibration."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.errors import InputError
from dvrk_tasks.files.text import read_bytes
from dvrk_tasks.perception.lens_file import read_lenses
from dvrk_tasks.robot.lens import Picture

_MOST_BYTES = 2**28
_MOST_PIXELS = 50_000_000
_DEEP_GREYS = ("I", "F")
"""How Pillow's names begin, for greys of more than a byte."""


def read_pixels(path: Path) -> NDArray[Any]:
    """Rows x columns x 3 bytes: red, green and blue. Raises InputError."""
    from PIL import Image, ImageOps

    content = read_bytes(path, _MOST_BYTES)
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "TIFF", "BMP")) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise InputError(f"has over {_MOST_PIXELS:,} pixels. Make it smaller.", path)
            upright = ImageOps.exif_transpose(image) or image
            if upright.mode.startswith(_DEEP_GREYS):
                return _as_bytes(np.asarray(upright))
            return np.array(upright.convert("RGB"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError("is not a whole PNG, JPEG, TIFF or BMP image.", path) from None


def _as_bytes(grey: NDArray[Any]) -> NDArray[Any]:
    """The brightest becomes white, since a file does not say how many of its bits the camera uses."""
    levels = np.nan_to_num(grey.astype(float), posinf=0.0).clip(min=0)
    scaled = np.rint(255 * levels / (levels.max() or 1.0)).astype(np.uint8)
    return np.dstack([scaled] * 3)


def read_pictures(images: Sequence[Path], calibrations: Sequence[Path]) -> list[Picture]:
    """Of one view, or of the left and then the right. Each image has its own calibration. Raises InputError."""
    pictures = []
    for image, calibration, lens in zip(images, calibrations, read_lenses(calibrations), strict=True):
        pixels = read_pixels(image)
        height, width = pixels.shape[:2]
        if (width, height) != lens.size:
            sizes = f"is {width} x {height} pixels, but {calibration} is for {lens.size[0]} x {lens.size[1]}"
            raise InputError(f"{sizes}. Give the picture as the camera took it, or calibrate at its size.", image)
        pictures.append(Picture(pixels, lens))
    return pictures

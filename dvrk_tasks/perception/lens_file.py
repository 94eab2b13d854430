"""ROS's calibration files: the YAML that `camera_calibration` saves, or that `ros2 topic echo` prints."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import yaml

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import InputError, sentence
from dvrk_tasks.files.output import write_atomically
from dvrk_tasks.files.text import read_text
from dvrk_tasks.files.yaml import parse_yaml
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.lens_matrices import SIDES, BadCalibration, LensMatrices, lenses_from, matrices_of

_KEYS = {
    "width": ("image_width", "width"),
    "height": ("image_height", "height"),
    "size": ("image_width", "width"),
    "camera": ("camera_matrix", "k", "K"),
    "model": ("distortion_model",),
    "distortion": ("distortion_coefficients", "d", "D"),
    "rectification": ("rectification_matrix", "r", "R"),
    "projection": ("projection_matrix", "p", "P"),
}
"""For each part, its key in a saved file, and then in a printed message."""
_END_OF_MESSAGE = "---"


def read_lenses(paths: Sequence[str | Path]) -> tuple[Lens, ...]:
    """From one file, or from the left and then the right lens's. Raises InputError."""
    if not 1 <= len(paths) <= len(SIDES):
        raise InputError(f"give one calibration file, or the left and the right one, not {len(paths)}.")
    files = [_File(Path(path)) for path in paths]
    try:
        return lenses_from([file.matrices() for file in files])
    except BadCalibration as error:
        raise files[error.view].error(str(error), error.part) from None


def write_lenses(lenses: Sequence[Lens], paths: Sequence[str | Path]) -> None:
    """One file for each lens, as `read_lenses` and ROS's camera drivers read them."""
    for number, (view, path) in enumerate(zip(matrices_of(lenses), paths, strict=True)):
        content = {
            "image_width": int(view.size[0]),
            "image_height": int(view.size[1]),
            "camera_name": SIDES[number] if len(lenses) > 1 else "camera",
            "camera_matrix": _written(view.camera),
            "distortion_model": view.model,
            "distortion_coefficients": _written(view.distortion[None]),
            "rectification_matrix": _written(view.rectification),
            "projection_matrix": _written(view.projection),
        }
        write_atomically(Path(path), yaml.safe_dump(content, sort_keys=False, default_flow_style=None))


def _written(matrix: Array) -> dict[str, object]:
    return {"rows": matrix.shape[0], "cols": matrix.shape[1], "data": matrix.ravel().tolist()}


class _File:
    """One lens's file, which knows the line of each part."""

    def __init__(self, path: Path) -> None:
        self._path = path
        text = read_text(path)
        if text.lstrip().startswith("%YAML:"):
            raise InputError("is OpenCV's own format. Give the file that ROS's camera_calibration saves.", path, 1)
        settings = parse_yaml(text.rstrip().removesuffix(_END_OF_MESSAGE), path)
        if not isinstance(settings.value, dict):
            raise InputError("is not a camera's calibration: it should hold keys, such as camera_matrix.", path)
        self._values = settings.value
        self._lines = settings.lines

    def matrices(self) -> LensMatrices:
        """Those that only a pair needs may be missing."""
        return LensMatrices(
            (self._count("width"), self._count("height")),
            self._matrix("camera", (3, 3)),
            str(self._values.get("distortion_model") or ""),
            self._numbers("distortion"),
            self._matrix("rectification", (3, 3)) if self._has("rectification") else np.eye(3),
            self._matrix("projection", (3, 4)) if self._has("projection") else np.zeros((3, 4)),
        )

    def error(self, cause: str, part: str) -> InputError:
        """About one part, at its line."""
        return InputError(sentence(cause), self._path, self._lines.get((self._key(part),)))

    def _key(self, part: str) -> str:
        return next((key for key in _KEYS[part] if key in self._values), _KEYS[part][0])

    def _has(self, part: str) -> bool:
        return self._key(part) in self._values

    def _value(self, part: str) -> object:
        if not self._has(part):
            raise self.error(f"has no {self._key(part)}. Give the file that ROS's camera_calibration saves", part)
        return self._values[self._key(part)]

    def _count(self, part: str) -> int:
        value = self._value(part)
        if isinstance(value, bool) or not isinstance(value, int | float) or not float(value).is_integer():
            raise self.error(f"{self._key(part)} should be a whole number of pixels, not {value!r}", part)
        return int(value)

    def _numbers(self, part: str) -> Array:
        value = self._value(part)
        numbers = value.get("data") if isinstance(value, dict) else value
        if not isinstance(numbers, list) or any(type(number) not in (int, float) for number in numbers):
            raise self.error(f"{self._key(part)} should have a list of numbers under `data`", part)
        if isinstance(value, dict):
            rows = value.get("rows")
            columns = value.get("cols")
            if isinstance(rows, int) and isinstance(columns, int) and rows * columns != len(numbers):
                raise self.error(f"{self._key(part)} is {rows} x {columns}, but has {len(numbers)} numbers", part)
        return np.array(numbers, dtype=float)

    def _matrix(self, part: str, shape: tuple[int, int]) -> Array:
        numbers = self._numbers(part)
        if len(numbers) != math.prod(shape):
            raise self.error(f"{self._key(part)} should have {math.prod(shape)} numbers, not {len(numbers)}", part)
        return numbers.reshape(shape)

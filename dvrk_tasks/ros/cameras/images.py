"""Reading Image, CompressedImage and CameraInfo messages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.errors import ActionError
from dvrk_tasks.extras import require
from dvrk_tasks.robot.lens_matrices import LensMatrices

_RGB = [0, 1, 2]
_BGR = [2, 1, 0]
_GREY = [0, 0, 0]
_ENCODINGS = {
    "rgb8": (3, _RGB),
    "rgba8": (4, _RGB),
    "bgr8": (3, _BGR),
    "bgra8": (4, _BGR),
    "8UC3": (3, _BGR),
    "mono8": (1, _GREY),
    "8UC1": (1, _GREY),
}
"""The bytes in a pixel, and which of them are red, green and blue."""


def read_image(message: Any, topic: str) -> NDArray[np.uint8]:
    """Rows x columns x red, green and blue, from either kind of message. Raises ActionError."""
    if hasattr(message, "format"):
        return _decompressed(message, topic)
    if message.encoding not in _ENCODINGS:
        advice = f"Set the driver to one of {', '.join(_ENCODINGS)}, or convert it with image_proc."
        raise ActionError("no_image", f"{topic} has the encoding '{message.encoding}'. {advice}")
    depth, channels = _ENCODINGS[message.encoding]
    shape = (message.height, message.width, depth)
    if not all(shape) or message.step < message.width * depth or len(message.data) < message.height * message.step:
        sizes = f"{message.width} x {message.height} pixels, {message.step} bytes a row and {len(message.data)} in all"
        raise ActionError("no_image", f"An image on {topic} has {sizes}, which do not fit {message.encoding}.")
    pixels: NDArray[np.uint8] = np.ndarray(shape, np.uint8, message.data, 0, (message.step, depth, 1))
    return np.dstack([pixels[..., channel] for channel in channels])


def _decompressed(message: Any, topic: str) -> NDArray[np.uint8]:
    """`image_transport` names what it gave the encoder last, as in 'rgb8; jpeg compressed bgr8'."""
    cv2 = require("cv2", "stereo")
    content = np.frombuffer(message.data, np.uint8)
    pixels = cv2.imdecode(content, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION) if len(content) else None
    if pixels is None or "bayer" in message.format:
        raise ActionError(
            "no_image", f"An image on {topic}, of the format '{message.format}', is no JPEG or PNG photo."
        )
    is_rgb = message.format.endswith("compressed rgb8")
    return np.asarray(pixels if is_rgb else cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB))


def read_camera_info(message: Any) -> LensMatrices:
    """As they are, unchecked."""
    return LensMatrices(
        (message.width, message.height),
        np.reshape(message.k, (3, 3)).astype(float),
        message.distortion_model,
        np.array(message.d, dtype=float),
        np.reshape(message.r, (3, 3)).astype(float),
        np.reshape(message.p, (3, 4)).astype(float),
    )

"""One view of a colour camera: how points become pixels, and the picture that it took."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.transforms import apply, inverse

COEFFICIENTS = 8
"""Of distortion, in ROS's order: k1, k2, p1, p2, k3, k4, k5, k6. The model `plumb_bob` has the first five."""
_UNDISTORTING_ROUNDS = 20
_NEAREST = 1e-6
"""Metres. A point behind the lens is taken to be this far in front of it, which puts it far outside the picture."""
_WIDEST = 1.2
"""Of the way from the picture's centre to its farthest corner. Beyond it, a distortion's polynomial may turn back."""
_LEAST_BOX = 16
"""Pixels each way."""
_OUTLINE = np.exp(2j * np.pi * np.arange(32) / 32) / np.cos(np.pi / 32)
"""A polygon that holds the unit circle."""


class Box(NamedTuple):
    """A part of a picture, in pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """Its rows and its columns."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


@dataclass(frozen=True, eq=False)
class Lens:
    """A calibration, as in ROS's `CameraInfo`. The centre of the top left pixel is at (0, 0).

    Points are in the camera's optical frame, which is that of its left lens: x right, y down, z forward.
    """

    size: tuple[int, int]
    """Width and height, in pixels."""
    focal: tuple[float, float]
    principal: tuple[float, float]
    distortion: Array = field(default_factory=lambda: np.zeros(COEFFICIENTS))
    lens_from_camera: Pose = field(default_factory=lambda: np.eye(4))

    @property
    def eye(self) -> Array:
        """Where its rays start."""
        return np.asarray(inverse(self.lens_from_camera)[:3, 3])

    def project(self, points: Points) -> Array:
        """The pixels of N points, as N x 2: column, then row."""
        seen = apply(self.lens_from_camera, points)
        flat = seen[..., :2] / np.maximum(seen[..., 2:], _NEAREST)
        scale, shift = self._bending(flat)
        return np.asarray((scale * flat + shift) * self.focal + self.principal)

    def rays(self, pixels: Array) -> Points:
        """The unit direction from `eye` through each of N pixels."""
        bent = (np.asarray(pixels, dtype=float) - self.principal) / self.focal
        flat = bent
        for _ in range(_UNDISTORTING_ROUNDS if self.distortion.any() else 0):
            scale, shift = self._bending(flat)
            flat = (bent - shift) / scale
        ways = np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1) @ self.lens_from_camera[:3, :3]
        return np.asarray(ways / np.linalg.norm(ways, axis=-1, keepdims=True))

    def contains(self, pixels: Array, margin: float = 0.0) -> NDArray[np.bool_]:
        """Which pixels lie in the picture, at least so far from its rim."""
        last = np.subtract(self.size, 1)
        return np.asarray(((pixels >= margin) & (pixels <= last - margin)).all(axis=-1))

    def cropped(self, left: int, top: int, width: int, height: int) -> "Lens":
        """The lens of a part of the picture."""
        return replace(self, size=(width, height), principal=(self.principal[0] - left, self.principal[1] - top))

    def box_around(self, balls: Sequence[tuple[Array, float]]) -> Box:
        """The part of the picture that shows some balls, each a centre and a radius. With none, it is the whole.

        It is never empty: for a ball that is out of view, it is a scrap of the rim.
        """
        outlines = []
        for centre, radius in balls:
            if apply(self.lens_from_camera, centre)[2] <= radius:
                return Box(0, 0, *self.size)
            towards = centre - self.eye
            _, across, down = np.linalg.svd(towards[None])[2]
            spread = radius / np.sqrt(1 - radius**2 / (towards @ towards))
            outlines.append(centre + spread * (np.outer(_OUTLINE.real, across) + np.outer(_OUTLINE.imag, down)))
        if not outlines:
            return Box(0, 0, *self.size)
        pixels = self.project(np.vstack(outlines))
        least = np.minimum(_LEAST_BOX, self.size)
        first = np.clip(np.floor(pixels.min(axis=0)), 0, self.size - least)
        beyond = np.clip(np.ceil(pixels.max(axis=0)) + 1, first + least, self.size)
        return Box(*first.astype(int).tolist(), *(beyond - first).astype(int).tolist())

    def _bending(self, flat: Array) -> tuple[Array, Array]:
        """The radial scale and the tangential shift of places at unit depth."""
        k1, k2, p1, p2, k3, k4, k5, k6 = self.distortion
        farthest = np.maximum(np.abs(self.principal), np.abs(np.subtract(self.size, self.principal))) / self.focal
        limit = _WIDEST * np.linalg.norm(farthest)
        within = flat * (limit / np.maximum(np.linalg.norm(flat, axis=-1, keepdims=True), limit))
        x = within[..., :1]
        y = within[..., 1:]
        r2 = x * x + y * y
        scale = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        shift = np.concatenate([2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y], -1)
        return scale, shift


@dataclass(frozen=True, eq=False)
class Picture:
    """What one lens saw, as the sensor gave it: not rectified, unless the lens says that it has no distortion."""

    pixels: NDArray[Any]
    """Rows x columns x 3 bytes: red, green and blue."""
    lens: Lens

"""Where a painted ring's middle is in a pair of pictures, to a fraction of a pixel.

The centre of a ring's patch of colour is pulled towards its lit side, by over a millimetre in a hard light. So the
ring's shape is slid over each picture, with any shading round the shaft and any colour behind it, until it fits.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.perception.edges.depth import triangulate
from dvrk_tasks.robot.lens import Picture

_SQUARE = 0.0002
"""The side of a template's squares, at the ring."""
_RAYS_A_SQUARE = 3
"""Each way."""
_REACH = 15
"""Squares by which a template slides each way."""
_NEAR = 3
"""The same, once the paint has been found."""
_BESIDE = 0.0008
"""So much of what is behind the shaft is a part of a template."""
_BEYOND = 0.0012
"""The same, of the bare shaft at either end of the ring."""
_BLUR = 0.9
"""Of a picture, in pixels."""
_SHADES = np.linspace(-math.pi / 2, math.pi / 2, 5)
"""Angles round the shaft, between which its colour changes evenly."""


@dataclass(frozen=True, eq=False)
class Ring:
    """A band round a shaft, in the optical frame."""

    middle: Array
    """On the shaft's axis."""
    axis: Array
    radius: float
    width: float
    colour: Sequence[float]


def ring_middle(pair: Sequence[Picture], rough: Ring) -> Array | None:
    """For a ring that is within about 2 mm of a rough one. None if a picture does not show it there."""
    pixels = []
    for picture in pair:
        place = _Template(picture, rough).best_place()
        if place is None:
            return None
        pixels.append(picture.lens.project(place[None]))
    return np.asarray(triangulate([picture.lens for picture in pair], pixels)[0])


class _Template:
    """A grid through a ring's middle, square to one lens's view. Its rows follow each other along the shaft."""

    def __init__(self, picture: Picture, ring: Ring) -> None:
        self._cv2 = require("cv2", "stereo")
        self._picture = picture
        self._ring = ring
        self._eye = picture.lens.eye
        towards = ring.middle - self._eye
        self._pixel = math.hypot(*towards) / picture.lens.focal[0]
        self._across = _unit(np.cross(ring.axis, towards))
        self._along = _unit(np.cross(towards, self._across))
        half_sizes = np.array([ring.radius + ring.width / 2 + _BEYOND, ring.radius + _BESIDE])
        self._shape = 2 * np.ceil(half_sizes / _SQUARE).astype(int) + 1

    def best_place(self) -> Array | None:
        """A point on the lens's ray through the ring's middle. None if the best is at the end of the reach."""
        layers, is_used, is_inner = self._layers()
        colours = self._colours()
        row, column = self._most_paint(colours, layers, is_used)
        if max(abs(row - _REACH), abs(column - _REACH)) > _REACH - _NEAR:
            return None

        # What is behind the shaft says nothing of how far along it the ring is, and may be brighter than the ring.
        windows = sliding_window_view(colours, tuple(self._shape), axis=(0, 1))
        near = np.arange(-_NEAR, _NEAR + 1)
        down = _least_at(_misfits(windows[row + near, column], layers, is_inner).sum(axis=1))
        if down is None:
            return None
        right = _least_at(_misfits(windows[row + round(down), column + near], layers, is_used).sum(axis=1))
        if right is None:
            return None
        steps = (row + down - _REACH) * self._along + (column + right - _REACH) * self._across
        return np.asarray(self._ring.middle + _SQUARE * steps)

    def _most_paint(self, colours: Array, layers: Array, is_used: NDArray[np.bool_]) -> tuple[int, int]:
        """The window whose paint a ring explains best, against a bare shaft. Few other things have that colour."""
        tint = np.subtract(self._ring.colour, np.mean(self._ring.colour), dtype=np.float32)
        paint = np.sqrt(np.maximum(colours @ tint, 0))
        windows = sliding_window_view(paint, tuple(self._shape))
        shades = len(_SHADES)
        bare = layers[..., shades:].copy()
        bare[..., :shades] += layers[..., :shades]
        gains = _misfits(windows, bare, is_used) - _misfits(windows, layers, is_used)
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        return int(row), int(column)

    def _places(self, shape: NDArray[np.int_], step: float) -> Array:
        rows, columns = (step * (np.arange(count) - (count - 1) / 2) for count in shape)
        return np.asarray(self._ring.middle + rows[:, None, None] * self._along + columns[:, None] * self._across)

    def _colours(self) -> Array:
        """Of the picture, on the grid and as far round it as it slides."""
        cv2 = self._cv2
        pixels = self._picture.lens.project(self._places(self._shape + 2 * _REACH, _SQUARE)).astype(np.float32)
        colours = cv2.remap(self._picture.pixels, pixels, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(colours, dtype=np.float32)

    def _layers(self) -> tuple[Array, NDArray[np.bool_], NDArray[np.bool_]]:
        """The share of each square that each unknown colour has; which squares count; and which are on the shaft."""
        cv2 = self._cv2
        aside, lengthwise = self._hits(self._places(self._shape * _RAYS_A_SQUARE, _SQUARE / _RAYS_A_SQUARE))
        is_on_shaft = np.abs(aside) < 1
        is_painted = is_on_shaft & (np.abs(lengthwise) < self._ring.width / 2)
        angles = np.arcsin(np.clip(aside, -1, 1))
        shades = [np.interp(angles, _SHADES, one) for one in np.eye(len(_SHADES))]
        on_shaft = [part * shade for part in (is_painted, is_on_shaft & ~is_painted) for shade in shades]
        behind = [side * shade for side in (aside <= -1, aside >= 1) for shade in (1.0, lengthwise / self._ring.width)]

        size = self._shape[::-1].tolist()
        shrunk = np.dstack([cv2.resize(layer, size, interpolation=cv2.INTER_AREA) for layer in (*on_shaft, *behind)])
        layers = cv2.GaussianBlur(shrunk, (0, 0), _BLUR * self._pixel / _SQUARE)
        centres = (slice(_RAYS_A_SQUARE // 2, None, _RAYS_A_SQUARE),) * 2
        is_used = np.abs(lengthwise[centres]) < self._ring.width / 2 + _BEYOND
        return layers, is_used, is_used & (np.abs(aside[centres]) < 1 - _BESIDE / self._ring.radius)

    def _hits(self, places: Array) -> tuple[Array, Array]:
        """For the ray through each: how many radii beside the axis it passes, and how far along it meets the shaft."""
        ring = self._ring
        rays = places - self._eye
        start = self._eye - ring.middle
        normals = np.cross(ring.axis, rays)
        slants = np.linalg.norm(normals, axis=-1)
        aside = -(normals @ start) / slants / ring.radius
        nearest = -(normals @ np.cross(ring.axis, start)) / slants**2
        ranges = nearest - ring.radius * np.sqrt(np.maximum(1 - aside**2, 0)) / slants
        return aside, start @ ring.axis + ranges * (rays @ ring.axis)


def _misfits(windows: Array, layers: Array, counts: NDArray[np.bool_]) -> Array:
    """For each window, the sum of squares that the layers cannot explain."""
    basis = np.linalg.qr(layers[counts])[0].astype(np.float32)
    values = windows[..., counts].reshape(-1, len(basis))
    values -= values.mean(axis=1, keepdims=True)
    misfits = (values**2).sum(axis=1) - ((values @ basis) ** 2).sum(axis=1)
    return np.asarray(misfits.reshape(windows.shape[:-2]))


def _least_at(values: Array) -> float | None:
    """From the middle index, by a parabola. None if it is at either end."""
    index = int(values.argmin())
    if index in (0, len(values) - 1):
        return None
    before, least, after = values[index - 1 : index + 2].tolist()
    return float(index - len(values) // 2 + (before - after) / (2 * (before + after - 2 * least)))


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))

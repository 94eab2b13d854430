"""Thin lines in a colour picture, whether they are lighter than their surroundings, darker, or of another hue."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require

_WORKING_WIDTH = 3.0
"""A picture is shrunk until its lines are this many pixels wide."""
_BLUR = 1.2
_FLANK = 3.5
"""Pixels of the shrunk picture from a line's middle to where its surroundings are read."""
_WITHIN_PIXEL = 0.6
_LEAST_CURVATURE = 0.15
"""A square pixel, for each grey level of the least strength."""
_ROW = 256
"""OpenCV takes the places to be read as a picture, of a limited height."""
_ROUNDEST = 0.6
"""The curvature along a line, over that across it. More than this is a spot."""


@dataclass(frozen=True, eq=False)
class Ridges:
    """N points in the middle of lines, about `spacing` pixels apart along each."""

    pixels: Array
    normals: Array
    """Unit vectors across the line, of either sign."""
    strengths: Array
    """In grey levels: by how much the line differs from the more similar of its two sides."""
    spacing: float

    def chosen(self, which: NDArray[Any]) -> "Ridges":
        """Some of them."""
        return Ridges(self.pixels[which], self.normals[which], self.strengths[which], self.spacing)


def colours_at(picture: NDArray[Any], pixels: Array) -> Array:
    """A picture's channels between its pixels, for places of any shape whose last axis is column and row."""
    places = pixels.reshape(-1, 2).astype(np.float32)
    rows = np.resize(places, (len(places) // _ROW + 1, _ROW, 2))
    cv2 = require("cv2", "stereo")
    colours = cv2.remap(picture, rows, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(
        colours.reshape(-1, picture.shape[2])[: len(places)].reshape(*pixels.shape[:-1], picture.shape[2])
    )


def standing_out(middle: Array, one_side: Array, other_side: Array) -> Array:
    """By how much colours differ from both their sides in the same way. It is zero on an edge."""
    first = middle - one_side
    second = middle - other_side
    larger = np.sqrt(np.maximum((first * first).sum(axis=-1), (second * second).sum(axis=-1)))
    return np.asarray(np.maximum((first * second).sum(axis=-1), 0) / np.maximum(larger, 1e-6))


def find_ridges(picture: NDArray[Any], width: float, least_strength: float) -> Ridges:
    """The middles of lines that are about `width` pixels wide, by Steger's method on each pixel's best channel."""
    cv2 = require("cv2", "stereo")
    spacing = max(width / _WORKING_WIDTH, 1.0)
    small = cv2.resize(picture, None, fx=1 / spacing, fy=1 / spacing, interpolation=cv2.INTER_AREA)
    smooth = cv2.GaussianBlur(small.astype(np.float32), (0, 0), _BLUR)
    xx = cv2.Sobel(smooth, -1, 2, 0, scale=1 / 4)
    yy = cv2.Sobel(smooth, -1, 0, 2, scale=1 / 4)
    bends = np.abs(xx + yy)
    rows, columns = np.nonzero(
        np.maximum(np.maximum(bends[..., 0], bends[..., 1]), bends[..., 2]) > _LEAST_CURVATURE * least_strength
    )
    at = (rows, columns, bends[rows, columns].argmax(axis=1))
    xx = xx[at]
    yy = yy[at]
    xy = cv2.Sobel(smooth, -1, 1, 1, scale=1 / 4)[at]
    slopes = np.column_stack([cv2.Sobel(smooth, -1, *order, scale=1 / 8)[at] for order in ((1, 0), (0, 1))])

    # The eigenvalues of the second derivatives are the curvatures across the line and along it.
    mean = (xx + yy) / 2
    apart = np.copysign(np.hypot((xx - yy) / 2, xy), mean)
    angles = np.arctan2(2 * xy, xx - yy) / 2 + np.where(mean < 0, math.pi / 2, 0.0)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    steps = -(slopes * normals).sum(axis=1) / (mean + apart)
    is_middle = np.abs(steps) * np.abs(normals).max(axis=1) < _WITHIN_PIXEL
    is_middle &= (mean - apart) / (mean + apart) < _ROUNDEST
    places = (np.column_stack([columns, rows]) + steps[:, None] * normals)[is_middle]
    normals = normals[is_middle]
    strengths = standing_out(*(colours_at(smooth, places + side * _FLANK * normals) for side in (0, -1, 1)))
    return Ridges((places + 0.5) * spacing - 0.5, normals, strengths, spacing).chosen(strengths > least_strength)

"""The thin lines of each view, and the places in space where those of two views meet."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.perception.ridges import Ridges, find_ridges
from dvrk_tasks.tasks.needle.images.views import View
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts

_LEAST_STRENGTH = 5.0
_MOST_POINTS = 2500
_ON_A_TOOL = 2.0
"""The strength that a line is given if a tool is behind it or before it. Most such lines are highlights."""
_STEEP = 0.3
"""The sine of the least angle between a line and the baseline. A line along the baseline tells nothing of depth."""
_ALIKE = math.cos(0.6)
"""Between a line's directions in the two views."""
_SAME_ROW = 0.6
"""In a ridge's spacings."""


class Lines:
    """Those of one view that are about as wide as the wire."""

    def __init__(self, view: View, where: Whereabouts, wire_radius: float) -> None:
        depth = float(view.depths(where.region.centre))
        ridges = find_ridges(view.pixels, 2 * wire_radius * view.focal / depth, _LEAST_STRENGTH)
        ridges = ridges.chosen(np.argsort(-ridges.strengths)[:_MOST_POINTS])
        self.view = view
        self.rays = view.rays(ridges.pixels)
        is_free = where.clearances(view.eye, view.eye + (depth + where.region.radius) * self.rays) > 0
        self.ridges = replace(ridges, strengths=np.where(is_free, ridges.strengths, _ON_A_TOOL))
        numbers = np.full(np.ceil(np.divide(view.pixels.shape[1::-1], ridges.spacing)).astype(int), -1)
        numbers[self._cells(ridges.pixels, numbers.shape)] = np.arange(len(self.rays))
        nearest = ndimage.distance_transform_edt(numbers < 0, return_distances=False, return_indices=True)
        self._nearest = numbers[tuple(nearest)]

    def nearest(self, pixels: Array) -> Ridges:
        """For places of any shape, the point of a line that is nearest to each. There must be one."""
        return self.ridges.chosen(self._nearest[self._cells(pixels, self._nearest.shape)])

    def _cells(self, pixels: Array, shape: tuple[int, ...]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        cells = np.clip((pixels + 0.5) / self.ridges.spacing, 0, np.subtract(shape, 1)).astype(np.intp)
        return cells[..., 0], cells[..., 1]


@dataclass(frozen=True, eq=False)
class Matches:
    """N places in space. Many are false: a point of one view meets every line that crosses its row in the other."""

    points: Points
    sheets: Array
    """For each, the unit normal of the plane through the left eye in which its line runs."""
    strengths: Array


def matches(left: Lines, right: Lines) -> Matches:
    """Every meeting in front of the camera."""
    baseline = right.view.eye - left.view.eye
    sheets = [_sheets(lines) for lines in (left, right)]
    steep = [np.flatnonzero(np.abs(lines.ridges.normals[:, 0]) > _STEEP) for lines in (left, right)]
    rows = [
        lines.rays[kept] @ left.view.axes[:, 1] * left.view.focal
        for lines, kept in zip((left, right), steep, strict=True)
    ]

    order = np.argsort(rows[1])
    reach = _SAME_ROW * left.ridges.spacing
    begins, ends = np.searchsorted(rows[1][order], [rows[0] - reach, rows[0] + reach])
    counts = ends - begins
    first = np.repeat(steep[0], counts)
    second = steep[1][order[np.arange(counts.sum()) + np.repeat(ends - counts.cumsum(), counts)]]
    alike = np.abs((left.ridges.normals[first] * right.ridges.normals[second]).sum(axis=1)) > _ALIKE
    first = first[alike]
    second = second[alike]

    # The left ray ends where it meets the right line's plane.
    with np.errstate(divide="ignore"):
        ranges = sheets[1][second] @ baseline / (sheets[1][second] * left.rays[first]).sum(axis=1)
    ahead = np.isfinite(ranges) & (ranges > 0)
    points = left.view.eye + ranges[ahead, None] * left.rays[first[ahead]]
    strengths = np.minimum(left.ridges.strengths[first], right.ridges.strengths[second])
    return Matches(points, sheets[0][first[ahead]], strengths[ahead])


def _sheets(lines: Lines) -> Array:
    normals = np.cross(lines.rays, lines.view.rays(lines.ridges.pixels + lines.ridges.normals[:, ::-1] * (-1, 1)))
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

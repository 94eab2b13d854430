"""The needle in one picture, with no calibration and no start: a thin line that is an arc of an ellipse."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.perception.ridges import Ridges, find_ridges

_WIDTHS = (3.0, 5.0, 8.0, 13.0, 20.0)
"""Of the wire, in pixels. Each is tried."""
_LEAST_STRENGTH = 5.0
_MOST_CHAINS = 16
_LEAST_CHAIN = 8
_ALIGNED = math.cos(0.35)
# These lengths are in a ridge's spacings, of which three make the wire's width.
_LINK = 2.0
_ON_ARC = 0.8
_RADII = (12.0, 120.0)
"""Of the ellipse's longer axis. A needle's radius is some 6 to 30 times its wire's width."""
_FLATTEST = 0.15
"""The shorter axis over the longer. A flatter ellipse cannot be told from a straight line."""
_LONGEST_GAP = 0.6
"""Radians of the arc that jaws may hide."""
_SPANS = (1.3, 4.6)
"""Radians. Anything longer is a ring."""
_LEAST_BULGE = 0.12
"""Of the arc from its chord, over that chord."""
_LEAST_COVERAGE = 0.6
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Arc:
    """The pixels `centre + axes @ (cos t, sin t)`, for t from `start` to `start + span`."""

    centre: Array
    axes: Array
    start: float
    span: float
    rmse: float
    """Of the line's middle from the ellipse, in pixels."""
    coverage: float
    """The share of it along which the line shows."""
    merit: float

    def pixels(self, count: int) -> Array:
        """So many along it, from end to end."""
        angles = self.start + np.linspace(0, self.span, count)
        return np.asarray(self.centre + np.column_stack([np.cos(angles), np.sin(angles)]) @ self.axes.T)


def find_arc(picture: NDArray[Any]) -> Arc | None:
    """The line that is most like a needle, if any is. It may be bare or painted, and jaws may cut it in two."""
    arcs = []
    for width in _WIDTHS:
        ridges = find_ridges(picture, width, _LEAST_STRENGTH)
        for first, second in combinations_with_replacement(_chains(ridges), 2):
            if arc := _grown(ridges, np.union1d(first, second)):
                arcs.append(arc)
    return max(arcs, key=lambda arc: arc.merit, default=None)


def _chains(ridges: Ridges) -> list[NDArray[np.intp]]:
    """The strongest runs of neighbouring points that go the same way."""
    count = len(ridges.pixels)
    if count < _LEAST_CHAIN:
        return []
    first, second = KDTree(ridges.pixels).query_pairs(_LINK * ridges.spacing, output_type="ndarray").T
    alike = np.abs((ridges.normals[first] * ridges.normals[second]).sum(axis=1)) > _ALIGNED
    links = coo_matrix((np.ones(alike.sum()), (first[alike], second[alike])), shape=(count, count))
    labels = connected_components(links, directed=False)[1]
    # The spread of a chain's directions favours bent ones over the straight lines of a scene.
    doubled = (ridges.normals[:, 0] + 1j * ridges.normals[:, 1]) ** 2
    sizes = np.bincount(labels)
    straightness = np.hypot(np.bincount(labels, doubled.real), np.bincount(labels, doubled.imag)) / sizes
    merits = np.bincount(labels, ridges.strengths) * np.sqrt(np.maximum(1 - straightness, 0)) * (sizes >= _LEAST_CHAIN)
    return [np.flatnonzero(labels == label) for label in np.argsort(-merits)[:_MOST_CHAINS] if merits[label] > 0]


def _grown(ridges: Ridges, members: NDArray[np.intp]) -> Arc | None:
    """The arc through some points, with all others that lie along it."""
    cv2 = require("cv2", "stereo")
    for _ in range(_ROUNDS):
        centre, diameters, degrees = cv2.fitEllipseDirect(ridges.pixels[members].astype(np.float32))
        radii = np.array(diameters) / 2
        if not _RADII[0] < radii.max() / ridges.spacing < _RADII[1] or radii.min() < _FLATTEST * radii.max():
            return None
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        axes = np.array([[cos, -sin], [sin, cos]]) * radii
        to_circle = np.linalg.inv(axes)
        on_circle = (ridges.pixels - centre) @ to_circle.T
        sizes = np.maximum(np.linalg.norm(on_circle, axis=1), 1e-9)
        slopes = on_circle / sizes[:, None] @ to_circle
        steepness = np.maximum(np.linalg.norm(slopes, axis=1), 1e-9)
        misses = (sizes - 1) / steepness
        aligned = np.abs((slopes * ridges.normals).sum(axis=1)) > _ALIGNED * steepness
        near = np.flatnonzero(aligned & (np.abs(misses) < _ON_ARC * ridges.spacing))
        if len(near) < _LEAST_CHAIN:
            return None
        near = near[ridges.strengths[near] > np.median(ridges.strengths[members]) / 4]
        angles = np.arctan2(on_circle[:, 1], on_circle[:, 0])
        members = _longest_run(near, angles[near])
        if len(members) < _LEAST_CHAIN:
            return None
    gaps = np.diff(angles[members]) % math.tau
    steps = np.linalg.norm(np.diff(ridges.pixels[members], axis=0), axis=1)
    shows = steps < _LINK * ridges.spacing
    span = float(gaps.sum())
    coverage = float(steps[shows].sum() / steps.sum())
    merit = float(np.median(ridges.strengths[members]) * steps[shows].sum() * coverage)
    rmse = float(np.sqrt(np.mean(misses[members] ** 2)))
    arc = Arc(np.array(centre), axes, float(angles[members[0]]), span, rmse, coverage, merit)
    first, middle, last = arc.pixels(3)
    is_bent = math.dist(middle, (first + last) / 2) > _LEAST_BULGE * math.dist(first, last)
    return arc if is_bent and _SPANS[0] < span < _SPANS[1] and coverage > _LEAST_COVERAGE else None


def _longest_run(points: NDArray[np.intp], angles: Array) -> NDArray[np.intp]:
    """The most points that follow each other round an ellipse with no long gap, in their order."""
    if not len(points):
        return points
    order = np.argsort(angles)
    gaps = np.diff(angles[order], prepend=angles.max() - math.tau)
    widest = int(gaps.argmax())
    runs = np.split(np.roll(points[order], -widest), np.flatnonzero(np.roll(gaps, -widest) > _LONGEST_GAP))
    return max(runs, key=len)

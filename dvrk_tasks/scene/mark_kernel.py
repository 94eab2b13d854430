"""Compiled geometry of a tool's painted marks. A tool is its eight capsules, in any frame."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.robot.kinematics_kernel import Vector, along, cross, dot, unit

BARE = -1
"""In place of a mark's number."""
_FIRST_FINGER = 2
_FACE = 0.5
"""Of the way from a finger's middle to its gripping face. From there on it has no paint."""
_TOUCHING = 1e-5
_MOST_STEPS = 40


@kernel
def _end(capsules: Array, row: int, first: int) -> Vector:
    return capsules[row, first], capsules[row, first + 1], capsules[row, first + 2]


@kernel
def mark_at(capsules: Array, spans: Array, row: int, point: Vector) -> int:
    """Which mark a point on one of a tool's capsules has, or `BARE`."""
    if row == 0:
        end = _end(capsules, 0, 3)
        back = dot(along(point, -1.0, end), unit(along(_end(capsules, 0, 0), -1.0, end)))
        return 0 if spans[0, 0] <= back <= spans[0, 1] else BARE
    if row < _FIRST_FINGER:
        return BARE
    finger = (row - _FIRST_FINGER) // 3
    middle = _FIRST_FINGER + 3 * finger + 1
    hub = _end(capsules, middle, 0)
    axis = along(_end(capsules, middle, 3), -1.0, hub)
    length = math.sqrt(dot(axis, axis))
    offset = along(point, -1.0, hub)
    share = dot(offset, axis) / length**2
    back = (1 - share) * length + capsules[middle, 7]
    if not spans[1 + finger, 0] <= back <= spans[1 + finger, 1]:
        return BARE
    hinge = along(_end(capsules, middle + 1, 0), -1.0, hub)
    outwards = (1 - 2 * finger) * dot(offset, unit(cross(axis, hinge)))
    radius = capsules[middle, 6] + share * (capsules[middle, 7] - capsules[middle, 6])
    return 1 + finger if outwards > -_FACE * radius else BARE


@kernel
def marks_at(tools: Array, spans: Array, rows: Array, points: Array) -> Array:
    """`mark_at` for N points. `tools` is T x 8 x 8, `spans` T x 3 x 2, and `rows` count through all the capsules."""
    marks = np.empty(len(points))
    for n in range(len(points)):
        tool, row = divmod(int(rows[n]), tools.shape[1])
        marks[n] = mark_at(tools[tool], spans[tool], row, (points[n, 0], points[n, 1], points[n, 2]))
    return marks


@kernel
def _nearest(capsules: Array, point: Vector) -> tuple[float, int]:
    """The distance to the nearest capsule, and its row."""
    least = np.inf
    nearest = 0
    for row in range(len(capsules)):
        start = _end(capsules, row, 0)
        axis = along(_end(capsules, row, 3), -1.0, start)
        offset = along(point, -1.0, start)
        share = min(max(dot(offset, axis) / max(dot(axis, axis), 1e-18), 0.0), 1.0)
        offset = along(offset, -share, axis)
        distance = math.sqrt(dot(offset, offset)) - capsules[row, 6] - share * (capsules[row, 7] - capsules[row, 6])
        if distance < least:
            least = distance
            nearest = row
    return least, nearest


@kernel
def ranges_to_mark(capsules: Array, spans: Array, mark: int, rays: Array, nearest: float, farthest: float) -> Array:
    """For each unit ray from the origin, how far it goes to meet a mark; NaN if it meets something else, or nothing.

    The tool's capsules come first. Any after them only hide it.
    """
    ranges = np.full(len(rays), np.nan)
    for n in range(len(rays)):
        reached = nearest
        for _ in range(_MOST_STEPS):
            point = (reached * rays[n, 0], reached * rays[n, 1], reached * rays[n, 2])
            distance, row = _nearest(capsules, point)
            if distance < _TOUCHING:
                if row < _FIRST_FINGER + 6 and mark_at(capsules, spans, row, point) == mark:
                    ranges[n] = reached
                break
            reached += distance
            if reached > farthest:
                break
    return ranges

"""Which points an eye cannot see. Each kernel sets flags in `hidden`, and clears none.

A point is the first three numbers of its row. Neighbouring rows should be near each other, for speed.
"""

import math

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.compiled import kernel
from dvrk_tasks.scene.distance_kernel import wall_distance

Flags = NDArray[np.bool_]
Vector = tuple[float, float, float]

_LEAST_STEP = 0.0002
_BUNCH = 24
"""Points that are ruled out together."""


@kernel
def _between(start: Array, end: Array) -> Vector:
    return end[0] - start[0], end[1] - start[1], end[2] - start[2]


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _gap(start: Vector, axis: Vector, share: float, ray: Vector, reach: float) -> float:
    """Between a point on a capsule's axis and one on a ray from the origin."""
    x = start[0] + share * axis[0] - reach * ray[0]
    y = start[1] + share * axis[1] - reach * ray[1]
    z = start[2] + share * axis[2] - reach * ray[2]
    return math.sqrt(x * x + y * y + z * z)


@kernel
def _passes(start: Vector, axis: Vector, ray: Vector) -> tuple[float, float]:
    """The gap between a ray from the origin and an axis, and the share of the axis at which it is least."""
    length = max(_dot(axis, axis), 1e-18)
    far = _dot(ray, ray)
    both = _dot(ray, axis)
    start_along = _dot(start, axis)
    start_ahead = _dot(start, ray)
    share = (both * start_ahead - far * start_along) / max(far * length - both * both, 1e-30)
    reach = min(max((start_ahead + min(max(share, 0.0), 1.0) * both) / far, 0.0), 1.0)
    share = min(max((reach * both - start_along) / length, 0.0), 1.0)
    return _gap(start, axis, share, ray, reach), share


@kernel
def _from_axis(start: Vector, axis: Vector, point: Vector) -> float:
    share = (_dot(point, axis) - _dot(start, axis)) / max(_dot(axis, axis), 1e-18)
    return _gap(start, axis, min(max(share, 0.0), 1.0), point, 1.0)


@kernel
def behind_capsules(points: Points, eye: Array, capsules: Array, own: float, hidden: Flags) -> None:
    """A capsule hides nothing if the eye is inside it, and no point within `own` of its surface."""
    for first in range(0, len(points), _BUNCH):
        last = min(first + _BUNCH, len(points))
        middle = points[(first + last) // 2]
        spread = 0.0
        for n in range(first, last):
            apart = _between(middle, points[n])
            spread = max(spread, _dot(apart, apart))
        for capsule in capsules:
            axis = (capsule[3] - capsule[0], capsule[4] - capsule[1], capsule[5] - capsule[2])
            start = _between(eye, capsule)
            widest = max(capsule[6], capsule[7])
            if _passes(start, axis, _between(eye, middle))[0] > widest + math.sqrt(spread):
                continue
            if _from_axis(start, axis, (0.0, 0.0, 0.0)) < widest:
                continue
            for n in range(first, last):
                ray = (points[n, 0] - eye[0], points[n, 1] - eye[1], points[n, 2] - eye[2])
                gap, share = _passes(start, axis, ray)
                radius = capsule[6] + share * (capsule[7] - capsule[6])
                hidden[n] |= gap < radius and _from_axis(start, axis, ray) > radius + own


@kernel
def within(pose: Pose, point: Array) -> Vector:
    """A point in a pose's own frame."""
    x, y, z = point[0] - pose[0, 3], point[1] - pose[1, 3], point[2] - pose[2, 3]
    return (
        pose[0, 0] * x + pose[1, 0] * y + pose[2, 0] * z,
        pose[0, 1] * x + pose[1, 1] * y + pose[2, 1] * z,
        pose[0, 2] * x + pose[1, 2] * y + pose[2, 2] * z,
    )


@kernel
def behind_prism(
    points: Points, eye: Array, field: Array, size: tuple[float, float], pose: Pose, inset: float, hidden: Flags
) -> None:
    """`size` is its height and its widest radius. A ray must go `inset` deep into it, and may pass through its bore."""
    height, widest = size
    end = within(pose, eye)
    middle = (
        pose[0, 3] + pose[0, 2] * height / 2,
        pose[1, 3] + pose[1, 2] * height / 2,
        pose[2, 3] + pose[2, 2] * height / 2,
    )
    sight = (middle[0] - eye[0], middle[1] - eye[1], middle[2] - eye[2])
    tangent = _dot(sight, sight) - widest**2 - height**2 / 4
    for n in range(len(points)):
        way = (points[n, 0] - eye[0], points[n, 1] - eye[1], points[n, 2] - eye[2])
        if _dot(way, sight) ** 2 < tangent * _dot(way, way):  # It misses the ball that holds the prism.
            continue
        x, y, z = within(pose, points[n])
        ray = (end[0] - x, end[1] - y, end[2] - z + 1e-12)
        level = max(math.sqrt(ray[0] ** 2 + ray[1] ** 2), 1e-9)
        if hidden[n] or abs(x * ray[1] - y * ray[0]) > widest * level:
            continue
        low = (inset - z) / ray[2]
        high = (height - inset - z) / ray[2]
        nearest = -(x * ray[0] + y * ray[1]) / level**2
        share = max(min(low, high), nearest - widest / level, 0.0)
        last = min(max(low, high), nearest + widest / level, 1.0)
        while share <= last and not hidden[n]:
            gap = wall_distance(field, x + share * ray[0], y + share * ray[1]) + inset
            hidden[n] = gap < 0
            share += max(gap, _LEAST_STEP) / level


@kernel
def behind_triangles(points: Points, eye: Array, triangles: Array, hidden: Flags) -> None:
    """Of M x 3 x 3 corners. Only those that face the eye count."""
    for corners in triangles:
        a, b, c = _between(eye, corners[0]), _between(eye, corners[1]), _between(eye, corners[2])
        normal = _cross(_between(corners[0], corners[1]), _between(corners[0], corners[2]))
        plane = _dot(normal, a)
        if plane >= 0:
            continue
        first, second, third = _cross(a, b), _cross(b, c), _cross(c, a)
        for n in range(len(points)):
            ray = _between(eye, points[n])
            if _dot(first, ray) <= 0 and _dot(second, ray) <= 0 and _dot(third, ray) <= 0:
                hidden[n] |= _dot(normal, ray) < plane

"""Which points an eye cannot see. Each kernel sets flags in `hidden`, and clears none."""

import math

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.compiled import kernel
from dvrk_tasks.scene.distance_kernel import wall_distance

Flags = NDArray[np.bool_]
Vector = tuple[float, float, float]

_LEAST_STEP = 0.0002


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
def behind_capsules(points: Points, eye: Array, capsules: Array, own: float, hidden: Flags) -> None:
    """A capsule does not hide the eye's surroundings, nor a point within `own` of its surface."""
    for capsule in capsules:
        axis = _between(capsule, capsule[3:])
        length = max(_dot(axis, axis), 1e-18)
        start = _between(eye, capsule)
        start_along = _dot(start, axis)
        if _gap(start, axis, min(max(-start_along / length, 0.0), 1.0), axis, 0.0) < capsule[6]:
            continue
        for n in range(len(points)):
            ray = _between(eye, points[n])
            far = _dot(ray, ray)
            both = _dot(ray, axis)
            start_ahead = _dot(start, ray)
            share = (both * start_ahead - far * start_along) / max(far * length - both * both, 1e-30)
            reach = min(max((start_ahead + min(max(share, 0.0), 1.0) * both) / far, 0.0), 1.0)
            share = min(max((reach * both - start_along) / length, 0.0), 1.0)
            radius = capsule[6] + share * (capsule[7] - capsule[6])
            if _gap(start, axis, share, ray, reach) < radius:
                nearest = min(max((both - start_along) / length, 0.0), 1.0)
                hidden[n] |= _gap(start, axis, nearest, ray, 1.0) > radius + own


@kernel
def _within(pose: Pose, point: Array) -> Vector:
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
    end = _within(pose, eye)
    for n in range(len(points)):
        x, y, z = _within(pose, points[n])
        ray = (end[0] - x, end[1] - y, end[2] - z + 1e-12)
        level = max(math.hypot(ray[0], ray[1]), 1e-9)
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

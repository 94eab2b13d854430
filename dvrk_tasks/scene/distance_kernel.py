"""Compiled gaps between tapered capsules and blocks.

A gap is negative where shapes overlap. Every function takes the least gap found so far and returns it unless it
finds a smaller one, so that far shapes cost almost nothing. `shape` is a block's (side, corner, height, bore radius).
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.robot.kinematics_kernel import Vector, along, column, dot

_SIN_60 = math.sqrt(3) / 2
FINEST_STEP = 1e-4
"""Along a capsule's axis. A gap to a block is too large by at most half of this."""


@kernel
def _clamp(value: float) -> float:
    return min(1.0, max(0.0, value))


@kernel
def _ends(capsule: Array) -> tuple[Vector, Vector]:
    return (capsule[0], capsule[1], capsule[2]), (capsule[3], capsule[4], capsule[5])


@kernel
def capsule_gap(first: Array, second: Array, least: float) -> float:
    """Between two capsules, with each one's radius taken where their axes are nearest."""
    reach = least + max(first[6], first[7]) + max(second[6], second[7])
    for i in range(3):
        if (
            min(first[i], first[3 + i]) - max(second[i], second[3 + i]) > reach
            or min(second[i], second[3 + i]) - max(first[i], first[3 + i]) > reach
        ):
            return least
    (a, a_end), (b, b_end) = _ends(first), _ends(second)
    u, v, w = along(a_end, -1.0, a), along(b_end, -1.0, b), along(a, -1.0, b)
    uu, vv, uv, uw, vw = max(dot(u, u), 1e-18), max(dot(v, v), 1e-18), dot(u, v), dot(u, w), dot(v, w)
    crossed = uu * vv - uv * uv
    s = _clamp((uv * vw - vv * uw) / crossed) if crossed > 1e-12 * uu * vv else 0.0
    t = _clamp((uv * s + vw) / vv)
    s = _clamp((uv * t - uw) / uu)
    between = along(along(w, s, u), -t, v)
    radii = first[6] + s * (first[7] - first[6]) + second[6] + t * (second[7] - second[6])
    return min(least, math.sqrt(dot(between, between)) - radii)


@kernel
def block_distance(shape: Array, point: Vector) -> float:
    """The signed distance to a block's surface, from a point in its frame."""
    side, corner, height, bore = shape[0], shape[1], shape[2], shape[3]
    fillet = 2 * side - corner
    x, y = point[0], abs(point[1])
    if x / 2 + _SIN_60 * y > -x:
        out, across = x / 2 + _SIN_60 * y, abs(y / 2 - _SIN_60 * x)
    else:
        out, across = -x, y
    out -= side - fillet
    across -= (corner - fillet) * _SIN_60
    outside = (math.sqrt(out * out + across * across) if out > 0 and across > 0 else out) - fillet
    flat = max(outside, bore - math.sqrt(x * x + y * y))
    upright = abs(point[2] - height / 2) - height / 2
    return math.sqrt(flat * flat + upright * upright) if flat > 0 and upright > 0 else max(flat, upright)


@kernel
def to_frame(pose: Array, point: Vector) -> Vector:
    """A point of the parent frame, in the frame at `pose`."""
    offset = along(point, -1.0, column(pose, 3))
    return dot(offset, column(pose, 0)), dot(offset, column(pose, 1)), dot(offset, column(pose, 2))


@kernel
def capsule_block_gap(capsule: Array, shape: Array, world_from_block: Array, least: float) -> float:
    """Walks along the capsule's axis in steps that cannot pass over a smaller gap."""
    first, last = _ends(capsule)
    start = to_frame(world_from_block, first)
    axis = along(to_frame(world_from_block, last), -1.0, start)
    length = max(math.sqrt(dot(axis, axis)), 1e-9)
    taper = capsule[7] - capsule[6]
    t = 0.0
    while True:
        gap = block_distance(shape, along(start, t, axis)) - capsule[6] - t * taper
        least = min(least, gap)
        if t >= 1.0:
            return least
        t = min(1.0, t + max(gap - least, FINEST_STEP) / (length + abs(taper)))


@kernel
def capsules_block_gap(capsules: Array, shape: Array, world_from_block: Array, least: float) -> float:
    for k in range(len(capsules)):
        least = capsule_block_gap(capsules[k], shape, world_from_block, least)
    return least


@kernel
def capsules_gap(first: Array, second: Array, least: float) -> float:
    for i in range(len(first)):
        for j in range(len(second)):
            least = capsule_gap(first[i], second[j], least)
    return least


@kernel
def _corners_gap(shape: Array, cornered: Array, other: Array, least: float) -> float:
    fillet = 2 * shape[0] - shape[1]
    radius = shape[1] - fillet
    capsule = np.full(8, fillet)
    for x, y in ((radius, 0.0), (-radius / 2, radius * _SIN_60), (-radius / 2, -radius * _SIN_60)):
        for i in range(3):
            capsule[i] = cornered[i, 0] * x + cornered[i, 1] * y + cornered[i, 3]
            capsule[3 + i] = capsule[i] + cornered[i, 2] * shape[2]
        least = capsule_block_gap(capsule, shape, other, least)
    return least


@kernel
def blocks_gap(shape: Array, first: Array, second: Array, least: float) -> float:
    """Between two blocks with nearly parallel bores, where a corner of one is always what is nearest.

    The corners' capsules stick out above and below, so for stacked or crossed blocks the gap errs on the small side.
    """
    apart = to_frame(first, column(second, 3))
    lean = shape[2] / 4 if abs(dot(column(first, 2), column(second, 2))) > 0.97 else shape[2]
    if math.sqrt(apart[0] ** 2 + apart[1] ** 2) > 2 * shape[1] + least + lean:
        return least
    return _corners_gap(shape, second, first, _corners_gap(shape, first, second, least))

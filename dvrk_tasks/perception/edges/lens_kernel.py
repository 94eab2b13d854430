"""`Lens.project` for one point at a time, as the other kernels need it."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.robot.lens import Lens

# A lens is packed as the top three rows of its pose, and then these.
_FOCAL = 12
_PRINCIPAL = 14
_DISTORTION = 16
_WIDEST = 24
_NEAREST = 1e-6
_BEYOND_CORNER = 1.2
"""Farther out than this, a distortion's polynomial may turn back."""
_STEP = 0.0001


def packed(lens: Lens) -> Array:
    """What the kernels need to know of a lens."""
    corner = np.maximum(np.abs(lens.principal), np.abs(np.subtract(lens.size, lens.principal))) / lens.focal
    widest = _BEYOND_CORNER * math.hypot(*corner)
    return np.concatenate([lens.lens_from_camera[:3].ravel(), lens.focal, lens.principal, lens.distortion, [widest]])


@kernel
def project(lens: Array, x: float, y: float, z: float) -> tuple[float, float]:
    """The column and the row."""
    depth = max(lens[8] * x + lens[9] * y + lens[10] * z + lens[11], _NEAREST)
    u = (lens[0] * x + lens[1] * y + lens[2] * z + lens[3]) / depth
    v = (lens[4] * x + lens[5] * y + lens[6] * z + lens[7]) / depth
    within = lens[_WIDEST] / max(math.sqrt(u * u + v * v), lens[_WIDEST])
    a = within * u
    b = within * v
    r2 = a * a + b * b
    k = _DISTORTION
    scale = (1 + r2 * (lens[k] + r2 * (lens[k + 1] + r2 * lens[k + 4]))) / (
        1 + r2 * (lens[k + 5] + r2 * (lens[k + 6] + r2 * lens[k + 7]))
    )
    u = scale * u + 2 * lens[k + 2] * a * b + lens[k + 3] * (r2 + 2 * a * a)
    v = scale * v + lens[k + 2] * (r2 + 2 * b * b) + 2 * lens[k + 3] * a * b
    return u * lens[_FOCAL] + lens[_PRINCIPAL], v * lens[_FOCAL + 1] + lens[_PRINCIPAL + 1]


@kernel
def pixel_rates(lens: Array, place: Array, way: Array, column: float, row: float) -> tuple[float, float]:
    """Columns and rows for each metre that a place, which is seen at a pixel, moves one way."""
    x, y = project(lens, place[0] + _STEP * way[0], place[1] + _STEP * way[1], place[2] + _STEP * way[2])
    return (x - column) / _STEP, (y - row) / _STEP

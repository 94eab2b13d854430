"""How well outlines lie on a picture's edges, at many shifts."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.compiled import kernel
from dvrk_tasks.perception.edges.lens_kernel import pixel_rates, project


@kernel
def _pixel_steps(lens: Array, centre: Array, shifts: Points, steps: NDArray[np.int64]) -> None:
    """Fill in the whole columns and rows by which each shift moves a place."""
    column, row = project(lens, centre[0], centre[1], centre[2])
    axes = np.eye(3)
    x = pixel_rates(lens, centre, axes[0], column, row)
    y = pixel_rates(lens, centre, axes[1], column, row)
    z = pixel_rates(lens, centre, axes[2], column, row)
    for m in range(len(shifts)):
        for way in range(2):
            steps[way, m] = np.floor(x[way] * shifts[m, 0] + y[way] * shifts[m, 1] + z[way] * shifts[m, 2] + 0.5)


@kernel
def shifted_sums(
    field: Array, lens: Array, rows: Array, owners: NDArray[np.intp], weights: Array, centres: Points, shifts: Points
) -> Array:
    """T x M weighted counts of points on edges, for T outlines near `centres` that are each moved by M shifts.

    `owners` says which outline each row belongs to. Beyond its rim, the field is zero.
    """
    height, width, _ = field.shape
    flat = field.ravel()
    sums = np.zeros((len(centres), len(shifts)), np.float32)
    steps = np.zeros((2, len(shifts)), np.int64)
    strides = steps[0]
    farthest = 0
    owner = -1
    for n in range(len(rows)):
        if not weights[n]:
            continue
        if owners[n] != owner:
            owner = owners[n]
            _pixel_steps(lens, centres[owner], shifts, steps)
            strides = 2 * (steps[0] + width * steps[1])
            farthest = np.abs(steps).max()
        point = rows[n]
        column, row = project(lens, point[0], point[1], point[2])
        x, y = pixel_rates(lens, point, point[3:], column, row)
        scale = weights[n] / (x * x + y * y + 1e-9)
        cosine = np.float32(scale * (y * y - x * x))
        sine = np.float32(-2 * scale * x * y)
        left = round(column)
        top = round(row)
        start = 2 * (left + width * top)
        is_inside = farthest <= left < width - farthest and farthest <= top < height - farthest
        total = sums[owner]
        for m in range(len(shifts)):
            if is_inside or (0 <= left + steps[0, m] < width and 0 <= top + steps[1, m] < height):
                at = np.uint64(start + strides[m])  # Unsigned, it needs no check for counting from the end.
                total[m] += cosine * flat[at] + sine * flat[at + np.uint64(1)]
    return sums  # type: ignore[return-value]

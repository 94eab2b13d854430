"""How well outlines lie on a picture's edges, at many shifts."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel


@kernel
def shifted_sums(field: Array, pixels: Array, weights: Array, owners: NDArray[np.int64], shifts: Array) -> Array:
    """T x M sums of a field of pairs, times N pairs of weights, for T outlines at T x M x 2 shifts.

    Each of the N pixels belongs to the outline that `owners` gives. Beyond its rim, the field is zero.
    """
    rows, columns, _ = field.shape
    steps = np.floor(shifts + 0.5).astype(np.int32)
    sums = np.zeros(shifts.shape[:2])
    for n in range(len(pixels)):
        owner = owners[n]
        left = round(pixels[n, 0])
        top = round(pixels[n, 1])
        first = weights[n, 0]
        second = weights[n, 1]
        for m in range(steps.shape[1]):
            column = left + steps[owner, m, 0]
            row = top + steps[owner, m, 1]
            if 0 <= row < rows and 0 <= column < columns:
                at = (np.uint32(row), np.uint32(column))  # Unsigned, they need no check for counting from the end.
                sums[owner, m] += first * field[at[0], at[1], 0] + second * field[at[0], at[1], 1]
    return sums

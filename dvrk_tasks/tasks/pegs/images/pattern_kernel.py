"""How well a pattern of pegs lies on maps of where a peg may stand."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel


@kernel
def best_shifts(maps: Array, patterns: NDArray[np.int64], reach: int) -> tuple[Array, Array]:
    """For each of T patterns, the greatest sum at any shift of up to `reach` squares, and that shift.

    There is a map for each of V pictures, and `patterns` is T x V x pegs x 2 squares. Off a map, the value is zero.
    """
    width = 2 * reach + 1
    best = np.empty(len(patterns))
    shifts = np.empty((len(patterns), 2))
    sums = np.empty((width, width), np.float32)
    for t in range(len(patterns)):
        sums[:] = 0.0
        for view in range(len(maps)):
            for peg in range(patterns.shape[2]):
                x = patterns[t, view, peg, 0] - reach
                y = patterns[t, view, peg, 1] - reach
                first = max(0, -y)
                last = min(width, maps.shape[2] - y)
                for i in range(max(0, -x), min(width, maps.shape[1] - x)):
                    for j in range(first, last):
                        sums[i, np.uint32(j)] += maps[view, x + i, np.uint32(y + j)]
        index = sums.argmax()
        best[t] = sums[index // width, index % width]
        shifts[t, 0] = index // width - reach
        shifts[t, 1] = index % width - reach
    return best, shifts

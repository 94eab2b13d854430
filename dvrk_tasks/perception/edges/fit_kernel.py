"""Robust least squares, in which each point of an outline chooses among the edges near it."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel

_NO_EDGE = 0.08
"""The weight of the chance that none of a point's edges is its own."""
_ROUNDS = 10
_LEAST_WIDTH = 1.5
"""Of a point's slack. Its choice is never narrower."""


@kernel
def settle(
    slopes: Array, offsets: Array, clarities: Array, slacks: Array, reach: float, stiffness: Array, strain: Array
) -> tuple[Array, Array]:
    """The step in K unknowns that brings N points onto edges, and the K x K information that the points give.

    `slopes` says how each unknown moves each point towards its `offsets`. The choice among those starts as wide as
    `reach`, and narrows. A spring of some `stiffness` pulls each unknown back, and is already stretched by `strain`.
    """
    count, unknowns = slopes.shape
    step = np.zeros(unknowns)
    information = np.zeros((unknowns, unknowns))
    for turn in range(_ROUNDS):
        information[:] = 0.0
        pull = -stiffness * strain
        wide = reach / 2 * max(0.0, 1 - turn / (_ROUNDS - 3))
        for n in range(count):
            moved = 0.0
            for i in range(unknowns):
                moved += slopes[n, i] * step[i]
            width = max(wide, _LEAST_WIDTH * slacks[n])
            total = 0.0
            target = 0.0
            for k in range(offsets.shape[1]):
                if clarities[n, k] > 0:
                    chance = clarities[n, k] * math.exp(-0.5 * ((offsets[n, k] - moved) / width) ** 2)
                    total += chance
                    target += chance * offsets[n, k]
            weight = 1 / ((total + _NO_EDGE) * slacks[n] ** 2)
            for i in range(unknowns):
                pull[i] += weight * target * slopes[n, i]
                for j in range(unknowns):
                    information[i, j] += weight * total * slopes[n, i] * slopes[n, j]
        step = np.linalg.solve(information + np.diag(stiffness), pull)
    return step, information

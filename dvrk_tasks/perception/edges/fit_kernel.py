"""Robust least squares, in which each point of an outline chooses among the edges near it.

The unknowns are a body's shift and its turn about its middle, both in its own axes; how far its surfaces swell; and by
how many columns and rows the second picture is shifted.
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.compiled import kernel
from dvrk_tasks.perception.edges.match_kernel import CANDIDATES, NORMAL, WIDTH
from dvrk_tasks.perception.edges.outline_kernel import SWELL

UNKNOWNS = 9
SHIFT = 7
"""Where the second picture's two begin."""
_NO_EDGE = 0.08
"""The weight of the chance that none of a point's edges is its own."""
_ROUNDS = 8
_NARROWING = 5
"""Rounds in which the choice narrows."""
_LEAST_WIDTH = 1.5
"""Of a point's own width. Its choice is never narrower."""
_FAR = 4.0


@kernel
def slopes_of(rows: Array, matches: Array, pose: Pose, middle: Array, second: int) -> Array:
    """How far each unknown moves each point across. The rows from `second` on are of the second picture."""
    slopes = np.zeros((len(rows), UNKNOWNS))
    arm = np.empty(3)
    for n in range(len(rows)):
        for axis in range(3):
            arm[axis] = -middle[axis]
            for i in range(3):
                slopes[n, axis] += rows[n, 6 + i] * pose[i, axis]
                arm[axis] += (rows[n, i] - pose[i, 3]) * pose[i, axis]
        slopes[n, 3] = arm[1] * slopes[n, 2] - arm[2] * slopes[n, 1]
        slopes[n, 4] = arm[2] * slopes[n, 0] - arm[0] * slopes[n, 2]
        slopes[n, 5] = arm[0] * slopes[n, 1] - arm[1] * slopes[n, 0]
        slopes[n, 6] = rows[n, SWELL]
        if n >= second:
            slopes[n, SHIFT] = matches[n, NORMAL]
            slopes[n, SHIFT + 1] = matches[n, NORMAL + 1]
    return slopes


@kernel
def settle(slopes: Array, matches: Array, reach: float, stiffness: Array, strain: Array) -> tuple[Array, Array]:
    """The step that brings the points onto edges, and the information that there is about the unknowns.

    The choice among edges starts as wide as `reach`, and narrows. A spring of some `stiffness` pulls each unknown
    back, and is already stretched by `strain`.
    """
    step = np.zeros(UNKNOWNS)
    information = np.diag(stiffness)
    for turn in range(_ROUNDS):
        information = np.diag(stiffness)
        pull = -stiffness * strain
        wide = reach / 2 * max(0.0, 1 - turn / _NARROWING)
        for n in range(len(slopes)):
            if not matches[n, CANDIDATES]:
                continue
            moved = 0.0
            for i in range(UNKNOWNS):
                moved += slopes[n, i] * step[i]
            width = max(wide, _LEAST_WIDTH * matches[n, WIDTH])
            total = 0.0
            target = 0.0
            for k in range(CANDIDATES):
                miss = (matches[n, k] - moved) / width
                if matches[n, CANDIDATES + k] and abs(miss) < _FAR:
                    chance = matches[n, CANDIDATES + k] * math.exp(-0.5 * miss * miss)
                    total += chance
                    target += chance * matches[n, k]
            weight = 1 / ((total + _NO_EDGE) * matches[n, WIDTH] ** 2)
            for i in range(UNKNOWNS):
                pull[i] += weight * target * slopes[n, i]
                for j in range(UNKNOWNS):
                    information[i, j] += weight * total * slopes[n, i] * slopes[n, j]
        step[:] = np.linalg.solve(information, pull)
    return step, information


@kernel
def strain_of(start: Pose, end: Pose, middle: Array, shift: Array) -> Array:
    """The unknowns that lead from one pose to another near it."""
    strain = np.zeros(UNKNOWNS)
    for i in range(3):
        moved = end[i, 3] - start[i, 3]
        for j in range(3):
            moved += (end[i, j] - start[i, j]) * middle[j]
        for axis in range(3):
            first = (axis + 1) % 3
            second = (axis + 2) % 3
            strain[axis] += moved * end[i, axis]
            strain[3 + axis] += (start[i, second] * end[i, first] - start[i, first] * end[i, second]) / 2
    strain[SHIFT] = shift[0]
    strain[SHIFT + 1] = shift[1]
    return strain


@kernel
def stepped(pose: Pose, middle: Array, step: Array) -> Pose:
    """A pose after a step."""
    angle = math.sqrt(step[3] ** 2 + step[4] ** 2 + step[5] ** 2) + 1e-12
    x, y, z = step[3] / angle, step[4] / angle, step[5] / angle
    skew = ((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0))
    axis = (x, y, z)
    moved = pose.copy()
    moved[:3, :3] = 0.0
    for j in range(3):
        for k in range(3):
            turn = (j == k) * math.cos(angle) + skew[j][k] * math.sin(angle) + axis[j] * axis[k] * (1 - math.cos(angle))
            for i in range(3):
                moved[i, k] += pose[i, j] * turn
    for i in range(3):
        for j in range(3):
            moved[i, 3] += pose[i, j] * (step[j] + middle[j]) - moved[i, j] * middle[j]
    return moved

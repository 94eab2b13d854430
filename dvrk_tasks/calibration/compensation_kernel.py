"""A compiled follower of a target that may jump, within each joint's speed and acceleration."""

import math

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel


@kernel
def pursue(
    position: Array, speed: Array, target: Array, drift: Array, limits: Array, elapsed: float, before: float
) -> float:
    """Step `position` and `speed` on, and return the largest of the errors and steps that are left.

    `drift` is the target's steady speed. The rows of `limits` are speed, acceleration, and the part of that which is
    free for catching up. A joint closes in no faster than it could stop, so it does not ring.
    """
    left = 0.0
    for j in range(6):
        error, free = target[j] - position[j] - drift[j] * elapsed, limits[2, j]
        stoppable = math.sqrt(2 * free * abs(error) + (free * elapsed / 2) ** 2) - free * elapsed / 2
        wanted = drift[j] + math.copysign(min(abs(error) / elapsed, stoppable), error)
        change = limits[1, j] * (elapsed + before) / 2
        speed[j] = min(max(wanted, speed[j] - change, -limits[0, j]), speed[j] + change, limits[0, j])
        position[j] += speed[j] * elapsed
        left = max(left, abs(target[j] - position[j]), abs(speed[j]) * elapsed)
    return left

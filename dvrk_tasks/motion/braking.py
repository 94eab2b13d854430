"""Stopping early without leaving a path that is known to be clear."""

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.motion.trajectory import PERIOD

_COMMITTED = 3
"""Samples from the start that the setpoints already sent depend on."""

_HALVINGS = 7


def brake(positions: Array, acceleration: Array) -> Array:
    """Samples that begin as `positions` do, then follow the same path to rest as soon as `acceleration` allows.

    The columns may be those of both arms: they then slow down together and keep their relative timing.
    """
    samples = list(positions[:_COMMITTED])
    if len(positions) <= _COMMITTED:
        return np.array(samples)
    allowed = acceleration * PERIOD**2
    last = len(positions) - 1

    def at(phase: float) -> Array:
        index = min(int(phase), last - 1)
        return np.asarray(positions[index] + (min(phase, last) - index) * (positions[index + 1] - positions[index]))

    def bearable(phase: float) -> bool:
        return bool((np.abs(at(phase) - 2 * samples[-1] + samples[-2]) <= allowed).all())

    # Holding the present rate through the samples never needs more acceleration than they do, so it is the fallback.
    phase, rate = _COMMITTED - 1.0, 1.0
    while phase < last and not bearable(phase):
        too_slow = 0.0
        for _ in range(_HALVINGS):
            middle = (too_slow + rate) / 2
            too_slow, rate = (too_slow, middle) if bearable(phase + middle) else (middle, rate)
        phase += rate
        samples.append(at(phase))
    return np.array(samples)

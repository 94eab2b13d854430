"""Where the rays of two lenses meet."""

import numpy as np

from dvrk_tasks.arrays import Array

_PARALLEL = 1e-18
"""The least squared sine between two rays."""


def meeting(first: Array, second: Array, baseline: Array) -> tuple[Array, Array]:
    """How far along the first of two unit rays they come nearest, and how near. Arrays of rays are broadcast.

    The first starts at the origin, and the second at `baseline`. Parallel rays are said to meet at the origin.
    """
    normal = np.cross(first, second)
    sine_squared = np.maximum((normal * normal).sum(axis=-1), _PARALLEL)
    along = (np.cross(baseline, second) * normal).sum(axis=-1) / sine_squared
    return along, np.abs(normal @ baseline) / np.sqrt(sine_squared)

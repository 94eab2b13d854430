"""Which of the things that a camera has seen are an arm's landmarks."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from dvrk_tasks.arrays import Array, Points

_SAME_PLACE = 0.002
"""Two looks put a landmark that has not moved within this."""
_MOST_TURN = math.radians(60)
"""Between the way that the entered pose says that a tool went, and the way that it was seen to go."""


def moved_by(before: Points, after: Points, shift: Array) -> tuple[Points, Points]:
    """Where those things were and are that moved as far as a shift, and roughly along it.

    They are in order along their own motion. All that stood still is left out.
    """
    apart = cdist(before, after)
    left = before[(apart > _SAME_PLACE).all(axis=1)]
    came = after[(apart > _SAME_PLACE).all(axis=0)]
    steps = came[None] - left[:, None]
    lengths = np.linalg.norm(steps, axis=2)
    length = np.linalg.norm(shift)
    fits = (np.abs(lengths - length) < _SAME_PLACE) & (steps @ shift > math.cos(_MOST_TURN) * lengths * length)
    first, second = np.nonzero(fits)
    order = np.argsort(came[second] @ steps[fits].sum(axis=0))
    return left[first[order]], came[second[order]]


def nearest_within(found: Points, expected: Points, reaches: Array) -> Points:
    """For each expected place, what was found nearest to it; NaN if nothing is within its reach."""
    matched = np.full(expected.shape, np.nan)
    if len(found):
        apart = cdist(expected, found)
        near = apart.min(axis=1) < reaches
        matched[near] = found[apart.argmin(axis=1)[near]]
    return matched

"""Timing paths that are given by their corners."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline

from dvrk_tasks.arrays import Array
from dvrk_tasks.motion.splines import stroke
from dvrk_tasks.motion.trajectory import ramped, rate_excess
from dvrk_tasks.robot.model import RateLimits

_OVERLAPS = (0.4, 0.2)
"""Shares of the shorter of two strokes for which they run together."""
_ROUNDING = 1e-9
"""A stroke runs exactly at a limit, so it may seem to pass it by this share."""
_DEGREE = 3
"""Of the smooth curve, which needs more knots than this."""
_FIRST_COUNT = 20
"""The samples that a smooth curve is tried with first. More are added until it keeps the limits."""


def stopping(knots: Array, limits: RateLimits) -> Array:
    """Samples along the straight lines between the knots, at rest at each."""
    return np.vstack([knots[:1], *(stroke(start, end, limits)[1:] for start, end in pairwise(knots))])


def rounded(knots: Array, limits: RateLimits, is_clear: Callable[[Array], bool]) -> Array:
    """Like `stopping`, but each stroke begins before the last has ended, wherever that is clear and within limits."""
    return overlapped([knots[:1], *(stroke(start, end, limits) for start, end in pairwise(knots))], limits, is_clear)


def overlapped(legs: Sequence[Array], limits: RateLimits, is_clear: Callable[[Array], bool]) -> Array:
    """Moves from rest to rest in turn. Each begins before the last has ended, where that is clear and within limits."""
    positions = legs[0]
    last_length = len(positions)
    for leg in legs[1:]:
        joined = np.vstack([positions, leg[1:]])
        for share in _OVERLAPS:
            overlap = int(share * min(last_length, len(leg)))
            if overlap > 1:
                corner = positions[-overlap:] + leg[:overlap] - leg[0]
                trial = np.vstack([positions[:-overlap], corner, leg[overlap:]])
                if rate_excess(trial, limits).max() <= 1 + _ROUNDING and is_clear(corner):
                    joined = trial
                    break
        positions = joined
        last_length = len(leg)
    return positions


def flowing(knots: Array, limits: RateLimits) -> Array:
    """Samples along a smooth curve near many close knots, from rest to rest with no stop between."""
    if len(knots) <= _DEGREE:
        return stopping(knots, limits)
    end = len(knots) - _DEGREE
    # Repeating the parameter's first and last values makes the curve start and end on a knot.
    breaks = np.clip(np.arange(-_DEGREE, len(knots) + 1), 0, end)
    curve = BSpline(breaks, knots, _DEGREE)
    count = _FIRST_COUNT
    while True:
        shares = np.linspace(0, 1, count)
        eased = end * shares**2 * (3 - 2 * shares)  # From 0 to the end, with no speed at either.
        positions = np.asarray(curve(eased))
        excess = float(rate_excess(positions, limits).max())
        if excess <= 1:
            return ramped(positions, limits)
        count = int(count * excess**0.5) + 1

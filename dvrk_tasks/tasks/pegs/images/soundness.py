"""When a fit of a block is believed."""

import math

import numpy as np

from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate

SEARCH_SPACING = 0.0013
"""Between the points of a block's outline in a coarse search, in metres."""
FOUND = 0.5
"""The share of a block's outline that must lie on edges, where it is in view. Faces of one shade have none between."""
RESEMBLES = 0.4
"""With a smaller share, nothing like a block is there: other things' edges give nearly so much by chance."""
LEAST_IN_VIEW = 0.3
"""Of a block's outline."""
_MOST_PLACE_ERROR = 0.0004
_MOST_DEPTH_ERROR = 0.0007
"""A pair tells depth less well than place: at 0.22 m, a block in plain view is left 0.5 mm of it."""
_MOST_TURN_ERROR = math.radians(2.5)
_HIDDEN_WEIGHT = 0.4


def merit(fit: Fit) -> float:
    """For a choice among fits. A point that is hidden is better than one with no edge, but worse than one with."""
    evidence = fit.evidence
    weights = evidence.shows + _HIDDEN_WEIGHT * (1 - evidence.shows)
    return float(evidence.found.sum() / max(weights.sum(), 1.0))


def flaw(fit: Fit) -> str:
    """Why a fit that lies on edges may still be wrong; empty if there is no reason."""
    _, place_error, depth_error = np.sqrt(np.linalg.eigvalsh(fit.covariance[:3, :3]))
    lacks_depth = fit.pictures > 1 and depth_error > _MOST_DEPTH_ERROR  # One picture says little about depth.
    if lacks_depth or place_error > _MOST_PLACE_ERROR or fit.turn_error > _MOST_TURN_ERROR:
        return "what is in view leaves it free to slide or turn"
    return ""


def as_estimate(peg: int, fit: Fit) -> BlockEstimate:
    """Its coverage is the share of its outline that was found."""
    return BlockEstimate(peg, fit.pose, fit.evidence.rmse, float(fit.evidence.found.mean()))

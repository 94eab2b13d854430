"""Whether a peg still stands where the last survey found it."""

import math

import numpy as np

from dvrk_tasks.perception.edges.fit import fit_model
from dvrk_tasks.perception.edges.search import best_poses, either_way, grid, score_poses
from dvrk_tasks.tasks.pegs.images.kit import peg_model
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.perception.shot import PegShift

_REACH = 0.008
_STEP = 0.0005
_SPREAD = (0.001, 0.001, 0.0, 0.0, 0.0, 0.0)
_REACHES = (0.0008, 0.0005)
_MOVED = 0.0012
"""Metres. A peg that leans, or whose tip is not quite as the cell says, can seem to be nearly so far out."""
_SURE = 0.7
"""The share of what is in view of a peg that must lie on edges. A finger or a block's corner can give half."""
_LEAST_IN_VIEW = 0.25
_BETTER = 0.2
"""By which the share elsewhere must beat that at the peg's own place."""
_NOISE = 0.0002
"""An offset counts only as far as it is beyond this, and beyond twice its own uncertainty."""


def find_shift(scene: Scene, peg: int) -> PegShift | None:
    """None if too little of it shows. The scene's occluders must have any block that is on it or over it."""
    foot = scene.at_peg(peg)
    model = peg_model(scene.peg)
    fit = fit_model(scene.images, model, scene.occluders, foot, _SPREAD, _REACHES)
    if fit.evidence.support() < 1 - _BETTER:
        others = scene.without_post(peg).occluders
        shifts = grid(*[either_way(_REACH, _STEP)] * 2) @ foot[:3, :2].T
        (seed,) = best_poses(score_poses(scene.images, scene.peg, others, [foot], shifts), [foot], shifts, 1)
        elsewhere = fit_model(scene.images, model, others, seed, _SPREAD, _REACHES)
        if elsewhere.evidence.support() > fit.evidence.support() + _BETTER:
            fit = elsewhere
    if fit.evidence.support() < _SURE or fit.evidence.in_view() < _LEAST_IN_VIEW:
        return None
    offset = fit.pose[:3, 3] - foot[:3, 3]
    distance = math.hypot(*offset)
    trusted = distance - max(_NOISE, 2 * fit.place_error)
    return PegShift(offset * trusted / distance if trusted > 0 else np.zeros(3), trusted > _MOVED)

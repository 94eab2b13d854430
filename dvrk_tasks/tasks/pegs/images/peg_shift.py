"""Whether a peg still stands where the last survey found it."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.edges.fit import fit_model
from dvrk_tasks.perception.edges.search import either_way, grid, score_poses
from dvrk_tasks.tasks.pegs.images.kit import peg_model, tip_height
from dvrk_tasks.tasks.pegs.images.scene import Scene

REACH = 0.008
"""How far from their places pegs are sought, in metres."""
NEIGHBOURS = 0.024
"""Pegs within this distance help to tell whether the board has moved."""
_STEP = 0.0005
_MOVED = 0.0012
"""A peg that leans, or whose tip is not quite as the cell says, can seem to be nearly so far out."""
_LEAST_SCORE = 0.3
_BETTER = 1.5
"""How many times better the pegs must match elsewhere than at their own places."""
_SPREAD = (0.0005, 0.0005, 0.0, 0.0, 0.0, 0.0)
_REACHES = (0.001, 0.0005)
_SURE = 0.7
"""The share of what is in view of a peg that must lie on edges. A finger or a block's corner can give half."""
_LEAST_IN_VIEW = 0.5
_NOISE = 0.0002
"""An offset counts only as far as it is beyond this, and beyond twice its own uncertainty."""


def has_moved(scene: Scene, peg: int) -> bool:
    """Whether the tips of a peg and its neighbours are plainly somewhere else, all by one shift."""
    feet = scene.board.pegs
    near = np.flatnonzero(np.linalg.norm(feet - feet[peg], axis=1) < NEIGHBOURS).tolist()
    flat = grid(*[either_way(REACH, _STEP)] * 2)
    shifts = flat @ scene.board.world_from_board[:3, :2].T
    tips = scene.peg.above(tip_height(scene.cell))
    seeds = [scene.at_peg(other) for other in near]
    scores = score_poses(scene.images, tips, scene.without_posts().occluders, seeds, shifts).mean(axis=0)
    in_place = scores[np.hypot(*flat.T) <= _MOVED].max()
    return bool(scores.max() > max(_LEAST_SCORE, _BETTER * in_place))


def small_offset(scene: Scene, peg: int) -> Array:
    """Of a bare peg from its place, in the world frame, as far as it is to be trusted."""
    foot = scene.at_peg(peg)
    fit = fit_model(scene.images, peg_model(scene.peg), scene.occluders, foot, _SPREAD, _REACHES)
    offset = fit.pose[:3, 3] - foot[:3, 3]
    distance = math.hypot(*offset)
    trusted = distance - max(_NOISE, 2 * fit.place_error)
    if trusted <= 0 or fit.evidence.support() < _SURE or fit.evidence.in_view() < _LEAST_IN_VIEW:
        return np.zeros(3)
    return np.asarray(offset * trusted / distance)

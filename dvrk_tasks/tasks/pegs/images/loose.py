"""Blocks that rest around no peg: fallen, leaning or perched. They are fitted with all six freedoms."""

import math
from collections.abc import Sequence

import numpy as np

from dvrk_tasks.arrays import Points, Pose
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.outlines import prism_figure
from dvrk_tasks.perception.edges.search import best_poses, either_way, grid, score_poses
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import SEARCH_SPACING, merit

_SPREAD = (0.0015, 0.0015, 0.0015, 0.15, 0.15, 0.15)
_REACHES = (0.0015, 0.001, 0.0005)
_TURNS = 8
_FINALISTS = 3
_PERCHED_REACH = 0.003
_STEP = 0.001
_LEAST_RISE = 0.002


def fit_perched(scene: Scene, peg: int) -> Fit:
    """The best fit of a block that is stuck on its way down a peg, or stands on its tip."""
    cell = scene.cell
    foot = scene.at_peg(peg)
    highest = cell.board.peg_height
    rises = np.linspace(_LEAST_RISE + _PERCHED_REACH / 2, highest, math.ceil(highest / _PERCHED_REACH / 2))
    turns = np.linspace(0, cell.block.shape.period, _TURNS, endpoint=False)
    seeds = [foot @ translation((0.0, 0.0, rise)) @ rotation(2, turn) for rise in rises for turn in turns]
    steps = either_way(_PERCHED_REACH, _STEP)
    shifts = grid(steps, steps, either_way(_PERCHED_REACH / 2, _STEP * 1.5)) @ foot[:3, :3].T
    return _best_fit(scene, seeds, shifts)


def _best_fit(scene: Scene, seeds: Sequence[Pose], shifts: Points) -> Fit:
    cell = scene.cell
    scores = score_poses(scene.images, prism_figure(cell.block.shape, SEARCH_SPACING), scene.occluders, seeds, shifts)
    finalists = best_poses(scores, seeds, shifts, _FINALISTS)
    fits = (fit_model(scene.images, block_model(cell), scene.occluders, pose, _SPREAD, _REACHES) for pose in finalists)
    return max(fits, key=merit)

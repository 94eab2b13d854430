"""A block that is stuck on its way down a peg, or stands on its tip."""

import math

import numpy as np

from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.perception.edges.search import either_way
from dvrk_tasks.robot.transforms import apply, rotation, translation
from dvrk_tasks.tasks.pegs.images.free_block import best_free_fit, shifts_in_view
from dvrk_tasks.tasks.pegs.images.scene import Scene

_SPREAD = (0.002, 0.002, 0.002, 0.2, 0.2, 0.2)
_TURNS = 8
_REACH = 0.004
_STEP = 0.0008
_RISE_STEP = 0.005


def fit_perched(scene: Scene, peg: int) -> Fit:
    """The best fit of such a block, however poor."""
    cell = scene.cell
    foot = scene.at_peg(peg)
    highest = cell.board.peg_height
    rises = np.linspace(highest, _RISE_STEP / 2, math.ceil(highest / _RISE_STEP))
    turns = np.linspace(0, cell.block.shape.period, _TURNS, endpoint=False)
    seeds = [foot @ translation((0.0, 0.0, rise)) @ rotation(2, turn) for rise in rises for turn in turns]
    tip = apply(foot, np.array([0.0, 0.0, highest]))
    return best_free_fit(scene, seeds, shifts_in_view(scene, tip, either_way(_REACH, _STEP), np.zeros(1)), _SPREAD)

"""A second look at doubtful pegs, where there is one picture, and so no depth but from a block's size."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN, PERCHED
from dvrk_tasks.tasks.pegs.images.board import Survey
from dvrk_tasks.tasks.pegs.images.carried import at_any_height
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.peg_fit import fit_peg
from dvrk_tasks.tasks.pegs.images.resting import PegSight, fit_resting, rise_of
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, flaw
from dvrk_tasks.tasks.pegs.images.standing_out import stands_out

_LOW = 0.2
"""Of a peg's height. A block whose size puts it lower is not being carried over the pegs."""


def reconsidered(survey: Survey) -> Survey:
    """No block is then `perched`: one picture cannot tell that from a block that is carried past."""
    for sight in survey.pegs:
        if sight.state in (HIDDEN, PERCHED):
            second = _second_look(survey.around(sight.number), sight)
            survey = replace(survey, pegs=tuple(second if each is sight else each for each in survey.pegs))
    return survey


def may_rest(scene: Scene, block: Fit) -> bool:
    """Whether a block is in line with a peg's seat, and too small to be surely above the pegs."""
    cell = scene.cell
    board_from_world = inverse(scene.board.world_from_board)
    middle = block_model(cell).middle
    place = apply(board_from_world @ block.pose, middle)
    ray = place - apply(board_from_world, scene.eye)
    rise = place[2] - middle[2]
    lowered = place - rise / ray[2] * ray
    nearest = np.linalg.norm(cell.board.peg_feet[:, :2] - lowered[:2], axis=1).min()
    return bool(rise < cell.board.peg_height and nearest < cell.block.shape.side)


def _second_look(scene: Scene, sight: PegSight) -> PegSight:
    """A block counts though the peg's tip does not show in it, and a bare peg though the edges behind it are busy."""
    peg = sight.number
    block = fit_resting(scene, peg)
    if stands_out(scene, block):
        is_low = rise_of(scene, peg, at_any_height(scene, block)) < _LOW * scene.cell.board.peg_height
        if is_low and not flaw(block):
            return PegSight(peg, BLOCK, fit_peg(scene.with_blocks([block.pose]), peg), block)
    elif sight.peg.is_seen and (sight.peg.lower or 0.0) >= max(FOUND, block.evidence.support()):
        return PegSight(peg, EMPTY, sight.peg)
    return PegSight(peg, HIDDEN, sight.peg)

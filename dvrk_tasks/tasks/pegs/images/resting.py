"""What is on a peg, and the pose of a block that rests around it. Every answer but HIDDEN rests on edges."""

import math
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.outlines import prism_figure
from dvrk_tasks.perception.edges.search import best_poses, either_way, grid, score_poses
from dvrk_tasks.robot.transforms import rotation
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN, PERCHED, BlockEstimate
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.loose import fit_perched
from dvrk_tasks.tasks.pegs.images.peg_fit import SEEN, PegFit, fit_peg
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, RESEMBLES, SEARCH_SPACING, as_estimate, flaw, merit
from dvrk_tasks.tasks.pegs.perception.blocks import REFUSALS
from dvrk_tasks.tasks.pegs.perception.regions import bore_play

POOR_FIT = "poor_fit"
_SHIFT_STEP = 0.0005
_CORNER_STEP = 0.001
"""How far a corner moves between two turns of the search."""
_BEYOND_PLAY = 0.0005
_FINALISTS = 3
_RUNNER_UP = 0.85
"""Of the search's best score. A pose with less is not worth a fit."""
_SPREAD = (0.001, 0.001, 0.0, 0.0, 0.0, 0.1)
_REACHES = (0.0008, 0.0005)
_PLAINLY_BARE = 0.75
_LEAST_IN_VIEW = 0.3
"""Of a block's outline."""


@dataclass(frozen=True, eq=False)
class PegSight:
    """What the pictures show at one peg."""

    number: int
    state: str
    """`block`, `empty`, `perched`, `hidden` or `poor_fit`."""
    peg: PegFit
    block: Fit | None = None
    """Of one that rests there, or is perched."""
    flaw: str = ""

    @property
    def reason(self) -> str:
        """Why no block rests there."""
        if self.state == POOR_FIT:
            return f"The fit of the block on peg {self.number} cannot be trusted: {self.flaw}."
        return REFUSALS.get(self.state, "").format(self.number)

    def resting_block(self) -> BlockEstimate:
        """Raises ActionError, with the state as its code, if there is none."""
        if self.state != BLOCK or self.block is None:
            raise ActionError(self.state, self.reason)
        return as_estimate(self.number, self.block)


def sight_peg(scene: Scene, peg: int) -> PegSight:
    """The scene's occluders must not have this peg's own block."""
    bare = fit_peg(scene, peg)
    lower = bare.lower or 0.0
    if bare.is_seen and lower >= _PLAINLY_BARE:
        return PegSight(peg, EMPTY, bare)
    block = _fit_resting(scene, peg)
    support = block.evidence.support()
    if block.evidence.in_view() >= _LEAST_IN_VIEW and support >= max(FOUND, lower):
        through = fit_peg(scene.with_blocks([block.pose]), peg)
        if through.is_seen or through.upper is None or support >= _PLAINLY_BARE:
            reason = flaw(block)
            return PegSight(peg, POOR_FIT if reason else BLOCK, through, block, reason)
    if not bare.is_seen or lower < SEEN:
        perched = fit_perched(scene, peg)
        if perched.evidence.in_view() >= _LEAST_IN_VIEW and perched.evidence.support() >= RESEMBLES:
            is_sure = perched.evidence.support() >= FOUND and not flaw(perched)
            return PegSight(peg, PERCHED, bare, perched) if is_sure else PegSight(peg, HIDDEN, bare)
    is_clear_from_above = not bare.can_be_covered and bare.is_seen and block.evidence.in_view() > 1 - _LEAST_IN_VIEW
    is_empty = lower >= SEEN or (is_clear_from_above and support < RESEMBLES)
    return PegSight(peg, EMPTY if is_empty else HIDDEN, bare)


def _fit_resting(scene: Scene, peg: int) -> Fit:
    cell = scene.cell
    shape = cell.block.shape
    foot = scene.at_peg(peg)
    turns = np.linspace(0, shape.period, math.ceil(shape.period * shape.corner / _CORNER_STEP), endpoint=False)
    seeds = [foot @ rotation(2, turn) for turn in turns]
    reach = bore_play(cell) + _BEYOND_PLAY
    flat = grid(*[either_way(reach, _SHIFT_STEP)] * 2)
    shifts = flat[np.hypot(*flat.T) <= reach] @ foot[:3, :2].T
    scores = score_poses(scene.images, prism_figure(shape, SEARCH_SPACING), scene.occluders, seeds, shifts)
    by_turn = scores.max(axis=1)
    is_peak = (by_turn >= np.roll(by_turn, 1)) & (by_turn >= np.roll(by_turn, -1))
    count = np.clip(np.count_nonzero(is_peak & (by_turn >= _RUNNER_UP * by_turn.max())), 1, _FINALISTS)
    finalists = best_poses(scores - 2.0 * ~is_peak[:, None], seeds, shifts, count)
    fits = (fit_model(scene.images, block_model(cell), scene.occluders, pose, _SPREAD, _REACHES) for pose in finalists)
    return max(fits, key=merit)

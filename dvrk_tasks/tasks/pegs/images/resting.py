"""What is on a peg, and the pose of a block that rests around it. Every answer but HIDDEN rests on edges."""

import math
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.outlines import prism_figure
from dvrk_tasks.perception.edges.search import best_poses, either_way, grid, score_poses
from dvrk_tasks.robot.transforms import inverse, rotation, translation
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN, PERCHED, BlockEstimate
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.peg_fit import SEEN, PegFit, fit_peg
from dvrk_tasks.tasks.pegs.images.perched import fit_perched
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import (
    FOUND,
    LEAST_IN_VIEW,
    RESEMBLES,
    SEARCH_SPACING,
    as_estimate,
    flaw,
    merit,
)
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
_PLAINLY_BARE = 0.65
"""The share of each part of a peg that lies on edges, above which no block is sought."""
_BETTER = 0.05
"""By which a perched block's share must beat that of a resting one, which has fewer freedoms."""
_FREE_SPREAD = (0.003, 0.003, 0.003, 0.0, 0.0, 0.1)
_RAISED = 0.0015
_UPRIGHT = 0.998
"""The cosine of the most that a block may lean and still count as seated."""


@dataclass(frozen=True, eq=False)
class PegSight:
    """What the pictures show at one peg."""

    number: int
    state: str
    """`block`, `empty`, `perched`, `hidden` or `poor_fit`."""
    peg: PegFit
    block: Fit | None = None
    """Of one that rests there, or is perched. Its height is as the pictures show it, until it is `set_down`."""
    flaw: str = ""

    @property
    def is_perched(self) -> bool:
        """Whether its block is above the board."""
        return self.state == PERCHED

    @property
    def reason(self) -> str:
        """Why no block rests there."""
        if self.state == POOR_FIT:
            return f"The fit of the block on peg {self.number} cannot be trusted: {self.flaw}."
        return REFUSALS.get(self.state, "").format(self.number)

    def resting_block(self, scene: Scene) -> BlockEstimate:
        """Raises ActionError, with the state as its code, if there is none."""
        if self.state != BLOCK or self.block is None:
            raise ActionError(self.state, self.reason)
        return as_estimate(self.number, set_down(scene, self.number, self.block))


def sight_peg(scene: Scene, peg: int) -> PegSight:
    """The scene's occluders must not have this peg's own block."""
    bare = fit_peg(scene, peg)
    lower = bare.lower or 0.0
    if min(bare.upper or 0.0, lower) >= _PLAINLY_BARE:
        return PegSight(peg, EMPTY, bare)
    block = fit_resting(scene, peg)
    support = block.evidence.support()
    if block.evidence.in_view() >= LEAST_IN_VIEW and support >= max(FOUND, lower):
        reason = flaw(block)
        if len(scene.images) > 1:  # A block a little way up its peg looks much like one that rests farther back.
            block = fit_model(
                scene.images, block_model(scene.cell), scene.occluders, block.pose, _FREE_SPREAD, _REACHES
            )
            if rise_of(scene, peg, block) > _RAISED + 2 * block.place_error:
                return PegSight(peg, PERCHED, bare, block)
        # In one picture, a block that is carried past can look just like one that rests. But no peg goes through it.
        through = fit_peg(scene.with_blocks([block.pose]), peg)
        if through.is_seen or through.upper is None or len(scene.images) > 1:
            return PegSight(peg, POOR_FIT if reason else BLOCK, through, block, reason)
    other = fit_perched(scene, peg)
    if other.evidence.in_view() >= LEAST_IN_VIEW and other.evidence.support() >= FOUND:
        is_sure = other.evidence.support() >= support + _BETTER and not flaw(other)
        if is_sure and _is_perched(scene, peg, other.pose):
            return PegSight(peg, PERCHED, bare, other)
        if not is_sure and other.evidence.support() > lower:
            return PegSight(peg, HIDDEN, bare)
    is_clear_from_above = not bare.can_be_covered and bare.is_seen and block.evidence.in_view() > 1 - LEAST_IN_VIEW
    is_empty = (lower >= SEEN or is_clear_from_above) and support < max(RESEMBLES, lower)
    return PegSight(peg, EMPTY if is_empty else HIDDEN, bare)


def seat_of(scene: Scene, block: Pose) -> int:
    """The peg that a block rests around; -1 if there is none."""
    peg = int(np.linalg.norm(scene.board.pegs - block[:3, 3], axis=1).argmin())
    on_peg = inverse(scene.at_peg(peg)) @ block
    is_around = math.hypot(*on_peg[:2, 3]) < bore_play(scene.cell) + _BEYOND_PLAY
    return peg if is_around and abs(on_peg[2, 3]) < _RAISED and on_peg[2, 2] > _UPRIGHT else -1


def _is_perched(scene: Scene, peg: int, block: Pose) -> bool:
    """Whether a block is on a peg but not seated. One that is clear of the tip is being carried over it."""
    on_peg = inverse(scene.at_peg(peg)) @ block
    shape = scene.cell.block.shape
    touches = shape.lowest(on_peg) < scene.cell.board.peg_height + _RAISED and math.hypot(*on_peg[:2, 3]) < shape.side
    return touches and seat_of(scene, block) < 0


def rise_of(scene: Scene, peg: int, block: Fit) -> float:
    """How far above the board a block is."""
    return float((block.pose[:3, 3] - scene.board.pegs[peg]) @ scene.board.world_from_board[:3, 2])


def set_down(scene: Scene, peg: int, block: Fit) -> Fit:
    """Move a block along the line of sight until it stands on the board, and fit it again."""
    up = scene.board.world_from_board[:3, 2]
    ray = block.pose[:3, 3] + scene.cell.block.height / 2 * up - scene.eye
    seed = translation(-rise_of(scene, peg, block) / (ray @ up) * ray) @ block.pose
    return fit_model(scene.images, block_model(scene.cell), scene.occluders, seed, _SPREAD, _REACHES[1:])


def fit_resting(scene: Scene, peg: int) -> Fit:
    """The best fit of a block that rests around a peg, however poor."""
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
    finalists = best_poses(scores - 2.0 * ~is_peak[:, None], seeds, shifts, int(count))
    fits = (fit_model(scene.images, block_model(cell), scene.occluders, pose, _SPREAD, _REACHES) for pose in finalists)
    return max(fits, key=merit)

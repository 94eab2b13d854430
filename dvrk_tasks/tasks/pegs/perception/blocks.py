"""The pose of a block that rests around a peg (Hwang et al., section IV-B).

A search of its top face gives a first pose. Its three freedoms are then refined on all its points, and on the rays
that passed it.
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality
from dvrk_tasks.robot.transforms import heading, rotation, translation
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN, PERCHED, BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.perception.block_fit import BlockFit, refine_block
from dvrk_tasks.tasks.pegs.perception.peg_view import PegView, view_peg
from dvrk_tasks.tasks.pegs.perception.pegs import LEAST_SEEN, judge
from dvrk_tasks.tasks.pegs.perception.regions import bore_play
from dvrk_tasks.tasks.pegs.perception.top_face import score_face, search_face, wall_distances
from dvrk_tasks.tasks.pegs.settings import PegCell

_SEED_SPREAD = np.array([0.0007, 0.0007, 0.0002, 0.001, 0.001, 0.09])
"""The search's error, for a block that stands flat. The board's own height is not known exactly."""
MOST_DOUBT = 0.00045
"""The standard deviation that the image may leave in the place of a corner."""
MOST_CONFLICT = 0.04
"""Of the fitted top face, that rays may go through."""
MOST_UNEXPLAINED = 0.15
"""Of the points within a side's distance of the peg, which can be on no other block."""

REFUSALS = {
    EMPTY: "Peg {} is empty.",
    HIDDEN: "Too little can be seen around peg {} to find a block.",
    PERCHED: "The block at peg {} does not rest on the board.",
}


def fit_block(cell: PegCell, board: BoardEstimate, peg: int, points: Points, capsules: Array) -> BlockEstimate:
    """Fit the block around a peg. The points and the tools' capsules are in the world frame.

    Raises ActionError with the code "empty", "hidden", "perched" or "poor_fit".
    """
    view = view_peg(cell, board, peg, points, capsules)
    face = search_face(cell, view)
    if (state := judge(cell, view, face)) != BLOCK:
        raise ActionError(state, REFUSALS[state].format(peg))

    shape = cell.block.shape
    quality = Quality.of(cell)
    near = np.vstack([view.walls, view.tops])
    near = near[wall_distances(shape, face.peg_from_block, near) < quality.square + quality.band]
    fit = refine_block(shape, quality, face.peg_from_block, _SEED_SPREAD, near, view.passed, view.eye)
    peg_from_block = translation((*fit.pose[:2, 3], 0.0)) @ rotation(2, heading(fit.pose))
    coverage, conflict = score_face(cell, view, peg_from_block)
    if coverage < LEAST_SEEN or conflict > MOST_CONFLICT:
        raise ActionError("poor_fit", f"What is on peg {peg} does not match the block's outline.")
    top = view.tops[wall_distances(shape, peg_from_block, view.tops) < 0, 2]
    if np.median(top) > shape.height + 2 / 3 * quality.band:
        raise ActionError(PERCHED, REFUSALS[PERCHED].format(peg))
    if flaw := _flaw(cell, view, fit):
        raise ActionError("poor_fit", f"The fit of the block on peg {peg} cannot be trusted: {flaw}.")
    return BlockEstimate(peg, view.world_from_peg @ peg_from_block, fit.rmse, coverage)


def _flaw(cell: PegCell, view: PegView, fit: BlockFit) -> str:
    """Why a fit that matches the top face may still be wrong; empty if there is no reason."""
    shape = cell.block.shape
    band = Quality.of(cell).band
    if math.hypot(*fit.pose[:2, 3]) > bore_play(cell) + band:
        return "the peg would be inside its wall"
    own = view.walls[np.hypot(view.walls[:, 0], view.walls[:, 1]) < shape.side]
    unexplained = np.count_nonzero(wall_distances(shape, fit.pose, own) > band)
    if unexplained > MOST_UNEXPLAINED * max(len(own), fit.on_surface):
        return "points near the peg are not on its walls"
    if fit.doubt > MOST_DOUBT:
        return "what is in view leaves it free to slide or turn"
    return ""

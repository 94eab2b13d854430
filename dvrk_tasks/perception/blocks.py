"""The pose of a block that rests around a peg (Hwang et al., section IV-B).

A resting block has three freedoms, and only its walls constrain them. So ICP pairs the walls' points with the
block's outline, both seen from above, and the top face serves to seed and to check the fit.
"""

import math
from functools import cache

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.icp import align, thinned
from dvrk_tasks.perception.peg_view import SURFACE_BAND, PegView, view_peg
from dvrk_tasks.perception.pegs import LEAST_SEEN, judge
from dvrk_tasks.perception.regions import bore_play
from dvrk_tasks.perception.top_face import score_face, search_face, wall_distances
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.block import BlockShape
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import BLOCK, EMPTY, HIDDEN, PERCHED, BlockEstimate, BoardEstimate

GATES = (0.0009, 0.0004)
"""The first spans the coarse search's error; the second is under the least gap to a neighbour."""
MOST_POINTS, LEAST_POINTS = 600, 60
"""Of the walls. More cost time and gain nothing that matters; fewer cannot be told from clutter."""
OUTLINE_STEPS = 24, 48
"""Along each corner and each side: samples about 0.2 mm apart."""
MOST_DOUBT = 0.00008
"""The standard deviation that the walls may leave in the place of a corner: three of it are 1.5 degrees."""
MOST_CONFLICT = 0.02
"""Of the fitted top face, that rays may go through."""
MOST_UNEXPLAINED = 0.1
"""Of the points within a side's distance of the peg, which can be on no other block."""
MOST_RISE = 0.0004
"""Of the top face above that of a resting block."""

_REFUSALS = {
    EMPTY: "Peg {} is empty.",
    HIDDEN: "Too little can be seen around peg {} to find a block.",
    PERCHED: "The block at peg {} does not rest on the board.",
}


def fit_block(cell: Cell, board: BoardEstimate, peg: int, points: Points, capsules: Array) -> BlockEstimate:
    """Fit the block around a peg. The points and the tools' capsules are in the world frame.

    Raises ActionError with the code "empty", "hidden", "perched" or "poor_fit".
    """
    view = view_peg(cell, board, peg, points, capsules)
    face = search_face(cell, view)
    if (state := judge(cell, view, face)) != BLOCK:
        raise ActionError(state, _REFUSALS[state].format(peg))

    shape = cell.block.shape
    walls = view.walls[np.abs(wall_distances(shape, face.peg_from_block, view.walls)) < GATES[0] + SURFACE_BAND]
    walls = thinned(walls, MOST_POINTS) * [1.0, 1.0, 0.0]
    if len(walls) < LEAST_POINTS:
        raise ActionError(HIDDEN, f"The walls of the block on peg {peg} cannot be seen.")
    peg_from_block = _fit_walls(shape, walls, view.eye, face.peg_from_block)

    errors = wall_distances(shape, peg_from_block, walls)
    used = np.abs(errors) < GATES[-1]
    coverage, conflict = score_face(cell, view, peg_from_block)
    if used.sum() < LEAST_POINTS or coverage < LEAST_SEEN or conflict > MOST_CONFLICT:
        raise ActionError("poor_fit", f"What is on peg {peg} does not match the block's outline.")
    if np.median(view.tops[wall_distances(shape, peg_from_block, view.tops) < 0, 2]) > shape.height + MOST_RISE:
        raise ActionError(PERCHED, _REFUSALS[PERCHED].format(peg))
    rmse = math.sqrt(np.mean(errors[used] ** 2))
    if flaw := _flaw(cell, view, peg_from_block, walls[used], rmse):
        raise ActionError("poor_fit", f"The fit of the block on peg {peg} cannot be trusted: {flaw}.")
    return BlockEstimate(peg, view.world_from_peg @ peg_from_block, rmse, coverage)


def _fit_walls(shape: BlockShape, walls: Points, eye: Array, seed: Pose) -> Pose:
    outline, normals = _outline(shape)
    # A wall that faces away cannot be seen, and would attract the points of a neighbour's wall behind it.
    facing = normals @ apply(inverse(seed), eye) > 0
    fitted = inverse(align(walls, outline[facing], normals[facing], inverse(seed), GATES))
    return translation((*fitted[:2, 3], 0.0)) @ rotation(2, heading(fitted))


def _flaw(cell: Cell, view: PegView, peg_from_block: Pose, walls: Points, rmse: float) -> str:
    """Why a fit that matches the top face may still be wrong; empty if there is no reason."""
    shape = cell.block.shape
    if math.hypot(*peg_from_block[:2, 3]) > bore_play(cell) + SURFACE_BAND:
        return "the peg would be inside its wall"
    own = view.walls[np.hypot(view.walls[:, 0], view.walls[:, 1]) < shape.side]
    unexplained = np.count_nonzero(np.abs(wall_distances(shape, peg_from_block, own)) > SURFACE_BAND)
    if unexplained > MOST_UNEXPLAINED * max(len(own), MOST_POINTS):
        return "points near the peg are not on its walls"
    if _weakest_hold(shape, peg_from_block, walls) * MOST_DOUBT < rmse:
        return "the walls in view leave it free to slide or turn"
    return ""


def _weakest_hold(shape: BlockShape, peg_from_block: Pose, walls: Points) -> float:
    """The least growth of the residuals' norm for a unit movement of the block's corners."""
    step = shape.corner / 1000
    nudges = (translation((step, 0, 0)), translation((0, step, 0)), rotation(2, step / shape.corner))
    moved = np.array([wall_distances(shape, peg_from_block @ nudge, walls) for nudge in nudges])
    jacobian = (moved - wall_distances(shape, peg_from_block, walls)) / step
    return math.sqrt(max(0.0, np.linalg.eigvalsh(jacobian @ jacobian.T)[0]))


@cache
def _outline(shape: BlockShape) -> tuple[Points, Array]:
    """Samples of the outer wall and the bore at z = 0, and their normals."""
    outer, bore = shape.rings(*OUTLINE_STEPS)
    ahead = np.roll(outer, -1, axis=0) - outer
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
    tangents = ahead + np.roll(ahead, 1, axis=0)
    normals = np.vstack([tangents[:, ::-1] * [1, -1], -bore])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.pad(np.vstack([outer, bore]), ((0, 0), (0, 1))), np.pad(normals, ((0, 0), (0, 1)))

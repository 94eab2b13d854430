"""The board's pose and the place of each peg (Hwang et al., section IV-B).

Only the top face and the pegs' tips are used, since these look the same wherever the blocks are.
"""

import math
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality, thinned
from dvrk_tasks.perception.tool_mask import without_tools
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.tasks.pegs.estimates import BoardEstimate
from dvrk_tasks.tasks.pegs.perception.board_search import find_face, find_pattern
from dvrk_tasks.tasks.pegs.perception.peg_fit import REACH, PegFit, axis_guesses, fit_peg
from dvrk_tasks.tasks.pegs.settings import PegCell

SAMPLE_POINTS = 40_000
"""Of the whole cloud, among which the top face is sought."""
MOST_PEG_ERROR = 0.001
"""From the model, beyond the camera's noise. A peg farther out is bent, or the cell describes another board."""
_ALIGNMENTS = 2
_MOST_OBSCURED = 2


def register_board(cell: PegCell, points: Points, capsules: Array, *, seen_before: bool = False) -> BoardEstimate:
    """Find the board near its nominal pose. The points and the tools' capsules are in the world frame.

    If it was `seen_before`, its pegs are straight, so a few that seem bent have a block leaning or perched on them.
    Raises ActionError("board_not_found").
    """
    board = cell.board
    quality = Quality.of(cell)
    face = find_face(board, apply(inverse(board.pose.matrix), thinned(points, SAMPLE_POINTS)))
    if face is None:
        _refuse("no flat surface is near its nominal pose")
    world_from_face = board.pose.matrix @ face.nominal_from_face
    tips = _tips(cell, inverse(world_from_face), points, capsules, cell.block.height + quality.raised)
    if not len(tips):
        _refuse("nothing of the pegs shows above the height of a block")
    eye = apply(inverse(world_from_face), cell.world_from_camera[:3, 3])
    face_from_board = find_pattern(board, axis_guesses(board, quality, tips, eye))
    spare = _MOST_OBSCURED if seen_before else 0
    for _ in range(_ALIGNMENTS):
        fits = _fit_pegs(cell, apply(inverse(face_from_board), tips), apply(inverse(face_from_board), eye), spare)
        seen = board.peg_feet[list(fits), :2]
        face_from_board = face_from_board @ _best_shift_and_turn(seen, seen + [fit.offset for fit in fits.values()])
    fits = _fit_pegs(cell, apply(inverse(face_from_board), tips), apply(inverse(face_from_board), eye), spare)
    feet = board.peg_feet.copy()
    for peg, fit in fits.items():
        error = math.hypot(*fit.offset)
        if error > MOST_PEG_ERROR + quality.noise:
            _refuse(f"peg {peg} stands {error * 1000:.1f} mm from its place in the pattern")
        feet[peg, :2] += fit.trusted_offset(quality)
    residuals = np.concatenate([fit.residuals for fit in fits.values()])
    world_from_board = world_from_face @ face_from_board
    rmse = math.sqrt((np.mean(residuals**2) + face.noise**2) / 2)
    return BoardEstimate(world_from_board, apply(world_from_board, feet), rmse)


def sight_peg(
    cell: PegCell, board: BoardEstimate, peg: int, points: Points, capsules: Array, *, bare: bool = False
) -> PegFit | None:
    """One peg against where the last survey found it. Of a `bare` one, which holds no block, all the side counts."""
    quality = Quality.of(cell)
    peg_from_world = inverse(board.world_from_board)
    peg_from_world[:3, 3] -= apply(peg_from_world, board.pegs[peg])
    lowest = quality.raised + (0.0 if bare else cell.block.height)
    tip = _tips(cell, peg_from_world, points, capsules, lowest)
    eye = apply(peg_from_world, cell.world_from_camera[:3, 3])
    return fit_peg(cell.board, quality, tip, eye, np.zeros(3))


def has_moved(cell: PegCell, fit: PegFit | None) -> bool:
    """Whether a peg is plainly not where the last survey found it."""
    return fit is not None and math.hypot(*fit.offset) > Quality.of(cell).band


def _refuse(reason: str) -> NoReturn:
    message = f"The board was not found: {reason}. Check board.pose, board.pegs and the camera's view."
    raise ActionError("board_not_found", message)


def _tips(cell: PegCell, frame_from_world: Pose, points: Points, capsules: Array, low: float) -> Points:
    """The points from a height up to the pegs' tips, in a frame on the board's face, less those on the tools."""
    quality = Quality.of(cell)
    heights = points @ frame_from_world[2, :3] + frame_from_world[2, 3]
    layer = points[np.flatnonzero((heights > low) & (heights < cell.board.peg_height + quality.band))]
    return without_tools(apply(frame_from_world, layer), frame_from_world, capsules)


def _fit_pegs(cell: PegCell, tips: Points, eye: Array, spare: int) -> dict[int, PegFit]:
    """More than half must be seen, so that a pattern cannot be matched a row out. Up to `spare` strays are left out."""
    feet = cell.board.peg_feet
    fits = {peg: fit_peg(cell.board, Quality.of(cell), tips, eye, foot) for peg, foot in enumerate(feet)}
    found = {peg: fit for peg, fit in fits.items() if fit and math.hypot(*fit.offset) < REACH}
    most = MOST_PEG_ERROR + Quality.of(cell).noise
    strays = [peg for peg, fit in found.items() if math.hypot(*fit.offset) > most]
    if len(strays) <= spare:
        found = {peg: fit for peg, fit in found.items() if peg not in strays}
    least = len(feet) // 2 + 1
    if len(found) < least:
        _refuse(f"only {len(found)} of its {len(feet)} pegs were seen, and {least} are needed")
    return found


def _best_shift_and_turn(model: Array, seen: Array) -> Pose:
    """That brings N x 2 points nearest to N others."""
    moments = (model - model.mean(axis=0)).T @ (seen - seen.mean(axis=0))
    turn = math.atan2(moments[0, 1] - moments[1, 0], np.trace(moments))
    return translation((*seen.mean(axis=0), 0.0)) @ rotation(2, turn) @ translation((*-model.mean(axis=0), 0.0))

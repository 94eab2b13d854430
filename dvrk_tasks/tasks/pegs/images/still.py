"""What saved pictures show of the board, its pegs and its blocks, and how surely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN
from dvrk_tasks.tasks.pegs.images.resting import seat_of, set_down
from dvrk_tasks.tasks.pegs.images.still_survey import StillSurvey, blocks_at_pegs, survey_still
from dvrk_tasks.tasks.pegs.images.tips import TIP_SPREAD, fit_tips, tip_of
from dvrk_tasks.tasks.pegs.images.wide_search import find_board
from dvrk_tasks.tasks.pegs.settings import PegCell

LOOSE = -1
"""In place of a peg's number, for a block that rests around none."""


@dataclass(frozen=True, eq=False)
class Located:
    """A body in the world frame. Deviations are standard ones, in the worst direction."""

    pose: Pose
    position_deviation: float
    rotation_deviation: float
    rmse: float
    """Of its outline from the edges, in metres."""


@dataclass(frozen=True, eq=False)
class PicturedPeg:
    """One peg, in the world frame."""

    tip: Array
    deviation: float
    is_seen: bool
    """If not, its tip is where the board puts it."""
    state: str
    """`block`, `empty`, `hidden`, `perched` or `poor_fit`."""
    reason: str
    """Why it is neither of the first two."""


@dataclass(frozen=True, eq=False)
class PictureFindings:
    """All that was found, or why nothing was."""

    board: Located | None = None
    pegs: tuple[PicturedPeg, ...] = ()
    blocks: tuple[tuple[int, Located], ...] = ()
    """Each with the number of its peg, or LOOSE."""
    failure: str | None = None
    rejected: Pose | None = None
    """The board's likeliest pose, if too little bore it out."""


def examine_pictures(cell: PegCell, pictures: Sequence[Picture]) -> PictureFindings:
    """Of one picture, or of a pair."""
    rough = None
    try:
        rough = find_board(cell, pictures).pose
        still = survey_still(cell, pictures, rough)
    except ActionError as error:
        return PictureFindings(failure=str(error), rejected=rough)
    fit = still.survey.fit
    board = Located(still.survey.scene.board.world_from_board, fit.place_error, fit.turn_error, fit.evidence.rmse)
    blocks = sorted(_blocks(still), key=lambda block: block[0])
    return PictureFindings(board, tuple(_pegs(still)), tuple(blocks))


def pixels_of(cell: PegCell, lens: Lens, points: Points) -> Array:
    """Where a lens shows points of the world frame."""
    return lens.project(apply(inverse(cell.world_from_camera), points))


def _pegs(still: StillSurvey) -> Iterator[PicturedPeg]:
    survey = still.survey
    scene = survey.scene.with_blocks(blocks_at_pegs(survey))
    seen = [sight.number for sight in survey.pegs if sight.peg.is_seen and sight.state != HIDDEN]
    fits = fit_tips(scene, seen, domed=still.domed)
    for sight in survey.pegs:
        fit = fits.get(sight.number)
        tip = tip_of(scene, sight.number, fit)
        deviation = math.hypot(fit.place_error if fit else TIP_SPREAD, _board_deviation(still, tip))
        reason = "" if sight.state in (BLOCK, EMPTY) else sight.reason
        yield PicturedPeg(tip, deviation, fit is not None, sight.state, reason)


def _blocks(still: StillSurvey) -> Iterator[tuple[int, Located]]:
    survey = still.survey
    for sight in survey.pegs:
        if sight.block and sight.state == BLOCK:
            yield sight.number, _located(still, set_down(survey.around(sight.number), sight.number, sight.block))
        elif sight.block and sight.is_perched:
            yield LOOSE, _located(still, sight.block)
    for fit in still.loose:
        yield LOOSE, _located(still, fit)


def _located(still: StillSurvey, block: Fit) -> Located:
    """A block is sought from the board's pose, and so shares its doubt."""
    place = math.hypot(block.place_error, _board_deviation(still, block.pose[:3, 3]))
    turn = math.hypot(block.turn_error, still.survey.fit.turn_error)
    return Located(block.pose, place, turn, block.evidence.rmse)


def _board_deviation(still: StillSurvey, place: Array) -> float:
    """Of a point that is fixed to the board."""
    survey = still.survey
    arm = place - survey.scene.board.pegs.mean(axis=0)
    slopes = np.hstack([np.eye(3), np.cross(np.eye(3), arm).T])
    return math.sqrt(np.linalg.eigvalsh(slopes @ survey.fit.covariance @ slopes.T)[-1])

"""What saved pictures show of the board, its pegs and its blocks, and how surely."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN
from dvrk_tasks.tasks.pegs.images.board import Survey
from dvrk_tasks.tasks.pegs.images.resting import set_down
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.still_survey import StillSurvey, survey_still
from dvrk_tasks.tasks.pegs.images.wide_search import find_board
from dvrk_tasks.tasks.pegs.settings import PegCell

LOOSE = -1
"""In place of a peg's number, for a block that rests around none."""
_MISSHAPEN = 0.0004
"""By how much a printed kit differs from its drawing, as a standard deviation."""
_PAIR_ADVICE = " Check also that the left picture comes first, and that the calibration is this pair's."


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
        advice = _PAIR_ADVICE if len(pictures) > 1 else ""
        return PictureFindings(failure=str(ActionError(error.code, error.message + advice)), rejected=rough)
    survey = still.survey
    pose = survey.scene.board.world_from_board
    board = Located(pose, _board_deviation(survey, pose[:3, 3]), survey.fit.turn_error, survey.fit.evidence.rmse)
    blocks = sorted(_blocks(still), key=lambda block: block[0])
    return PictureFindings(board, tuple(_pegs(survey)), tuple(blocks))


def pixels_of(cell: PegCell, lens: Lens, points: Points) -> Array:
    """Where a lens shows points of the world frame."""
    return lens.project(apply(inverse(cell.world_from_camera), points))


def _pegs(survey: Survey) -> Iterator[PicturedPeg]:
    scene = survey.scene
    for sight in survey.pegs:
        is_seen = sight.peg.is_seen and sight.state != HIDDEN
        expected = apply(scene.at_peg(sight.number), np.array([0.0, 0.0, scene.cell.board.peg_height]))
        tip = sight.peg.tip if is_seen else expected
        deviation = math.hypot(sight.peg.error if is_seen else _MISSHAPEN, _board_deviation(survey, tip))
        reason = "" if sight.state in (BLOCK, EMPTY) else sight.reason
        yield PicturedPeg(tip, deviation, is_seen, sight.state, reason)


def _blocks(still: StillSurvey) -> Iterator[tuple[int, Located]]:
    survey = still.survey
    scene = survey.scene
    for sight in survey.pegs:
        if sight.block and sight.state == BLOCK:
            seated = set_down(survey.around(sight.number), sight.number, sight.block)
            yield sight.number, _on_the_board(survey, seated)
        elif sight.block and sight.is_perched:
            yield LOOSE, _on_the_board(survey, sight.block)
    for block in still.loose:
        depth = _depth_deviation(scene, block.pose[:3, 3], 2 * scene.cell.block.shape.side)
        yield LOOSE, Located(block.pose, math.hypot(block.place_error, depth), block.turn_error, block.evidence.rmse)


def _on_the_board(survey: Survey, block: Fit) -> Located:
    """Such a block is sought from the board's pose, and so shares its doubt."""
    place = math.hypot(block.place_error, _board_deviation(survey, block.pose[:3, 3]))
    turn = math.hypot(block.turn_error, survey.fit.turn_error)
    return Located(block.pose, place, turn, block.evidence.rmse)


def _board_deviation(survey: Survey, place: Array) -> float:
    """Of a point that is fixed to the board."""
    feet = survey.scene.board.pegs
    slopes = np.hstack([np.eye(3), np.cross(np.eye(3), place - feet.mean(axis=0)).T])
    fitted = math.sqrt(np.linalg.eigvalsh(slopes @ survey.fit.covariance @ slopes.T)[-1])
    return math.hypot(fitted, _depth_deviation(survey.scene, place, float(pdist(feet).max())))


def _depth_deviation(scene: Scene, place: Array, size: float) -> float:
    """In one picture, a body that is larger than the cell says seems nearer by the same share."""
    return math.dist(place, scene.eye) * _MISSHAPEN / size if len(scene.images) == 1 else 0.0

"""A survey of saved pictures, which takes its time. Nothing says where the tools are, or what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dvrk_tasks.arrays import NO_CAPSULES, Pose
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.tasks.pegs.estimates import BLOCK
from dvrk_tasks.tasks.pegs.images.board import Survey, board_images, fit_board, survey_pegs
from dvrk_tasks.tasks.pegs.images.board_search import Reach
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.loose import find_loose
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.tips import are_domed
from dvrk_tasks.tasks.pegs.images.wide_search import with_board_at
from dvrk_tasks.tasks.pegs.settings import PegCell

_AROUND = Reach(0.04, 0.0)
"""Holds the board's rim, and blocks that lie beside it or are carried over it."""
_ANY_HEIGHT = (0.03, 0.03, 0.03, 0.3, 0.3, 0.3)
"""The spread of a block that may be carried."""
_REACHES = (0.0008, 0.0005, 0.0005)


@dataclass(frozen=True, eq=False)
class StillSurvey:
    """A survey, and what it found besides."""

    survey: Survey
    domed: bool
    """Whether the pegs' tips are half balls, whatever the cell says."""
    loose: tuple[Fit, ...]
    """Blocks that are at no peg: fallen, or carried."""


def survey_still(cell: PegCell, pictures: Sequence[Picture], rough: Pose) -> StillSurvey:
    """From a pose of the board that is nearly right. Raises ActionError("board_not_found")."""
    cell = with_board_at(cell, rough)
    images = board_images(cell, pictures, _AROUND)
    survey = survey_pegs(cell, images, fit_board(cell, images, rough, NO_CAPSULES, []), NO_CAPSULES, [])
    # The blocks hide much of their pegs. Once they are known, their edges no longer pull at the board.
    blocks = blocks_at_pegs(survey)
    domed = are_domed(survey.scene.with_blocks(blocks))
    board = fit_board(cell, images, survey.fit.pose, NO_CAPSULES, blocks, domed=domed)
    survey = survey_pegs(cell, images, board, NO_CAPSULES, [], domed=domed)
    loose = _loose_blocks(survey)
    if loose:
        survey = survey_pegs(cell, images, board, NO_CAPSULES, [fit.pose for fit in loose], domed=domed)
    return StillSurvey(survey, domed, loose)


def blocks_at_pegs(survey: Survey) -> list[Pose]:
    """Resting or perched, however well they fit."""
    return [sight.block.pose for sight in survey.pegs if sight.block]


def _loose_blocks(survey: Survey) -> tuple[Fit, ...]:
    known = blocks_at_pegs(survey)
    scene = survey.scene
    if len(known) >= scene.cell.board.blocks:
        return ()
    return tuple(_at_any_height(scene.with_blocks(known), fit) for fit in find_loose(scene, known))


def _at_any_height(scene: Scene, fit: Fit) -> Fit:
    """The search takes a block to lie near the board. Without that, its uncertainty is what the pictures leave."""
    return fit_model(scene.images, block_model(scene.cell), scene.occluders, fit.pose, _ANY_HEIGHT, _REACHES)

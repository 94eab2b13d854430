"""A survey of saved pictures, which takes its time. Nothing says where the tools are, or what they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from dvrk_tasks.arrays import NO_CAPSULES, Pose
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.outlines import Figure, Silhouette
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.tasks.pegs.images.board import OUT_OF_VIEW, Survey, board_images, fit_board, refuse_board, survey_pegs
from dvrk_tasks.tasks.pegs.images.board_search import Reach
from dvrk_tasks.tasks.pegs.images.carried import at_any_height, carried_candidates
from dvrk_tasks.tasks.pegs.images.in_line import are_in_line, may_rest
from dvrk_tasks.tasks.pegs.images.kit import peg_figure
from dvrk_tasks.tasks.pegs.images.loose import find_loose
from dvrk_tasks.tasks.pegs.images.peg_fit import fit_peg
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.second_look import reconsidered
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, merit
from dvrk_tasks.tasks.pegs.images.standing_out import stands_out
from dvrk_tasks.tasks.pegs.images.wide_search import with_board_at
from dvrk_tasks.tasks.pegs.settings import PegCell

_AROUND = Reach(0.04, 0.0)
"""Holds the board's rim, and blocks that lie beside it or are carried over it."""
_JUST_THE_PEGS = Reach(0.01, 0.0)
"""For a camera so near that the wider region reaches behind it."""
_FINE_SPACING = 0.0003
_FALLEN_SHARE = 0.6
_FALLEN_LEAD = 0.25
"""For `stands_out`, in one picture. A block on its side is little but straight lines, as pegs' shadows are."""


@dataclass(frozen=True, eq=False)
class StillSurvey:
    """A survey, and what it found besides."""

    survey: Survey
    loose: tuple[Fit, ...]
    """Blocks that are at no peg: carried, or fallen."""


def survey_still(cell: PegCell, pictures: Sequence[Picture], rough: Pose) -> StillSurvey:
    """From a pose of the board that is nearly right. Raises ActionError("board_not_found")."""
    cell = with_board_at(cell, rough)
    images = _images(cell, pictures)
    survey = _survey(cell, images, fit_board(cell, images, rough, NO_CAPSULES, []), [], domed=False)

    # The blocks hide much of their pegs. Once they are known, their edges no longer pull at the board.
    blocks = _blocks_at_pegs(survey)
    domed = _are_domed(survey.scene.with_blocks(blocks))
    board = fit_board(cell, images, survey.fit.pose, NO_CAPSULES, blocks, domed=domed)
    if (share := board.evidence.support()) < FOUND:  # Of so many starts, one may match most pegs in part.
        refuse_board(f"only {share:.0%} of its outline lies on edges, and {FOUND:.0%} is needed")
    survey = _survey(cell, images, board, [], domed=domed)

    loose = _loose_blocks(survey.scene, _blocks_at_pegs(survey))
    if loose:
        survey = _survey(cell, images, board, loose, domed=domed)
    return StillSurvey(survey, tuple(loose))


def _images(cell: PegCell, pictures: Sequence[Picture]) -> list[EdgeImage]:
    images = board_images(cell, pictures, _AROUND)
    if len(images) < len(pictures):
        images = board_images(cell, pictures, _JUST_THE_PEGS)
    if len(images) < len(pictures):
        refuse_board(OUT_OF_VIEW)
    return images


def _survey(cell: PegCell, images: list[EdgeImage], board: Fit, loose: Sequence[Fit], *, domed: bool) -> Survey:
    in_the_way = [block.pose for block in loose]
    return reconsidered(survey_pegs(cell, images, board, NO_CAPSULES, in_the_way, domed=domed), loose)


def _blocks_at_pegs(survey: Survey) -> list[Pose]:
    return [sight.block.pose for sight in survey.pegs if sight.block]


def _are_domed(scene: Scene) -> bool:
    """Whether half balls lie on more edges than the tips that the cell describes."""

    def support(figure: Figure) -> float:
        shaped = replace(scene, peg=Silhouette.of(figure))
        return sum(fit_peg(shaped, peg).upper or 0.0 for peg in range(len(scene.board.pegs)))

    return support(peg_figure(scene.cell, _FINE_SPACING, domed=True)) > support(peg_figure(scene.cell, _FINE_SPACING))


def _loose_blocks(scene: Scene, known: list[Pose]) -> list[Fit]:
    """Carried ones, and then fallen ones, until there are as many blocks as the cell has."""
    missing = max(scene.cell.board.blocks - len(known), 0)
    found: list[Fit] = []
    for block in chain(_carried(scene, known), _fallen(scene, known)) if missing else ():
        is_doubtful = len(scene.images) == 1 and may_rest(scene, block)
        if not is_doubtful and not any(are_in_line(scene, block, other) for other in found):
            found.append(block)
        if len(found) == missing:
            break
    return found


def _carried(scene: Scene, known: Sequence[Pose]) -> Iterator[Fit]:
    for block in sorted(carried_candidates(scene, known), key=merit, reverse=True):
        if stands_out(scene.with_blocks(known), block):
            yield block


def _fallen(scene: Scene, known: Sequence[Pose]) -> Iterator[Fit]:
    around = scene.with_blocks(known)
    for block in find_loose(scene, known):
        if len(scene.images) > 1:
            yield block
        elif stands_out(around, block, _FALLEN_SHARE, _FALLEN_LEAD):
            yield at_any_height(around, block)

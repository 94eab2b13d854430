"""A second look at doubtful pegs. A robot would move its tools and look again, but a saved picture is all there is."""

from collections.abc import Sequence
from dataclasses import replace

from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, HIDDEN, PERCHED
from dvrk_tasks.tasks.pegs.images.board import Survey
from dvrk_tasks.tasks.pegs.images.carried import at_any_height
from dvrk_tasks.tasks.pegs.images.in_line import pegs_it_may_be_on
from dvrk_tasks.tasks.pegs.images.peg_fit import fit_peg
from dvrk_tasks.tasks.pegs.images.resting import PegSight, fit_resting, rise_of
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, flaw
from dvrk_tasks.tasks.pegs.images.standing_out import stands_out

_LOW = 0.2
"""Of a peg's height. A block whose size puts it lower is not being carried over the pegs."""


def reconsidered(survey: Survey, loose: Sequence[Fit]) -> Survey:
    """One picture cannot tell a block that is stuck on a peg from one that is carried past. Such a peg is hidden."""
    is_single = len(survey.scene.images) == 1
    crossed = {peg for block in loose for peg in pegs_it_may_be_on(survey.scene, block)} if is_single else set()
    for first in survey.pegs:
        sight = first
        if sight.state == HIDDEN or (sight.state == PERCHED and is_single):
            sight = _second_look(survey.around(sight.number), sight)
        if sight.state == EMPTY and sight.number in crossed:
            sight = replace(sight, state=HIDDEN)
        survey = replace(survey, pegs=tuple(sight if each is first else each for each in survey.pegs))
    return survey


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

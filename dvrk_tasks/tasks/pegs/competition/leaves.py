"""The leaves by which a tree keeps the competition's time and its order of play."""

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.behaviours.served import ViewLeaf
from dvrk_tasks.scene.view import View
from dvrk_tasks.tasks.pegs import settings as pegs
from dvrk_tasks.tasks.pegs.competition.settings import NAME
from dvrk_tasks.tasks.pegs.transfer import DIRECTIONS, sides
from dvrk_tasks.tasks.pegs.world import PegWorld
from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.ports import Input, Output


class StartClock(ViewLeaf):
    """Begin the competition, which lasts for the cell's `competition.seconds`."""

    scene = NAME
    deadline = Output(float, "When time is up, in seconds on the task's clock.")

    @override
    def look(self, view: View) -> Status:
        self.deadline = self.run.clock.now() + getattr(view.cell, NAME).seconds
        return Status.SUCCESS


class ReadClock(Leaf):
    """Say whether the competition's time is up."""

    deadline = Input(float, "From StartClock.")
    time_up = Output(bool, "Whether it has passed.")

    @override
    def update(self) -> Status:
        self.time_up = self.run.clock.now() >= self.deadline
        return Status.SUCCESS


class ConfirmAllMoved(ViewLeaf):
    """Succeed if every block is believed to rest on the side that it was bound for. The code is `wrong_blocks`."""

    scene = pegs.NAME
    direction = Input(str, "In which the blocks have been moved.", choices=DIRECTIONS)

    @override
    def look(self, view: View) -> Status:
        cell = view.cell
        assert isinstance(cell, pegs.PegCell)
        _, arriving = sides(self.direction, len(cell.board.pegs))
        there = sum(block.peg in arriving for block in PegWorld.of(cell, view.world).blocks)
        if there < cell.board.blocks:
            lacking = f"Only {there} of the {cell.board.blocks} blocks could be moved {self.direction}"
            return self.fail("wrong_blocks", f"{lacking}, so none may return. Put the rest on posts by hand.")
        return Status.SUCCESS

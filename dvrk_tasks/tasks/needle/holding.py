"""Leaves that answer from the belief and the cell, with no tracker."""

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.behaviours.served import ViewLeaf
from dvrk_tasks.scene.view import View
from dvrk_tasks.tasks.needle.settings import NAME
from dvrk_tasks.tree.failure import UNMATCHED
from dvrk_tasks.tree.ports import Output


class BothHoldNeedle(ViewLeaf):
    """Succeed if two arms hold the needle."""

    scene = NAME
    giver = Output(str, "The arm that had it first.")
    taker = Output(str, "The other.")

    @override
    def look(self, view: View) -> Status:
        holders = [grip.arm for grip in view.world.grips if grip.body == NAME]
        if len(holders) < 2:
            return self.fail(UNMATCHED, "The needle is not held by two arms.")
        self.giver = holders[0]
        self.taker = holders[-1]
        return Status.SUCCESS


class ReadRelay(ViewLeaf):
    """Put the cell's `needle.relay` on the blackboard."""

    scene = NAME
    handovers = Output(int, "How many to make.")

    @override
    def look(self, view: View) -> Status:
        self.handovers = view.cell.needle.relay
        return Status.SUCCESS

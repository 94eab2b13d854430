"""Leaves that answer from the belief and the cell, with no tracker."""

from typing import cast

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.behaviours.served import ViewLeaf
from dvrk_tasks.scene.view import View
from dvrk_tasks.tasks.needle.goal import clearance
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleStep
from dvrk_tasks.tree.ports import Input, Output

_SAFETY = 2.5
"""A grasp's clearance must be this many times the root mean square of an arm's error, or the arm needs a look."""


class ReadHolders(ViewLeaf):
    """Put the names of the arms that hold the needle on the blackboard."""

    scene = NAME
    holder = Output(str, "The arm that has had it longest; empty if neither holds it.")
    taker = Output(str, "The other arm if it holds the needle too, or else empty.")

    @override
    def look(self, view: View) -> Status:
        holders = [grip.arm for grip in view.world.grips if grip.body == NAME]
        self.holder, self.taker, *_ = (*holders, "", "")
        return Status.SUCCESS


class ReadTolerance(ViewLeaf):
    """Put on the blackboard how well the arms must be known to make a step's grasp with no look at the tools."""

    scene = NAME
    step_ = Input(NeedleStep, "A handoff.")
    tolerance = Output(float, "In metres, for LocateTool's `unless_within`.")

    @override
    def look(self, view: View) -> Status:
        step = self.step_
        self.tolerance = clearance(cast(NeedleCell, view.cell), step.arm, step.jaws_from_needle) / _SAFETY
        return Status.SUCCESS


class ReadRelay(ViewLeaf):
    """Put the cell's `needle.relay` on the blackboard."""

    scene = NAME
    handovers = Output(int, "How many to make.")

    @override
    def look(self, view: View) -> Status:
        self.handovers = cast(NeedleCell, view.cell).needle.relay
        return Status.SUCCESS

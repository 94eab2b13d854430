"""The action that tracks the needle, with its leaf."""

from dataclasses import dataclass
from typing import cast

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.robot_client import robot_of
from dvrk_tasks.behaviours.served import Served
from dvrk_tasks.errors import ActionError
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleEstimate
from dvrk_tasks.tree.node import Node
from dvrk_tasks.tree.ports import Input, Output
from dvrk_tasks.tree.run import Run
from dvrk_tasks.tree.spec import NodeSpec

_FITTING_A_PAIR = 0.15
"""Seconds. No look at a pair is charged less."""


@dataclass(frozen=True)
class TrackNeedleGoal:
    """Read the needle's pose, while the arms stand still, and update the belief."""

    fuse: bool = True
    """With the holder's kinematics. Otherwise the last reading is taken as it is."""
    readings: int = 1


@dataclass(frozen=True)
class TrackNeedleResult:
    """What was seen, and whether the holder already has the needle as the goal wants it."""

    estimate: NeedleEstimate
    at_goal_grasp: bool
    unsure: bool = False
    """Whether a stereo camera should see the grasp from another side."""


def _reading_time(goal: TrackNeedleGoal, cell: NeedleCell) -> float:
    latency = cell.sim.latency
    if cell.needle_finder == "stereo":
        return max(latency.look, _FITTING_A_PAIR)
    return latency.look if cell.needle.tracker == "depth" else latency.reading * goal.readings


@action("perception", _reading_time)
def _track_needle(goal: TrackNeedleGoal, context: Context) -> TrackNeedleResult:
    from dvrk_tasks.tasks.needle.perception.tracking import Tracking

    return context.kept(Tracking)(goal)


class TrackNeedle(Served[TrackNeedleGoal, TrackNeedleResult]):
    """Read the needle's pose. The planners then work from it."""

    scene = NAME
    fuse = Input(bool, "Fuse the readings with the holder's kinematics, or else take the last as it is.", default=True)
    readings = Input(int, "How many to take.", default=12, least=1)
    expect = Input(str, "Fail unless the grasp is so.", default="any", choices=("any", "secure", "goal"))
    needle = Output(NeedleEstimate, "Its pose and grasp.")
    holder = Output(str, "The arm that took it last; empty if neither holds it.")
    unsure = Output(bool, "Whether a stereo camera should see the grasp from another side.")

    def __init__(self, spec: NodeSpec, run: Run, children: list[Node]) -> None:
        super().__init__(spec, run, children)
        self._cell = robot_of(run).cell

    @override
    def initialise(self) -> None:
        self._due = self.run.clock.now() + cast(NeedleCell, self._cell).needle.tracker_delay

    @override
    def update(self) -> Status:
        if self.run.clock.now() < self._due:
            self.run.lively = True
            return Status.RUNNING
        return super().update()

    @override
    def goal(self) -> TrackNeedleGoal:
        return TrackNeedleGoal(self.fuse, self.readings)

    @override
    def on_result(self, result: TrackNeedleResult) -> None:
        holder = result.estimate.holder
        self.needle = result.estimate
        self.holder = holder
        self.unsure = result.unsure
        if self.expect != "any" and not result.estimate.secure:
            raise ActionError("insecure", f"{holder} has too little of the needle." if holder else "Nobody holds it.")
        if self.expect == "goal" and not result.at_goal_grasp:
            raise ActionError("wrong_grasp", f"{holder}'s grasp is not the goal's, or not known well enough to be.")

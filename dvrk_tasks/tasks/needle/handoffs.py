"""The actions that plan all of a needle's handoffs, one of a relay, or one regrasp, each with its leaf."""

import time
from dataclasses import dataclass

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.behaviours.served import FOR_A_SEARCH, Served
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleStep
from dvrk_tasks.tree.ports import Output


@dataclass(frozen=True)
class PlanHandoffsGoal:
    """Plan transfers and handoffs that bring the needle to the cell's goal."""

    seed: int = 0


@dataclass(frozen=True)
class PlanHandoffsResult:
    """The steps in order. The last is a transfer to the goal."""

    steps: tuple[NeedleStep, ...]
    seconds: float
    """That the planner took, by the wall clock."""


def _believed(context: Context) -> tuple[NeedleCell, World]:
    from dvrk_tasks.motion.cannula import out_of_cannulas

    world = context.world()
    cell = corrected(context.cell, world)
    return cell, out_of_cannulas(cell, world)


@action("planning", "handoffs")
def _plan_handoffs(goal: PlanHandoffsGoal, context: Context) -> PlanHandoffsResult:
    from dvrk_tasks.tasks.needle.planning.plan import plan_handoffs

    began = time.perf_counter()
    steps = plan_handoffs(*_believed(context), abs(goal.seed))
    return PlanHandoffsResult(steps, time.perf_counter() - began)


class PlanHandoffs(Served[PlanHandoffsGoal, PlanHandoffsResult]):
    """Plan transfers and handoffs from the needle's last known grasp to the cell's goal. The idle arm must be home."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    steps = Output(tuple[NeedleStep, ...], "In order. The last is a transfer to the goal.")

    _plans = 0

    @override
    def goal(self) -> PlanHandoffsGoal:
        self._plans += 1  # Another seed, so that a second try does not repeat the first.
        return PlanHandoffsGoal(self._plans)

    @override
    def on_result(self, result: PlanHandoffsResult) -> None:
        self.steps = result.steps
        self.run.tally["planning_seconds"] += result.seconds


@dataclass(frozen=True)
class PlanRelayGoal:
    """Plan one handover of the needle to the other arm, with a carry before it if that helps."""

    seed: int = 0


@action("planning", "handoffs")
def _plan_relay(goal: PlanRelayGoal, context: Context) -> PlanHandoffsResult:
    from dvrk_tasks.tasks.needle.planning.relay import plan_relay

    began = time.perf_counter()
    steps = plan_relay(*_believed(context), abs(goal.seed))
    return PlanHandoffsResult(steps, time.perf_counter() - began)


class PlanRelay(Served[PlanRelayGoal, PlanHandoffsResult]):
    """Plan one handover to any grasp that has room for error, with easy wrists. The idle arm must be home."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    steps = Output(tuple[NeedleStep, ...], "A transfer, unless the needle is well placed already; then the handoff.")
    giver = Output(str, "The arm that holds the needle.")

    _plans = 0

    @override
    def goal(self) -> PlanRelayGoal:
        self._plans += 1
        return PlanRelayGoal(self._plans)

    @override
    def on_result(self, result: PlanHandoffsResult) -> None:
        self.steps = result.steps
        self.giver = result.steps[-1].giver
        self.run.tally["planning_seconds"] += result.seconds


@dataclass(frozen=True)
class PlanRegraspGoal:
    """Bring the idle arm's open jaws to the preferred grasp, with the trained policy."""


@planner("planning", "handoffs")
def _plan_regrasp(goal: PlanRegraspGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.regrasp.planner import plan_regrasp

    return plan_regrasp(cell, world)


class PlanRegrasp(Served[PlanRegraspGoal, PlanResult]):
    """Plan the idle arm's way to the preferred grasp with the trained policy, and check it against limits and scene."""

    scene = NAME
    trajectory = Output(Trajectory, "The move, for Move to follow.")
    taker = Output(str, "The arm that moves.")
    giver = Output(str, "The arm that holds the needle.")

    @override
    def goal(self) -> PlanRegraspGoal:
        return PlanRegraspGoal()

    @override
    def on_result(self, result: PlanResult) -> None:
        arm = result.trajectory.arm
        self.trajectory = result.trajectory
        self.taker = arm
        self.giver = next(name for name in self.run.arms if name != arm)
        self.run.notes.append("the policy planned the regrasp")

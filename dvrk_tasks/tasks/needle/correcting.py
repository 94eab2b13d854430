"""The actions that plan one move from where the needle really is, each with its leaf."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from typing_extensions import override

from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.arrays import Pose
from dvrk_tasks.behaviours.served import FOR_A_SEARCH, ArmInput, Served
from dvrk_tasks.motion.trajectory import PLANNERS, Trajectory
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleStep
from dvrk_tasks.tree.ports import Input, Output

G = TypeVar("G")
_CORRECTION = 0.02
"""Radians by which a local plan must end away from the first plan to count as a correction."""


def _planning_time(goal: Any, cell: NeedleCell) -> float:
    return cell.sim.latency.plan if goal.planner in ("straight", "auto") else cell.sim.latency.search


def _corrects(trajectory: Trajectory, step: NeedleStep) -> bool:
    from_first_plan = np.abs(trajectory.positions[-1] - step.joints)[:JAW]
    return bool(from_first_plan.max() > _CORRECTION)


class _PlanLocally(Served[G, PlanResult]):
    usual_deadline = FOR_A_SEARCH
    scene = NAME
    planner = Input(
        str, "`straight`; `auto`, which searches if that is blocked; or a planner.", default="auto", choices=PLANNERS
    )
    trajectory = Output(Trajectory, "The move, for Move to follow.")

    @override
    def on_result(self, result: PlanResult) -> None:
        self.trajectory = result.trajectory


class _CorrectStep(_PlanLocally[G]):
    step_ = Input(NeedleStep, "From PlanHandoffs.")

    @override
    def on_result(self, result: PlanResult) -> None:
        super().on_result(result)
        self.run.tally["corrections"] += int(_corrects(result.trajectory, self.step_))


@dataclass(frozen=True, eq=False)
class PlanCarryGoal:
    """Carry the needle towards a pose."""

    world_from_needle: Pose
    near_roll: float = 0.0
    stride: float = 0.0
    planner: str = "auto"


@planner("planning", _planning_time)
def _plan_carry(goal: PlanCarryGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.corrections import plan_carry

    return plan_carry(cell, world, goal.world_from_needle, goal.near_roll, goal.stride, goal.planner)


class PlanCarry(_CorrectStep[PlanCarryGoal]):
    """Plan a carry to a step's pose of the needle, with the grasp as last tracked."""

    stride = Input(float, "Go only about this far, in metres; 0 for all the way.", default=0.0, least=0)

    @override
    def goal(self) -> PlanCarryGoal:
        return PlanCarryGoal(self.step_.world_from_needle, self.step_.joints[ROLL], self.stride, self.planner)


@dataclass(frozen=True, eq=False)
class PlanTakeNeedleGoal:
    """Bring open jaws around the needle that the other arm holds."""

    arm: str
    jaws_from_needle: Pose
    near_roll: float = 0.0
    planner: str = "auto"


@planner("planning", _planning_time)
def _plan_take_needle(goal: PlanTakeNeedleGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.corrections import plan_take_needle

    return plan_take_needle(cell, world, goal.arm, goal.jaws_from_needle, goal.near_roll, goal.planner)


class PlanTakeNeedle(_CorrectStep[PlanTakeNeedleGoal]):
    """Plan the way to a step's grasp, on the needle as last tracked."""

    @override
    def goal(self) -> PlanTakeNeedleGoal:
        step = self.step_
        return PlanTakeNeedleGoal(step.arm, step.jaws_from_needle, step.joints[ROLL], self.planner)


@dataclass(frozen=True, eq=False)
class PlanStandoffGoal:
    """Bring open jaws to the standoff from a grasp of the needle that the other arm holds."""

    arm: str
    jaws_from_needle: Pose
    near_roll: float = 0.0
    planner: str = "auto"


@planner("planning", _planning_time)
def _plan_standoff(goal: PlanStandoffGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.approach import plan_standoff

    return plan_standoff(cell, world, goal.arm, goal.jaws_from_needle, goal.near_roll, goal.planner)


class PlanStandoff(_PlanLocally[PlanStandoffGoal]):
    """Plan the way to `needle.standoff` short of a step's grasp, where the camera can look at the taker's tool."""

    step_ = Input(NeedleStep, "A handoff.")

    @override
    def goal(self) -> PlanStandoffGoal:
        step = self.step_
        return PlanStandoffGoal(step.arm, step.jaws_from_needle, step.joints[ROLL], self.planner)


@dataclass(frozen=True, eq=False)
class PlanCloseInGoal:
    """Bring open jaws from the standoff around the needle, with a still wrist if that is possible."""

    arm: str
    jaws_from_needle: Pose


@planner("planning")
def _plan_close_in(goal: PlanCloseInGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.approach import plan_close_in

    return plan_close_in(cell, world, goal.arm, goal.jaws_from_needle)


class PlanCloseIn(Served[PlanCloseInGoal, PlanResult]):
    """Plan the last stretch from the standoff to a step's grasp. The wrist keeps still, so that a look at it holds."""

    scene = NAME
    step_ = Input(NeedleStep, "A handoff.")
    trajectory = Output(Trajectory, "The move, for Move to follow.")

    @override
    def goal(self) -> PlanCloseInGoal:
        return PlanCloseInGoal(self.step_.arm, self.step_.jaws_from_needle)

    @override
    def on_result(self, result: PlanResult) -> None:
        self.trajectory = result.trajectory
        self.run.tally["corrections"] += int(_corrects(result.trajectory, self.step_))


@dataclass(frozen=True)
class PlanRetreatGoal:
    """Draw open jaws back from the needle, and go home. With no arm named, the one that does not hold it."""

    arm: str = ""
    planner: str = "auto"


@planner("planning", _planning_time)
def _plan_retreat(goal: PlanRetreatGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.corrections import plan_retreat

    return plan_retreat(cell, world, goal.arm, goal.planner)


class PlanRetreat(_PlanLocally[PlanRetreatGoal]):
    """Plan the way of open jaws back from the needle, and home."""

    arm = ArmInput("By default, the one that does not hold the needle.", default="")

    @override
    def goal(self) -> PlanRetreatGoal:
        return PlanRetreatGoal(self.arm, self.planner)


@dataclass(frozen=True)
class PlanShowNeedleGoal:
    """Turn the needle where it is, so that the camera sees it from another side."""

    seed: int = 0


@planner("planning", "plan")
def _plan_show_needle(goal: PlanShowNeedleGoal, cell: NeedleCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.needle.planning.corrections import plan_show_needle

    return plan_show_needle(cell, world, abs(goal.seed))


class PlanShowNeedle(Served[PlanShowNeedleGoal, PlanResult]):
    """Plan a turn of the needle where it is, so that the camera sees it from another side."""

    scene = NAME
    trajectory = Output(Trajectory, "The move, for Move to follow.")

    _plans = 0

    @override
    def goal(self) -> PlanShowNeedleGoal:
        self._plans += 1
        return PlanShowNeedleGoal(self._plans)

    @override
    def on_result(self, result: PlanResult) -> None:
        self.trajectory = result.trajectory

"""Leaves that move an arm. Halting one brakes the arm along its path."""

from typing import TypeVar

from dvrk_tasks.actions import motion as actions
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import ARM_NAMES
from dvrk_tasks.tree.action_leaf import ActionLeaf
from dvrk_tasks.tree.ports import Input

G = TypeVar("G")
_FATAL = ("tracking_error",)
"""The arm has probably hit something, and would still obey a retry."""


class Move(ActionLeaf[actions.MoveGoal, actions.MotionResult]):
    """Follow a planned trajectory, as soon as the other arm allows. Fails if a held block is lost on the way."""

    commands, fatal = "trajectory", _FATAL
    trajectory = Input(Trajectory, "From a planning leaf.")

    def resources(self) -> tuple[str, ...]:
        return (self.trajectory.arm,)

    def goal(self) -> actions.MoveGoal:
        return actions.MoveGoal(self.trajectory)


class PushBlock(ActionLeaf[actions.PushBlockGoal, actions.MotionResult]):
    """Follow a trajectory from PlanNudge. Where the block is then is not known, so look at it next."""

    commands, fatal = "trajectory", _FATAL
    scene = "pegs"

    trajectory = Input(Trajectory, "From PlanNudge.")
    peg = Input(int, "Peg whose block the fingers may push.")

    def resources(self) -> tuple[str, ...]:
        return (self.trajectory.arm,)

    def goal(self) -> actions.PushBlockGoal:
        return actions.PushBlockGoal(self.trajectory, self.peg)


class _JawStroke(ActionLeaf[G, actions.MotionResult]):
    commands, fatal = "arm", _FATAL
    arm = Input(str, "Arm whose jaws move.", choices=ARM_NAMES)

    def resources(self) -> tuple[str, ...]:
        return (self.arm,)


class MeasureJaws(_JawStroke[actions.MeasureJawsGoal]):
    """Close the jaws and open them again, to learn how this tool reads when empty. It does nothing a second time."""

    def goal(self) -> actions.MeasureJawsGoal:
        return actions.MeasureJawsGoal(self.arm)


class Grasp(_JawStroke[actions.GraspGoal]):
    """Close the jaws on the block between them. Fails if encoder and effort show that they closed on nothing."""

    def goal(self) -> actions.GraspGoal:
        return actions.GraspGoal(self.arm)


class Release(_JawStroke[actions.ReleaseGoal]):
    """Open the jaws again. Refuses if their block is neither on a free peg nor held by the other arm."""

    def goal(self) -> actions.ReleaseGoal:
        return actions.ReleaseGoal(self.arm)

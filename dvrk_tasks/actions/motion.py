"""Goals, feedback and results of the motion actions."""

from dataclasses import dataclass

from dvrk_tasks.arrays import Joints
from dvrk_tasks.motion.trajectory import Trajectory


@dataclass(frozen=True)
class MoveGoal:
    """Follow a trajectory, as soon as the other arm allows."""

    trajectory: Trajectory


@dataclass(frozen=True)
class PushBlockGoal:
    """Follow a trajectory in which the fingers push the block on a peg."""

    trajectory: Trajectory
    peg: int


@dataclass(frozen=True)
class MeasureJawsGoal:
    """Close the jaws and open them again, to learn what their encoder and effort show of a squeeze."""

    arm: str


@dataclass(frozen=True)
class GraspGoal:
    """Close the jaws on the block between them."""

    arm: str


@dataclass(frozen=True)
class ReleaseGoal:
    """Open the jaws enough to leave what they hold."""

    arm: str


@dataclass(frozen=True)
class MotionFeedback:
    waiting: bool
    """For the other arm to get out of the way."""
    seconds_left: float


@dataclass(frozen=True, eq=False)
class MotionResult:
    joints: Joints
    """By the encoders."""

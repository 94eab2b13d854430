"""The records that needle trees pass around."""

from dataclasses import dataclass

from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.motion.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class NeedleStep:
    """A transfer, which moves the needle, or a handoff, which changes its holder. It says how things stand after it."""

    arm: str
    giver: str
    """Empty for a transfer."""
    jaws_from_needle: Pose
    world_from_needle: Pose
    joints: Joints
    """Of `arm`."""
    motion: Trajectory
    """As planned: the carry, or the taker's approach."""
    retreat: Trajectory | None
    """The giver's, as planned."""


@dataclass(frozen=True, eq=False)
class NeedleEstimate:
    """Where tracking puts the needle, and how it lies in its holder's jaws."""

    world_from_needle: Pose
    holder: str
    """The arm that took it last; empty if neither holds it."""
    jaws_from_needle: Pose
    secure: bool
    """Whether the holder's grasp has some depth and overhang to spare."""
    rmse: float = 0.0
    """The error of a camera's fit; 0 with a pose tracker."""
    coverage: float = 0.0
    """The share of the arc that a camera saw; 0 if it was hidden, and with a pose tracker."""

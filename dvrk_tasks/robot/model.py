"""The numbers that describe a PSM with its tool."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import inverse

JOINT_NAMES = ("yaw", "pitch", "insertion", "roll", "wrist_pitch", "wrist_yaw", "jaw")
INSERTION = 2
ROLL = 3
WRIST = 4
JAW = 6

EFFORT_LIMITS = (3.316, 3.316, 9.878, 0.33, 0.25, 0.2, 0.16)
"""A Classic PSM's, in newton metres and newtons."""

JERK_RAMP = 0.05
"""In seconds: about the lag of the outer joints, which could not follow a sharper change."""

MIN_WRIST_DEPTH = 0.045
"""The dVRK keeps the end of the shaft this far past the remote centre, so that the wrist is out of the cannula."""

BEND_IN_CANNULA = 0.26
"""The most that a wrist joint may turn in there. The dVRK engages a tool within this."""


@dataclass(frozen=True)
class Link:
    """One row of modified Denavit-Hartenberg parameters, Rx(alpha) Tx(a) Rz(theta) Tz(d), with its joint's range."""

    alpha: float
    a: float
    theta: float
    d: float
    lower: float
    upper: float
    effort: float = field(default=0.0, compare=False)
    """The greatest that its motor gives; 0 for a Classic PSM's."""


@dataclass(frozen=True)
class PsmModel:
    """Six links from the remote centre to the tool frame, which lies on the wrist-yaw axis.

    The insertion joint adds to its link's `d`; the others add to `theta`.
    """

    links: tuple[Link, ...]
    tooltip_offset: tuple[tuple[float, ...], ...]
    jaw_lower: float
    jaw_upper: float
    command_map: tuple[tuple[float, ...], ...] = ()
    """Of a calibrated arm, 6 x 8: roughly the command for some true joints, as gains, an offset and an uncertainty."""
    deviations: tuple[tuple[float, ...], ...] = ()
    """Of an arm that a camera has watched, 6 x 3: what is added to each joint, as an offset and as gains on the wrist's
    pitch and yaw. Only the wrist has gains."""

    def commandable(self, joints: Array) -> NDArray[np.bool_]:
        """For each of the six joints of each row, whether the command that it needs is within the motor's range."""
        if not self.command_map:
            return np.ones(joints.shape, dtype=bool)
        gains, middle, half = self._command_range
        return np.asarray(np.abs(joints[..., :JAW] @ gains - middle) <= half)

    @cached_property
    def _command_range(self) -> tuple[Array, Array, Array]:
        table = np.array(self.command_map)
        lower = self.lower[:JAW]
        upper = self.upper[:JAW]
        return table[:, :JAW].T, (lower + upper) / 2 - table[:, JAW], (upper - lower) / 2 - table[:, JAW + 1]

    @cached_property
    def table(self) -> Array:
        """The links as 6 x (alpha, a, theta, d), each followed by its `deviations`, for compiled code."""
        links = [[link.alpha, link.a, link.theta, link.d] for link in self.links]
        return np.hstack([links, self.deviations or np.zeros((JAW, 3))])

    @cached_property
    def wrist_from_tool(self) -> Pose:
        """From the last link's frame to the one that the dVRK reports."""
        return np.array(self.tooltip_offset, dtype=float)

    @cached_property
    def tool_from_wrist(self) -> Pose:
        """The inverse of `wrist_from_tool`."""
        return inverse(self.wrist_from_tool)

    @cached_property
    def lower(self) -> Array:
        """The lower limits of all seven joints."""
        return np.array([*(link.lower for link in self.links), self.jaw_lower])

    @cached_property
    def upper(self) -> Array:
        """The upper limits of all seven joints."""
        return np.array([*(link.upper for link in self.links), self.jaw_upper])

    @cached_property
    def efforts(self) -> Array:
        """The greatest efforts of the six joints."""
        return np.array([link.effort or usual for link, usual in zip(self.links, EFFORT_LIMITS, strict=False)])

    @cached_property
    def working_lower(self) -> Array:
        """`lower`, with the least insertion at which the wrist may bend."""
        lower = self.lower.copy()
        lower[INSERTION] = max(lower[INSERTION], MIN_WRIST_DEPTH - self.links[INSERTION].d - self.links[ROLL].d)
        return lower


_QUARTER = 1.5708  # The dVRK's files round pi/2 so, and its controller computes with that value.

CLASSIC_NEEDLE_DRIVER = PsmModel(
    links=(
        Link(_QUARTER, 0.0, _QUARTER, 0.0, -1.588, 1.588),
        Link(-_QUARTER, 0.0, -_QUARTER, 0.0, -0.925025, 0.925025),
        Link(_QUARTER, 0.0, 0.0, -0.4318, 0.0, 0.24),
        Link(0.0, 0.0, 0.0, 0.4162, -4.53786, 4.53786),
        Link(-_QUARTER, 0.0, -_QUARTER, 0.0, -1.39626, 1.39626),
        Link(-_QUARTER, 0.0091, -_QUARTER, 0.0, -1.39626, 1.39626),
    ),
    tooltip_offset=((0, -1, 0, 0), (0, 0, 1, 0), (-1, 0, 0, 0), (0, 0, 0, 1)),
    jaw_lower=-0.698132,
    jaw_upper=1.39626,
)
"""A Classic PSM with the Large Needle Driver 400006."""


@dataclass(frozen=True, eq=False)
class RateLimits:
    """The greatest speed and acceleration of each of the seven joints."""

    velocity: Array
    acceleration: Array
    ramp: float = 0.0
    """The seconds over which a change of acceleration is spread, which limits jerk."""

    def slowed(self, speed: float) -> "RateLimits":
        """Limits under which every motion takes `1 / speed` times as long."""
        return RateLimits(self.velocity * speed, self.acceleration * speed**2, self.ramp)


def _per_joint(outer: float, insertion: float, wrist: float) -> Array:
    return np.array([outer, outer, insertion, wrist, wrist, wrist, wrist])


RATE_LIMITS = {
    "stock": RateLimits(_per_joint(math.pi / 2, 0.2, 6 * math.pi), _per_joint(math.pi / 2, 0.2, 4 * math.pi)),
    "fast": RateLimits(_per_joint(2 * math.pi, 0.4, 12 * math.pi), _per_joint(2 * math.pi, 0.4, 8 * math.pi)),
}
"""The dVRK's own limits, and those that Hwang et al. ran with."""

PLANNED_SHARE = np.array([0.96, 0.96, 0.97, 0.92, 0.6, 0.6, 1.0])
"""Of the limits, what plans may use when cables are compensated. The rest takes up their slack and their lost gain."""

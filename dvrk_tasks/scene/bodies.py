"""The one description of a body, from which come collision checks, both simulators, the camera and the pictures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import InputError
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.closing import touching_angles
from dvrk_tasks.scene.shapes import Rods, Shape
from dvrk_tasks.scene.tool_shape import ToolShape
from dvrk_tasks.scene.world import Grip

BOARD = "board"
EASED = 0.19
"""Needle drivers that are this much wider than a wall leave half a millimetre on each side of it."""
_LEAST_EASED = 0.06
"""Jaws that came down askew may have been stopped at once. They must then open wider than they came."""
ON_A_WIRE = 0.1
"""About the angle at which a wire stops the jaws."""
_POINTING_DOWN = rotation(2, math.pi / 2) @ rotation(0, math.pi)
_WIRE_DEPTHS = 0.007
"""How far behind the finger tips a thin body can be gripped."""


@dataclass(frozen=True, eq=False)
class Hold:
    """One way for jaws to take a body."""

    body_from_tips: Pose
    """The frame between the finger tips. Its z axis points along the fingers, and they close along its y axis."""
    opening: float
    """The angle between the open jaws."""

    @classmethod
    def from_above(cls, tips: ArrayLike, bearing: float, opening: float) -> "Hold":
        """With the tips at a point of the body's frame, closing along a bearing from its x axis."""
        return cls(translation(tips) @ rotation(2, bearing) @ _POINTING_DOWN, opening)


@dataclass(frozen=True, eq=False)
class BodyKind:
    """What bodies of one kind have in common. Its methods suit most shapes; derive from it to change one."""

    name: str
    """For messages, and for another kind's `rests_on`."""
    shape: Shape
    """It stands on its origin, with z up."""
    mass: float = 0.0
    """In kilograms. With none, such a body is fixed to the board."""
    holds: Sequence[Hold] = ()
    """How jaws may take it, for PlanGrasp."""
    rests_on: Sequence[str] = (BOARD,)
    """Where it may be let go: on the `board`, or around a post of a kind that is named here."""
    colour: tuple[float, float, float] = (0.95, 0.75, 0.2)
    """Red, green and blue, from 0 to 1."""

    interchangeable: ClassVar[bool] = False
    """Whether the robot cannot tell such bodies apart. It then names them by their places."""
    felt: ClassVar[bool] = True
    """Whether simulated fingers grip it by contact. If not, its task brings a gripper of its own."""

    def __post_init__(self) -> None:
        if isinstance(self.rests_on, str):
            raise InputError(f"`rests_on` of a {self.name} must be a list: ['{self.rests_on}'].")
        if not 0 <= self.mass <= 1:
            raise InputError(f"the mass of a {self.name} must be from 0 to 1 kilogram, not {self.mass:g}.")

    @property
    def is_loose(self) -> bool:
        """Whether an arm can carry it."""
        return self.mass > 0

    def is_between(self, tool: ToolShape, world_from_jaws: Pose, world_from_body: Pose, reach: float) -> bool:
        """Whether jaws are around it, to within `reach`."""
        deepest = tool.pinch - (0, 0, _WIRE_DEPTHS) if isinstance(self.shape, Rods) else tool.pinch
        line = np.append(apply(world_from_jaws, np.array([deepest, tool.pinch])), [0.0, 0.0])
        return self.shape.gap(world_from_body, line[None], reach) < reach

    def closed_on(
        self, tool: ToolShape, world_from_jaws: Pose, world_from_body: Pose, opening: float
    ) -> tuple[Pose, float]:
        """`jaws_from_body` and the jaws' angle, once they have closed from `opening` and drawn it to their middle."""
        pose = self.shape.upright(world_from_body, -world_from_jaws[:3, 2])
        first, second = touching_angles(tool, self.shape, pose, world_from_jaws, opening)
        off_centre = tool.pinch[2] * (math.sin(first / 2) - math.sin(second / 2)) / 2
        return translation((0.0, -off_centre, 0.0)) @ inverse(world_from_jaws) @ pose, (first + second) / 2

    def release_opening(self, grip: Grip) -> float:
        """The angle to which jaws open to leave it. The next move opens them further, if it needs to."""
        wanted = grip.opening if isinstance(self.shape, Rods) else min(grip.opening, grip.jaw + EASED)
        return max(wanted, grip.jaw + _LEAST_EASED)

    def name_at_rest(self, name: str, support: str) -> str:
        """What a body is called once it has been let go on the board or a post."""
        return name


@dataclass(frozen=True, eq=False)
class Prop:
    """A body that a task puts in the cell."""

    name: str
    """By which trees and judges know it."""
    kind: BodyKind
    """Its shape, mass and holds."""
    board_from_body: Pose
    """Where it starts, unless the task's layout moves it. The robot is told this only of a fixed body."""
    tracked: bool = False
    """Whether a tracker reports its pose, for LocateBody."""
    topic: str = ""
    """On which it does so in ROS; by default `bodies/NAME/pose`."""
    grip: Grip | None = None
    """For a body that starts in an arm's jaws, and that has a gripper of its own."""

    @property
    def pose_topic(self) -> str:
        """`topic`, worked out."""
        return self.topic or f"bodies/{self.name}/pose"


@dataclass(frozen=True, eq=False)
class Ball:
    """A coloured ball that every arm wears."""

    link: str
    """`roll` for the end of the shaft, or `jaws`."""
    centre: Array
    """In that link's frame."""
    radius: float
    colour: tuple[float, ...]
    jaw: float = 0.0
    """For one on the jaws: the angle at which what carries it stops them."""

    @property
    def capsule(self) -> Array:
        """In the link's frame."""
        return np.array([*self.centre, *self.centre, self.radius, self.radius])


@dataclass(frozen=True)
class Unseen:
    """The space over the board that may hold something, until it has been looked at."""

    height: float
    overhang: float
    """Beyond the board's rim."""
    advice: str
    """A sentence that says how to look."""

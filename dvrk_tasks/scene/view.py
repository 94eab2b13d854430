"""The cell and the belief together, which is what it takes to say where things are."""

import math
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError, suggest
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.bodies import BOARD
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import World

WORLD = "world"
TOOL = "tool"
"""As a frame: the tips of whichever arm is to move."""


@dataclass(frozen=True, eq=False)
class ArmView:
    """One arm, as the robot believes it to be."""

    name: str
    """As the cell has it."""
    joints: Joints
    """By the encoders: yaw, pitch, insertion, roll, wrist pitch, wrist yaw and jaw."""
    world_from_tips: Pose
    """Where the encoders put the point between the finger tips."""
    world_from_commanded: Pose
    """Where the tips will rest once the motion that has been accepted is over. The next motion starts there."""
    has_arrived: bool
    """Whether the two are within the cell's `motion.arrival_error` of each other."""
    holding: str
    """The name of the body in its jaws, or that of its kind if all such bodies look alike. Empty for none."""
    problem: str
    """Why it cannot be commanded. Empty if it can."""

    @property
    def xyz(self) -> Array:
        """The place of the tips."""
        return self.world_from_tips[:3, 3]

    @property
    def jaw(self) -> float:
        """The angle between the fingers."""
        return float(self.joints[JAW])


@dataclass(frozen=True, eq=False)
class View:
    """A snapshot of the belief, with the poses worked out. Its methods raise ActionError for an unknown name."""

    cell: Cell
    """The settings, with the arms where calibration and the camera found them."""
    world: World
    """The belief as the motion server keeps it."""

    @classmethod
    def of(cls, cell: Cell, world: World) -> "View":
        """With the belief's corrections applied to the cell."""
        return cls(corrected(cell, world), world)

    @property
    def arms(self) -> tuple[ArmView, ...]:
        """All of them, in the cell's order."""
        return tuple(map(self.arm, self.cell.arms.names))

    def arm(self, name: str) -> ArmView:
        """One of them."""
        state = self.world.arm(name)
        grip = self.world.grip(name)
        tips = self._tips(name, state.measured)
        commanded = self._tips(name, state.resting)
        return ArmView(
            name=name,
            joints=state.measured.copy(),
            world_from_tips=tips,
            world_from_commanded=commanded,
            has_arrived=math.dist(tips[:3, 3], commanded[:3, 3]) <= self.cell.motion.arrival_error,
            holding=(grip.body or self.cell.scenery.kind_of(grip).name) if grip else "",
            problem=state.problem,
        )

    def pose(self, of: str, frame: str = WORLD) -> Pose:
        """The present pose of one frame in another. A frame is `world`, `board`, an arm's tips, or a body."""
        return inverse(self._world_from(frame, at_rest=False)) @ self._world_from(of, at_rest=False)

    def pose_at_rest(self, of: str) -> Pose:
        """A frame's pose in the world once the motion that has been accepted is over."""
        return self._world_from(of, at_rest=True)

    def _world_from(self, frame: str, *, at_rest: bool) -> Pose:
        world = self.world
        if frame == WORLD:
            return np.eye(4)
        if frame == BOARD:
            return world.world_from_board.copy()
        if frame in self.cell.arms.names:
            state = world.arm(frame)
            return self._tips(frame, state.resting if at_rest else state.measured)
        for grip in world.grips:
            if grip.body == frame:
                tips_from_jaws = translation(-self.cell.arms[grip.arm].shape.tip)
                return self._world_from(grip.arm, at_rest=at_rest) @ tips_from_jaws @ grip.jaws_from_object
        if body := world.body(frame):
            return body.world_from_body.copy()
        raise self._not_known(frame)

    def _not_known(self, frame: str) -> ActionError:
        props = self.cell.scenery.props
        if frame in props and not props[frame].kind.interchangeable:
            return ActionError("not_located", f"Where {frame} is is not known. Run LocateBody first.")
        known = (WORLD, BOARD, *self.cell.arms.names, *(body.name for body in self.world.bodies))
        return ActionError("bad_goal", f"There is no frame '{frame}'. {suggest(frame, known)}")

    def _tips(self, arm: str, joints: Joints) -> Pose:
        from dvrk_tasks.scene.tips import Kinematics

        return Kinematics(self.cell, arm).forward(joints)

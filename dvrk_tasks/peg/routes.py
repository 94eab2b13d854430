"""Moves over the peg board: up out of wherever the tool is, across above the pegs, and down to a goal."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.motion.splines import Line, route
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.robot.kinematics import why_out_of_reach, within_reach
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import apply, inverse, rotation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws
from dvrk_tasks.scene.tool_shape import FINGER_LENGTH
from dvrk_tasks.scene.world import World

HEADROOM = 0.002
"""How far tips and blocks rise above a peg, or tips above a held block, before they move sideways."""

_EXTRA_HEIGHTS = (0.0, 0.003, 0.007, 0.013)
"""A traverse sags, since it swings about the remote centre. These are added in turn until it is clear."""

_GOALS_TRIED = 6
_ROLL_RESERVE = 1.2
"""An empty tool stays this far inside its roll range, to leave room for turning the block that it will hold."""

_HALF_TURN = rotation(2, math.pi)
_TIP = np.array([0.0, 0.0, FINGER_LENGTH])


@dataclass(frozen=True, eq=False)
class Goal:
    """Where a route ends, and the least gap that the arm has on its way straight down to there."""

    joints: Joints
    gap: float


class Router:
    """Plans for one arm, from where its committed motion ends, in one snapshot of the world."""

    def __init__(self, cell: Cell, world: World, arm: str) -> None:
        self.cell, self.world, self.arm = cell, world, arm
        self.start = world.arm(arm).resting
        self.settings = cell.arms[arm]
        self.collisions = CollisionModel(cell, world)
        self.up = world.board.world_from_board[:3, 2]
        self.unreachable = ""
        """Why the last pose that was out of reach was so."""
        self._board_from_world = inverse(world.board.world_from_board)
        self._grip = world.grip(arm)

    def reach(self, pose: Pose, jaw: float) -> Joints | None:
        """Joints for a pose of the jaws, with the least roll; empty jaws may also be turned over."""
        poses = np.array([pose] if self._grip else [pose, pose @ _HALF_TURN])
        model, roll = self.settings.model, float(self.start[ROLL])
        if not self._grip:
            span = max(model.upper[ROLL] - _ROLL_RESERVE - math.pi / 2, 0.0)
            roll = min(max(roll, -span), span)
        options = joints_for_jaws(self.settings, poses, jaw, roll)
        reachable = options[within_reach(model, options)]
        if not len(reachable):
            self.unreachable = why_out_of_reach(model, options[0])
            return None
        nearest: Joints = reachable[np.abs(reachable[:, ROLL] - roll).argmin()]
        return nearest

    def line(self, joints: Joints, extra: float = 0.0) -> Line:
        """Straight up from a pose, until the tool and its block may move sideways."""
        jaws = world_from_jaws(self.settings, joints)
        lowest = (jaws @ self._grip.jaws_from_block)[:3, 3] if self._grip else apply(jaws, _TIP)
        clear = self.cell.board.peg_height + HEADROOM + extra
        for grip in self.world.grips:
            block = held_pose(self.cell, self.world, grip)[:3, 3]
            if not self._grip and np.linalg.norm(np.cross(lowest - block, self.up)) < self.cell.block.corner:
                clear = max(clear, self._height(block) + self.cell.block.height + HEADROOM + extra)
        length = clear - self._height(lowest)
        return Line(self.settings, joints, self.up, length if length > 1e-4 else 0.0)

    def descent(self, joints: Joints) -> Array:
        """Samples of the line above a pose, 1.5 mm apart."""
        line = self.line(joints)
        return line.joints(np.linspace(0, line.length, int(line.length / 0.0015) + 2))

    def plan(self, goals: Iterable[Joints], purpose: str) -> Trajectory:
        """A route to the first goal that has one. A route that need not wait for the other arm comes first."""
        in_the_way, reason = None, ""
        for _, goal in zip(range(_GOALS_TRIED), goals, strict=False):
            for extra in _EXTRA_HEIGHTS:
                positions = route(
                    self.line(self.start, extra), self.line(goal, extra), self.cell.rate_limits, self.cell.motion.timing
                )
                if positions is None:
                    reason = "it cannot be timed within the limits"
                    continue
                reason = limit_breach(positions, self.settings.model, self.cell.rate_limits)
                reason = reason or self.collisions.obstruction(self.arm, positions)
                if reason:
                    continue
                if self.collisions.clear_of_other_arm(self.arm, positions):
                    return Trajectory(self.arm, positions)
                in_the_way = in_the_way or Trajectory(self.arm, positions)
                if not self.collisions.clear_of_other_arm(self.arm, positions[: len(positions) // 5 + 1]):
                    return in_the_way  # The other arm is so near that every route must wait for it.
                if not self.collisions.clear_of_other_arm(self.arm, positions[-1:]):
                    break
        if in_the_way:
            return in_the_way
        if reason:
            raise ActionError("no_path", f"{self.arm} has no clear way to {purpose}: {reason}.")
        if self.unreachable:
            raise ActionError("unreachable", f"{self.arm} cannot {purpose}: {self.unreachable}.")
        raise ActionError("no_room", f"{self.arm} has no room to {purpose}.")

    def _height(self, point: Array) -> float:
        return float(apply(self._board_from_world, point)[2])

"""Moves over the peg board: up out of wherever the tool is, across above the pegs, and down to a goal."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise, product

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.motion.splines import Line, route, stroke
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.robot.kinematics import why_out_of_reach, within_reach
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL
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

_UPRIGHT, _SWING = 0.99, 1.5
"""A block that leans more is lifted until it can swing about the finger tips: by this many of its radii."""
_NARROWING = 0.15
_ASIDE = 0.015
_GOALS_TRIED, _GOALS_DETOURED = 6, 3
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
        self._obstacle = ""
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
        lowest = (jaws @ self._grip.jaws_from_object)[:3, 3] if self._grip else apply(jaws, _TIP)
        clear = self.cell.board.peg_height + HEADROOM + extra
        raised = [b.world_from_block for b in self.world.blocks if not b.coverage]
        for pose in (*(held_pose(self.cell, self.world, grip) for grip in self.world.grips), *raised):
            block = pose[:3, 3]
            if not self._grip and np.linalg.norm(np.cross(lowest - block, self.up)) < self.cell.block.corner:
                clear = max(clear, self._height(block) + self.cell.block.height + HEADROOM + extra)
        length = clear - self._height(lowest)
        if self._grip and (jaws @ self._grip.jaws_from_object)[:3, 2] @ self.up < _UPRIGHT:
            length = clear + _SWING * self.cell.block.shape.radius - self._height(apply(jaws, _TIP))
        return Line(self.settings, joints, self.up, length if length > 1e-4 else 0.0)

    def descent(self, joints: Joints) -> Array:
        """Samples of the line above a pose, 1.5 mm apart."""
        line = self.line(joints)
        return line.joints(np.linspace(0, line.length, int(line.length / 0.0015) + 2))

    def plan(self, goals: Iterable[Joints], purpose: str, *, detour: bool = False) -> Trajectory:
        """A route to the first goal that has one. A route that need not wait for the other arm comes first.

        With `detour`, the other arm is not expected to move, so a longer way round it is better than waiting.
        """
        other = self.world.other_arm(self.arm)
        parked = other.resting[INSERTION] < self.cell.arms[other.name].model.working_lower[INSERTION] + _ASIDE
        in_the_way, tried, detour = None, [], detour or bool(parked)
        for goal in islice(goals, _GOALS_TRIED):
            tried.append(goal)
            for positions in self._direct_routes(goal):
                if self.collisions.clear_of_other_arm(self.arm, positions):
                    return Trajectory(self.arm, positions)
                in_the_way = in_the_way or Trajectory(self.arm, positions)
                if not detour and not self.collisions.clear_of_other_arm(
                    self.arm, positions[: len(positions) // 5 + 1]
                ):
                    return in_the_way  # The other arm is so near that every route must wait for it.
                if detour or not self.collisions.clear_of_other_arm(self.arm, positions[-1:]):
                    break
        detour = detour or in_the_way is None
        for positions in (found for goal in tried[:_GOALS_DETOURED] if detour for found in self._detours(goal)):
            clear = self.collisions.clear_of_other_arm(self.arm, positions)
            if (clear or in_the_way is None) and self._is_allowed(positions):
                if clear:
                    return Trajectory(self.arm, positions)
                in_the_way = Trajectory(self.arm, positions)
        if in_the_way:
            return in_the_way
        if self._obstacle:
            raise ActionError("no_path", f"{self.arm} has no clear way to {purpose}: {self._obstacle}.")
        if self.unreachable:
            raise ActionError("unreachable", f"{self.arm} cannot {purpose}: {self.unreachable}.")
        raise ActionError("no_room", f"{self.arm} has no room to {purpose}.")

    def _squeezing(self, positions: Array) -> Array:
        """With the grip tightened while the tool rises, and eased again as it arrives, if there is time."""
        if self._grip is None or self.cell.scene != "pegs":
            return positions
        jaws, limits = self.cell.jaws, self.cell.rate_limits
        light, closed = (np.append(self.start[:JAW], jaw) for jaw in (self._grip.jaw - jaws.light_squeeze, jaws.closed))
        tighten, ease = (
            stroke(self.start, closed, limits)[:, JAW],
            stroke(closed, np.maximum(light, closed), limits)[:, JAW],
        )
        if (between := len(positions) - len(tighten) - len(ease)) >= 0:
            positions[:, JAW] = np.concatenate([tighten, np.full(between, jaws.closed), ease])
        return positions

    def closing_in(self, trajectory: Trajectory) -> Trajectory:
        """With the jaws already narrowing as they come down around a wall, if that leaves them clear."""
        positions, end = trajectory.positions.copy(), trajectory.positions[-1]
        narrowing = stroke(end, end - _NARROWING * np.eye(JAW + 1)[JAW], self.cell.rate_limits)[:, JAW]
        tail = positions[-len(narrowing) - 1 :]
        if end[JAW] < 3 * _NARROWING or len(tail) <= len(narrowing) or np.ptp(tail[:, JAW]):
            return trajectory
        tail[1:, JAW] = narrowing
        clear = not self.collisions.obstruction(self.arm, tail) and self.collisions.clear_of_other_arm(self.arm, tail)
        return Trajectory(self.arm, positions) if clear else trajectory

    def _refined(self, positions: Array, lift: Line, lower: Line) -> Array:
        if self.cell.motion.timing != "sqp":
            return positions
        from dvrk_tasks.motion.refinement import refine

        return refine(positions, lift, lower, self.cell.rate_limits, self._is_allowed)

    def _direct_routes(self, goal: Joints) -> Iterator[Array]:
        for extra in _EXTRA_HEIGHTS:
            lift, lower = self.line(self.start, extra), self.line(goal, extra)
            positions = route(lift, lower, self.cell.rate_limits, self.cell.motion.timing)
            if positions is None:
                self._obstacle = "it cannot be timed within the limits"
            elif self._is_allowed(positions):
                yield self._squeezing(self._refined(positions, lift, lower))

    def _detours(self, goal: Joints) -> Iterator[Array]:
        """Routes that stop at each corner, and that leave or arrive with no turn, from the arm's own side."""
        lift, lower = self.line(self.start), self.line(goal)
        asides = [[*leave, *arrive] for leave, arrive in product(self._asides(lift), self._asides(lower))]
        for corners in (*asides, self._halfway(lift, lower)):
            vias = [Line(self.settings, via, self.up, 0.0) for via in corners]
            legs = [route(*ends, self.cell.rate_limits, "stop_and_go") for ends in pairwise([lift, *vias, lower])]
            if all(leg is not None for leg in legs):
                yield np.vstack([leg for leg in legs if leg is not None])

    def _asides(self, line: Line) -> list[list[Joints]]:
        """No via; one away from the other arm; and one drawn back along the shaft."""
        top = line.joints(line.length)[0]
        base = np.array(self.settings.base.xyz)
        outwards = base - self.cell.arms[self.world.other_arm(self.arm).name].base.xyz
        ways = outwards - (outwards @ self.up) * self.up, base - world_from_jaws(self.settings, top)[:3, 3]
        vias = [Line(self.settings, top, way / np.linalg.norm(way), _ASIDE).joints(_ASIDE)[0] for way in ways]
        return [[], *([via] for via in vias)]

    def _halfway(self, lift: Line, lower: Line) -> list[Joints]:
        """A via that props up a long traverse, which would sag."""
        ends = [line.joints(line.length)[0] for line in (lift, lower)]
        middle = (ends[0] + ends[1]) / 2
        heights = [self._height(world_from_jaws(self.settings, joints)[:3, 3]) for joints in (*ends, middle)]
        rise = max(min(heights[:2]) + _ASIDE - heights[2], 0.0)
        return [Line(self.settings, middle, self.up, rise).joints(rise)[0]]

    def _is_allowed(self, positions: Array) -> bool:
        breach = limit_breach(positions, self.settings.model, self.cell.rate_limits)
        self._obstacle = breach or self.collisions.obstruction(self.arm, positions)
        return not self._obstacle

    def _height(self, point: Array) -> float:
        return float(apply(self._board_from_world, point)[2])

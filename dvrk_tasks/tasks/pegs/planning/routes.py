"""Moves over the peg board: up out of wherever the tool is, across above the pegs, and down to a goal."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, pairwise, product

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.motion.paths import overlapped
from dvrk_tasks.motion.splines import Line, route, stroke, with_still_wrist
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.motion.ways_round import WaysRound
from dvrk_tasks.robot.kinematics import why_out_of_reach, within_reach
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL
from dvrk_tasks.robot.transforms import apply, inverse, rotation
from dvrk_tasks.scene.tool import joints_for_jaws, tip_position, tool_sweep, world_from_jaws
from dvrk_tasks.scene.unseen import enters_unseen_space, unseen_ceiling
from dvrk_tasks.scene.world import ArmState
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND
from dvrk_tasks.tasks.pegs.planning.room import PegCollisions
from dvrk_tasks.tasks.pegs.planning.sidestep import RISE, away_from_neighbours
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_HEADROOM = 0.0014
_EXTRA_HEIGHTS = (0.0, 0.003, 0.007, 0.013)
"""A traverse sags, since it swings about the remote centre. These are added in turn until it is clear."""

_UPRIGHT = 0.97
"""The cosine of the most that a held block may lean and still count as upright."""
_SWING = 1.5
"""A block that leans more is lifted until it can swing about the finger tips: by this many of its radii."""
_DIP = 0.0006
"""Of a block's corner, as it tilts with the shaft."""
_NEAR_AN_END = 0.003
_ASIDE = 0.015
_GOALS_TRIED = 6
_GOALS_DETOURED = 3
_ROLL_RESERVE = 1.2
"""An empty tool stays this far inside its roll range, to leave room for turning the block that it will hold."""

_HALF_TURN = rotation(2, math.pi)
_SHORTEST_LINE = 1e-4
"""Metres. A tool that is nearer than this to a safe height does not rise at all."""
_DESCENT_SPACING = 0.0015
"""Metres between the samples of a descent."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Where a route ends, and the least gap that the arm has on its way straight down to there."""

    joints: Joints
    gap: float


def headroom(cell: PegCell) -> float:
    """How far tips and blocks rise above a peg, or tips above a held block, before they move sideways."""
    return _HEADROOM + cell.motion.allowance


def own_side(cell: PegCell, arm: str) -> Array:
    """The way to an arm's base from its partner's; or from the board, for an arm that has no partner."""
    partners = [name for name in cell.pair if name != arm]
    start = cell.arms[partners[0]].base.xyz if len(partners) == 1 else cell.board.pose.xyz
    return np.asarray(np.subtract(cell.arms[arm].base.xyz, start))


class Router:
    """Plans for one arm, from where its committed motion ends, in one snapshot of the world."""

    def __init__(self, cell: PegCell, world: PegWorld, arm: str, threading: Array | None = None) -> None:
        """With the foot of a peg as `threading`, a held block comes down centred on it, and then goes aside."""
        self._threading = threading
        self.cell = cell
        self.world = world
        self.arm = arm
        self.start = world.arm(arm).resting
        self.settings = cell.arms[arm]
        self.collisions = PegCollisions(cell, world)
        self.up = world.board.world_from_board[:3, 2]
        self.unreachable = ""
        """Why the last pose that was out of reach was so."""
        self._obstacle = ""
        self._board_from_world = inverse(world.board.world_from_board)
        self._grip = world.grip(arm)

    def reach(self, pose: Pose, jaw: float) -> Joints | None:
        """Joints for a pose of the jaws, with the least roll; empty jaws may also be turned over."""
        joints, reachable = self.reach_many(pose[None], np.array([jaw]))
        return joints[0] if reachable[0] else None

    def reach_many(self, poses: Array, jaws: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Like `reach`, for N poses and jaw angles: N x 7 joints, and which of them can be used."""
        model = self.settings.model
        roll = float(self.start[ROLL])
        if not self._grip:
            span = max(model.upper[ROLL] - _ROLL_RESERVE - math.pi / 2, 0.0)
            roll = min(max(roll, -span), span)
        turned = [poses] if self._grip else [poses, poses @ _HALF_TURN]
        options = joints_for_jaws(self.settings, np.concatenate(turned), 0.0, roll).reshape(len(turned), -1, JAW + 1)
        options[..., JAW] = jaws
        turns = np.where(within_reach(model, options), np.abs(options[..., ROLL] - roll), np.inf)
        reachable = np.isfinite(turns.min(axis=0))
        if len(poses) and not reachable.any():
            self.unreachable = why_out_of_reach(model, options[0, 0])
        return options[turns.argmin(axis=0), np.arange(len(poses))], reachable

    def line(self, joints: Joints, extra: float = 0.0) -> Line:
        """Straight up from a pose, until the tool and its block may move sideways."""
        shape = self.cell.block.shape
        jaws = world_from_jaws(self.settings, joints)
        tip = apply(jaws, self.settings.shape.tip)
        above = headroom(self.cell) + extra
        clear = max(self.cell.board.peg_height, unseen_ceiling(self.cell, self.world)) + above
        if self._grip:
            block = self._board_from_world @ jaws @ self._grip.jaws_from_object
            lowest = shape.lowest(block) if block[2, 2] > _UPRIGHT else self._height(tip) - _SWING * shape.radius
        else:
            lowest = self._height(tip)
            held = [held_pose(self.cell, self.world, grip) for grip in self.world.grips]
            unseen = [block.world_from_block for block in self.world.blocks if not block.coverage]
            for pose in held + unseen:
                if self._is_at(tip, pose):
                    clear = max(clear, self._height(pose[:3, 3]) + shape.height + above)
        length = clear - lowest
        return Line(self.settings, joints, self.up, length if length > _SHORTEST_LINE else 0.0)

    def above(self, joints: Joints) -> Joints:
        """The top of the line over a pose."""
        line = self._way_down(joints)
        top: Joints = line.joints(line.length)[0]
        return top

    def _way_up(self, start: Joints, extra: float = 0.0) -> Line:
        """A block comes off its peg with the wrist still, so that it strays least, unless the shaft's tilt jams it."""
        line = self.line(start, extra)
        if self._grip is None or line.length < self.cell.block.height:
            return line
        steady = Line(self.settings, start, self.up, line.length + _DIP, self._grip.jaws_from_object[:3, 3])
        jams = self.collisions.obstruction(self.arm, steady.joints(np.linspace(0, steady.length, 8)))
        return line if jams or self.cell.motion.timing == "sqp" else steady

    def _way_down(self, goal: Joints, extra: float = 0.0) -> Line:
        """Empty jaws come down with the wrist still, so that it does not stray as it takes up its slack."""
        line = self.line(goal, extra)
        if self._grip is None and self.cell.motion.timing != "sqp":
            return replace(line, carried=self.settings.shape.tip)
        if self._threading is None or self._grip is None or not line.length:
            return line
        aside = self._threading - (world_from_jaws(self.settings, goal) @ self._grip.jaws_from_object)[:3, 3]
        way = aside + (line.length - aside @ self.up) * self.up
        length = float(np.linalg.norm(way))
        return Line(self.settings, goal, way / length, length)

    def is_clear(self, positions: Array) -> bool:
        """Whether a path keeps clear of the scene. The other arms do not count."""
        return not self.collisions.obstruction(self.arm, positions)

    def descent(self, joints: Joints) -> Array:
        """Samples of the line above a pose, 1.5 mm apart."""
        line = self._way_down(joints)
        return line.joints(np.linspace(0, line.length, int(line.length / _DESCENT_SPACING) + 2))

    def plan(self, goals: Iterable[Joints], purpose: str, *, detour: bool = False) -> Trajectory:
        """A route to the first goal that has one. A route that need not wait for the other arm comes first.

        With `detour`, the other arm is not expected to move, so a longer way round it is better than waiting.
        """
        parked = all(map(self._is_parked, self.world.other_arms(self.arm)))
        in_the_way = None
        tried = []
        detour = detour or parked
        leaving = self._is_leaving_a_handover()
        stuck = None
        for goal in islice(goals, _GOALS_TRIED):
            tried.append(goal)
            for positions in self._direct_routes(goal):
                if self.collisions.clear_of_other_arms(self.arm, positions):
                    return Trajectory(self.arm, positions)
                if leaving and not self._gets_away(positions):
                    stuck = stuck or Trajectory(self.arm, positions)
                    continue
                in_the_way = in_the_way or Trajectory(self.arm, positions)
                if not detour and not self._sets_out(positions):
                    return in_the_way  # The other arm is so near that every route must wait for it.
                if not self.collisions.clear_of_other_arms(self.arm, positions[-1:]):
                    break
        detour = detour or in_the_way is None
        if detour:
            for positions in chain.from_iterable(map(self._detours, tried[:_GOALS_DETOURED])):
                if self.collisions.clear_of_other_arms(self.arm, positions):
                    if self._is_allowed(positions):
                        return Trajectory(self.arm, positions)
                elif in_the_way is None:
                    may_wait = not leaving or self._gets_away(positions)
                    if may_wait and self._is_allowed(positions):
                        in_the_way = Trajectory(self.arm, positions)
        if waiting := in_the_way or stuck:
            return waiting
        raise self._failure(purpose)

    def _failure(self, purpose: str) -> ActionError:
        """Why no route was found, by the last thing that stood in the way."""
        if self._obstacle:
            return ActionError("no_path", f"{self.arm} has no clear way to {purpose}: {self._obstacle}.")
        if self.unreachable:
            return ActionError("unreachable", f"{self.arm} cannot {purpose}: {self.unreachable}.")
        return ActionError("no_room", f"{self.arm} has no room to {purpose}.")

    def _is_leaving_a_handover(self) -> bool:
        """Then the other arm cannot move until this one has, so waiting for it would be for ever."""
        if self._grip:
            return False
        tip = tip_position(self.settings, self.start)
        return any(self._is_at(tip, held_pose(self.cell, self.world, theirs)) for theirs in self.world.grips)

    def _is_parked(self, arm: ArmState) -> bool:
        """Whether it is drawn right in."""
        least_insertion = self.cell.arms[arm.name].model.working_lower[INSERTION]
        return bool(arm.resting[INSERTION] < least_insertion + _ASIDE)

    def _is_at(self, tip: Array, world_from_block: Pose) -> bool:
        """Whether tips are around a block's wall, or straight above it."""
        top = apply(world_from_block, np.array([0.0, 0.0, self.cell.block.height]))
        from_axis = np.linalg.norm(np.cross(tip - top, self.up))
        return bool(from_axis < self.cell.block.shape.corner + _NEAR_AN_END / 2)

    def _sets_out(self, positions: Array) -> bool:
        """Whether the first fifth of a route is clear of the other arms."""
        return self.collisions.clear_of_other_arms(self.arm, positions[: len(positions) // 5 + 1])

    def _gets_away(self, positions: Array) -> bool:
        """Whether the first half of a route is clear of the other arms."""
        return self.collisions.clear_of_other_arms(self.arm, positions[: len(positions) // 2 + 1])

    def _squeezing(self, positions: Array) -> Array:
        """With the grip tightened while the tool rises, and eased again as it arrives, if there is time."""
        if self._grip is None or self.cell.scenery.kind_of(self._grip).name != BLOCK_KIND:
            return positions
        jaws = self.cell.jaws
        limits = self.cell.rate_limits
        light = np.append(self.start[:JAW], self._grip.jaw - jaws.light_squeeze)
        closed = np.append(self.start[:JAW], jaws.closed)
        tighten = stroke(self.start, closed, limits)[:, JAW]
        ease = stroke(closed, np.maximum(light, closed), limits)[:, JAW]
        between = len(positions) - len(tighten) - len(ease)
        if between >= 0:
            positions[:, JAW] = np.concatenate([tighten, np.full(between, jaws.closed), ease])
        return positions

    def _refined(self, positions: Array, lift: Line, lower: Line) -> Array:
        if self.cell.motion.timing != "sqp":
            return positions
        from dvrk_tasks.motion.refinement import refine

        return refine(positions, lift, lower, self.cell.rate_limits, self._is_allowed)

    def _direct_routes(self, goal: Joints) -> Iterator[Array]:
        limits = self.cell.rate_limits
        sidestep = self._sidestep
        yield from self._round_obstacles(goal)
        for lift_extra, lower_extra in self._extra_heights(goal):
            lift = self._way_up(sidestep[-1], lift_extra)
            lower = self._way_down(goal, lower_extra)
            positions = route(lift, lower, limits, self.cell.motion.timing)
            if positions is None:
                self._obstacle = "it cannot be timed within the limits"
            elif self._is_allowed(np.vstack([sidestep[:-1], positions])):
                yield self._squeezing(np.vstack([sidestep[:-1], self._refined(positions, lift, lower)]))

    def _round_obstacles(self, goal: Joints) -> Iterator[Array]:
        """If an obstacle stands in the straight way: routes through vias, at which the arm hardly stops."""
        if not self.cell.obstacles:
            return
        limits = self.cell.rate_limits
        sidestep = self._sidestep
        lift = self._way_up(sidestep[-1], _EXTRA_HEIGHTS[1])
        lower = self._way_down(goal, _EXTRA_HEIGHTS[1])
        ways = WaysRound(self.cell, self.world, self.arm, *(line.joints(line.length)[0] for line in (lift, lower)))
        if not ways.is_blocked() or not self.is_clear(self.descent(goal)):
            return
        for corners in ways.vias():
            if legs := self._legs(lift, corners, lower, self.cell.motion.timing):
                positions = np.vstack([sidestep[:-1], overlapped(legs, limits, self._has_allowance)])
                if self._is_allowed(positions):
                    yield self._squeezing(positions)

    def _legs(self, lift: Line, corners: Iterable[Joints], lower: Line, timing: str) -> list[Array]:
        """From rest to rest between the corners; none if one cannot be timed."""
        vias = [Line(self.settings, via, self.up, 0.0) for via in corners]
        legs = [route(*ends, self.cell.rate_limits, timing) for ends in pairwise([lift, *vias, lower])]
        timed = [leg for leg in legs if leg is not None]
        return timed if len(timed) == len(legs) else []

    def _extra_heights(self, goal: Joints) -> Iterator[tuple[float, float]]:
        """For the lift and for the descent, quickest first. A high goal may have to be come at level."""
        yield 0.0, 0.0
        here = self._hinge_height(self.above(self.start))
        there = self._hinge_height(self.above(goal))
        rise = there - here if there - here > _EXTRA_HEIGHTS[1] and not self._grip else 0.0
        if rise:
            yield rise / 2, 0.0
            yield rise, 0.0
        for extra in _EXTRA_HEIGHTS[1:]:
            yield rise + extra, extra

    @cached_property
    def _sidestep(self) -> Array:
        """Samples that first draw a held block away from a near neighbour; or only the start."""
        if self._grip is None:
            return self.start[None]
        held = held_pose(self.cell, self.world, self._grip)
        tool = tool_sweep(self.settings, self.start[None])[0][0]
        shift = away_from_neighbours(self.cell, self.collisions, held, tool)
        if shift is None:
            return self.start[None]
        underside = inverse(world_from_jaws(self.settings, self.start)) @ held[:, 3]
        aside = with_still_wrist(self.settings, self.start, underside[:3], (shift + RISE * self.up)[None])[0]
        positions = stroke(self.start, aside, self.cell.rate_limits)
        return self.start[None] if self.collisions.obstruction(self.arm, positions) else positions

    def _detours(self, goal: Joints) -> Iterator[Array]:
        """Routes that stop at each corner, and that leave or arrive with no turn, from the arm's own side."""
        lift = self._way_up(self.start)
        lower = self._way_down(goal)
        asides = [[*leave, *arrive] for leave, arrive in product(self._asides(lift), self._asides(lower))]
        for corners in (*self._drawn_in(lift, lower), *asides, self._halfway(lift, lower)):
            if legs := self._legs(lift, corners, lower, "stop_and_go"):
                yield np.vstack(legs)

    def _asides(self, line: Line) -> list[list[Joints]]:
        """No via; one away from the other arm; and one drawn back along the shaft."""
        top = line.joints(line.length)[0]
        base = np.array(self.settings.base.xyz)
        outwards = own_side(self.cell, self.arm)
        level_outwards = outwards - (outwards @ self.up) * self.up
        up_the_shaft = base - world_from_jaws(self.settings, top)[:3, 3]
        options: list[list[Joints]] = [[]]
        for way in (level_outwards, up_the_shaft):
            via = Line(self.settings, top, way / np.linalg.norm(way), _ASIDE).joints(_ASIDE)[0]
            options.append([via])
        return options

    def _drawn_in(self, lift: Line, lower: Line) -> list[list[Joints]]:
        """Over a board that has not been surveyed: vias right back along the shaft, between which nothing sags far."""
        if self.world.surveyed:
            return []
        vias = [line.joints(line.length)[0] for line in (lift, lower)]
        for via in vias:
            via[INSERTION] = min(via[INSERTION], self.cell.home(self.arm)[INSERTION])
        return [vias]

    def _halfway(self, lift: Line, lower: Line) -> list[Joints]:
        """A via that props up a long traverse, which would sag."""
        ends = [line.joints(line.length)[0] for line in (lift, lower)]
        middle = (ends[0] + ends[1]) / 2
        lower_end = min(self._hinge_height(end) for end in ends)
        rise = max(lower_end + _ASIDE - self._hinge_height(middle), 0.0)
        return [Line(self.settings, middle, self.up, rise).joints(rise)[0]]

    def _is_allowed(self, positions: Array) -> bool:
        breach = limit_breach(positions, self.settings.model, self.cell.rate_limits)
        self._obstacle = breach or self._skims(positions) or self.collisions.obstruction(self.arm, positions)
        if not self._obstacle and enters_unseen_space(self.cell, self.world, self.collisions, self.arm, positions):
            self._obstacle = "it would pass just above the board, where nothing has looked"
        return not self._obstacle

    def _skims(self, positions: Array) -> str:
        """Away from its two ends a route has a choice, and keeps the allowance for the arm's errors."""
        jaws = tool_sweep(self.settings, positions)[1]
        tips = jaws @ (*self.settings.shape.tip, 1.0)
        places = apply(self._board_from_world, tips[:, :3])
        from_ends = np.linalg.norm(places[:, None, :2] - places[[0, -1], :2], axis=2).min(axis=1)
        crossing = positions[from_ends > _NEAR_AN_END]
        if len(crossing) and not self._has_allowance(crossing):
            wanted = self.cell.motion.clearance.scene + self.cell.motion.allowance
            return f"it would pass within {wanted * 1000:.1f} mm of something on its way across"
        return ""

    def _has_allowance(self, positions: Array) -> bool:
        motion = self.cell.motion
        wanted = motion.clearance.scene + motion.allowance
        return bool(self.collisions.gaps(self.arm, positions, motion.allowance).min() >= wanted - 1e-9)

    def _hinge_height(self, joints: Joints) -> float:
        return self._height(world_from_jaws(self.settings, joints)[:3, 3])

    def _height(self, point: Array) -> float:
        return float(apply(self._board_from_world, point)[2])

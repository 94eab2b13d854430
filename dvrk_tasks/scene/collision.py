"""Collision checking of arms and what they hold against the believed world and each other."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints, Pose
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene import sweep_kernel
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.distance_kernel import capsules_solid_gap, solids_gap
from dvrk_tasks.scene.nearest import Encounter, Thing, load_parts, nearest_in_scene, nearest_pair, tool_parts
from dvrk_tasks.scene.obstacle_kernel import loaded
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.shapes import Solid
from dvrk_tasks.scene.standing import NO_FIELD, NO_POSES, standing
from dvrk_tasks.scene.tool import tool_sweep
from dvrk_tasks.scene.world import World

FAR = 0.001
"""Gaps are exact up to this much beyond the scene's margin."""

LEVERS = np.array([0.2, 0.2, 1.0, 0.03, 0.04, 0.03, 0.006])
"""About the most that a tool or its load moves, in metres, for one unit of each joint."""

_STRIDE = 0.001
"""The most that a tool moves between two checks against the scene."""

_CREEP = 0.0001
"""A motion that starts inside a margin may get this much closer on its way out."""

_TOOL, _LOAD, _LOAD_TO_BOARD = range(3)
"""The columns of `gaps`."""


class Sweep(NamedTuple):
    """The space that an arm fills at each sample of a motion."""

    capsules: Array
    """Of the tool, with what it wears and any thin body that it holds."""
    held: Array
    """The poses of a solid that it holds; otherwise none."""
    field: Array
    """Of that solid."""

    def at(self, samples: slice | NDArray[np.int_]) -> "Sweep":
        """Some of its samples."""
        return Sweep(self.capsules[samples], self.held[samples] if len(self.held) else self.held, self.field)


def densify(joints: Array, parts: int) -> Array:
    """The same polyline with each step cut into equal parts."""
    steps = np.diff(joints, axis=0)[:, None] * (np.arange(parts) / parts)[None, :, None]
    return np.vstack([(joints[:-1, None] + steps).reshape(-1, joints.shape[1]), joints[-1:]])


class CollisionModel:
    """Answers questions about one snapshot of the world. No margin between arms is less than `between_arms`."""

    def __init__(self, cell: Cell, world: World, between_arms: float = 0.0) -> None:
        self._cell = cell
        self._world = world
        self._scenery = cell.scenery
        self._standing = standing(self._scenery, world.resting)
        self._board = np.ascontiguousarray(world.world_from_board)
        self._obstacles = obstacles_of(cell).on_board(world.world_from_board)
        clearance = cell.motion.clearance
        allowance = 0.0 if self._scenery.close_quarters else cell.motion.allowance
        self._margins = np.maximum([clearance.arms, clearance.scene, clearance.arms + allowance], between_arms)

    def load(self, arm: str) -> Array:
        """Capsules in the jaws' frame that hold whatever they hold or wear."""
        capsules = self._worn_on_jaws()
        if grip := self._world.grip(arm):
            return np.vstack([capsules, self._scenery.kind_of(grip).shape.around(grip.jaws_from_object)])
        return capsules

    def outline(self, arm: str, joints: Joints) -> Array:
        """Capsules that hold an arm at rest, with its load."""
        outline: Array = loaded(*tool_sweep(self._cell.arms[arm], joints[None]), self.load(arm))[0]
        return outline

    def standing(self) -> Array:
        """Capsules that hold all bodies at rest."""
        shapes = ((self._scenery.kind_of(body).shape, body.world_from_body) for body in self._world.resting)
        return np.vstack([NO_CAPSULES, *(shape.around(pose) for shape, pose in shapes)])

    def sweep(self, arm: str, joints: Array) -> Sweep:
        """Of N x 7 joints, with what the arm holds."""
        grip = self._world.grip(arm)
        if grip:
            joints = joints.copy()
            joints[:, JAW] = np.maximum(joints[:, JAW], grip.jaw)
        capsules, jaws = tool_sweep(self._cell.arms[arm], joints)
        for ball in self._scenery.worn:
            if ball.link != "jaws":
                capsules[:, 0, 6:] = np.maximum(
                    capsules[:, 0, 6:], ball.radius
                )  # The whole shaft counts as that thick.

        if grip and isinstance(shape := self._scenery.kind_of(grip).shape, Solid):
            return Sweep(_with(capsules, jaws, self._worn_on_jaws()), jaws @ grip.jaws_from_object, shape.field)
        return Sweep(_with(capsules, jaws, self.load(arm)), NO_POSES, NO_FIELD)

    def gaps(self, arm: str, joints: Array, beyond: float = FAR) -> Array:
        """N x 3: from the tool to the scene, from a held solid to other bodies, and from it to the board."""
        sweep = self.sweep(arm, joints)
        far = self._cell.motion.clearance.scene + beyond
        gaps = self._scene_gaps(sweep, far)
        if self._obstacles:
            capsules = sweep.capsules
            if len(sweep.held) and (grip := self._world.grip(arm)):
                capsules = loaded(capsules, sweep.held, self._scenery.kind_of(grip).shape.around(np.eye(4)))
            gaps[:, _TOOL] = np.minimum(gaps[:, _TOOL], self._obstacles.gaps(capsules, far))
        return gaps

    def tool_gaps(self, capsules: Array, far: float) -> Array:
        """From each of N empty tools, given as capsules, to the scene; at most `far`."""
        gaps = self._scene_gaps(Sweep(capsules, NO_POSES, NO_FIELD), far)[:, _TOOL]
        return np.asarray(np.minimum(gaps, self._obstacles.gaps(capsules, far)) if self._obstacles else gaps)

    def gap_to_rods(self, shape: Solid, pose: Pose, far: float) -> float:
        """From a solid at a pose to the nearest thin body; at most `far`."""
        return capsules_solid_gap(self._standing.rods, shape.field, pose, far)

    def gap_to_solids(self, shape: Solid, pose: Pose, far: float) -> float:
        """From a solid at a pose to the nearest that is at rest; at most `far`."""
        others = ((field, other) for field, poses in self._standing.solids for other in poses)
        return min((solids_gap(shape.field, pose, field, other, far) for field, other in others), default=far)

    def obstruction(self, arm: str, joints: Array) -> str:
        """Which two parts keep a path through N x 7 joints from being clear of the scene; empty if it is clear."""
        samples = _in_strides(joints)
        gaps = self.gaps(arm, samples, 2 * _CREEP)
        margin = self._cell.motion.clearance.scene
        for part, needed in ((_TOOL, margin), (_LOAD, margin), (_LOAD_TO_BOARD, 0.0)):
            gap = gaps[:, part]
            has_escaped = np.logical_or.accumulate(gap >= needed + _CREEP)
            too_close = gap < np.where(has_escaped, needed, min(needed, gap[0] - _CREEP))
            if too_close.any():
                return self._worst(arm, samples[too_close], gap[too_close], part)
        return ""

    def intrusion(self, arm: str, joints: Array, margin: float, floors: Array) -> str:
        """Like `obstruction`, with one margin. Until a column of `gaps` has reached that, its floor counts instead."""
        samples = _in_strides(joints)
        for part, gap in enumerate(self.gaps(arm, samples, margin).T):
            has_escaped = np.logical_or.accumulate(gap >= margin)
            too_close = gap < np.where(has_escaped, margin, floors[part])
            if too_close.any():
                return self._worst(arm, samples[too_close], gap[too_close], part)
        return ""

    def arms_clear(self, mine: Sweep, theirs: Sweep, delay: int = 0, skew: int = 0, floor: float | None = None) -> bool:
        """Whether one sweep, begun `delay` samples after the other, keeps its distance then and ever after.

        Arms that start inside their margins may move, so long as they come no closer. A `floor` says instead how far
        outside the margins they must stay, and is negative if they may be inside.
        """
        if floor is None:
            slack = sweep_kernel.pair_slack(_plain(mine), 0, _plain(theirs), 0, self._margins)
            floor = slack - _CREEP if slack < 0 else 0.0
        return sweep_kernel.arms_clear(_plain(mine), _plain(theirs), delay, skew, self._margins, floor)

    def slack_between(self, arm: str, other: str) -> float:
        """How far two arms are outside their margins, once they rest; at most zero."""
        mine, theirs = (self.sweep(name, self._world.arm(name).resting[None]) for name in (arm, other))
        return sweep_kernel.pair_slack(_plain(mine), 0, _plain(theirs), 0, self._margins)

    def arms_apart(self, mine: Sweep, theirs: Sweep) -> bool:
        """Whether two simultaneous sweeps are outside their margins from the first sample on."""
        return sweep_kernel.arms_clear(_plain(mine), _plain(theirs), 0, 0, self._margins, 0.0)

    def clear_of_other_arms(self, arm: str, joints: Array) -> bool:
        """Whether a path is free once the other arms have come to rest."""
        mine = self.sweep(arm, densify(joints, 2))
        others = self._world.other_arms(arm)
        return all(self.arms_apart(mine, self.sweep(other.name, other.resting[None])) for other in others)

    def encounter_with(self, other: str, arm: str, joints: Array) -> Encounter:
        """Where a path comes nearest to another arm, once that has come to rest."""
        resting = self._world.arm(other).resting
        mine = _plain(self.sweep(arm, joints))
        theirs = _plain(self.sweep(other, resting[None]))
        slacks = [sweep_kernel.pair_slack(mine, n, theirs, 0, self._margins) for n in range(len(joints))]
        return nearest_pair(self._parts(arm, joints[int(np.argmin(slacks))]), self._parts(other, resting))

    def _parts(self, arm: str, joints: Joints) -> list[Thing]:
        return tool_parts(self._cell, arm, joints) + load_parts(self._cell, self._world, arm, joints)

    def _worst(self, arm: str, samples: Array, gaps: Array, column: int) -> str:
        worst = int(gaps.argmin())
        return str(replace(self._encounter(arm, samples[worst], column), gap=float(gaps[worst])))

    def _encounter(self, arm: str, joints: Joints, column: int) -> Encounter:
        """The pair of parts that a column of `gaps` is about."""
        load = load_parts(self._cell, self._world, arm, joints)
        if column == _LOAD_TO_BOARD:
            return Encounter(0.0, load[0].label, "the board")
        if column == _LOAD:
            return nearest_in_scene(self._cell, self._world, load, board=False)
        of_tool = nearest_in_scene(self._cell, self._world, tool_parts(self._cell, arm, joints), board=True)
        if not load:
            return of_tool
        if isinstance(load[0].shape, Solid):  # In this column, only the obstacles count for it.
            return min(of_tool, nearest_in_scene(self._cell, replace(self._world, bodies=()), load, board=False))
        return min(of_tool, nearest_in_scene(self._cell, self._world, load, board=True))

    def _worn_on_jaws(self) -> Array:
        balls = [ball.capsule for ball in self._scenery.worn if ball.link == "jaws"]
        return np.array(balls) if balls else NO_CAPSULES

    def _scene_gaps(self, sweep: Sweep, far: float) -> Array:
        first, *more = self._standing.solids
        gaps = sweep_kernel.scene_gaps(*sweep, self._board, self._standing.rods, *first, far)
        for solids in more:
            gaps = np.minimum(gaps, sweep_kernel.scene_gaps(*sweep, self._board, NO_CAPSULES, *solids, far))
        return gaps


def _in_strides(joints: Array) -> Array:
    longest = float((np.abs(np.diff(joints, axis=0)) @ LEVERS).max(initial=0.0))
    return densify(joints, int(longest / _STRIDE) + 1)


def _with(capsules: Array, jaws: Array, load: Array) -> Array:
    return loaded(capsules, jaws, load) if len(load) else capsules


def _plain(sweep: Sweep) -> tuple[Array, Array, Array]:
    """Numba takes a plain tuple much sooner than a named one."""
    return sweep.capsules, sweep.held, sweep.field

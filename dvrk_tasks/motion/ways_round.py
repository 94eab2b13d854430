"""Vias that lead an arm round the cell's obstacles, between two poses that are above everything on the board."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.motion.splines import with_still_wrist
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import LEVERS, CollisionModel, densify
from dvrk_tasks.scene.obstacle_kernel import loaded
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import tool_sweep, world_from_jaws
from dvrk_tasks.scene.world import World

_ROOM = 0.002
"""From an obstacle, beyond the motion server's clearance and the allowance for the arm's errors."""
_STRIDE = 0.004
"""The most that the tool moves between two checks. Whoever times the way checks it more finely."""
_SHARES = (0.5, 0.25, 0.75)
"""Of the straight way, at which a via may branch off."""
_ASIDE = (0.008, 0.016, 0.028, 0.045, 0.07, 0.1)
"""How far from the straight way it may be."""
_SLOPES = np.radians([10, 170, 45, 135, 90])
"""Of its offset, from level. A little rise makes up for the sag of a swing about the remote centre."""
_MOST_SINGLE_VIAS = 4
_BUDGET = 400
"""Iterations of the search that follows if no single via will do."""
_LEAST_LENGTH = 1e-6
_CREEP = 1e-4
"""A way may come this much nearer to an obstacle than its own ends are."""


class WaysRound:
    """For one arm with its load, between two rows of joints. Only the obstacles count, and no body or other arm."""

    def __init__(self, cell: Cell, world: World, arm: str, start: Joints, end: Joints) -> None:
        self._settings = cell.arms[arm]
        self._obstacles = obstacles_of(cell).on_board(world.world_from_board)
        self._load = CollisionModel(cell, world).load(arm)
        self._up = world.world_from_board[:3, 2]
        self._start = start
        self._end = end
        wanted = cell.motion.clearance.scene + cell.motion.allowance + _ROOM
        self._margin = float(self._gaps(np.array([start, end]), wanted).min()) - _CREEP

    def is_blocked(self) -> bool:
        """Whether the straight way passes an obstacle too closely."""
        return bool(self._obstacles) and not self._is_clear(np.array([self._start, self._end]))

    def vias(self) -> Iterator[Array]:
        """For each way, its rows of joints between the two ends. Short ways with one via come first."""
        if self._margin <= 0:
            return
        found = 0
        for via in self._candidates():
            if self._is_clear(np.array([self._start, via, self._end])):
                yield via[None]
                found += 1
                if found == _MOST_SINGLE_VIAS:
                    break
        if (path := self._search()) is not None:
            yield path[1:-1]

    def _candidates(self) -> Array:
        """Vias beside and above the straight way, by the length of the way through them."""
        start, end = (self._hinge(joints) for joints in (self._start, self._end))
        side = np.cross(end - start, self._up)
        side /= max(float(np.linalg.norm(side)), _LEAST_LENGTH)
        ways = np.outer(np.cos(_SLOPES), side) + np.outer(np.sin(_SLOPES), self._up)
        offsets = np.array([distance * way for distance, way in product(_ASIDE, ways)])
        vias = []
        lengths = []
        for share in _SHARES:
            branch = self._start + share * (self._end - self._start)
            places = start + share * (end - start) + offsets
            vias.append(with_still_wrist(self._settings, branch, np.zeros(3), places - self._hinge(branch)))
            lengths.append(np.linalg.norm(places - start, axis=1) + np.linalg.norm(places - end, axis=1))
        ordered = np.vstack(vias)[np.argsort(np.concatenate(lengths), kind="stable")]
        ordered = ordered[within_reach(self._settings.model, ordered)]
        return np.asarray(ordered[self._gaps(ordered, self._margin) >= self._margin])

    def _search(self) -> Array | None:
        """With a sampling planner, which stays as high as the lower end."""
        from dvrk_tasks.motion.free_space import Search, find_path

        model = self._settings.model
        floor = min(self._hinge(joints) @ self._up for joints in (self._start, self._end)) - _CREEP

        def with_jaw(rows: Array) -> Array:
            return np.column_stack([rows, np.full(len(rows), self._start[JAW])])

        def allowed(rows: Array) -> bool:
            joints = with_jaw(rows)
            heights = tool_sweep(self._settings, _in_strides(joints))[1][:, :3, 3] @ self._up
            return bool(within_reach(model, rows).all() and heights.min() >= floor - _ROOM and self._is_clear(joints))

        # The roll and the wrist go no farther than they must, so that a load stays about upright.
        ends = np.array([self._start, self._end])[:, :JAW]
        lower = np.append(np.minimum(model.working_lower[:3], ends.min(axis=0)[:3]), ends.min(axis=0)[3:] - _CREEP)
        upper = np.append(np.maximum(model.upper[:3], ends.max(axis=0)[:3]), ends.max(axis=0)[3:] + _CREEP)
        found = find_path(Search(ends[0], ends[1], lower, upper, LEVERS[:JAW], allowed), "rrt_connect", _BUDGET)
        return None if found is None else with_jaw(found)

    def _hinge(self, joints: Joints) -> Array:
        return world_from_jaws(self._settings, joints)[:3, 3]

    def _gaps(self, joints: Array, far: float) -> Array:
        return self._obstacles.gaps(loaded(*tool_sweep(self._settings, joints), self._load), far)

    def _is_clear(self, knots: Array) -> bool:
        return bool(self._gaps(_in_strides(knots), self._margin).min() >= self._margin)


def _in_strides(knots: Array) -> Array:
    longest = float((np.abs(np.diff(knots, axis=0)) @ LEVERS).max(initial=0.0))
    return densify(knots, int(longest / _STRIDE) + 1)

"""Moves for any task: straight up, across above everything that stands on the board, and straight in to a goal."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_body
from dvrk_tasks.motion.splines import Line, route
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws
from dvrk_tasks.scene.unseen import enters_unseen_space, unseen_ceiling, unseen_space
from dvrk_tasks.scene.world import Body, World

_HEADROOM = 0.002
"""Beyond the allowance for the arm's errors."""
_EXTRA_HEIGHTS = (0.0, 0.005, 0.012, 0.022)
"""A traverse sags, since it swings about the remote centre. These are added in turn until it is clear."""
_MOST_GOALS = 12
_LEAST_WAY_IN = 0.004
"""Behind the finger tips, along which jaws that do not point down come in."""


def crossing_height(cell: Cell, world: World, bodies: Iterable[Body]) -> float:
    """Over the board, at which tips and their load may pass over some bodies and over what has not been seen."""
    board_from_world = inverse(world.world_from_board)
    tops = (cell.scenery.kind_of(body).shape.highest(board_from_world @ body.world_from_body) for body in bodies)
    return max([unseen_ceiling(cell, world), *tops]) + _HEADROOM + cell.motion.allowance


class OverTheTop:
    """Plans for one arm, from where its committed motion ends, in one snapshot of the world."""

    def __init__(self, cell: Cell, world: World, arm: str) -> None:
        self._cell = cell
        self._world = world
        self._arm = arm
        self._start = world.arm(arm).resting
        self._settings = cell.arms[arm]
        self._model = CollisionModel(cell, world)
        self._board_from_world = inverse(world.world_from_board)
        self._up = world.world_from_board[:3, 2]
        offered = [held_body(cell, world, grip) for grip in world.grips if grip.arm != arm]
        self._ceiling = crossing_height(cell, world, [*world.resting, *offered])
        self._failure: ActionError | None = None

    def reach(self, jaws: Pose, opening: float) -> Joints | None:
        """Joints for a pose of the jaws, with the least turn of the roll; None if it is out of reach."""
        joints: Joints = joints_for_jaws(self._settings, jaws[None], opening, float(self._start[ROLL]))[0]
        if reason := why_out_of_reach(self._settings.model, joints):
            self._failure = self._failure or ActionError("unreachable", reason)
            return None
        return joints

    def plan(self, goals: Iterable[Joints], purpose: str, *, along_jaws: bool = False) -> Trajectory:
        """To the first goal that has a clear way, or else to one whose way only another arm is in.

        The last stretch is straight down, or `along_jaws`. `purpose` completes "PSM1 cannot ...".
        """
        behind_an_arm = None
        for goal in islice(goals, _MOST_GOALS):
            for positions in self._routes(goal, along_jaws):
                if self._model.clear_of_other_arms(self._arm, positions):
                    return Trajectory(self._arm, positions)
                behind_an_arm = behind_an_arm or Trajectory(self._arm, positions)
        if behind_an_arm:
            return behind_an_arm
        failure = self._failure or ActionError("no_path", "there is no way to try")
        raise ActionError(failure.code, f"{self._arm} cannot {purpose}: {failure.message}.")

    def _routes(self, goal: Joints, along_jaws: bool) -> Iterator[Array]:
        if obstruction := self._obstruction_at(goal):
            self._failure = ActionError("no_room", obstruction)
            return
        backwards = -world_from_jaws(self._settings, goal)[:3, 2] if along_jaws else self._up
        for extra in _EXTRA_HEIGHTS:
            lift = Line(self._settings, self._start, self._up, self._rise(self._start, extra))
            way_in = Line(self._settings, goal, backwards, max(self._rise(goal, extra), _LEAST_WAY_IN * along_jaws))
            positions = route(lift, way_in, self._cell.rate_limits, self._cell.motion.timing)
            if objection := self._objection(positions):
                self._failure = ActionError("no_path", objection)
            elif positions is not None:
                yield positions

    def _obstruction_at(self, goal: Joints) -> str:
        """A path that starts inside a margin is let off, so the goal is come at from a little above."""
        above = Line(self._settings, goal, self._up, _HEADROOM).joints(_HEADROOM)[0]
        return self._model.obstruction(self._arm, np.array([above, goal]))

    def _objection(self, positions: Array | None) -> str:
        if positions is None:
            return "it cannot be timed within the limits"
        if breach := limit_breach(positions, self._settings.model, self._cell.rate_limits):
            return breach
        space = unseen_space(self._cell, self._world)
        if space and enters_unseen_space(self._cell, self._world, self._model, self._arm, positions):
            return f"it would pass just above the board, where nothing has looked. {space.advice.removesuffix('.')}"
        return self._model.obstruction(self._arm, positions)

    def _rise(self, joints: Joints, extra: float) -> float:
        """Until the finger tips and their load are above everything."""
        jaws = self._board_from_world @ world_from_jaws(self._settings, joints)
        lowest = float(apply(jaws, self._settings.shape.tip)[2])
        if grip := self._world.grip(self._arm):
            lowest = min(lowest, self._cell.scenery.kind_of(grip).shape.lowest(jaws @ grip.jaws_from_object))
        return max(0.0, self._ceiling + extra - lowest)

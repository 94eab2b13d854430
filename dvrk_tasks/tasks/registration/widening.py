"""Choosing an arm's next move: to where its place is least sure, but only as far as is surely free."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from dvrk_tasks.arrays import Array, Joints, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.refusals import refuse_obstructed
from dvrk_tasks.motion.splines import stroke, with_still_wrist
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import LEVERS, CollisionModel
from dvrk_tasks.scene.tool import tip_position, tool_sweep
from dvrk_tasks.scene.unseen import unseen_ceiling
from dvrk_tasks.scene.world import ArmState, World
from dvrk_tasks.tasks.registration.overview import Space
from dvrk_tasks.tasks.registration.sighted_arm import SightedArm
from dvrk_tasks.tasks.registration.tool_balls import SIGMAS, gaps_between, tool_balls, tool_end

_MOST_UNCERTAINTY = 0.003
"""Of the shaft's end, where a move ends."""
_MARGIN = 0.002
"""Kept beyond the uncertainty."""
_TARGETS = 40
_SHARES = np.array([1.0, 0.5, 0.25, 0.12, 0.06])
"""Of the way to each target, that are tried as moves."""
_BEYOND_BOARD = 0.02
_HEIGHTS = (0.003, 0.055)
"""Of the targets, above the space that no camera has searched."""
_LOWEST = 0.02
_FRESH = 0.02
"""A place this far from all that have been tried counts in full."""
_WORTH_IF_HIDDEN = 0.2
_SHADOW_SLOPE = 0.25
"""A projector's distance from its camera, over theirs from the work."""
_STRIDE = 0.008
"""The most that a tool moves between two checks. Balls are so much larger than the tool that none can jump a thing."""
_SHORT_OF = np.arange(0.0, 0.04, 0.005)
"""How far short of its last place a tool may stop, on its way back there."""


class Widening:
    """One arm's choices, in a cell whose arms are where the looks put them."""

    def __init__(self, cell: Cell, world: World, arm: str, arms: Mapping[str, SightedArm], space: Space) -> None:
        self._cell = cell
        self._world = world
        self._arm = arm
        self._sighted = arms[arm]
        self._space = space
        self._model = CollisionModel(cell, world)
        self._here = world.arm(arm).resting
        others = world.other_arms(arm)
        self._others = self._resting_balls(others, arms, SIGMAS)
        self._other_shapes = self._resting_balls(others, arms, 0)
        self._all_on_first_lines = all(arms[each.name].is_on_first_line(each.resting) for each in world.arms)
        """Then each tool can go in as far as where it was left, whatever the uncertainties."""

    def _resting_balls(self, states: list[ArmState], arms: Mapping[str, SightedArm], sigmas: float) -> Array:
        balls = (tool_balls(self._model, s.name, arms[s.name].fit, s.resting[None], sigmas)[0] for s in states)
        return np.vstack([np.empty((0, 4)), *balls])

    def way_back(self) -> Trajectory:
        """To where the camera last saw it, along the way that it left by. Raises ActionError("no_path")."""
        for goal in self._short_of(self._sighted.joints[-1]):
            is_free = self._all_on_first_lines or _keeps_clear(gaps_between(self._balls_to(goal), self._others))
            if is_free and (move := self._admissible(goal)):
                return move
        raise self._no_room("to go back to where it was seen")

    def way_to_start(self) -> Trajectory:
        """To where it was first seen, or farther back along its shaft. Raises ActionError("no_path")."""
        for goal in self._short_of(self._sighted.joints[0]):
            if self._is_free(self._balls_to(goal)) and (move := self._admissible(goal)):
                return move
        raise self._no_room("to go back to where it was left")

    def wider_move(self, rng: np.random.Generator) -> Trajectory:
        """Raises ActionError("no_path")."""
        for goal, shaft_end in self._goals(rng):
            balls = self._balls_to(goal)
            is_in_view = self._space.in_image(tool_end(balls)).all()
            if is_in_view and self._is_free(balls) and (move := self._admissible(goal)):
                self._sighted.tried.append(shaft_end)
                return move
        raise self._no_room("to move about in the camera's view")

    def _short_of(self, joints: Joints) -> Array:
        goals = np.tile(joints, (len(_SHORT_OF), 1))
        # An arm that is sent to the very limit may come to rest just inside its cannula.
        least = min(joints[INSERTION], self._cell.home(self._arm)[INSERTION])
        goals[:, INSERTION] = np.maximum(joints[INSERTION] - _SHORT_OF, least)
        return goals

    def _is_free(self, balls: Array) -> bool:
        return _keeps_clear(self._space.gaps(balls)) and _keeps_clear(gaps_between(balls, self._others))

    def _may_be_hidden(self, places: Points) -> NDArray[np.bool_]:
        """By another tool, from the camera or from its projector or second lens, which is somewhere beside it."""
        towards_camera = (self._sighted.eye - places)[:, None]
        towards_camera /= np.linalg.norm(towards_camera, axis=2, keepdims=True)
        offsets = self._other_shapes[:, :3] - places[:, None]
        along = (offsets * towards_camera).sum(axis=2)
        aside = np.linalg.norm(np.cross(offsets, towards_camera), axis=2) - self._other_shapes[:, 3]
        return np.asarray(((along > 0) & (aside < _SHADOW_SLOPE * along + _MARGIN)).any(axis=1))

    def _goals(self, rng: np.random.Generator) -> Iterator[tuple[Joints, Array]]:
        """Joints and the shaft's end, towards random places over the board. The most telling come first."""
        arm = self._cell.arms[self._arm]
        half = np.array(self._cell.board.size[:2]) / 2 + _BEYOND_BOARD
        low, high = max(unseen_ceiling(self._cell, self._world), _LOWEST) + np.array(_HEIGHTS)
        targets = apply(self._world.world_from_board, rng.uniform([*-half, low], [*half, high], (_TARGETS, 3)))
        shifts = _SHARES[:, None, None] * (targets - tip_position(arm, self._here))
        goals = with_still_wrist(arm, self._here, arm.shape.tip, shifts.reshape(-1, 3))
        goals = goals[within_reach(arm.model, goals)]
        shaft_ends = tool_sweep(arm, goals)[0][:, 0, 3:6]
        uncertainties = self._sighted.fit.uncertainty(shaft_ends)
        will_do = (uncertainties <= _MOST_UNCERTAINTY) & self._sighted.faces_camera(shaft_ends)
        # A camera's error is fixed in space, and so are shadows. So a second look at one place teaches little.
        from_tried = cdist(shaft_ends, np.reshape(self._sighted.tried, (-1, 3))).min(axis=1, initial=_FRESH)
        worth = uncertainties * from_tried * np.where(self._may_be_hidden(shaft_ends), _WORTH_IF_HIDDEN, 1.0)
        return ((goals[n], shaft_ends[n]) for n in np.argsort(-worth) if will_do[n])

    def _balls_to(self, goal: Joints) -> Array:
        checks = int(np.abs(goal - self._here) @ LEVERS / _STRIDE) + 2
        return tool_balls(self._model, self._arm, self._sighted.fit, np.linspace(self._here, goal, checks))

    def _admissible(self, goal: Joints) -> Trajectory | None:
        """The move, if the motion server will take it. That also keeps it from the cell's obstacles."""
        positions = stroke(self._here, goal, self._cell.rate_limits)
        try:
            refuse_obstructed(self._cell, self._world, self._model, self._arm, positions)
        except ActionError:
            return None
        return Trajectory(self._arm, positions) if self._model.clear_of_other_arms(self._arm, positions) else None

    def _no_room(self, purpose: str) -> ActionError:
        advice = "Leave its tool higher, nearer to the middle of the image and farther from other things."
        return ActionError("no_path", f"{self._arm} has no room {purpose}. {advice}")


def _keeps_clear(gaps: Array) -> bool:
    """N x K, of each ball along a move. One that starts within the margin may stay there, but come no closer."""
    return bool((gaps >= np.minimum(gaps[0], _MARGIN)).all())

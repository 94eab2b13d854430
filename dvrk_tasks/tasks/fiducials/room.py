"""Where an arm that wears the fiducials may go, while its cables are not yet known."""

from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.motion.splines import stroke
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.collision import LEVERS, CollisionModel
from dvrk_tasks.scene.tool import ball_centres, joints_for_jaws, tool_capsules
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.fiducials.balls import cross_reach, on_jaws, shaft_cover
from dvrk_tasks.tasks.fiducials.settings import FiducialCell

_HALF_AREA = (0.06, 0.045)
_DEPTH = 0.032
_UNDER_THE_CROSS = 0.003
_WRIST_ERROR = 0.3
"""In radians. So each cross may be this share of its reach from its believed place."""
_OFF_OWN_SHAFT = 0.001
_PLACES_A_SIDE = 5
_BUDGET = 150
_DETOUR = np.array([1.0, 1.0, 0.01, 0.8, 0.8, 0.8])
"""How far each joint may stray on a route, beyond the range between its ends."""
ON_THE_WAY = 0.008
"""The margin from the scene for a long move, which allows for the errors of cables and base together."""
_POINTING_DOWN = np.diag([1.0, -1.0, -1.0, 1.0])


def sampling_box(cell: FiducialCell) -> tuple[Array, Array]:
    """Two corners, in the board's frame, for the hinge of a straight wrist. No bend brings the cross to the board."""
    lowest = cross_reach(cell.fiducials.balls) + _UNDER_THE_CROSS
    return np.array([-_HALF_AREA[0], -_HALF_AREA[1], lowest]), np.array([*_HALF_AREA, lowest + _DEPTH])


def outer_joints(cell: FiducialCell, arm: str, place: Array) -> Array:
    """The three that put the hinge of a wrist that points down at a place in the world."""
    pose = _POINTING_DOWN.copy()
    pose[:3, 3] = place
    return joints_for_jaws(cell.arms[arm], pose[None], 0.0, 0.0)[0, :ROLL]


class Room:
    """For one arm in one snapshot of the belief. `margin` is kept from the scene, if it is more than the cell's."""

    def __init__(self, cell: FiducialCell, world: World, arm: str, margin: float = 0.0) -> None:
        self._cell = cell
        self._world = world
        self._arm = arm
        self._settings = cell.arms[arm]
        self._balls = cell.fiducials.balls
        usual = cell.motion.clearance
        between_arms = 2 * _WRIST_ERROR * cross_reach(self._balls)
        clearance = usual.changed(arms=max(usual.arms, between_arms), scene=max(usual.scene, margin))
        self._margin = clearance.scene
        self._model = CollisionModel(cell.changed(motion=cell.motion.changed(clearance=clearance)), world)
        self.least_insertion = float(self._settings.model.working_lower[INSERTION]) + shaft_cover(self._balls)
        """With less, the cannula would push the spheres off the shaft."""
        resting = world.arm(arm).resting
        self.start = np.append(resting[:JAW], min(resting[JAW], cell.jaws.closed))
        """Where the arm rests, once its jaws are tight."""

    def joints_at(self, place: Array, wrist: Array) -> Joints:
        """For a place in the board's frame, and a roll and wrist. The jaws are tight."""
        outer = outer_joints(self._cell, self._arm, apply(self._world.world_from_board, place))
        return np.concatenate([outer, wrist, self.start[JAW:]])

    def move(self, start: Joints, goal: Joints) -> Trajectory | None:
        """From rest to rest; None if there is no room for it."""
        if goal[INSERTION] < min(self.least_insertion, start[INSERTION]):
            return None
        if not within_reach(self._settings.model, goal) or self._cross_meets_shaft(goal):
            return None
        positions = stroke(start, goal, self._cell.rate_limits)
        if self._model.obstruction(self._arm, positions) or not self._keeps_off_others(positions):
            return None
        return Trajectory(self._arm, positions)

    def fits(self, joints: Joints) -> bool:
        """Whether the arm could rest there, outside all margins."""
        if joints[INSERTION] < min(self.least_insertion, self.start[INSERTION]):
            return False
        if not within_reach(self._settings.model, joints):
            return False
        is_clear = self._model.gaps(self._arm, joints[None])[0, 0] >= self._margin
        return bool(is_clear) and self._model.clear_of_other_arms(self._arm, joints[None])

    def route(self, goal: Joints) -> Trajectory | None:
        """From where the arm rests to a goal that `fits`, round whatever is in the way. It tightens the jaws first."""
        from dvrk_tasks.motion.free_space import Search, find_path

        if direct := self.move(self.start, goal):
            return self.tightening_first(direct)

        def with_jaw(row: Array) -> Joints:
            return np.append(row, self.start[JAW])

        def is_clear(rows: Array) -> bool:
            if not (np.allclose(rows[-1], self.start[:JAW]) or self.fits(with_jaw(rows[-1]))):
                return False
            return len(rows) == 1 or self.move(*map(with_jaw, rows)) is not None

        model = self._settings.model
        ends = np.array([self.start, goal])[:, :JAW]
        lower = np.maximum(ends.min(axis=0) - _DETOUR, model.working_lower[:JAW])
        upper = np.minimum(ends.max(axis=0) + _DETOUR, model.upper[:JAW])
        lower[INSERTION] = min(self.least_insertion, self.start[INSERTION])
        knots = find_path(Search(ends[0], ends[1], lower, upper, LEVERS[:JAW], is_clear), "rrt_connect", _BUDGET)
        moves = [] if knots is None else [self.move(*pair) for pair in pairwise(map(with_jaw, knots))]
        if not moves or not all(moves):
            return None
        return self.tightening_first(Trajectory(self._arm, np.vstack([move.positions for move in moves if move])))

    def tightening_first(self, move: Trajectory) -> Trajectory:
        """A move from `start`, after a stroke that closes the jaws on the cross if they are not yet tight."""
        resting = self._world.arm(self._arm).resting
        if resting[JAW] == self.start[JAW]:
            return move
        return Trajectory(self._arm, np.vstack([stroke(resting, self.start, self._cell.rate_limits), move.positions]))

    def least_in_the_way(self, poses: Iterable[Joints]) -> list[Joints]:
        """Sorted by how many places of the sampling box they keep the other arms from."""
        low, high = sampling_box(self._cell)
        grid = np.array([*product(*np.linspace(low, high, _PLACES_A_SIDE).T[:2], [(low[2] + high[2]) / 2])])
        places = apply(self._world.world_from_board, grid)
        working = []
        for other in self._world.other_arms(self._arm):
            joints = (np.append(outer_joints(self._cell, other.name, place), np.zeros(4)) for place in places)
            working += [self._model.sweep(other.name, each[None]) for each in joints]

        def hindrance(pose: Joints) -> int:
            mine = self._model.sweep(self._arm, pose[None])
            return sum(not self._model.arms_apart(mine, theirs) for theirs in working)

        return sorted(poses, key=hindrance)

    def _keeps_off_others(self, positions: Array) -> bool:
        """Arms that were left too near each other may move, so long as they come no nearer."""
        mine = self._model.sweep(self._arm, positions)
        others = (self._model.sweep(other.name, other.resting[None]) for other in self._world.other_arms(self._arm))
        return all(self._model.arms_clear(mine, theirs) for theirs in others)

    def _cross_meets_shaft(self, joints: Joints) -> bool:
        cross = on_jaws(self._balls)
        radii = np.array([ball.radius for ball in self._balls])
        centres = ball_centres(self._settings, self._balls, joints[None])[0][cross]
        shaft = tool_capsules(self._settings, joints)[0]
        axis = shaft[:3] - shaft[3:6]
        offsets = centres - shaft[3:6]
        along = np.clip(offsets @ axis / (axis @ axis), 0, 1)
        gaps = np.linalg.norm(offsets - along[:, None] * axis, axis=1) - radii[cross] - radii[~cross].max()
        return bool(gaps.min() < _OFF_OWN_SHAFT)

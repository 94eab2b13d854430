"""A random, smooth, collision-free path over which to measure an arm."""

from itertools import islice

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.fiducials.room import ON_THE_WAY, Room, outer_joints, sampling_box
from dvrk_tasks.tasks.fiducials.settings import FiducialCell

_WRIST_RANGE = np.array([3.6, 1.25, 1.25])
"""Of roll, wrist pitch and wrist yaw, to either side."""
_STEP = np.array([0.005, 0.004, 0.002, 0.22, 0.1, 0.1])
"""Of the place above the board, and then of those three."""
_WHIM = 0.07
"""The chance at each step that a coordinate turns towards a new target, which gives small reversals too."""
_MOST_REFUSALS = 200
_MOST_SEARCHES = 6


def why_out_of_range(cell: FiducialCell) -> str:
    """Names an arm that cannot bring its fiducials over the middle of the board; empty if all can."""
    middle = apply(cell.board.pose.matrix, np.mean(sampling_box(cell), axis=0))
    for arm in cell.arms.names:
        joints = np.append(outer_joints(cell, arm, middle), np.zeros(4))
        if reason := why_out_of_reach(cell.arms[arm].model, joints):
            return f"the board is out of {arm}'s reach: {reason}. Check board.pose and arms.{arm}.base."
    return ""


def wander(cell: FiducialCell, world: World, arm: str, count: int, rng: np.random.Generator) -> tuple[Trajectory, ...]:
    """Short moves, each from rest to rest. Every coordinate chases a random target of its own."""
    if not count:
        return ()
    room = Room(cell, world, arm)
    lowest, highest = sampling_box(cell)
    low = np.append(lowest, -_WRIST_RANGE)
    high = np.append(highest, _WRIST_RANGE)
    place, first = _way_in(cell, world, arm, rng)
    moves = [first]
    speed = np.zeros(6)
    target = rng.uniform(low, high)
    refusals = 0
    while len(moves) < count:
        turning = (rng.random(6) < _WHIM) | (np.abs(target - place) < _STEP)
        target = np.where(turning, rng.uniform(low, high), target)
        speed = 0.5 * speed + 0.5 * np.clip(target - place, -_STEP, _STEP)
        if move := room.move(moves[-1].positions[-1], room.joints_at(*np.split(place + speed, 2))):
            moves.append(move)
            place = place + speed
            refusals = 0
        elif refusals >= _MOST_REFUSALS:
            raise _no_room(arm)
        else:
            target = rng.uniform(low, high)
            speed = np.zeros(6)
            refusals += 1
    return tuple(moves)


def _way_in(cell: FiducialCell, world: World, arm: str, rng: np.random.Generator) -> tuple[Array, Trajectory]:
    """The first coordinates, with a straight wrist, and the move to them."""
    room = Room(cell, world, arm, ON_THE_WAY)
    lowest, highest = sampling_box(cell)
    places = np.vstack([np.zeros(3), rng.uniform(lowest, highest, (_MOST_REFUSALS, 3))])
    places[0, 2] = highest[2]
    goals = ((place, room.joints_at(place, np.zeros(3))) for place in places)
    roomy = (each for each in goals if each[1][INSERTION] >= room.least_insertion and room.fits(each[1]))
    for place, goal in islice(roomy, _MOST_SEARCHES):
        if route := room.route(goal):
            return np.append(place, np.zeros(3)), route
    raise _no_room(arm)


def _no_room(arm: str) -> ActionError:
    advice = "Clear the space, or use smaller fiducials."
    return ActionError("no_path", f"{arm} has no room to move its fiducials above the board. {advice}")

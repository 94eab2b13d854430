"""A random, smooth, collision-free path over which to measure an arm."""

import numpy as np

from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.fiducials.room import Room, outer_joints, sampling_box
from dvrk_tasks.tasks.fiducials.settings import FiducialCell

_WRIST_RANGE = np.array([3.6, 1.25, 1.25])
"""Of roll, wrist pitch and wrist yaw, to either side."""
_STEP = np.array([0.005, 0.004, 0.002, 0.22, 0.1, 0.1])
"""Of the place above the board, and then of those three."""
_WHIM = 0.07
"""The chance at each step that a coordinate turns towards a new target, which gives small reversals too."""
_MOST_REFUSALS = 200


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
    room = Room(cell, world, arm)
    lowest, highest = sampling_box(cell)
    low = np.append(lowest, -_WRIST_RANGE)
    high = np.append(highest, _WRIST_RANGE)
    joints = room.start
    place = (low + high) / 2
    speed = np.zeros(6)
    target = rng.uniform(low, high)
    refusals = 0
    moves = list[Trajectory]()
    while len(moves) < count:
        turning = (rng.random(6) < _WHIM) | (np.abs(target - place) < _STEP)
        target = np.where(turning, rng.uniform(low, high), target)
        speed = 0.5 * speed + 0.5 * np.clip(target - place, -_STEP, _STEP)
        goal = room.joints_at(*np.split(place + speed, 2))
        if goal[INSERTION] >= room.least_insertion and (move := room.move(joints, goal)):
            moves.append(move if moves else room.tightening_first(move))
            place = place + speed
            joints = goal
            refusals = 0
        elif refusals >= _MOST_REFUSALS:
            raise ActionError("no_path", f"{arm} has no room to move its fiducials above the board.")
        else:
            target = rng.uniform(low, high)
            speed = np.zeros(6)
            refusals += 1
            if not moves:  # Start somewhere else, with a straight wrist.
                place = rng.uniform(low, high) * (1, 1, 1, 0, 0, 0)
    return tuple(moves)

"""Sorting the readings of one look: the late and the wild are left out, and those that agree are averaged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import translation

_LEAST_GROUP = 3
"""Fewer readings than this may agree by chance."""
_SAME_PLACE = 0.008
_SAME_TURN = 0.03
"""Readings agree within so many metres and radians, or within `_SCATTERS` times their scatter if that is more."""
_SCATTERS = 4
_LARGEST_SCATTER = 0.5
"""Radians between neighbouring readings, beyond which they say nothing."""
_METRES_PER_RADIAN = 0.012
_AT_REST = 0.00005
"""Metres of travel over a whole look that do not matter."""
_ONWARD = 0.3
"""The correlation of each step with the next, above which readings show motion. That of noise is -0.5."""


@dataclass(frozen=True, eq=False)
class Consensus:
    """The mean of some readings that agree with each other."""

    world_from_needle: Pose
    covariance: Array
    """Of the mean's shift and turn in the world frame, going by the readings' own scatter."""
    count: int


def consensuses(readings: list[Pose], asked: int) -> list[Consensus]:
    """One for each group that agrees, the largest first. Mirror poses make a group of their own."""
    least = min(_LEAST_GROUP, asked)
    poses = np.array(readings)
    found = []
    while len(poses) >= least:
        agree = _largest_group(poses)
        still = _after_motion(poses[agree])
        if len(still) >= least:
            found.append(_mean(still))
        if agree.sum() < least:
            break
        poses = poses[~agree]
    return found


def _largest_group(poses: Array) -> NDArray[np.bool_]:
    """Which readings lie around the one that has the nearest neighbours."""
    places = poses[:, :3, 3]
    shifts = np.linalg.norm(places[:, None] - places, axis=2)
    traces = np.einsum("aij,bij->ab", poses[:, :3, :3], poses[:, :3, :3])
    turns = np.arccos(np.clip((traces - 1) / 2, -1, 1))
    neighbour = min(max(len(poses) // 3, _LEAST_GROUP - 1), len(poses) - 1)
    turn_scatters = np.sort(turns, axis=1)[:, neighbour]
    middle = int(turn_scatters.argmin())
    if turn_scatters[middle] > _LARGEST_SCATTER:
        return np.asarray(np.arange(len(poses)) == middle)
    alike = turns[middle] <= max(_SAME_TURN, _SCATTERS * turn_scatters[middle])
    from_median = np.linalg.norm(places - np.median(places[alike], axis=0), axis=1)
    shift_scatter = np.median(np.sort(shifts[alike], axis=1)[:, neighbour])
    return np.asarray(alike & (from_median <= max(_SAME_PLACE, _SCATTERS * shift_scatter)))


def _after_motion(poses: Array) -> Array:
    """Without the first readings, if they show the needle still on its way: a tracker's images may be late."""
    courses = np.hstack([poses[:, :3, 3], _METRES_PER_RADIAN * poses[:, :3, :3].reshape(-1, 9)])
    steps = np.diff(courses, axis=0)
    late = 0
    while _go_onward(steps[late:]):
        late += 1
    return poses[late + 1 :] if late else poses


def _go_onward(steps: Array) -> bool:
    if np.linalg.norm(steps.sum(axis=0)) < _AT_REST:
        return False
    return bool((steps[1:] * steps[:-1]).sum() > _ONWARD * (steps**2).sum())


def _mean(poses: Array) -> Consensus:
    turns = Rotation.from_matrix(poses[:, :3, :3])
    mean_turn = turns.mean()
    mean = translation(poses[:, :3, 3].mean(axis=0))
    mean[:3, :3] = mean_turn.as_matrix()
    scatter = np.hstack([poses[:, :3, 3] - mean[:3, 3], (turns * mean_turn.inv()).as_rotvec()])
    blocks = np.kron(np.eye(2), np.ones((3, 3)))
    count = len(poses)
    return Consensus(mean, blocks * (scatter.T @ scatter) / (count * max(count - 1, 1)), count)

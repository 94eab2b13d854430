"""The floor over which the fiducials move: the board's top, or the table if the kit has been taken away."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality, thinned
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.cell import Cell

_MOST_TILT = math.radians(35)
_FARTHEST = 0.3
"""From where the cell puts the board."""
_PLANE_POINTS = 3000
_CLOUD_POINTS = 200_000
_SQUARE = 0.003
_LEAST_COVER = 0.4
"""Of the board's area. A smaller level surface is not the floor."""
_STANDING = (0.007, 0.03)
"""What is between these heights above it is taken to stand on it. What is higher is a tool."""
_LEAST_STANDING = 10
"""Squares that show such a thing. Fewer may be stray points."""


def find_floor(cell: Cell, points: Points) -> Pose:
    """A pose for the board, on the highest level surface of a cloud in the world frame. Raises ActionError.

    If pegs or the like stand there, it is raised to their tips, so that the cross stays above them.
    """
    band = Quality.of(cell).raised
    stated = cell.board.pose.matrix
    points = apply(inverse(stated), thinned(points, _CLOUD_POINTS))
    points = points[np.abs(points).max(axis=1, initial=0.0) < _FARTHEST]
    levelling = np.eye(4)
    levelling[:3, :3] = Rotation.align_vectors([_upwards(points, band)], [[0.0, 0.0, 1.0]])[0].as_matrix()
    points = apply(inverse(levelling), points)

    size = np.array(cell.board.size[:2])
    for height in np.arange(points[:, 2].max(), points[:, 2].min() - band, -band):
        level = points[np.abs(points[:, 2] - height) < band]
        if _squares(level) * _SQUARE**2 > _LEAST_COVER * size.prod():
            break
    else:
        raise _no_floor()
    middle = np.median(points[np.abs(points[:, 2] - np.median(level[:, 2])) < band], axis=0)

    over = points[(np.abs(points[:, :2] - middle[:2]) < size / 2).all(axis=1)]
    standing = over[(over[:, 2] > middle[2] + _STANDING[0]) & (over[:, 2] < middle[2] + _STANDING[1])]
    if _squares(standing) >= _LEAST_STANDING:
        middle[2] = standing[:, 2].max()
    return stated @ levelling @ translation(middle)


def _upwards(points: Points, band: float) -> Array:
    """The normal of the largest plane."""
    import open3d as o3d

    if len(points) < _PLANE_POINTS:
        raise _no_floor()
    sample = thinned(points, _PLANE_POINTS)
    o3d.utility.random.seed(0)
    _, on_plane = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(sample)).segment_plane(band, 3, 200, 1.0)
    normal = np.linalg.eigh(np.cov(sample[on_plane].T))[1][:, 0]
    if abs(normal[2]) < math.cos(_MOST_TILT):
        raise _no_floor()
    return np.asarray(normal * np.sign(normal[2]))


def _squares(points: Points) -> int:
    return len(np.unique(np.floor(points[:, :2] / _SQUARE) @ (1, 2**20)))


def _no_floor() -> ActionError:
    advice = "Aim the camera at the board, and check the rough poses of both."
    return ActionError("no_floor", f"The camera sees neither the board nor a level table near board.pose. {advice}")

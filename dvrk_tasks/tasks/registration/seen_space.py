"""What depth images say about free space."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.transforms import apply, inverse

_VOXEL = 0.002
_BINS = 128
"""Along each side of the coarse depth image."""
_EDGE_ERROR = 0.003
"""How far from a tool a camera may put the points of its edges."""
_FAR = 0.05
_CUT_OFF = (0.01, 0.1)
"""Heights above the board. What is higher still is taken to be a part of an arm."""
_RISES = np.arange(0.004, 0.06, 0.004)


def without_balls(points: Points, balls: Array) -> Points:
    """A thinned cloud, less its points on the tools, which are given as K x 4 balls."""
    voxels = np.floor(points / _VOXEL).astype(np.int64) @ (1, 2**20, 2**40)
    points = points[np.unique(voxels, return_index=True)[1]]
    on_tools = KDTree(points).query_ball_point(balls[:, :3], balls[:, 3] + _EDGE_ERROR)
    return np.delete(points, [index for indices in on_tools for index in indices], axis=0)


class SeenSpace:
    """From the points of all that stands still, in the world frame."""

    def __init__(self, points: Points, world_from_camera: Pose, world_from_board: Pose) -> None:
        self._camera_from_world = inverse(world_from_camera)
        rays, depths = self._rays(points)
        self._low = rays.min(axis=0)
        self._high = rays.max(axis=0)

        # A thing that stands higher than the board, and is cut off by the image's edge, may go on upwards.
        at_edge = np.isin(self._bins(rays), (0, _BINS - 1)).any(axis=0)
        heights = apply(inverse(world_from_board), points)[:, 2]
        cut_off = points[at_edge & (heights > _CUT_OFF[0]) & (heights < _CUT_OFF[1])]
        self._surfaces = KDTree(np.vstack([points, *(cut_off + rise * world_from_board[:3, 2] for rise in _RISES)]))

        self._nearest = np.full((_BINS, _BINS), np.inf)
        np.minimum.at(self._nearest, self._bins(rays), depths)

    def gaps(self, balls: Array) -> Array:
        """From each ball to the nearest surface that was seen. It is negative for one that lies behind a surface."""
        centres = balls[..., :3]
        distances = np.minimum(self._surfaces.query(centres, distance_upper_bound=_FAR)[0], _FAR)
        rays, depths = self._rays(centres)
        is_hidden = self.in_image(balls) & (depths > self._nearest[self._bins(rays)])
        return np.asarray(np.where(is_hidden, -distances, distances) - balls[..., 3])

    def in_image(self, balls: Array) -> NDArray[np.bool_]:
        """For each ball, whether its centre is."""
        rays = self._rays(balls[..., :3])[0]
        return np.asarray(((rays > self._low) & (rays < self._high)).all(axis=-1))

    def _rays(self, points: Points) -> tuple[Array, Array]:
        """Each point's x and y at unit depth, and its depth."""
        seen = apply(self._camera_from_world, points)
        depths = np.maximum(seen[..., 2], 1e-6)
        return seen[..., :2] / depths[..., None], depths

    def _bins(self, rays: Array) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        bins = np.clip((rays - self._low) / (self._high - self._low) * _BINS, 0, _BINS - 1).astype(int)
        return bins[..., 0], bins[..., 1]

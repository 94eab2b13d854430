"""Spheres of a known radius among other points, such as those of a board of the same colour.

All positions are in the camera's optical frame.
"""

import numpy as np
from scipy.spatial import KDTree

from dvrk_tasks.arrays import Array, Points

_VOXELS_A_RADIUS = 4
_NEIGHBOURS = 9
_SAME_CENTRE = 0.25
"""In radii. Votes that are nearer to each other than this agree."""
_LEAST_VOTES = 10
"""A flat surface gives any one place about four, and the face of a sphere about sixty."""
_MOST_TRIES = 12
_MOST_POINTS = 400
_LEAST_POINTS = 40
_LEAST_SPREAD = 0.3
"""Of the normals, in their narrowest direction. A whole face gives 0.5; a sliver does not fix the centre."""
_LEAST_SHARE_ON_SURFACE = 0.7
"""Of the points that are in and just around a sphere."""
_RADIUS_TOLERANCE = 0.12


def spheres_among(points: Points, radius: float, on_surface: float, most_points: int) -> list[Array]:
    """The centres. Each patch of surface votes for the place one radius behind it, and the peaks are fitted."""
    patches = _voxel_means(points[:: len(points) // most_points + 1], radius / _VOXELS_A_RADIUS)
    if len(patches) < _LEAST_VOTES:
        return []
    votes = patches + radius * _normals_away(patches)
    support = KDTree(votes).query_ball_point(votes, _SAME_CENTRE * radius, return_length=True)
    centres = []
    for _ in range(_MOST_TRIES):
        if support.max() < _LEAST_VOTES:
            break
        distances = np.linalg.norm(votes - votes[support.argmax()], axis=1)
        support[distances < radius] = 0
        centre = _fitted(points, votes[distances < _SAME_CENTRE * radius].mean(axis=0), radius, on_surface)
        if centre is not None:
            centres.append(centre)
    return centres


def _voxel_means(points: Points, size: float) -> Points:
    keys = np.floor(points / size).astype(np.int64) @ np.array([1, 2**20, 2**40])
    _, voxel, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return np.asarray(np.column_stack([np.bincount(voxel, values) for values in points.T]) / counts[:, None])


def _normals_away(points: Points) -> Array:
    """They point away from the camera."""
    around = points[KDTree(points).query(points, _NEIGHBOURS)[1]]
    around -= around.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(around.transpose(0, 2, 1) @ around)[1][:, :, 0]
    return np.asarray(normals * np.sign(np.einsum("ij,ij->i", normals, points))[:, None])


def _fitted(points: Points, centre: Array, radius: float, on_surface: float) -> Array | None:
    offsets = points - centre
    points = points[np.einsum("ij,ij->i", offsets, offsets) < (1.3 * radius + on_surface) ** 2]
    points = points[:: len(points) // _MOST_POINTS + 1]
    for gate in (radius / 3 + on_surface, 2 * on_surface, 2 * on_surface, 1.5 * on_surface):
        offsets = points - centre
        distances = np.linalg.norm(offsets, axis=1)
        used = np.abs(distances - radius) < gate
        if used.sum() < max(_LEAST_POINTS, _LEAST_SHARE_ON_SURFACE * len(points)):
            return None
        normals = offsets[used] / distances[used, None]
        heights = distances[used] - radius
        moments = normals.T @ normals
        centre = centre + np.linalg.solve(moments + 1e-6 * np.eye(3), normals.T @ heights)
    is_whole_face = np.linalg.eigvalsh(moments / len(normals))[0] > _LEAST_SPREAD**2
    extra_radius = np.linalg.lstsq(np.column_stack([normals, np.ones(len(normals))]), heights, rcond=None)[0][3]
    has_its_size = abs(extra_radius) < _RADIUS_TOLERANCE * radius + on_surface
    return centre if is_whole_face and has_its_size else None

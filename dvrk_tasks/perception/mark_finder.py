"""Finding patches of the marks' colours in a coloured cloud."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.marks import SAME_HUE

_LEAST_CHROMA = 0.08
"""A few times a sensor's noise."""
LEAST_SATURATION = 0.4
_VOXEL = 0.0012
_TOUCHING = 1.8
"""In voxels. Those that share a corner belong to one patch."""
_LEAST_POINTS = 6
WIDEST = 0.008
"""From a patch's centre, across the view. Anything wider is some other thing of that colour."""


@dataclass(frozen=True, eq=False)
class Patch:
    """Points of one mark's colour that lie together."""

    mark: int
    """Its place in `sight.marks`."""
    centre: Array
    """In the optical frame: in the mean direction of its points, at their median range. Of a pair, it is where
    the two lenses' mean directions meet."""
    area: float
    """Square to the view, in square metres."""
    second_area: float = 0.0
    """The same for a pair's right lens."""


def find_patches(cell: Cell, points: Points, colours: Array) -> list[Patch]:
    """All that could be a mark of some tool. The points are in the optical frame."""
    if len(colours) != len(points):
        return []
    red, green, blue = colours.T
    value = np.maximum(np.maximum(red, green), blue)
    chroma = value - np.minimum(np.minimum(red, green), blue)
    vivid = np.flatnonzero((chroma > _LEAST_CHROMA) & (chroma > LEAST_SATURATION * value))
    hues = _hues(colours[vivid])
    board_range = math.dist(cell.world_from_camera[:3, 3], cell.board.pose.xyz)
    pixel_angle = cell.camera.pixel_size / board_range
    patches = []
    for number, mark in enumerate(cell.sight.marks):
        own = points[vivid[np.cos(hues - mark.hue) > math.cos(SAME_HUE)]]
        for group in _groups(own):
            ranges = np.linalg.norm(group, axis=1)
            directions = group / ranges[:, None]
            direction = directions.mean(axis=0)
            distance = float(np.median(ranges))
            if distance * np.linalg.norm(directions - direction, axis=1).max() < WIDEST:
                centre = distance * direction / np.linalg.norm(direction)
                patches.append(Patch(number, centre, len(group) * (pixel_angle * distance) ** 2))
    return patches


def _hues(colours: Array) -> Array:
    """In radians from red."""
    red, green, blue = colours.T
    return np.asarray(np.arctan2(math.sqrt(3) * (green - blue), 2 * red - green - blue))


def _groups(points: Points) -> list[Points]:
    """Those that touch each other, if they are enough to be more than noise."""
    if len(points) < _LEAST_POINTS:
        return []
    voxels, voxel_of = np.unique(np.floor(points / _VOXEL), axis=0, return_inverse=True)
    pairs = KDTree(voxels).query_pairs(_TOUCHING, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(voxels), len(voxels)))
    labels: NDArray[np.int_] = connected_components(links, directed=False)[1][voxel_of.ravel()]
    return [points[labels == label] for label in np.flatnonzero(np.bincount(labels) >= _LEAST_POINTS)]

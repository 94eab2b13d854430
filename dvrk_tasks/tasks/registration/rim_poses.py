"""The poses at which a board would have four of a picture's lines as its rims, with one on each side."""

import math
from itertools import combinations, product

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.scene.board import Board

_MOST_TURN = math.radians(44)
"""From its entered pose. A square board would look the same at twice as much."""
_MOST_SHIFT = 0.2
_LINES_EACH_WAY = 16
_LEAST_APART = 0.05
"""Radians of the view, between opposite sides."""
_OUT_OF_SQUARE = math.radians(3)
_MOST_MISS = 0.001
"""Between a rim and the plane of its line."""


def rim_poses(board: Board, lines: Points, guess: Pose) -> Array:
    """N x 4 x 4 `camera_from_board`, near a guess. Each line is the normal of its plane, and the best come first.

    Two lines that are parallel on the board give the direction of an axis, so four give the board's orientation.
    Its place then follows, for each choice of the slabs whose rims they are.
    """
    along = _pairs_along(lines, guess[:3, 0])
    across = _pairs_along(lines, guess[:3, 1])
    x_axes = _shared_directions(along, guess[:3, 0])
    y_axes = _shared_directions(across, guess[:3, 1])
    first, second = np.nonzero(np.abs(x_axes @ y_axes.T) < math.sin(_OUT_OF_SQUARE))
    turns = _orientations(x_axes[first], y_axes[second])
    is_near = np.einsum("nij,ij->n", turns, guess[:3, :3]) > 1 + 2 * math.cos(_MOST_TURN)
    normals = np.concatenate([along[first], across[second]], axis=1)
    poses = _placed(turns[is_near], normals[is_near], _rim_choices(board))
    is_ahead = poses[:, 2, 3] > 0
    return np.asarray(poses[is_ahead & (np.linalg.norm(poses[:, :3, 3] - guess[:3, 3], axis=1) < _MOST_SHIFT)])


def _pairs_along(lines: Points, axis: Array) -> Array:
    """N x 2 x 3, of lines that could be opposite sides and run roughly along an axis."""
    likely = lines[np.abs(lines @ axis) < math.sin(_MOST_TURN)][:_LINES_EACH_WAY]
    pairs = np.reshape([*combinations(likely, 2)], (-1, 2, 3))
    return np.asarray(pairs[np.linalg.norm(np.cross(pairs[:, 0], pairs[:, 1]), axis=1) > _LEAST_APART])


def _shared_directions(pairs: Array, axis: Array) -> Points:
    directions = np.cross(pairs[:, 0], pairs[:, 1])
    directions[directions @ axis < 0] *= -1
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _orientations(x_axes: Points, y_axes: Points) -> Array:
    """The rotations that are nearest to some pairs of axes."""
    left, _, right = np.linalg.svd(np.stack([x_axes, y_axes, np.cross(x_axes, y_axes)], axis=2))
    return np.asarray(left @ right)


def _rim_choices(board: Board) -> Array:
    """N x 4 x 3: the middles of two opposite rims that run along x, and of two that run along y."""
    along = []
    across = []
    for (size, top), (other_size, other_top), sign in product(board.slabs, board.slabs, (0.5, -0.5)):
        along.append([(0.0, sign * size[1], top), (0.0, -sign * other_size[1], other_top)])
        across.append([(sign * size[0], 0.0, top), (-sign * other_size[0], 0.0, other_top)])
    return np.array([[*first, *second] for first, second in product(along, across)])


def _placed(turns: Array, normals: Array, choices: Array) -> Array:
    """Four planes decide three coordinates, so most choices of rims fit no place and are left out."""
    wanted = -np.einsum("nki,cki->nck", normals @ turns, choices)
    places = wanted @ np.linalg.pinv(normals).transpose(0, 2, 1)
    misses = np.abs(places @ normals.transpose(0, 2, 1) - wanted).max(axis=2)
    rows, columns = np.nonzero(misses < _MOST_MISS)
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, :3] = turns[rows]
    poses[:, :3, 3] = places[rows, columns]
    return poses

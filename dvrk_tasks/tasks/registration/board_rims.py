"""Finding the board anywhere in a pair of pictures, by the rims of its top and of its frame.

Whatever stands on the board is ignored, so this works in any scene. A task's own survey then refines the pose.
"""

import math
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Model, fit_model
from dvrk_tasks.perception.edges.image import EdgeImage, edge_images
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outlines import rectangle_figure
from dvrk_tasks.perception.edges.search import either_way, grid
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.board import Board
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.tasks.registration.lone_edges import LoneEdges
from dvrk_tasks.tasks.registration.rim_poses import rim_poses
from dvrk_tasks.tasks.registration.straight_lines import straight_lines

_COARSE_STEPS = 10
"""Places along a rim at which a rough pose is scored."""
_FINE_STEPS = 60
_MOST_SCORED = 20_000
_POSES_FITTED = 16
_SAME_POSE = 0.002
"""At the corners."""
_NUDGES = grid(*[either_way(0.002, 0.002)] * 3)
_SPACING = 0.002
_SPREAD = (0.005, 0.005, 0.005, 0.05, 0.05, 0.05)
_REACHES = (0.0015, 0.0008, 0.0005)
_SHIFT_SPREAD = 0.3
"""Pixels by which a pair's calibration may be out, between its two pictures."""
_LEAST_OF_A_SIDE = 0.2
"""In each picture and on each side of the board, one rim must lie along edges for this share of its length."""
_LEAST_OF_ALL_SIDES = 0.5
"""The same, on average."""


def find_board_in_pair(cell: Cell, pair: Sequence[Picture]) -> Pose:
    """`camera_from_board`. Raises ActionError("no_board")."""
    board = cell.board
    guess = inverse(cell.world_from_camera) @ board.pose.matrix
    images = _whole_images(pair, math.hypot(*guess[:3, 3]))
    edges = [LoneEdges(image) for image in images]
    poses = rim_poses(board, straight_lines(pair[0], edges[0]), guess)[:_MOST_SCORED]
    if not len(poses) or len(images) < len(pair):
        _refuse(board)

    scores = _support(edges, board, poses, _COARSE_STEPS).sum(axis=(0, 2, 3))
    seeds = _distinct(poses[np.argsort(-scores)], _corners(board).reshape(-1, 3))
    pose = _best_fit(images, edges, board, seeds)

    # A fit may have settled on the foot of a step, or on its shadow, in place of its rim.
    pose = _best_fit(images, edges, board, [pose @ translation(nudge) for nudge in _NUDGES])
    sides = _support(edges, board, pose[None], _FINE_STEPS)[:, 0].max(axis=1)
    if sides.min() < _LEAST_OF_A_SIDE or sides.mean() < _LEAST_OF_ALL_SIDES:
        _refuse(board)
    return pose


def _refuse(board: Board) -> NoReturn:
    length, width = 1000 * np.array(board.size[:2])
    cause = f"the two pictures do not show all four sides of a board of {length:.0f} x {width:.0f} mm"
    advice = "Aim the camera at it, and check board.size, board.frame, the rough poses and the pair's calibration."
    raise ActionError("no_board", f"The board was not found: {cause}. {advice}")


def _whole_images(pair: Sequence[Picture], distance: float) -> list[EdgeImage]:
    """Their world frame is the optical one."""
    lens = pair[0].lens
    rays = lens.rays(np.array([(0, 0), lens.size]))
    return edge_images(pair, np.eye(4), distance * rays / rays[:, 2:], distance / 2)


def _corners(board: Board) -> Array:
    """Slabs x 4 x 3, in order round each."""
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2
    return np.array([[(*corner, top) for corner in signs * size[:2]] for size, top in board.slabs])


def _support(edges: Sequence[LoneEdges], board: Board, poses: Array, steps: int) -> Array:
    """Pictures x poses x slabs x 4: how well each rim lies along edges."""
    corners = np.einsum("nij,skj->nski", poses[:, :3, :3], _corners(board)) + poses[:, None, None, :3, 3]
    return np.array([each.along(corners, np.roll(corners, 1, axis=2), steps) for each in edges])


def _distinct(poses: Array, corners: Points) -> list[Pose]:
    """The first few of which no two would lead a fit to the same end."""
    kept: list[Pose] = []
    for pose in poses:
        if all(np.abs(apply(pose - other, corners)).max() > _SAME_POSE for other in kept):
            kept.append(pose)
        if len(kept) == _POSES_FITTED:
            break
    return kept


def _best_fit(images: Sequence[EdgeImage], edges: Sequence[LoneEdges], board: Board, seeds: Sequence[Pose]) -> Pose:
    parts = ((rectangle_figure(*size[:2], _SPACING), np.array([[0.0, 0.0, top]])) for size, top in board.slabs)
    model = Model(tuple(parts), np.zeros(3))
    fits = (
        fit_model(images, model, Occluders(), each, _SPREAD, _REACHES, shift_spread=_SHIFT_SPREAD) for each in seeds
    )
    poses = np.array([*seeds, *(fit.pose for fit in fits)])
    return np.asarray(poses[_support(edges, board, poses, _FINE_STEPS).sum(axis=(0, 2, 3)).argmax()])

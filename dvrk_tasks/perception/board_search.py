"""A first pose for the board, near enough that ICP cannot pair a peg with its neighbour."""

import math

import numpy as np
from scipy import ndimage

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.peg_view import SURFACE_BAND
from dvrk_tasks.perception.regions import BOARD_SHIFT, BOARD_TURN
from dvrk_tasks.robot.transforms import apply, rotation, translation
from dvrk_tasks.scene.cell import Board

FACE_BANDS = (0.01, 0.004, 0.002, 0.001, SURFACE_BAND)
"""Each fit of the top face keeps the points this near to the last. The first bounds the error in height."""
LEAST_FACE_POINTS = 100
STEP, TURN_STEP = 0.001, math.radians(1.5)
"""Of the search. Half a step of both leaves an outer peg about its own radius from its place."""
MISS = 0.003
"""A peg with no point this near counts as unseen, however far the nearest is."""


def find_face(board: Board, points: Points) -> Pose | None:
    """The pose of the top face, keeping the x and y of the nominal frame that the points are in."""
    inside = (np.abs(points[:, :2]) < np.maximum(np.abs(board.pegs).max(axis=0), BOARD_SHIFT)).all(axis=1)
    points = points[inside & (np.abs(points[:, 2]) < FACE_BANDS[0])]
    if len(points) < LEAST_FACE_POINTS:
        return None
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    plane = np.array([0.0, 0.0, np.median(points[:, 2])])
    for band in FACE_BANDS[1:]:
        near = np.abs(design @ plane - points[:, 2]) < band
        if near.sum() < LEAST_FACE_POINTS:
            return None
        plane = np.linalg.lstsq(design[near], points[near, 2], rcond=None)[0]
    return translation((0.0, 0.0, plane[2])) @ rotation(1, -math.atan(plane[0])) @ rotation(0, math.atan(plane[1]))


def find_pattern(board: Board, tips: Points, eye: Array) -> Pose:
    """The shift and turn that bring the pegs nearest to the points at the height of their tips, seen from `eye`."""
    # The camera sees the near half of a peg, whose points lie on average pi / 4 of its radius before its axis.
    axes = tips[:, :2] - eye[:2] / max(math.hypot(*eye[:2]), STEP) * math.pi / 8 * board.peg_diameter
    half = math.ceil((np.linalg.norm(board.pegs, axis=1).max() + BOARD_SHIFT) / STEP) + 1
    squares = np.rint(axes / STEP).astype(int)
    squares = squares[(np.abs(squares) <= half).all(axis=1)] + half
    vacant = np.ones((2 * half + 1, 2 * half + 1), dtype=bool)
    vacant[squares[:, 0], squares[:, 1]] = False
    # Smoothing makes the middle of a peg cheaper than its edge.
    misses = ndimage.uniform_filter(np.minimum(ndimage.distance_transform_edt(vacant) * STEP, MISS), 3)

    span = round(BOARD_SHIFT / STEP)
    turns = np.linspace(-BOARD_TURN, BOARD_TURN, 2 * round(BOARD_TURN / TURN_STEP) + 1)
    costs = np.zeros((len(turns), 2 * span + 1, 2 * span + 1))
    for cost, turn in zip(costs, turns, strict=True):
        for i, j in np.rint(apply(rotation(2, turn), board.peg_feet)[:, :2] / STEP).astype(int) + half:
            cost += misses[i - span : i + span + 1, j - span : j + span + 1]
    k, x, y = np.unravel_index(np.argmin(costs), costs.shape)
    return translation(((x - span) * STEP, (y - span) * STEP, 0.0)) @ rotation(2, turns[k])

"""Rough poses of the board, from far away.

Each picture gives a map of how much each place looks like a peg. The pegs' pattern is slid and turned over the maps,
and its best places are tried again at other heights and tilts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.outline_kernel import ALONG, PLACE, SHARP, SLACK
from dvrk_tasks.perception.edges.outlines import Owners
from dvrk_tasks.perception.edges.search import either_way, grid
from dvrk_tasks.perception.edges.search_kernel import shifted_sums
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.tasks.pegs.images.kit import peg_figure
from dvrk_tasks.tasks.pegs.images.pattern_kernel import best_shifts
from dvrk_tasks.tasks.pegs.settings import PegCell

_SQUARE = 0.0006
"""Of a map, in metres."""
_TILE = 20
"""Squares along a patch of the map, in which a peg looks the same everywhere."""
_SPACING = 0.002
_TIP_SHARE = 0.4
"""Of a peg's score. The rest is for its sides, which say little about where along them it ends."""
_LOW_WEIGHT = 0.2
"""Of the part of a peg that a block may cover."""
_COARSE = 2
"""Squares that the first search takes as one."""
_LOOSE = 5
"""Squares across the patch in which the first search takes a peg's best score."""
_NEAR = 4
"""Squares that the second search reaches."""
_RISES = either_way(0.009, 0.003)
_TILTS = either_way(math.radians(6), math.radians(3))
_PLACES_TRIED = 5
_RUNNER_UP = 0.85
"""Of the best score. A pose with less is not worth a fit."""


@dataclass(frozen=True)
class Reach:
    """How far from its pose in the cell the board is sought."""

    shift: float
    turn: float


def search_corners(cell: PegCell, reach: Reach) -> Points:
    """Of a box in the world frame that holds the pegs, wherever the board is within reach."""
    low, high = _bounds(cell, reach)
    return apply(cell.board.pose.matrix, grid(*np.column_stack([low, high]), np.array([0.0, cell.board.peg_height])))


def rough_poses(cell: PegCell, images: Sequence[EdgeImage], reach: Reach) -> list[Pose]:
    """`world_from_board`, the likeliest first."""
    nominal = cell.board.pose.matrix
    low, high = _bounds(cell, reach)
    maps: Array = np.array([_peg_map(cell, image, low, high) for image in images], dtype=np.float32)
    eyes = apply(inverse(nominal), np.array([image.eye for image in images]))
    tips = cell.board.peg_feet + np.array([0.0, 0.0, cell.board.peg_height])
    middle = tips.mean(axis=0)
    turn_step = 2 * _SQUARE / np.linalg.norm(tips - middle, axis=1).max()

    def best(on: Array, square: float, poses: Array, squares: int) -> tuple[Array, Array]:
        """The score of each pose at its best shift, and the shifted poses."""
        seen = (tips @ poses[:, :3, :3].transpose(0, 2, 1) + poses[:, None, :3, 3])[:, None] - eyes[:, None]
        flat = eyes[:, None, :2] + seen[..., :2] * (middle[2] - eyes[:, None, 2:]) / seen[..., 2:]
        scores, shifts = best_shifts(on, np.rint((flat - low) / square).astype(np.int64), squares)
        shifted = poses.copy()
        shifted[:, :2, 3] += square * shifts
        return scores, shifted

    loose = np.ascontiguousarray(maximum_filter(maps, (1, _LOOSE, _LOOSE))[:, ::_COARSE, ::_COARSE])
    turned = _about(middle, either_way(reach.turn, turn_step)[:, None] * (0, 0, 1))
    # Each quarter of the reach has its own best, so that a pattern that is a row out cannot mask the true one.
    quarters = [translation((x, y, 0.0)) for x, y in grid(*[np.array([-0.5, 0.5]) * reach.shift] * 2)]
    starts = np.concatenate([quarter @ turned for quarter in quarters])
    scores, places = best(loose, _COARSE * _SQUARE, starts, math.ceil(reach.shift / 2 / (_COARSE * _SQUARE)))

    tilted = _about(middle, grid(_TILTS, _TILTS, either_way(2 * turn_step, turn_step)))
    towards = (eyes.mean(axis=0) - middle) / math.dist(eyes.mean(axis=0), middle)
    found = []
    for place in _distinct(places[np.argsort(-scores, kind="stable")], tips):
        variants = np.concatenate([translation(rise * towards) @ place @ tilted for rise in _RISES])
        scores, poses = best(maps, _SQUARE, variants, _NEAR)
        found.append((scores.max(), nominal @ poses[scores.argmax()]))
    found.sort(key=lambda each: -each[0])
    return [pose for score, pose in found if score >= _RUNNER_UP * found[0][0]]


def _bounds(cell: PegCell, reach: Reach) -> tuple[Array, Array]:
    feet = cell.board.peg_feet
    turned = [apply(pose, feet) for pose in _about(feet.mean(axis=0), np.outer((-1, 0, 1), (0, 0, reach.turn / 2)))]
    return np.min(turned, axis=(0, 1))[:2] - reach.shift, np.max(turned, axis=(0, 1))[:2] + reach.shift


def _about(middle: Array, turns: Array) -> Array:
    """A pose for each rotation vector, that keeps a point in its place."""
    poses = np.tile(np.eye(4), (len(turns), 1, 1))
    poses[:, :3, :3] = Rotation.from_rotvec(turns).as_matrix()
    poses[:, :3, 3] = middle - poses[:, :3, :3] @ middle
    return poses


def _distinct(poses: Array, tips: Points) -> list[Pose]:
    """The first few of which no two would lead the second search to the same end."""
    kept: list[Pose] = []
    for pose in poses:
        if all(np.abs(apply(pose - other, tips)).max() > 1.5 * _NEAR * _SQUARE for other in kept):
            kept.append(pose)
        if len(kept) == _PLACES_TRIED:
            break
    return kept


def _peg_map(cell: PegCell, image: EdgeImage, low: Array, high: Array) -> Array:
    """From 0 to 1, for a peg on each square from `low` to `high`, in the frame that the cell gives the board."""
    nominal = cell.board.pose.matrix
    up = nominal[:3, 2]
    tiles = np.ceil((high - low) / (_TILE * _SQUARE)).astype(int)
    within = (np.arange(_TILE) - (_TILE - 1) / 2) * _SQUARE
    middles = grid(*(low[axis] - within[0] + _TILE * _SQUARE * np.arange(tiles[axis]) for axis in (0, 1)), np.zeros(1))
    feet = apply(nominal, middles)
    poses = np.tile(nominal, (len(feet), 1, 1))
    poses[:, :3, 3] = feet
    rows, owners = peg_figure(cell, _SPACING).outlines(poses, image.eye)
    is_high = (rows[:, PLACE] - nominal[:3, 3]) @ up > min(cell.block.height, cell.board.peg_height / 1.5)
    is_side = np.abs(rows[:, ALONG] @ up) > 0.5
    tip = (is_high & ~is_side & (rows[:, SLACK] <= SHARP)).astype(float)  # Its silhouette, whatever its shape.
    sides = np.where(is_high, 1.0, _LOW_WEIGHT) * is_side
    weights = _TIP_SHARE * _shares(tip, owners) + (1 - _TIP_SHARE) * _shares(sides, owners)
    shifts = grid(within, within) @ nominal[:3, :2].T
    sums = shifted_sums(
        image.field, image.packed_lens, rows, owners, weights, feet + cell.board.peg_height * up, shifts
    )
    by_tile = np.maximum(sums, 0.0).reshape(*tiles, _TILE, _TILE) ** 2  # One whole peg beats two halves.
    return np.asarray(by_tile.transpose(0, 2, 1, 3).reshape(_TILE * tiles))


def _shares(weights: Array, owners: Owners) -> Array:
    return np.asarray(weights / np.maximum(np.bincount(owners, weights), 1e-9)[owners])

"""Blocks that rest around no peg: fallen, leaning or perched. They are fitted with all six freedoms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception import loose_kernel as kernels
from dvrk_tasks.perception.icp import thinned
from dvrk_tasks.perception.peg_view import SURFACE_BAND
from dvrk_tasks.perception.regions import bore_play
from dvrk_tasks.perception.tool_mask import without_tools
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import BlockEstimate, BoardEstimate

_LEAST_POINTS = 350
"""A block in full view has about 6,000."""
_COARSE_SCALES, _FINE_SCALES = np.geomspace(0.005, 0.0005, 14), np.geomspace(0.0008, 0.0003, 8)
_ON, _PIERCED = 0.0003, 0.0003
_MOST_PIERCING = 0.03
"""Rays through the block, for each point on it."""
_LEAST_HOLD = 8.0
"""The points that oppose the block's freest movement, in effect."""
_FINALISTS, _MOST_SEEDS = 8, 8


@cache
def _turns() -> Array:
    """Standing, lying on a side, and anyhow."""
    standing = [rotation(2, math.radians(turn)) for turn in range(0, 120, 20)]
    lying = [rotation(2, math.radians(turn)) @ rotation(1, -math.pi / 2) for turn in range(0, 180, 15)]
    anyhow = np.tile(np.eye(4), (60, 1, 1))
    anyhow[:, :3, :3] = Rotation.from_quat(np.random.default_rng(0).normal(size=(60, 4))).as_matrix()
    return np.array([*standing, *lying, *anyhow])


def find_loose_blocks(
    cell: Cell, board: BoardEstimate, known: Sequence[Pose], points: Points, tools: Array
) -> Iterator[BlockEstimate]:
    """Those that explain points which the board, pegs, tools and known blocks do not. All is in the world frame.

    One that turns out to rest around a peg has that peg's number, and the others have -1.
    """
    board_from_world, shape = inverse(board.world_from_board), np.array(astuple(cell.block.shape))
    seen, eye = apply(board_from_world, points), apply(board_from_world, cell.world_from_camera[:3, 3])
    feet = apply(board_from_world, board.pegs)[:, :2]
    left = without_tools(seen[seen[:, 2] > SURFACE_BAND], board_from_world, tools)
    on_peg = KDTree(feet).query(left[:, :2])[0] < cell.board.peg_diameter / 2 + SURFACE_BAND
    left = left[~on_peg | (left[:, 2] > cell.board.peg_height + SURFACE_BAND)]
    for pose in known:
        left = left[kernels.distances(shape, board_from_world @ pose, left) > SURFACE_BAND]
    reach, unseeded = cell.block.shape.radius, left
    for _ in range(_MOST_SEEDS):
        if len(unseeded) < _LEAST_POINTS:
            return
        sample = thinned(unseeded, 300)
        seed = sample[KDTree(sample).query_ball_point(sample, 0.7 * reach, return_length=True).argmax()]
        near = left[np.linalg.norm(left - seed, axis=1) < 1.5 * reach]
        fit = _fit(cell, near, _rays_near(seen, eye, seed, 2 * reach), eye, seed)
        if fit is None:
            unseeded = unseeded[np.linalg.norm(unseeded - seed, axis=1) > 0.6 * reach]
            continue
        pose, rmse = fit
        left, unseeded = (rest[kernels.distances(shape, pose, rest) > SURFACE_BAND] for rest in (left, unseeded))
        offsets = np.linalg.norm(feet - pose[:2, 3], axis=1)
        seated = offsets.min() < bore_play(cell) + SURFACE_BAND and pose[2, 3] < SURFACE_BAND and pose[2, 2] > 0.998
        yield BlockEstimate(int(offsets.argmin()) if seated else -1, board.world_from_board @ pose, rmse, 0.0)


def _rays_near(points: Points, eye: Array, centre: Array, radius: float) -> Points:
    ahead, rays = (centre - eye) / math.dist(centre, eye), points - eye
    along = rays @ ahead
    aside = np.einsum("ij,ij->i", rays, rays) - along**2
    return points.compress(aside < (radius * along / math.dist(centre, eye)) ** 2, axis=0)


def _fit(cell: Cell, points: Points, rays: Points, eye: Array, seed: Array) -> tuple[Pose, float] | None:
    """The pose that explains the most points and is pierced by the fewest rays; None if none is convincing."""
    block, shape = cell.block.shape, np.array(astuple(cell.block.shape))
    middle = points[np.linalg.norm(points - seed, axis=1) < block.radius].mean(axis=0)
    middle += 0.6 * block.side * (middle - eye) / math.dist(middle, eye)
    few, some_rays = thinned(points, 150), thinned(rays, 600)

    def merit(pose: Pose, own: Points, crossing: Points) -> tuple[float, float]:
        on = np.count_nonzero(np.abs(kernels.distances(shape, pose, own)) < _ON) * len(points) / len(own)
        return on, kernels.piercing(shape, pose, crossing, eye, _PIERCED) * len(rays) / len(crossing)

    rough = []
    for pose in translation(middle) @ _turns() @ translation((0, 0, -block.height / 2)):
        kernels.settle(shape, pose, few, eye, _COARSE_SCALES)
        on, through = merit(pose, few, some_rays)
        rough.append((on - through, pose))
    best, many, many_rays = (0.0, np.eye(4)), thinned(points, 1500), thinned(rays, 4000)
    for _, pose in sorted(rough, key=lambda scored: -scored[0])[:_FINALISTS]:
        hold = np.linalg.eigvalsh(kernels.settle(shape, pose, many, eye, _FINE_SCALES))[0] * len(points) / len(many)
        (on, through), pose = merit(pose, many, many_rays), block.upright(pose, np.eye(3)[2])
        sound = on >= _LEAST_POINTS and through < _MOST_PIERCING * on and hold > _LEAST_HOLD
        if sound and block.lowest(pose) > -SURFACE_BAND and on - 5 * through > best[0]:
            best = on - 5 * through, pose
    errors = kernels.distances(shape, best[1], many)
    return (best[1], math.sqrt(np.mean(errors[np.abs(errors) < _ON] ** 2))) if best[0] else None

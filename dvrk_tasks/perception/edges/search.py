"""A coarse search for a shape, among many poses."""

from collections.abc import Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outlines import Figure
from dvrk_tasks.perception.edges.search_kernel import shifted_sums

_HIDDEN_WEIGHT = 0.4
"""Of a point that is hidden, against one that shows no edge. At zero, a pose could win by hiding."""


def grid(*axes: Array) -> Array:
    """A row for each combination of values, with the last changing fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def either_way(reach: float, step: float) -> Array:
    """Zero, and steps on both sides of it as far as a reach."""
    count = round(reach / step)
    return step * np.arange(-count, count + 1.0)


def score_poses(
    images: Sequence[EdgeImage], figure: Figure, occluders: Occluders, seeds: Sequence[Pose], shifts: Points
) -> Array:
    """T x M scores of at most 1, for T poses that are each moved by M small shifts in the world frame."""
    poses = np.array(seeds)
    centres = poses[:, :3, 3] + figure.top / 2 * poses[:, :3, 2]
    sums = np.zeros((len(seeds), len(shifts)))
    counts = np.full(len(seeds), 1e-9)
    for image in images:
        rows, owners = figure.outlines(poses, image.eye)
        shows = ~occluders.hide(rows, image.eye)
        sums += shifted_sums(image.field, image.packed_lens, rows, owners, shows.astype(float), centres, shifts)
        counts += np.bincount(owners, np.where(shows, 1.0, _HIDDEN_WEIGHT), len(seeds))
    return np.asarray(sums / counts[:, None])


def best_poses(scores: Array, seeds: Sequence[Pose], shifts: Points, count: int) -> list[Pose]:
    """The best shift of each of the best seeds, from the best down."""
    poses = []
    for index in np.argsort(-scores.max(axis=1), kind="stable")[:count]:
        pose = seeds[index].copy()
        pose[:3, 3] += shifts[scores[index].argmax()]
        poses.append(pose)
    return poses

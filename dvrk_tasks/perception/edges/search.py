"""A coarse search for a shape, among many poses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outline_kernel import ALONG, PLACE
from dvrk_tasks.perception.edges.outlines import Figure
from dvrk_tasks.perception.edges.search_kernel import shifted_sums

Owners = NDArray[np.intp]
"""For each point of several outlines, which it belongs to."""

_STEP = 0.0001
_HIDDEN_WEIGHT = 0.4
"""Of a point that is hidden, against one that shows no edge. At zero, a pose could win by hiding."""


def grid(*axes: Array) -> Array:
    """A row for each combination of values, with the last changing fastest."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def either_way(reach: float, step: float) -> Array:
    """Zero, and steps on both sides of it as far as a reach."""
    count = round(reach / step)
    return step * np.arange(-count, count + 1.0)


def outline_sums(
    image: EdgeImage, rows: Array, owners: Owners, weights: Array, centres: Points, shifts: Points
) -> Array:
    """T x M weighted counts of points on edges, for T outlines near `centres`, each moved by M shifts in the world."""
    places = rows[:, PLACE]
    nudged = centres[:, None] + np.vstack([np.zeros(3), _STEP * np.eye(3)])
    projected = image.lens.project(np.vstack([places, places + _STEP * rows[:, ALONG], nudged.reshape(-1, 3)]))
    pixels, ahead, moved = np.split(projected, [len(rows), 2 * len(rows)])
    moved = moved.reshape(-1, 4, 2)
    pixel_shifts = shifts @ ((moved[:, 1:] - moved[:, :1]) / _STEP)
    x, y = (ahead - pixels).T
    doubled = np.column_stack([y * y - x * x, -2 * x * y]) * (weights / (x * x + y * y + 1e-12))[:, None]
    return shifted_sums(image.field, pixels, doubled, owners.astype(np.int64), pixel_shifts)


def score_poses(
    images: Sequence[EdgeImage], figure: Figure, occluders: Occluders, seeds: Sequence[Pose], shifts: Points
) -> Array:
    """T x M scores of at most 1, for T poses that are each moved by M small shifts in the world frame."""
    centres = np.array([seed[:3, 3] + figure.top / 2 * seed[:3, 2] for seed in seeds])
    sums = np.zeros((len(seeds), len(shifts)))
    counts = np.full(len(seeds), 1e-9)
    for image in images:
        outlines = [figure.outline(seed, image.eye) for seed in seeds]
        owners = np.repeat(np.arange(len(seeds)), [len(outline) for outline in outlines])
        rows = np.vstack(outlines)
        shows = ~occluders.hide(rows[:, PLACE], image.eye)
        sums += outline_sums(image, rows[shows], owners[shows], np.ones(shows.sum()), centres, shifts)
        counts += np.bincount(owners, np.where(shows, 1.0, _HIDDEN_WEIGHT), len(seeds))
    return sums / counts[:, None]


def best_poses(scores: Array, seeds: Sequence[Pose], shifts: Points, count: int) -> list[Pose]:
    """The best shift of each of the best seeds, from the best down."""
    poses = []
    for index in np.argsort(-scores.max(axis=1), kind="stable")[:count]:
        pose = seeds[index].copy()
        pose[:3, 3] += shifts[scores[index].argmax()]
        poses.append(pose)
    return poses

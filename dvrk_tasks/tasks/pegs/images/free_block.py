"""The search for a block with all six freedoms, near one place."""

from collections.abc import Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.outlines import prism_figure
from dvrk_tasks.perception.edges.search import best_poses, grid, score_poses
from dvrk_tasks.robot.transforms import pointing
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import SEARCH_SPACING, merit

_ROUGH_REACHES = (0.0012,)
_FINE_REACHES = (0.0008, 0.0005)


def turned_about_middle(scene: Scene, middle: Array, turns: Array) -> list[Pose]:
    """A block's pose for each rotation matrix, with its middle at one place."""
    poses = np.tile(np.eye(4), (len(turns), 1, 1))
    poses[:, :3, :3] = turns
    poses[:, :3, 3] = middle - scene.cell.block.height / 2 * turns[:, :, 2]
    return list(poses)


def shifts_in_view(scene: Scene, place: Array, across: Array, depths: Array) -> Points:
    """A grid of shifts from a place: across the line of sight both ways, and along it."""
    return grid(across, across, depths) @ pointing(place - scene.eye)[:3, :3].T


def best_free_fit(
    scene: Scene,
    seeds: Sequence[Pose],
    shifts: Points,
    spread: Sequence[float],
    expected: Pose | None = None,
    finalists: int = 4,
) -> Fit:
    """Each seed is tried at each shift. `spread` and `expected` are as for `fit_model`."""
    model = block_model(scene.cell)
    figure = prism_figure(scene.cell.block.shape, SEARCH_SPACING)
    scores = score_poses(scene.images, figure, scene.occluders, seeds, shifts)
    fits = (
        fit_model(scene.images, model, scene.occluders, pose, spread, _ROUGH_REACHES, expected=expected)
        for pose in best_poses(scores, seeds, shifts, finalists)
    )
    rough = max(fits, key=merit).pose
    return fit_model(scene.images, model, scene.occluders, rough, spread, _FINE_REACHES, expected=expected)

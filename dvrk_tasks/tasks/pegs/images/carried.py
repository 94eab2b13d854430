"""Blocks that are carried above the board, nearly upright, by tools whose places are not known."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.outlines import prism_figure
from dvrk_tasks.perception.edges.search import either_way, grid, score_poses
from dvrk_tasks.robot.transforms import apply, rotation
from dvrk_tasks.tasks.pegs.images.free_block import best_free_fit, shifts_in_view, turned_about_middle
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.loose import explained_edges
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import SEARCH_SPACING

_BEYOND = 0.01
"""How far past the board's rim they are sought, in metres."""
_TILE = 0.02
_STEP = 0.0007
_ABOVE_THE_TIPS = 0.012
"""Of a block's underside, in the first search."""
_TURNS = 12
_PLACES_TRIED = 8
_TILTS = Rotation.from_rotvec(grid(*[either_way(0.15, 0.15)] * 2, np.zeros(1))).as_matrix()
_ACROSS = either_way(0.002, _STEP)
_DEPTHS = either_way(0.024, 0.004)
_SPREAD = (0.02, 0.02, 0.02, 0.15, 0.15, 0.3)
"""Of a block that may be at any height."""
_REACHES = (0.0008, 0.0005, 0.0005)


def carried_candidates(scene: Scene, known: Sequence[Pose]) -> list[Fit]:
    """The best fit at each of a few places, however poor, on edges that nothing known explains."""
    scene = scene.with_blocks(known)
    scene = replace(scene, images=[image.without(explained_edges(scene, image, known)) for image in scene.images])
    period = scene.cell.block.shape.period
    spins = np.array([rotation(2, turn)[:3, :3] for turn in np.linspace(0, period, _TURNS, endpoint=False)])
    turns = scene.board.world_from_board[:3, :3] @ spins
    tilted = (turns[:, None] @ _TILTS).reshape(-1, 3, 3)
    return [_fit_along_ray(scene, place, tilted) for place in _likely_places(scene, turns)]


def at_any_height(scene: Scene, block: Fit) -> Fit:
    """Fit a block again, without taking it to lie near the board."""
    return fit_model(scene.images, block_model(scene.cell), scene.occluders, block.pose, _SPREAD, _REACHES)


def _likely_places(scene: Scene, turns: Array) -> Iterator[Array]:
    """Of a block's middle, in the first picture alone."""
    cell = scene.cell
    shape = cell.block.shape
    board = scene.board.world_from_board
    tiles = grid(*(either_way(length / 2 + _BEYOND, _TILE) for length in cell.board.size[:2]))
    height = cell.board.peg_height + _ABOVE_THE_TIPS + shape.height / 2
    middles = apply(board, np.column_stack([tiles, np.full(len(tiles), height)]))
    seeds = [pose for middle in middles for pose in turned_about_middle(scene, middle, turns)]
    shifts = grid(*[either_way(_TILE / 2, _STEP)] * 2) @ board[:3, :2].T
    scores = score_poses(scene.images[:1], prism_figure(shape, SEARCH_SPACING), scene.occluders, seeds, shifts)
    left = scores.reshape(len(middles), len(turns), -1).max(axis=1).ravel()
    places = (middles[:, None] + shifts).reshape(-1, 3)
    for _ in range(_PLACES_TRIED):
        place = places[left.argmax()]
        left[np.linalg.norm(places - place, axis=1) < shape.side] = -np.inf
        yield place


def _fit_along_ray(scene: Scene, place: Array, turns: Array) -> Fit:
    """The first picture leaves its distance open, so it is tried nearer and farther."""
    ray = place - scene.images[0].eye
    ray /= np.linalg.norm(ray)
    depths = _DEPTHS if len(scene.images) > 1 else _DEPTHS[::3]
    seeds = [pose for depth in depths for pose in turned_about_middle(scene, place + depth * ray, turns)]
    return best_free_fit(scene, seeds, shifts_in_view(scene, place, _ACROSS, np.zeros(1)), _SPREAD)

"""Blocks that rest around no peg: fallen, leaning, or carried by a tool that is not known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.outline_kernel import PLACE
from dvrk_tasks.perception.edges.outlines import prism_figure, rectangle_figure
from dvrk_tasks.perception.edges.search import either_way, grid, score_poses
from dvrk_tasks.robot.transforms import apply, inverse, rotation
from dvrk_tasks.tasks.pegs.images.free_block import best_free_fit, shifts_in_view, turned_about_middle
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, LEAST_IN_VIEW, flaw, merit

_BEYOND = 0.02
"""How far past the board's rim blocks are sought, in metres."""
_TILE = 0.022
"""Across a patch of the board in which a block looks much the same everywhere."""
_STEP = 0.001
_COARSE_SPACING = 0.002
_STANDING_TURNS = 6
_LYING_TURNS = 12
_ANY_TURNS = 300
_MOST_MISSES = 3
"""Places that are tried in vain, before the search ends."""
_ACROSS = either_way(0.005, _STEP)
_DEPTHS = either_way(0.004, 0.004)
_SPREAD = (0.008, 0.008, 0.008, 0.3, 0.3, 0.3)
_FINALISTS = 8
_NEARBY = Rotation.from_rotvec(grid(*[either_way(0.15, 0.15)] * 3)).as_matrix()
_RIM_SPACING = 0.0005
_APART = 1.6
"""Of a block's side. Two blocks' middles are never nearer."""


def find_loose(scene: Scene, known: Sequence[Pose]) -> Iterator[Fit]:
    """Those whose outlines lie on edges that the board, its pegs and the known blocks do not explain."""
    shape = scene.cell.block.shape
    scene = scene.with_blocks(known)
    scene = replace(scene, images=[image.without(explained_edges(scene, image, known)) for image in scene.images])
    taken = [_middle(scene, pose) for pose in known]
    misses = 0
    for place in _likely_places(scene):
        if any(math.dist(place, other) < _APART * shape.side for other in taken):
            continue
        fit = _fit_near(scene, place)
        middle = _middle(scene, fit.pose)
        is_free = all(math.dist(middle, other) >= _APART * shape.side for other in taken)
        if is_free and fit.evidence.support() >= FOUND and fit.evidence.in_view() >= LEAST_IN_VIEW and not flaw(fit):
            yield fit
            taken.append(middle)
            scene = scene.with_blocks([fit.pose])
        elif (misses := misses + 1) == _MOST_MISSES:
            return


def _middle(scene: Scene, block: Pose) -> Array:
    return apply(block, block_model(scene.cell).middle)


def explained_edges(scene: Scene, image: EdgeImage, blocks: Sequence[Pose]) -> Points:
    """Points along the edges that known things give."""
    cell = scene.cell
    board = scene.board.world_from_board
    placed = [(scene.peg, scene.at_peg(peg)) for peg in range(len(scene.board.pegs))]
    placed += [(prism_figure(cell.block.shape), pose) for pose in blocks]
    placed.append((rectangle_figure(*cell.board.size[:2], _RIM_SPACING), board))
    return np.vstack([figure.outlines(pose, image.eye)[0][:, PLACE] for figure, pose in placed])


@cache
def _stable_turns(period: float) -> Array:
    """Standing, and then lying on a side."""
    standing = [rotation(2, turn) for turn in np.linspace(0, period, _STANDING_TURNS, endpoint=False)]
    on_a_side = rotation(1, math.pi / 2) @ rotation(2, period / 2)
    lying = [rotation(2, turn) @ on_a_side for turn in np.linspace(0, math.pi, _LYING_TURNS, endpoint=False)]
    return np.array([*standing, *lying])[:, :3, :3]


@cache
def _any_turns() -> Array:
    return np.asarray(Rotation.from_quat(np.random.default_rng(0).normal(size=(_ANY_TURNS, 4))).as_matrix())


def _likely_places(scene: Scene) -> Iterator[Array]:
    """Of a block's middle, the likeliest first. One picture is enough for this."""
    cell = scene.cell
    shape = cell.block.shape
    board = scene.board.world_from_board
    turns = board[:3, :3] @ _stable_turns(shape.period)
    tiles = grid(*(either_way(length / 2 + _BEYOND - _TILE / 2, _TILE) for length in cell.board.size[:2]))
    middles = apply(board, np.column_stack([tiles, np.full(len(tiles), (shape.side + shape.height / 2) / 2)]))
    seeds = [pose for middle in middles for pose in turned_about_middle(scene, middle, turns)]
    shifts = grid(*[either_way(_TILE / 2, _STEP)] * 2) @ board[:3, :2].T
    scores = score_poses(scene.images[:1], prism_figure(shape, _COARSE_SPACING), scene.occluders, seeds, shifts)
    left = scores.reshape(len(middles), len(turns), -1).max(axis=1).ravel()
    places = (middles[:, None] + shifts).reshape(-1, 3)
    while left.max() > 0:
        place = places[left.argmax()]
        left[np.linalg.norm(places - place, axis=1) < shape.corner] = 0.0
        yield _on_its_ground(scene, place)


def _on_its_ground(scene: Scene, place: Array) -> Array:
    """Beside the board a block lies lower, and so farther along the line of sight."""
    board = scene.cell.board
    board_from_world = inverse(scene.board.world_from_board)
    ray = place - scene.eye
    descent = -ray @ scene.board.world_from_board[:3, 2]
    for size, top in board.slabs:
        lowered = place - top / descent * ray
        if (np.abs(apply(board_from_world, lowered)[:2]) < np.divide(size[:2], 2)).all():
            return np.asarray(lowered)
    return np.asarray(place + board.size[2] / descent * ray)


def _fit_near(scene: Scene, place: Array) -> Fit:
    """Among all turns, and then again among those near the best."""
    board = scene.board.world_from_board
    depths = _DEPTHS if len(scene.images) > 1 else np.zeros(1)
    turns = board[:3, :3] @ np.concatenate([_stable_turns(scene.cell.block.shape.period), _any_turns()])
    shifts = shifts_in_view(scene, place, _ACROSS, depths)
    first = best_free_fit(scene, turned_about_middle(scene, place, turns), shifts, _SPREAD, finalists=_FINALISTS)
    seeds = turned_about_middle(scene, _middle(scene, first.pose), first.pose[:3, :3] @ _NEARBY)
    best = max(first, best_free_fit(scene, seeds, shifts / 2, _SPREAD), key=merit)
    return replace(best, pose=scene.cell.block.shape.upright(best.pose, board[:3, 2]))

"""The board's pose, and what is at each of its pegs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.image import EdgeImage, edge_images
from dvrk_tasks.perception.edges.outlines import Figure
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, BoardEstimate
from dvrk_tasks.tasks.pegs.images.board_search import Reach, rough_poses, search_corners
from dvrk_tasks.tasks.pegs.images.kit import board_model, in_the_way, peg_figure
from dvrk_tasks.tasks.pegs.images.resting import PegSight, sight_peg
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.settings import PegCell

_SPREAD = (0.003, 0.003, 0.003, 0.05, 0.05, 0.05)
_SCALE_SPREAD = 0.01
"""A pair's depths are all a little long or short. The board is fitted as the pair sees it, just as the tools are."""
_ROUGH_REACHES = (0.0015, 0.001)
_FINE_REACHES = (0.0008,)
_SPACING = 0.0014
_MARGIN = 0.004


@dataclass(frozen=True, eq=False)
class Survey:
    """All that was found."""

    scene: Scene
    """Its occluders do not have the blocks that were found."""
    fit: Fit
    """Of the board as a whole."""
    pegs: tuple[PegSight, ...]


def survey_board(
    cell: PegCell, pictures: Sequence[Picture], tools: Array, held: Sequence[Pose], reach: Reach
) -> Survey:
    """The tools' capsules and the held blocks are in the world frame. Raises ActionError("board_not_found")."""
    images = edge_images(pictures, cell.world_from_camera, search_corners(cell, reach), _MARGIN)
    if not images:
        _refuse("its pose in the cell is out of the camera's view")
    figure = peg_figure(cell, _SPACING)
    fits = (
        _fit_board(cell, images, figure, pose, tools, held, _ROUGH_REACHES) for pose in rough_poses(cell, images, reach)
    )
    rough = max(fits, key=lambda fit: fit.evidence.found.sum())
    by_shape = {
        domed: _fit_board(cell, images, peg_figure(cell, _SPACING, domed=domed), rough.pose, tools, held, _FINE_REACHES)
        for domed in (False, True)
    }
    domed = min(by_shape, key=lambda domed: -by_shape[domed].evidence.support())
    fit = by_shape[domed]
    board = _estimate(cell, fit)
    scene = Scene(cell, images, board, peg_figure(cell, domed=domed), in_the_way(cell, board, tools, held))
    pegs = tuple(sorted(_from_the_front(scene), key=lambda sight: sight.number))
    seen = sum(sight.peg.is_seen for sight in pegs)
    if seen < (least := len(pegs) // 2 + 1):  # With fewer, a pattern could be matched a row out.
        _refuse(f"only {seen} of its {len(pegs)} pegs were seen, and {least} are needed")
    return Survey(replace(scene, board=_with_own_pegs(cell, board, pegs)), fit, pegs)


def _refuse(reason: str) -> NoReturn:
    message = f"The board was not found: {reason}. Check board.pose, board.pegs and the camera's view."
    raise ActionError("board_not_found", message)


def _fit_board(
    cell: PegCell,
    images: list[EdgeImage],
    peg: Figure,
    seed: Pose,
    tools: Array,
    blocks: Sequence[Pose],
    reaches: Sequence[float],
) -> Fit:
    occluders = in_the_way(cell, BoardEstimate(seed, apply(seed, cell.board.peg_feet), 0.0), tools, blocks)
    scale_spread = _SCALE_SPREAD if len(images) > 1 else 0.0
    return fit_model(images, board_model(cell, peg), occluders, seed, _SPREAD, reaches, scale_spread=scale_spread)


def _estimate(cell: PegCell, fit: Fit) -> BoardEstimate:
    middle = cell.board.peg_feet.mean(axis=0)
    feet = middle + fit.scale * (cell.board.peg_feet - middle)
    return BoardEstimate(fit.pose, apply(fit.pose, feet), fit.evidence.rmse)


def _from_the_front(scene: Scene) -> Iterator[PegSight]:
    """Each block that is found then hides what is behind it."""
    for peg in np.argsort(np.linalg.norm(scene.board.pegs - scene.eye, axis=1)).tolist():
        sight = sight_peg(scene, peg)
        if sight.block:
            scene = scene.with_blocks([sight.block.pose])
        yield sight


def _with_own_pegs(cell: PegCell, board: BoardEstimate, sights: Sequence[PegSight]) -> BoardEstimate:
    """A peg that leans is taken to stand below its tip, since that is where a block must go on."""
    feet = board.pegs.copy()
    for sight in sights:
        if sight.peg.is_seen and sight.state in (BLOCK, EMPTY):
            feet[sight.number] = sight.peg.tip - cell.board.peg_height * board.world_from_board[:3, 2]
    return replace(board, pegs=feet)

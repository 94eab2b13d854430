"""The board's pose, and what is at each of its pegs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.depth import triangulate
from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.perception.edges.image import EdgeImage, edge_images
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply, translation
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, BoardEstimate
from dvrk_tasks.tasks.pegs.images.board_search import Reach, rough_poses, search_corners
from dvrk_tasks.tasks.pegs.images.kit import board_model, in_the_way, peg_figure
from dvrk_tasks.tasks.pegs.images.resting import PegSight, rise_of, sight_peg
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.settings import PegCell

OUT_OF_VIEW = "its pose in the cell is out of the camera's view"
_SPREAD = (0.003, 0.003, 0.003, 0.05, 0.05, 0.05)
_SHIFT_SPREAD = 1.0
"""Pixels by which a pair's calibration may be out, between its two pictures."""
_REACHES = (0.0015, 0.0008)
_DEPTH_ERROR = 0.0005
"""Of a board that is placed by its pegs."""
_LEAN_NOISE = 0.0004
"""A tip's offset counts only as far as it is beyond this. Light from one side shifts a round peg's edges."""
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

    def around(self, peg: int) -> Scene:
        """The scene, with the blocks of all other pegs in the way."""
        return self.scene.with_blocks(sight.block.pose for sight in self.pegs if sight.block and sight.number != peg)


def survey_board(
    cell: PegCell, pictures: Sequence[Picture], tools: Array, held: Sequence[Pose], reach: Reach
) -> Survey:
    """The tools' capsules and the held blocks are in the world frame. Raises ActionError("board_not_found")."""
    images = board_images(cell, pictures, reach)
    if not images:
        refuse_board(OUT_OF_VIEW)
    fits = (fit_board(cell, images, pose, tools, held) for pose in rough_poses(cell, images, reach))
    fit = max(fits, key=lambda fit: fit.evidence.found.sum())
    return survey_pegs(cell, images, fit, tools, held)


def board_images(cell: PegCell, pictures: Sequence[Picture], reach: Reach) -> list[EdgeImage]:
    """The part of each picture in which the board is sought. Pictures that miss it are left out."""
    return edge_images(pictures, cell.world_from_camera, search_corners(cell, reach), _MARGIN)


def survey_pegs(
    cell: PegCell, images: list[EdgeImage], fit: Fit, tools: Array, held: Sequence[Pose], *, domed: bool = False
) -> Survey:
    """Look at each peg of a board that has been fitted. Raises ActionError("board_not_found") if too few show."""
    board = _as_seen(cell, images, fit)
    scene = Scene(cell, images, board, peg_figure(cell, domed=domed), in_the_way(cell, board, tools, held))
    pegs = tuple(sorted(_from_the_front(scene), key=lambda sight: sight.number))
    seen = sum(sight.peg.is_seen for sight in pegs)
    if seen < (least := len(pegs) // 2 + 1):  # With fewer, a pattern could be matched a row out.
        refuse_board(f"only {seen} of its {len(pegs)} pegs were seen, and {least} are needed")
    board = _at_depth_of_blocks(replace(scene, board=_with_own_pegs(cell, board, pegs)), pegs)
    return Survey(replace(scene, board=board, occluders=in_the_way(cell, board, tools, held)), fit, pegs)


def refuse_board(reason: str) -> NoReturn:
    """Raise ActionError("board_not_found"), with advice."""
    message = f"The board was not found: {reason}. Check board.pose, board.pegs and the camera's view."
    raise ActionError("board_not_found", message)


def fit_board(
    cell: PegCell, images: list[EdgeImage], seed: Pose, tools: Array, blocks: Sequence[Pose], *, domed: bool = False
) -> Fit:
    """Of its pegs and its rim together, from a rough pose. The tools and the blocks hide what is behind them."""
    peg = peg_figure(cell, _SPACING, domed=domed)
    occluders = in_the_way(cell, BoardEstimate(seed, apply(seed, cell.board.peg_feet), 0.0), tools, blocks)
    return fit_model(images, board_model(cell, peg), occluders, seed, _SPREAD, _REACHES, shift_spread=_SHIFT_SPREAD)


def _as_seen(cell: PegCell, images: list[EdgeImage], fit: Fit) -> BoardEstimate:
    """The fit's depth comes from the board's known size. But tools are measured by the pair's calibration alone, which
    is a little out. So the board is put where that calibration sees it, and the two agree.
    """
    feet = apply(fit.pose, cell.board.peg_feet)
    if len(images) < 2:
        return BoardEstimate(fit.pose, feet, fit.evidence.rmse)
    rise = cell.block.height * fit.pose[:3, 2]
    true = feet + rise
    first, second = (image.lens for image in images)
    seen = triangulate((first, second), (first.project(true), second.project(true) + fit.shift))
    return BoardEstimate(translation((seen - true).mean(axis=0)) @ fit.pose, seen - rise, fit.evidence.rmse)


def _from_the_front(scene: Scene) -> Iterator[PegSight]:
    """Each block that is found then hides what is behind it."""
    for peg in np.argsort(np.linalg.norm(scene.board.pegs - scene.eye, axis=1)).tolist():
        sight = sight_peg(scene, peg)
        if sight.block:
            scene = scene.with_blocks([sight.block.pose])
        yield sight


def _with_own_pegs(cell: PegCell, board: BoardEstimate, sights: Sequence[PegSight]) -> BoardEstimate:
    """A peg that leans is taken to stand below its tip, since that is where a block must go on."""
    up = board.world_from_board[:3, 2]
    feet = board.pegs.copy()
    for sight in sights:
        if sight.peg.is_seen and sight.state in (BLOCK, EMPTY):
            offset = sight.peg.tip - feet[sight.number]
            offset -= (offset @ up) * up
            feet[sight.number] += offset * (1 - _LEAN_NOISE / max(math.hypot(*offset), _LEAN_NOISE))
    return replace(board, pegs=feet)


def _at_depth_of_blocks(scene: Scene, sights: Sequence[PegSight]) -> BoardEstimate:
    """The shading on a peg's round side can pass for its outline, and is nearer. A block's sharp rims are true."""
    board = scene.board
    blocks = {sight.number: sight.block for sight in sights if sight.block and sight.state == BLOCK}
    if len(scene.images) < 2 or not blocks:
        return board
    rises = np.array([0.0, *(rise_of(scene, peg, block) for peg, block in blocks.items())])
    errors = np.array([_DEPTH_ERROR, *(block.place_error for block in blocks.values())])
    rays = np.vstack([board.pegs, board.world_from_board[:3, 3]]) - scene.eye
    rays += scene.cell.block.height * board.world_from_board[:3, 2]
    shifts = np.average(rises, weights=errors**-2) * rays / (rays @ board.world_from_board[:3, 2:3])
    return BoardEstimate(translation(shifts[-1]) @ board.world_from_board, board.pegs + shifts[:-1], board.rmse)

"""The kit as models for edge fitting, and what stands in the way of them."""

from collections.abc import Iterable

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.perception.edges.fit import Model
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outlines import (
    SPACING,
    Figure,
    Silhouette,
    post_figure,
    prism_figure,
    rectangle_figure,
)
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.tasks.pegs.estimates import BoardEstimate
from dvrk_tasks.tasks.pegs.settings import PegCell

_RIM_SPACING = 0.004
"""The board's rim counts for little, since a cell does not say how it is rounded."""
_TOOL_MARGIN = 0.0004
"""A tool is not exactly where it is believed to be."""
_PEG_LOOSENESS = 0.00015
_AT_ORIGIN = np.zeros((1, 3))


def peg_figure(cell: PegCell, spacing: float = SPACING, *, domed: bool = False) -> Figure:
    """Printed or worn pegs are often `domed`, though their drawings have flat tips."""
    board = cell.board
    radius = board.peg_diameter / 2
    if domed:
        return Silhouette.of(post_figure(radius, board.peg_height, min(radius, board.peg_height), spacing))
    return post_figure(radius, board.peg_height, board.tip_rounding, spacing)


def tip_height(cell: PegCell) -> float:
    """Above this, a peg shows whether or not a block rests around it."""
    return min(cell.block.height, cell.board.peg_height - cell.board.peg_diameter)


def peg_model(figure: Figure) -> Model:
    """One peg, which leans about its foot."""
    return Model(((figure, _AT_ORIGIN),), np.zeros(3), is_posts=True)


def board_model(cell: PegCell, peg: Figure) -> Model:
    """The pegs, and the rim of the top face."""
    board = cell.board
    parts = ((peg, board.peg_feet), (rectangle_figure(*board.size[:2], _RIM_SPACING), _AT_ORIGIN))
    return Model(parts, board.peg_feet.mean(axis=0), is_posts=True, looseness=_PEG_LOOSENESS)


def block_model(cell: PegCell) -> Model:
    """In the block's own frame."""
    return Model(((prism_figure(cell.block.shape), _AT_ORIGIN),), np.array([0.0, 0.0, cell.block.height / 2]))


def in_the_way(cell: PegCell, board: BoardEstimate, tools: Array, blocks: Iterable[Pose] = ()) -> Occluders:
    """The pegs, the cell's obstacles, tools given as capsules, and some blocks."""
    radius = cell.board.peg_diameter / 2
    rise = cell.board.peg_height - (radius + cell.board.tip_rounding) / 2
    tops = board.pegs + rise * board.world_from_board[:3, 2]
    posts = np.column_stack([board.pegs, tops, np.full((len(tops), 2), radius)])
    wider = tools + _TOOL_MARGIN * (np.arange(8) >= 6)
    fixed = Occluders(wider, posts).with_meshes(obstacles_of(cell).on_board(board.world_from_board).surfaces())
    return fixed.with_prisms(cell.block.shape, blocks)

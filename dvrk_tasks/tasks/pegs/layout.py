"""Where a seed puts the board and its blocks."""

import math

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import InputError
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.distance_kernel import solids_gap, wall_distance
from dvrk_tasks.scene.fields import prism_field
from dvrk_tasks.scene.placements import placement_of
from dvrk_tasks.tasks.pegs.settings import PegCell

PEG_GAP = 0.0002
"""The least gap between a bore and its peg."""

_ROUNDING = 1e-5

_REDRAWN_TOGETHER = 6

MOST_DRAWS = 1000
"""The default board needs one or two; a board that needs this many has no room for its blocks."""


def draw_layout(cell: PegCell, rng: np.random.Generator) -> tuple[Pose, list[Pose]]:
    """The board's pose, shifted and turned; and on it a block for each peg of the first side, turned and offset."""
    world_from_board = cell.board.pose.matrix if cell.obstacles else _draw_board(cell, rng)
    return world_from_board, _draw_blocks(cell, rng)


def with_obstacles_moved(cell: PegCell, rng: np.random.Generator) -> PegCell:
    """A simulator puts obstacles on the board's pose in its cell. So a board that has some is moved there instead."""
    if not cell.obstacles:
        return cell
    board = cell.board.changed(pose=placement_of(_draw_board(cell, rng)))
    return cell.changed(board=board, sim=cell.sim.changed(board_shift=0.0, board_turn=0.0))


def _draw_board(cell: PegCell, rng: np.random.Generator) -> Pose:
    shift = rng.uniform(-1, 1, 2) * cell.sim.board_shift
    turn = rng.uniform(-1, 1) * cell.sim.board_turn
    return cell.board.pose.matrix @ translation((*shift, 0.0)) @ rotation(2, turn)


def draw_block(cell: PegCell, peg: int, rng: np.random.Generator) -> Pose:
    """`board_from_block` for one block resting around a peg, whatever its neighbours."""
    shape = cell.block.shape
    peg_radius = cell.board.peg_diameter / 2
    farthest = max(0.0, min(cell.sim.block_offset, shape.bore_radius - peg_radius - PEG_GAP))
    least_gap = min(PEG_GAP, shape.rib_radius - peg_radius) - _ROUNDING
    for _ in range(MOST_DRAWS):
        offset = farthest * math.sqrt(rng.uniform())
        bearing, turn = rng.uniform(-math.pi, math.pi, 2)
        centre = cell.board.peg_feet[peg] + offset * np.array([math.cos(bearing), math.sin(bearing), 0.0])
        pose = translation(centre) @ rotation(2, turn)
        if _peg_gap(cell, pose, peg) > least_gap:
            return pose
    return translation(cell.board.peg_feet[peg]) @ rotation(2, turn)  # So tight a bore centres itself.


def _peg_gap(cell: PegCell, board_from_block: Pose, peg: int) -> float:
    x, y, _ = apply(inverse(board_from_block), cell.board.peg_feet[peg])
    return wall_distance(prism_field(cell.block.shape), x, y) - cell.board.peg_diameter / 2


def _has_room(cell: PegCell, block: Pose, others: list[Pose]) -> bool:
    field = prism_field(cell.block.shape)
    wanted = cell.sim.block_gap
    return all(solids_gap(field, block, field, other, wanted) >= wanted for other in others)


def _draw_blocks(cell: PegCell, rng: np.random.Generator) -> list[Pose]:
    """A few are drawn again together until all have room. Of many, only the crowded ones are, or it would never end."""
    blocks = [draw_block(cell, peg, rng) for peg in cell.board.first_side]
    for _ in range(MOST_DRAWS):
        crowded = [peg for peg, block in enumerate(blocks) if not _has_room(cell, block, blocks[:peg])]
        if not crowded:
            return blocks
        redrawn = crowded if len(blocks) > _REDRAWN_TOGETHER else cell.board.first_side
        for peg in redrawn:
            blocks[peg] = draw_block(cell, peg, rng)
    raise InputError(f"the blocks cannot be laid {cell.sim.block_gap * 1000:g} mm apart. Spread board.pegs out.")

"""Where a seed puts the board and its blocks. The robot is told neither."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import InputError
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import joints_for_jaws

BLOCKS = 6
BLOCK_GAP = 0.0005
"""The least gap between two blocks, so that none starts in contact."""
PEG_GAP = 0.0002
"""The least gap between a bore and its peg."""
MOST_DRAWS = 1000
"""The default board needs one or two; a board that needs this many has no room for its blocks."""

# A tenth of a degree apart, which understates a gap by at most 0.01 mm.
_ANGLES = np.linspace(0, 2 * math.pi, 3600, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True, eq=False)
class Layout:
    """The true poses at the start of a run. Block i rests on the board around peg i."""

    world_from_board: Pose
    world_from_blocks: tuple[Pose, ...]


def seeds_of(seed: int) -> list[np.random.SeedSequence]:
    """For the layout, and then for each of a stage's sources of noise."""
    return np.random.SeedSequence(seed).spawn(6)


def seeded_layout(cell: Cell, seed: int) -> Layout:
    layout = draw_layout(cell, np.random.default_rng(seeds_of(seed)[0]))
    return Layout(layout.world_from_board, layout.world_from_blocks[: cell.board.blocks])


def draw_layout(cell: Cell, rng: np.random.Generator) -> Layout:
    """Shift and turn the board, and give each block a turn and an offset from its peg."""
    if cell.scene != "pegs":
        return Layout(cell.board.pose.matrix, ())
    shift = rng.uniform(-1, 1, 2) * cell.sim.board_shift
    turn = rng.uniform(-1, 1) * cell.sim.board_turn
    world_from_board = cell.board.pose.matrix @ translation((*shift, 0.0)) @ rotation(2, turn)
    for _ in range(MOST_DRAWS):
        board_from_blocks = [draw_block(cell, peg, rng) for peg in range(BLOCKS)]
        if _have_room(cell, board_from_blocks):
            return Layout(world_from_board, tuple(world_from_board @ block for block in board_from_blocks))
    raise InputError(f"the blocks cannot be laid {BLOCK_GAP * 1000:g} mm apart. Spread board.pegs out.")


def start_joints(cell: Cell, arm: str) -> Joints:
    """At home; with closed jaws, except in the needle scene. There one arm holds the needle at its start."""
    start = cell.needle.start
    if cell.scene != "needle":
        return np.append(cell.home(arm)[:JAW], 0.0)
    if start is None or start.arm != arm:
        return cell.home(arm)
    jaws = start.pose.matrix @ inverse(start.grasp.grip(cell.needle.shape))
    return np.asarray(joints_for_jaws(cell.arms[arm], jaws[None], cell.jaws.closed, 0.0)[0])


def draw_block(cell: Cell, peg: int, rng: np.random.Generator) -> Pose:
    """`board_from_block` for one block resting around a peg, whatever its neighbours."""
    play = (cell.block.bore_diameter - cell.board.peg_diameter) / 2
    offset = max(0.0, min(cell.sim.block_offset, play - PEG_GAP)) * math.sqrt(rng.uniform())
    bearing, turn = rng.uniform(-math.pi, math.pi, 2)
    centre = cell.board.peg_feet[peg] + offset * np.array([math.cos(bearing), math.sin(bearing), 0.0])
    return translation(centre) @ rotation(2, turn)


def _have_room(cell: Cell, board_from_blocks: list[Pose]) -> bool:
    shape = cell.block.shape
    core = np.column_stack([shape.fillet_centres(), np.zeros(3)])
    cores = [apply(block, core) for block in board_from_blocks]
    if any(_gap(first, second) < 2 * shape.fillet + BLOCK_GAP for first, second in combinations(cores, 2)):
        return False
    return all(
        _gap(corners, foot[None]) > shape.fillet + cell.board.peg_diameter / 2
        for own, corners in enumerate(cores)
        for peg, foot in enumerate(cell.board.peg_feet)
        if peg != own
    )


def _gap(first: Array, second: Array) -> float:
    """The width of the widest strip between two sets of points seen from above; negative if there is none."""
    return float(np.max((second[:, :2] @ _DIRECTIONS).min(axis=0) - (first[:, :2] @ _DIRECTIONS).max(axis=0)))

"""True poses of the peg kit, for images that are made without a simulator."""

from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.sim.layout import seeded_start
from dvrk_tasks.tasks.pegs.layout import draw_layout
from dvrk_tasks.tasks.pegs.settings import PegCell


@dataclass(frozen=True, eq=False)
class PegLayout:
    """Where the board and its blocks truly are. Unless it has been moved, block i rests around peg i."""

    world_from_board: Pose
    world_from_blocks: tuple[Pose, ...]

    @classmethod
    def seeded(cls, cell: PegCell, seed: int) -> "PegLayout":
        """As a simulated run with this seed starts."""
        start = seeded_start(cell, seed)
        return cls(start.world_from_board, tuple(start.pose(block.name) for block in cell.scenery.loose))

    @classmethod
    def drawn(cls, cell: PegCell, rng: np.random.Generator) -> "PegLayout":
        """From a generator of the caller's own."""
        board, blocks = draw_layout(cell, rng)
        return cls(board, tuple(board @ block for block in blocks[: cell.board.blocks]))

    def sight(self, cell: PegCell, tools: Array) -> Sight:
        """What a camera has before it: the board, its pegs, these blocks, and tools given as capsules."""
        pegs = {peg.name: self.world_from_board @ peg.board_from_body for peg in cell.scenery.fixed}
        names = (block.name for block in cell.scenery.loose)
        blocks = dict(zip(names, self.world_from_blocks, strict=False))
        return Sight(self.world_from_board, pegs | blocks, tools)

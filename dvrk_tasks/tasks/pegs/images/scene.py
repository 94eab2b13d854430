"""What one look has to go on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array, Pose
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outlines import Figure
from dvrk_tasks.tasks.pegs.estimates import BoardEstimate
from dvrk_tasks.tasks.pegs.settings import PegCell


@dataclass(frozen=True, eq=False)
class Scene:
    """The pictures' edges, and what is known of the things in them."""

    cell: PegCell
    images: list[EdgeImage]
    board: BoardEstimate
    peg: Figure
    occluders: Occluders
    """The pegs, obstacles and tools, and any blocks but the one that is sought."""

    @property
    def eye(self) -> Array:
        """Midway between those of the pictures."""
        return np.asarray(np.mean([image.eye for image in self.images], axis=0))

    def without_posts(self) -> "Scene":
        """The same, but that pegs hide nothing."""
        return replace(self, occluders=replace(self.occluders, posts=NO_CAPSULES))

    def with_blocks(self, poses: Iterable[Pose]) -> "Scene":
        """The same, with these blocks in the way too."""
        return replace(self, occluders=self.occluders.with_prisms(self.cell.block.shape, poses))

    def at_peg(self, peg: int) -> Pose:
        """The board's axes, at a peg's foot."""
        pose = self.board.world_from_board.copy()
        pose[:3, 3] = self.board.pegs[peg]
        return pose

"""What a look asks of one image, whichever kind of camera took it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.world import PegWorld


@dataclass(frozen=True, eq=False)
class PegShift:
    """A peg, against where the last survey found it."""

    offset: Array
    """In the world frame, as far as it is to be trusted."""
    has_moved: bool
    """Whether it is plainly somewhere else."""


class Shot(Protocol):
    """One image, and where the tools were in it. Poses are in the world frame, and failures are ActionErrors."""

    def survey(
        self, known: PegWorld, held: list[Pose], *, thorough: bool
    ) -> tuple[BoardEstimate, tuple[BlockEstimate, ...]]:
        """The board, and the blocks that no arm holds."""

    def peg_state(self, board: BoardEstimate, peg: int) -> str:
        """EMPTY, BLOCK, PERCHED or HIDDEN."""

    def block_on(self, board: BoardEstimate, peg: int) -> BlockEstimate:
        """The codes are "empty", "hidden", "perched" and "poor_fit"."""

    def has_moved(self, board: BoardEstimate, peg: int) -> bool:
        """Whether a peg that may hold a block is plainly not where the last survey found it."""

    def held_block(self, board: BoardEstimate, expected: Pose, others: Sequence[Pose]) -> BlockEstimate:
        """The codes are "dropped", "hidden" and "poor_fit"."""

    def peg_below(self, board: BoardEstimate, peg: int, block: Pose) -> PegShift | None:
        """The bare peg below a held block; None if it does not show."""

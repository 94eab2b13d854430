"""A depth camera's image, as a look reads it."""

from collections.abc import Sequence

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.perception.blocks import fit_block
from dvrk_tasks.tasks.pegs.perception.board import has_moved, register_board, sight_peg
from dvrk_tasks.tasks.pegs.perception.diagnosis import blaming_the_camera, camera_shortfall
from dvrk_tasks.tasks.pegs.perception.held_block import fit_held_block
from dvrk_tasks.tasks.pegs.perception.loose_blocks import find_loose_blocks
from dvrk_tasks.tasks.pegs.perception.pegs import peg_state
from dvrk_tasks.tasks.pegs.perception.shot import PegShift
from dvrk_tasks.tasks.pegs.perception.survey import survey_blocks
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld


class CloudShot:
    """A `Shot` of points in the optical frame. Those on the tools' capsules are left out."""

    def __init__(self, cell: PegCell, optical: Points, tools: Array) -> None:
        if not len(optical):
            raise ActionError("no_image", "The camera's image is blank.")
        self._cell = cell
        self._points = apply(cell.world_from_camera, optical)
        self._tools = tools

    def survey(
        self, known: PegWorld, held: list[Pose], *, thorough: bool
    ) -> tuple[BoardEstimate, tuple[BlockEstimate, ...]]:
        """Register the board, and fit every block."""
        cell = self._cell
        with blaming_the_camera(cell, self._points):
            board = register_board(cell, self._points, self._tools, seen_before=known.board_rmse > 0)
            blocks = survey_blocks(
                cell,
                board,
                known,
                held,
                lambda peg: self.block_on(board, peg),
                lambda explained: find_loose_blocks(cell, board, explained, self._points, self._tools),
                thorough=thorough,
            )
        unseated = cell.board.blocks - len(held) - sum(block.peg >= 0 for block in blocks)
        if thorough and unseated > 0 and (shortfall := camera_shortfall(cell, self._points)):
            # In so poor a cloud, blocks that seem loose or missing may well be on their pegs.
            raise ActionError("poor_fit", f"{unseated} of the blocks cannot be made out. {shortfall}")
        return board, blocks

    def peg_state(self, board: BoardEstimate, peg: int) -> str:
        """Say what is on one peg."""
        return peg_state(self._cell, board, peg, self._points, self._tools)

    def block_on(self, board: BoardEstimate, peg: int) -> BlockEstimate:
        """Fit the block on one peg."""
        return fit_block(self._cell, board, peg, self._points, self._tools)

    def has_moved(self, board: BoardEstimate, peg: int) -> bool:
        """By the peg's tip."""
        return has_moved(self._cell, sight_peg(self._cell, board, peg, self._points, self._tools))

    def held_block(self, board: BoardEstimate, expected: Pose, others: Sequence[Pose]) -> BlockEstimate:
        """Fit the block in an arm's jaws."""
        return fit_held_block(self._cell, board, expected, others, self._points, self._tools)

    def peg_below(self, board: BoardEstimate, peg: int, block: Pose) -> PegShift | None:
        """By the points below the block's underside."""
        quality = Quality.of(self._cell)
        below = self._points[(self._points - block[:3, 3]) @ block[:3, 2] < -quality.band]
        seen = sight_peg(self._cell, board, peg, below, self._tools, bare=True)
        if seen is None:
            return None
        return PegShift(board.world_from_board[:3, :2] @ seen.trusted_offset(quality), has_moved(self._cell, seen))

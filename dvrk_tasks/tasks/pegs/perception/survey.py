"""All the blocks in one image of the board, together with what is already believed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.tasks.pegs.estimates import EMPTY, HIDDEN, BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_STILL = 0.0004
"""Metres. If no peg has moved this far along any axis, the board is where it was."""


def survey_blocks(
    cell: PegCell,
    board: BoardEstimate,
    known: PegWorld,
    held: list[Pose],
    on_peg: Callable[[int], BlockEstimate],
    loose: Callable[[list[Pose]], Iterable[BlockEstimate]],
    *,
    thorough: bool,
) -> tuple[BlockEstimate, ...]:
    """A quick survey fails if a peg is unclear and a block is unaccounted for. A thorough one looks for loose blocks.

    A block that was seen before need not be uncovered, so long as the board has not moved.
    `on_peg` fits one peg's block, or raises ActionError. `loose` finds blocks other than some that are explained.
    """
    blocks = []
    unclear = {}
    for peg in range(len(board.pegs)):
        try:
            blocks.append(on_peg(peg))
        except ActionError as error:
            if error.code != EMPTY:
                unclear[peg] = error
    wanted = cell.board.blocks - len(held)
    if thorough and len(blocks) < wanted:
        explained = held + [block.world_from_block for block in blocks]
        for block in loose(explained):
            if block.peg < 0:  # Each loose block gets a number of its own: -1, -2 and so on.
                lowest = min([0, *(other.peg for other in blocks)])
                block = replace(block, peg=lowest - 1)
            blocks.append(block)
            if len(blocks) == wanted:
                break
    if known.surveyed and np.abs(known.board.pegs - board.pegs).max() < _STILL:
        for block in known.blocks:
            covered = block.peg in unclear and unclear[block.peg].code in (HIDDEN, "poor_fit")
            kept = covered or (block.peg < 0 and not thorough)
            if kept and len(blocks) < wanted and not any(_overlap(cell, block, other) for other in blocks):
                blocks.append(block)
    taken = {block.peg for block in blocks}
    errors = [error for peg, error in unclear.items() if peg not in taken]
    if not thorough and len(blocks) < wanted and errors:
        raise errors[0]
    return tuple(sorted(blocks, key=lambda block: block.peg))


def _overlap(cell: PegCell, first: BlockEstimate, second: BlockEstimate) -> bool:
    centres = (block.world_from_block @ (0, 0, cell.block.height / 2, 1) for block in (first, second))
    return first.peg == second.peg or math.dist(*centres) < 1.8 * cell.block.shape.side

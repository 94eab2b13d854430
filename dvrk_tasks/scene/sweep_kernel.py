"""Compiled gaps along a motion: one arm against the scene, and the two arms against each other in time.

A sweep is N x 8 x 8 capsules with N x 4 x 4 poses of the held block, or with no poses if the jaws are empty.
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.robot.kinematics_kernel import column
from dvrk_tasks.scene.distance_kernel import blocks_gap, capsules_block_gap, capsules_gap, to_frame


@kernel
def scene_gaps(
    capsules: Array, held: Array, shape: Array, world_from_board: Array, pegs: Array, blocks: Array, far: float
) -> Array:
    """N x 3 gaps of at most `far`: tool to scene, held block to pegs and blocks, held block to board."""
    gaps = np.full((len(capsules), 3), far)
    pegs_top = -math.inf
    for k in range(len(pegs)):
        for at in (0, 3):
            end = to_frame(world_from_board, (pegs[k, at], pegs[k, at + 1], pegs[k, at + 2]))
            pegs_top = max(pegs_top, end[2] + pegs[k, 6])
    for n in range(len(capsules)):
        tool = capsules[n]
        least, lowest = far, math.inf
        for k in range(len(tool)):
            for at in (0, 3):
                point = (tool[k, at], tool[k, at + 1], tool[k, at + 2])
                lowest = min(lowest, to_frame(world_from_board, point)[2] - tool[k, 6 + at // 3])
        least = min(least, lowest)
        if lowest < pegs_top + far:
            least = capsules_gap(tool, pegs, least)
        for b in range(len(blocks)):
            if lowest < to_frame(world_from_board, column(blocks[b], 3))[2] + shape[2] + shape[1] / 4 + far:
                least = capsules_block_gap(tool, shape, blocks[b], least)
        gaps[n, 0] = least
        if len(held):
            pose = held[n]
            least = capsules_block_gap(pegs, shape, pose, far)
            for b in range(len(blocks)):
                least = blocks_gap(shape, pose, blocks[b], least)
            gaps[n, 1] = least
            upright = (
                pose[0, 2] * world_from_board[0, 2]
                + pose[1, 2] * world_from_board[1, 2]
                + pose[2, 2] * world_from_board[2, 2]
            )
            lowest = to_frame(world_from_board, (pose[0, 3], pose[1, 3], pose[2, 3]))[2]
            lowest += min(upright, 0.0) * shape[2] - shape[1] * math.sqrt(max(0.0, 1 - upright**2))
            gaps[n, 2] = min(far, lowest)
    return gaps


@kernel
def pair_slack(
    mine: Array, my_held: Array, i: int, theirs: Array, their_held: Array, j: int, shape: Array, margins: Array
) -> float:
    """How far two arms are outside their margins (tool to tool, then anything to a held block); at most zero."""
    tools = capsules_gap(mine[i], theirs[j], margins[0]) - margins[0]
    least = margins[1]
    if len(their_held):
        least = capsules_block_gap(mine[i], shape, their_held[j], least)
    if len(my_held):
        least = capsules_block_gap(theirs[j], shape, my_held[i], least)
        if len(their_held):
            least = blocks_gap(shape, my_held[i], their_held[j], least)
    return float(min(tools, least - margins[1]))


@kernel
def arms_clear(
    mine: Array,
    my_held: Array,
    theirs: Array,
    their_held: Array,
    delay: int,
    skew: int,
    shape: Array,
    margins: Array,
    floor: float,
) -> bool:
    """Whether my sweep, begun `delay` samples after theirs, stays clear of it even if one is `skew` samples late.

    Each arm stays at the end of its sweep for good. Clear means that `pair_slack` never falls below `floor`.
    """
    my_last, their_last = len(mine) - 1, len(theirs) - 1
    for n in range(delay, max(delay + my_last, their_last + skew) + 1):
        previous = -1
        for shift in (-skew, 0, skew):
            j = min(max(n + shift, 0), their_last)
            i = min(n - delay, my_last)
            if j != previous and pair_slack(mine, my_held, i, theirs, their_held, j, shape, margins) < floor:
                return False
            previous = j
    return True

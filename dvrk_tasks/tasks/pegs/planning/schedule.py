"""Which arm moves which block to which peg, and in what order."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError, suggest
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import rotation
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.tasks.pegs.planning.meeting import has_room_over, places_among_obstacles
from dvrk_tasks.tasks.pegs.planning.pick import best_margin, pick_goals, usual_error
from dvrk_tasks.tasks.pegs.planning.place import has_room
from dvrk_tasks.tasks.pegs.planning.routes import Router, headroom, own_side
from dvrk_tasks.tasks.pegs.planning.sightlines import blind_eyes
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.transfer import DIRECTIONS, VARIANTS, Transfer, sides
from dvrk_tasks.tasks.pegs.world import PegWorld

_ROOMY = 1.2
"""A margin, in units of the tip's error, with which a block need not wait for its neighbours to go."""


def _towards_first_arm(cell: PegCell) -> Array:
    return own_side(cell, cell.pair[0])


def _ends(cell: PegCell, world: PegWorld, direction: str) -> tuple[list[int], list[int]]:
    """The pegs that hold the blocks to move, and the free pegs that they can go to."""
    world.require_peg(0)
    leaving, arriving = sides(direction, len(world.board.pegs))
    sources = [peg for peg in leaving if world.block(peg)]
    if len(world.blocks) > cell.board.blocks:
        raise ActionError(
            "wrong_blocks", f"There are {len(world.blocks)} blocks, but board.blocks is {cell.board.blocks}."
        )
    if world.grips:
        raise ActionError("jaws_full", f"{world.grips[0].arm} still holds a block.")
    targets = [peg for peg in arriving if not world.block(peg) and has_room(cell, world, peg)]
    if any(block.peg < 0 for block in world.blocks):
        sources = [peg for peg in sources if _can_be_picked(cell, world, peg)]
    return sources[: len(targets)], targets


def _can_be_picked(cell: PegCell, world: PegWorld, peg: int) -> bool:
    """By each arm that moves blocks, once only the loose blocks are left beside it."""
    alone = world.with_only(b for b in world.blocks if b.peg < 0 or b.peg == peg)
    block = world.block(peg)
    return block is not None and all(pick_goals(Router(cell, alone, arm), block) for arm in cell.pair)


def _in_order(cell: PegCell, world: PegWorld, arm: str, sources: list[int]) -> list[int]:
    """Blocks as listed, except that one which its neighbours hem in waits until it has room."""

    order = []
    left = list(sources)
    while len(left) > 1:
        margins = {}
        for peg in left:
            block = world.block(peg)
            margins[peg] = best_margin(Router(cell, world, arm), block) if block else -math.inf
            if margins[peg] >= _ROOMY * usual_error(cell):
                break
        order.append(max(margins, key=margins.__getitem__))
        left.remove(order[-1])
        world = world.without_block(order[-1])
    return order + left


def _front_to_back(cell: PegCell, world: PegWorld, pegs: list[int]) -> list[int]:
    """Across the line between the arms."""
    across = np.cross(world.board.world_from_board[:3, 2], _towards_first_arm(cell))
    return sorted(pegs, key=lambda peg: float(world.board.pegs[peg] @ across))


def _quickest_targets(cell: PegCell, world: PegWorld, arm: str, sources: list[int], targets: list[int]) -> list[int]:
    """A target for each block in turn, so that the ways there and on to the next block take the least time in all."""
    poses = np.tile(world.board.world_from_board @ rotation(0, math.pi), (len(world.board.pegs), 1, 1))
    poses[:, :3, 3] = world.board.pegs + cell.board.peg_height * world.board.world_from_board[:3, 2]
    outer = joints_for_jaws(cell.arms[arm], poses, 0.0, 0.0)[:, :ROLL]
    times = np.sqrt(np.abs(outer[:, None] - outer) / cell.rate_limits.acceleration[:ROLL]).max(axis=2)
    costs = times[sources][:, targets]
    costs[:-1] += costs[1:].copy()
    return [targets[column] for column in linear_sum_assignment(costs)[1]]


def _among_obstacles(cell: PegCell, world: PegWorld, placer: str, sources: list[int], targets: list[int]) -> list[int]:
    """As many targets as there are blocks: those that the camera sees and the arm reaches, near where the arms meet."""
    feet = cell.board.peg_feet
    lifted = np.array([0.0, 0.0, cell.board.peg_height + headroom(cell)])
    ends = np.array([feet[sources].mean(axis=0), feet[targets].mean(axis=0)]) + lifted
    meeting, *_ = *places_among_obstacles(cell, world, ends, 1), ends[0]
    tops = world.board.pegs + cell.block.height * world.board.world_from_board[:3, 2]
    blind = blind_eyes(cell, world, tops, cell.block.shape.corner)
    reached = has_room_over(cell, world, placer, tops)
    best = sorted(targets, key=lambda peg: (not reached[peg], blind[peg], math.dist(feet[peg], meeting)))
    return best[: len(sources)]


def _shares(
    cell: PegCell, world: PegWorld, sources: list[int], targets: list[int]
) -> list[tuple[list[int], list[int]]]:
    """The sources and targets of the first arm, then of the second: those nearer to its own base.

    The arms then travel side by side and never need to pass each other. One may have to wait, but not both.
    """
    along = world.board.pegs @ _towards_first_arm(cell)
    sources = sorted(sources, key=lambda peg: -along[peg])
    targets = sorted(targets, key=lambda peg: -along[peg])
    half = (len(sources) + 1) // 2
    spare_targets = len(targets) - len(sources)
    return [(sources[:half], targets[:half]), (sources[half:], targets[spare_targets + half :])]


def _handover_roles(cell: PegCell, world: PegWorld, direction: str) -> tuple[str, ...]:
    """The picker, then the placer. Each works on its own side of the board, so that the shafts never cross."""
    leaving, arriving = sides(direction, len(world.board.pegs))
    feet = world.board.pegs
    travel = feet[list(arriving)].mean(axis=0) - feet[list(leaving)].mean(axis=0)
    return cell.pair if travel @ _towards_first_arm(cell) < 0 else cell.pair[::-1]


def schedule(cell: PegCell, world: PegWorld, direction: str, variant: str, arm: str) -> tuple[Transfer, ...]:
    """The transfers of one direction that are still to be made, and can be. `arm` works in the unilateral variant."""
    for word, choices in ((direction, DIRECTIONS), (variant, VARIANTS), (arm, cell.arms.names)):
        if word not in choices:
            raise ActionError("bad_goal", f"'{word}' is not known. {suggest(word, choices)}")
    if variant != "unilateral" and len(cell.pair) < 2:
        raise ActionError("bad_goal", f"The variant {variant} needs two arms, but the cell has only {cell.pair[0]}.")
    sources, targets = _ends(cell, world, direction)
    if not sources:
        return ()
    roles: list[tuple[str, ...]] = [(arm, arm)]
    shares = [(sources, targets)]
    if variant == "parallel":
        roles = [(name, name) for name in cell.pair]
        shares = _shares(cell, world, sources, targets)
    elif variant == "handover":
        roles = [_handover_roles(cell, world, direction)]
        if cell.obstacles:
            shares = [(sources, _among_obstacles(cell, world, roles[0][1], sources, targets))]
    transfers = []
    for (picker, placer), (starts, ends) in zip(roles, shares, strict=True):
        starts = _in_order(cell, world, picker, _front_to_back(cell, world, starts))
        ends = _front_to_back(cell, world, ends)
        if variant == "unilateral":
            ends = _quickest_targets(cell, world, picker, starts, ends)
        for index, (source, target) in enumerate(zip(starts, ends, strict=False)):
            following = tuple(starts[index + 1 : index + 2])
            transfers.append(Transfer(source, target, picker, placer, following))
    return tuple(transfers)

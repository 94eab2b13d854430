"""Where two arms can meet among obstacles: beside one, round its end, or over it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.transforms import apply, rotation
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import joints_for_jaws, tool_sweep
from dvrk_tasks.tasks.pegs.planning.sightlines import blind_eyes
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_SPACING = 0.008
"""Of the places that are tried, over the board."""
_BEYOND_THE_RIM = 0.025
_RISES = (0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12)
"""Above the least height at which a block can be offered."""
_ROOM = 0.003
"""From an obstacle, beyond the allowance for the arms' errors."""
_BLIND_COST = 0.1
"""In metres of travel, for each of the camera's eyes that cannot see the block."""
_OFF_THE_BOARD_COST = 0.05
"""The same, for a place from which a block that is dropped would miss the board."""
_HINDRANCE_COST = 0.03
"""The same, for one at which an arm has to wait for the other."""
_DETOUR_COST = 0.02
"""The same, for each arm that cannot carry the block in a straight line."""
_LEG_WEIGHTS = np.array([1.6, 2.4])
"""Of the squares of the giver's way and the taker's. The slower arm sets the pace, and the taker has more to do."""
_RISE_COST = 1.0
"""For each metre of height, on top of its length: the arms are slowest along their shafts."""
_BATCH = 250
"""Places that are checked at once, cheapest first."""


def places_among_obstacles(
    cell: PegCell, world: PegWorld, ends: Points, count: int, shunned: Sequence[tuple[Array, float]] = ()
) -> Points:
    """The best places for the underside of a block that travels between two ends, all in the board's frame.

    Both tools can stand over each, clear of the obstacles. Those in the camera's view and near the way come first.
    None is lower than the ends. `shunned` are circles on the board, as centre and radius, that are better kept free.
    """
    height = float(ends[:, 2].min())
    places = _grid(cell, height)
    legs = np.linalg.norm(places[:, None] - ends, axis=2)
    costs = np.sqrt(legs**2 @ _LEG_WEIGHTS) + _RISE_COST * (places[:, 2] - height)
    costs += _OFF_THE_BOARD_COST * (np.abs(places[:, :2]) > np.divide(cell.board.size[:2], 2)).any(axis=1)
    for centre, radius in shunned:
        costs += _HINDRANCE_COST * (np.linalg.norm(places[:, :2] - centre, axis=1) < radius)
    order = np.argsort(costs, kind="stable")
    best = order[:0]
    for batch in np.array_split(order, math.ceil(len(order) / _BATCH)):
        if len(best) == count and costs[best[-1]] <= costs[batch[0]]:
            break
        tops = apply(world.world_from_board, places[batch] + (0.0, 0.0, cell.block.height))
        is_free = np.all([has_room_over(cell, world, arm, tops) for arm in cell.pair], axis=0)
        free = batch[is_free]
        costs[free] += _BLIND_COST * blind_eyes(cell, world, tops[is_free], cell.block.shape.corner)
        costs[free] += _DETOUR_COST * _blocked_legs(cell, world, places[free], ends)
        best = np.concatenate([best, free])
        best = best[np.argsort(costs[best], kind="stable")][:count]
    return np.asarray(places[best])


def _grid(cell: PegCell, height: float) -> Points:
    """All the places that are tried, in the board's frame."""
    steps = [int((size / 2 + _BEYOND_THE_RIM) / _SPACING) for size in cell.board.size[:2]]
    across = [_SPACING * np.arange(-count, count + 1) for count in steps]
    return np.stack(np.meshgrid(*across, np.add(height, _RISES)), axis=-1).reshape(-1, 3)


def _blocked_legs(cell: PegCell, world: PegWorld, places: Points, ends: Points) -> NDArray[np.int_]:
    """For each place, to how many of the ends an obstacle bars a block's straight way."""
    obstacles = obstacles_of(cell).on_board(world.world_from_board)
    starts = apply(world.world_from_board, places)
    radius = cell.block.shape.corner + cell.motion.allowance
    blocked = np.zeros(len(places), dtype=int)
    for end in apply(world.world_from_board, ends):
        ways = np.hstack([starts, np.tile([*end, radius, radius], (len(places), 1))])
        blocked += obstacles.gaps(ways[:, None], _ROOM) < _ROOM
    return blocked


def has_room_over(cell: PegCell, world: PegWorld, arm: str, tops: Points) -> NDArray[np.bool_]:
    """Whether an arm can hold a block with its top at each place in the world, upright and clear of the obstacles."""
    obstacles = obstacles_of(cell).on_board(world.world_from_board)
    settings = cell.arms[arm]
    up = world.world_from_board[:3, 2]
    wanted = _ROOM + cell.motion.allowance
    radii = np.full((len(tops), 2), cell.block.shape.corner)
    block = np.hstack([tops, tops - cell.block.height * up, radii])
    hinges = np.tile(world.world_from_board @ rotation(0, math.pi), (len(tops), 1, 1))
    hinges[:, :3, 3] = tops + settings.shape.length * up
    joints = joints_for_jaws(settings, hinges, 0.0, 0.0)
    has_room = within_reach(settings.model, joints) & (obstacles.gaps(block[:, None], wanted) >= wanted)
    aside = wanted + cell.block.shape.side  # A grasp is on the block's wall, and not on its axis.
    has_room[has_room] = obstacles.gaps(tool_sweep(settings, joints[has_room])[0], aside) >= aside
    return np.asarray(has_room)

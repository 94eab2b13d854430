"""The moves before sampling: short ones that show where an arm's base is, and one that parks it."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.fiducials.room import ON_THE_WAY, Room, sampling_box
from dvrk_tasks.tasks.fiducials.settings import FiducialCell

_TRUSTED_ERROR = 0.003
"""A step is so short that the turn of the base, as far as that is in doubt, adds no more than this."""
_LEAST_STEP = 0.006
_CORNERS = ((0.0, 0.0), (0.4, -0.6), (-0.4, 0.6), (0.4, 0.6), (-0.4, -0.6))
"""Of the top of the sampling box, as shares of its half sizes. The steps make for each in turn."""
_RIM = tuple(product((-1.0, 0.0, 1.0), (-1.5, 0.0, 1.5)))
"""Where they go instead, if another tool was left in the way."""
_BESIDE = product((90, -90, 110, -110, 130, -130, 155, -155), (25, 40, 52, 62, 72))
_PARKED = np.radians([(0, 10), *_BESIDE, *product((0, 45, -45), (35, 50, 65))])
"""Bearings from straight outwards, and swings from the vertical. Of those that hinder least, the first is taken."""
_PAST_THE_CANNULA = 0.003
_MOST_SEARCHES = 3


def plan_probe(cell: FiducialCell, world: World, arm: str, number: int, turn_error: float) -> Trajectory:
    """A step towards the space high above the board. `turn_error` is the doubt in the base's turn, in radians."""
    room = Room(cell, world, arm, ON_THE_WAY)
    longest = max(_TRUSTED_ERROR / (2 * turn_error), _LEAST_STEP)
    _, top = sampling_box(cell)
    corners = np.vstack([np.roll(_CORNERS, -number, axis=0), np.roll(_RIM, -number, axis=0)])
    wrist = room.start[ROLL:JAW]
    here = _place(cell, world, arm, room.start)

    def steps() -> Iterator[Joints]:
        for share, corner in product((1.0, 0.5, 0.25), corners):
            end = room.joints_at(top * (*corner, 1.0), wrist)
            end[INSERTION] = max(end[INSERTION], room.least_insertion)
            way = _place(cell, world, arm, end) - here
            if (distance := math.hypot(*way)) > _LEAST_STEP:
                goal = room.joints_at(here + share * min(longest / distance, 1.0) * way, wrist)
                goal[INSERTION] = max(goal[INSERTION], min(room.start[INSERTION], room.least_insertion))
                yield goal
        if (spare := room.start[INSERTION] - room.least_insertion) > _LEAST_STEP:
            back = room.start.copy()
            back[INSERTION] -= min(spare, longest)
            yield back

    if move := _first_with_room(room, steps()):
        return move
    raise ActionError(
        "no_path", f"{arm} has no room to show its fiducials. Move each tool to its own side, above the board."
    )


def plan_park(cell: FiducialCell, world: World, arm: str) -> Trajectory:
    """Away from the board, drawn in as far as the spheres allow, with a straight wrist."""
    room = Room(cell, world, arm, ON_THE_WAY)
    base = apply(inverse(world.world_from_board), np.array(cell.arms[arm].base.xyz))
    camera = apply(inverse(world.world_from_board), cell.world_from_camera[:3, 3])
    outwards = math.atan2(base[1], base[0])
    towards_camera = math.copysign(1, np.cross(base, camera)[2])  # Then the back end does not block its view.

    def poses() -> Iterator[Joints]:
        for turn, swing in _PARKED:
            bearing = outwards + towards_camera * turn
            way = np.array([math.cos(bearing) * math.sin(swing), math.sin(bearing) * math.sin(swing), -math.cos(swing)])
            goal = room.joints_at(base + room.least_insertion * way, np.array([room.start[ROLL], 0.0, 0.0]))
            goal[INSERTION] = room.least_insertion + _PAST_THE_CANNULA
            yield goal

    goals = room.least_in_the_way(filter(room.fits, poses()))
    for goal in goals[:_MOST_SEARCHES]:
        if route := room.route(goal):
            return route
    if move := _first_with_room(room, goals):
        return move
    raise ActionError("no_path", f"{arm} has no room to wait beside the board with its fiducials on.")


def _place(cell: FiducialCell, world: World, arm: str, joints: Joints) -> Array:
    """Nearly the inverse of `Room.joints_at`: where the hinge would be over the board, if the wrist pointed down."""
    shaft_end = tool_capsules(cell.arms[arm], joints)[0, 3:6]
    link = math.dist(shaft_end, world_from_jaws(cell.arms[arm], joints)[:3, 3])
    return apply(inverse(world.world_from_board), shaft_end - (0.0, 0.0, link))


def _first_with_room(room: Room, goals: Iterable[Joints]) -> Trajectory | None:
    move = next(filter(None, (room.move(room.start, goal) for goal in goals)), None)
    return room.tightening_first(move) if move else None

"""The moves before sampling: short ones that show where an arm's base is, and one that parks it."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL, WRIST
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.fiducials.room import Room, sampling_box
from dvrk_tasks.tasks.fiducials.settings import FiducialCell

_MARGIN = 0.01
"""From the scene, for the errors of cables and base together."""
_TRUSTED_ERROR = 0.003
"""A step is so short that the turn of the base, as far as that is in doubt, adds no more than this."""
_LEAST_STEP = 0.006
_CORNERS = ((0.0, 0.0), (0.4, -0.6), (-0.4, 0.6), (0.4, 0.6), (-0.4, -0.6))
"""Of the top of the sampling box, as shares of its half sizes. The steps make for each in turn."""
_BESIDE = product((90, -90, 110, -110, 130, -130, 155, -155), (25, 40, 52, 62, 72))
_PARKED = np.radians([(0, 10), *_BESIDE, *product((0, 45, -45), (35, 50, 65))])
"""Bearings from straight outwards, and swings from the vertical; the best first. A tool that is swung far outwards
puts the back end of its shaft over the board, in the way of the other arm's. A long one cannot pass under its base."""
_PAST_THE_CANNULA = 0.003


def plan_probe(cell: FiducialCell, world: World, arm: str, number: int, turn_error: float) -> Trajectory:
    """A step towards the space high above the board. `turn_error` is the doubt in the base's turn, in radians."""
    room = Room(cell, world, arm, _MARGIN)
    longest = max(_TRUSTED_ERROR / (2 * turn_error), _LEAST_STEP)
    _, top = sampling_box(cell)
    corners = np.roll(_CORNERS, -number, axis=0)
    here = _hinge(cell, arm, room.start)

    def steps() -> Iterator[Joints]:
        for share, corner in product((1.0, 0.5, 0.25), corners):
            goal = room.joints_at(top * (*corner, 1.0), room.start[ROLL:JAW])
            goal[INSERTION] = max(goal[INSERTION], room.least_insertion)
            distance = math.dist(here, _hinge(cell, arm, goal))
            if distance > _LEAST_STEP:
                yield room.start + share * min(longest / distance, 1.0) * (goal - room.start)

    if move := _first_with_room(room, room.start, steps()):
        return room.tightening_first(move)
    raise ActionError("no_path", f"{arm} has no room to show its fiducials. Move it above the board by hand.")


def plan_park(cell: FiducialCell, world: World, arm: str) -> Trajectory:
    """Away from the board, drawn in as far as the spheres allow, with a straight wrist."""
    room = Room(cell, world, arm, _MARGIN)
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

    drawn_back = room.start.copy()
    drawn_back[INSERTION] = room.least_insertion + _PAST_THE_CANNULA
    drawn_back[WRIST:JAW] = 0.0
    if (back := room.move(room.start, drawn_back)) and (swing := _first_with_room(room, drawn_back, poses())):
        return room.tightening_first(Trajectory(arm, np.vstack([back.positions, swing.positions])))
    if move := _first_with_room(room, room.start, poses()):
        return room.tightening_first(move)
    raise ActionError("no_path", f"{arm} has no room to wait beside the board with its fiducials on.")


def _hinge(cell: FiducialCell, arm: str, joints: Joints) -> Array:
    return world_from_jaws(cell.arms[arm], joints)[:3, 3]


def _first_with_room(room: Room, start: Joints, goals: Iterable[Joints]) -> Trajectory | None:
    return next(filter(None, (room.move(start, goal) for goal in goals)), None)

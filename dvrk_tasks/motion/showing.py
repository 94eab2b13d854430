"""Poses in which an arm shows its tool to the camera, high over its own side of the board."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.free_moves import FreeMover
from dvrk_tasks.motion.over_the_top import OverTheTop, crossing_height
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.scene.world import World

_POSES = (
    (0.8, 0.0, 0.0),
    (0.35, -0.9, 0.9),
    (0.35, 0.9, -0.9),
    (0.9, -0.9, -2.2),
    (0.3, 0.0, -3.1),
    (0.9, 0.9, -0.9),
    (0.4, -0.9, 0.9),
    (0.4, 0.9, 2.2),
)
"""Shares of the way to the board's rim, towards the arm's base and sideways; and a turn of the jaws."""
_ABOVE = 0.008
"""Beyond the height at which a move may cross the board."""
_LEAST_HEIGHT = 0.035
_RISES = (0.0, 0.012)
_SIDE_VIEW = 0.5
"""The least angle between the fingers and the line of sight. From nearer overhead, the wrist hides their marks."""
_ROUNDING = 0.0001
_OPEN = 0.6
"""Open jaws show both fingers."""


def plan_showing(cell: Cell, world: World, arm: str, number: int) -> Trajectory:
    """To one of several poses, which together show how the arm errs. If that one has no way, the next is taken."""
    mover = OverTheTop(cell, world, arm)
    least_gap = min(_gap_to_load(cell, world, arm, world.arm(arm).resting), cell.motion.allowance) - _ROUNDING
    poses = _goals(cell, world, arm, mover, number)
    goals = [goal for goal in poses if _gap_to_load(cell, world, arm, goal) > least_gap]
    try:
        return mover.plan(goals, "show its tool to the camera")
    except ActionError:  # As when another arm holds something too high to pass over.
        direct = FreeMover(cell, world, arm)
        for goal in goals:
            with suppress(ActionError):
                return direct.timed(direct.path(direct.start, goal, "straight"))
        raise


def _gap_to_load(cell: Cell, world: World, arm: str, joints: Joints) -> float:
    """From the shaft to what the jaws hold. A wrist can bend a needle against it."""
    if (grip := world.grip(arm)) is None:
        return math.inf
    pose = world_from_jaws(cell.arms[arm], joints) @ grip.jaws_from_object
    shaft = tool_capsules(cell.arms[arm], joints)[:1]
    return cell.scenery.kind_of(grip).shape.gap(pose, shaft, cell.motion.allowance)


def _goals(cell: Cell, world: World, arm: str, mover: OverTheTop, number: int) -> Iterator[Joints]:
    settings = cell.arms[arm]
    start = world.arm(arm).resting
    board_from_world = inverse(world.world_from_board)
    outwards = apply(board_from_world, np.array(settings.base.xyz))[:2]
    outwards /= max(math.hypot(*outwards), 1e-9)
    sideways = np.array([-outwards[1], outwards[0]])

    height = max(crossing_height(cell, world, world.resting) + _ABOVE, _LEAST_HEIGHT)
    if world.correction(arm) is None:
        height += cell.sight.reach
    grip = world.grip(arm)
    if grip:
        height += cell.scenery.kind_of(grip).shape.reach
    jaw = float(start[JAW]) if grip else _OPEN

    # The fingers part across the image, either way round.
    across = heading(board_from_world @ cell.world_from_camera) + math.pi / 2
    straight = heading(board_from_world @ world_from_jaws(settings, cell.home(arm)))
    across = straight + math.remainder(across - straight, math.pi)
    for step in range(len(_POSES)):
        out, aside, turn = _POSES[(number + step) % len(_POSES)]
        place = (out * outwards + aside * sideways) * cell.board.size[:2] / 2
        for rise in _RISES:
            spot = np.append(place, height + rise)
            lean = _lean_from(apply(board_from_world, cell.world_from_camera[:3, 3]) - spot, outwards)
            tips = translation(spot) @ lean @ rotation(2, across + turn) @ rotation(0, math.pi)
            joints = mover.reach(world.world_from_board @ tips @ translation(-settings.shape.tip), jaw)
            if joints is not None:
                yield joints


def _lean_from(to_camera: Array, outwards: Array) -> Pose:
    """In the board's frame: a turn of upright jaws towards their shaft, until the camera sees them from the side."""
    bearing = math.atan2(outwards[1], outwards[0])
    view = to_camera / np.linalg.norm(to_camera)
    for angle in np.linspace(0.0, 2 * _SIDE_VIEW, 7):
        lean = rotation(2, bearing) @ rotation(1, angle) @ rotation(2, -bearing)
        if lean[:3, 2] @ view < math.cos(_SIDE_VIEW):
            break
    return lean

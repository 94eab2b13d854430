"""Local plans from where the needle really is: the pieces of Algorithms 1 and 2 of Lu et al."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, product

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.free_moves import FreeMover
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.motion.paths import stopping
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import from_xyz_rpy, inverse, translation
from dvrk_tasks.scene.collision import LEVERS, CollisionModel, densify
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws
from dvrk_tasks.scene.world import Grip, World
from dvrk_tasks.tasks.needle.driver import FINGER_LENGTH
from dvrk_tasks.tasks.needle.planning.access import comfortable, standoff, ways_home
from dvrk_tasks.tasks.needle.planning.plan import sole_grip
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell

_PINCH = FINGER_LENGTH - 0.003
"""Metres from the hinge to where jaws usually hold the wire."""
_TURNS_TRIED = 50
_LARGEST_TURN = (0.7, 0.7, 1.3)
"""Radians about the jaws' x, y and z, when the needle is shown to the camera."""
_MOST_ROLL = 2
"""Radians of roll that such a turn may take."""
_ASIDE_X = (0.0, 0.002, -0.002)
"""Metres by which retreating jaws may edge aside, along their own x."""
_ASIDE_Y = (0.0, 0.001, -0.001)
"""The same along their y."""
_BACK = 0.004
"""Metres that they draw back meanwhile."""


def _reach(cell: NeedleCell, arm: str, jaws: Pose, jaw: float, near_roll: float) -> Joints:
    joints: Joints = joints_for_jaws(cell.arms[arm], jaws[None], jaw, near_roll)[0]
    if reason := why_out_of_reach(cell.arms[arm].model, joints):
        raise ActionError("unreachable", f"With the needle as it lies, {arm}'s {reason}.")
    return joints


def plan_carry(cell: NeedleCell, world: World, pose: Pose, near_roll: float, stride: float, planner: str) -> Trajectory:
    """Towards a pose of the needle, however it sits in the jaws; with a stride, no farther than that."""
    grip = sole_grip(cell, world)
    mover = FreeMover(cell, world, grip.arm)
    goal = _reach(cell, grip.arm, pose @ inverse(grip.jaws_from_object), mover.start[JAW], near_roll)
    length = float(np.abs(goal - mover.start) @ LEVERS)
    if 0 < stride < length:
        goal = mover.start + stride / length * (goal - mover.start)
    return mover.timed(mover.path(mover.start, goal, planner))


def plan_show_needle(cell: NeedleCell, world: World, seed: int) -> Trajectory:
    """A random turn about the point where the jaws hold it."""
    mover = FreeMover(cell, world, sole_grip(cell, world).arm)
    rng = np.random.default_rng(seed)
    pinch = translation((0, 0, _PINCH))
    here = world_from_jaws(cell.arms[mover.arm], mover.start) @ pinch
    for turn in rng.uniform(-1, 1, (_TURNS_TRIED, 3)) * _LARGEST_TURN:
        jaws = here @ from_xyz_rpy((0, 0, 0), tuple(turn)) @ inverse(pinch)
        goal = joints_for_jaws(cell.arms[mover.arm], jaws[None], mover.start[JAW], mover.start[ROLL])
        knots = np.vstack([mover.start, goal])
        is_easy = comfortable(cell, mover.arm, goal)[0] and np.ptp(knots[:, ROLL]) < _MOST_ROLL
        if is_easy and mover.is_clear(knots, escape=True):
            return mover.timed(knots)
    raise ActionError("no_room", f"{mover.arm} has no room to turn the needle.")


def _way_home(cell: NeedleCell, world: World, arm: str, planner: str) -> Array:
    mover = FreeMover(cell, world, arm)
    home = cell.waiting(arm)
    opened = np.append(mover.start[:JAW], cell.needle.opening)
    ways = ways_home(cell, arm, opened)
    if np.abs(opened - home) @ LEVERS < cell.needle.standoff or not ways:
        return mover.path(mover.start, home, planner)
    knots = next((knots for knots in ways if mover.is_clear(knots, escape=True)), None)
    if knots is None or planner not in ("straight", "auto"):
        if not mover.is_clear(ways[0][:2], escape=True):
            with suppress(ActionError):  # Jaws that were only shown to the camera need not draw back.
                return mover.path(mover.start, home, planner)
            raise ActionError("no_room", f"{arm} cannot draw its jaws back from the needle.")
        knots = np.vstack([opened, mover.path(ways[0][1], home, planner)])
    return np.vstack([mover.start, knots])


def plan_retreat(cell: NeedleCell, world: World, arm: str, planner: str) -> Trajectory:
    """Open jaws back from the needle, and home. With no arm named, the one that does not hold the needle."""
    arm = arm or world.other_arm(sole_grip(cell, world).arm).name
    if world.grip(arm):
        raise ActionError("jaws_full", f"{arm} still holds the needle.")
    others = _other_ways_out(cell, world, arm, planner)
    try:
        knots = _way_home(cell, world, arm, planner)
    except ActionError:
        if (aside := next(others, None)) is None:
            raise
        knots = aside
    ways = (stopping(way, cell.rate_limits) for way in chain([knots], others))
    model = CollisionModel(cell, world)
    other = world.other_arm(arm)
    there = model.sweep(other.name, other.resting[None])
    first = next(ways)
    for way in chain([first], ways):
        if model.arms_clear(model.sweep(arm, densify(way, 2)), there):
            return Trajectory(arm, way)
    return Trajectory(arm, first)


def _other_ways_out(cell: NeedleCell, world: World, arm: str, planner: str) -> Iterator[Array]:
    """Jaws that start very near the other tool may come nearer still as they draw back. These edge aside as well."""
    start = world.arm(arm).resting
    settings = cell.arms[arm]
    if planner != "auto":
        return
    for x, y in product(_ASIDE_X, _ASIDE_Y):
        pose = world_from_jaws(settings, start) @ translation((x, y, -_BACK))
        aside = joints_for_jaws(settings, pose[None], start[JAW], start[ROLL])[0]
        for way in ways_home(cell, arm, aside):
            knots = np.vstack([start, aside, way[1:]])
            if FreeMover(cell, world, arm).is_clear(knots, escape=True):
                yield knots


def require_way_out(
    cell: NeedleCell, world: World, arm: str, joints: Joints, jaws_from_needle: Pose, planner: str
) -> None:
    """Refuse a grasp that would trap the giver, which has to open and leave once the taker holds on."""
    giver = world.other_arm(arm)
    rests = {arm: np.append(joints[:JAW], 0.0), giver.name: np.append(giver.resting[:JAW], cell.needle.opening)}
    arms = tuple(replace(state, resting=rests.get(state.name, state.resting)) for state in world.arms)
    takers_grip = Grip(arm, jaws_from_needle, 0.0, cell.needle.opening, NAME, NAME)
    after = replace(world, arms=arms, grips=(takers_grip,))
    _way_home(cell, after, giver.name, "straight" if planner == "straight" else "auto")


def wanted_jaws(cell: NeedleCell, world: World, arm: str, jaws_from_needle: Pose) -> Pose:
    """`world_from_jaws` for a grasp of the needle as the other arm now holds it."""
    grip = sole_grip(cell, world)
    if grip.arm == arm:
        raise ActionError("jaws_full", f"{arm} already holds the needle.")
    return held_pose(cell, world, grip) @ inverse(jaws_from_needle)


def joints_to_take(cell: NeedleCell, world: World, arm: str, jaws_from_needle: Pose, near_roll: float) -> Joints:
    """For that grasp, with open jaws. Raises ActionError if it is out of reach."""
    return _reach(cell, arm, wanted_jaws(cell, world, arm, jaws_from_needle), cell.needle.opening, near_roll)


def no_room_to_take(arm: str) -> ActionError:
    """For a grasp whose last stretch is blocked."""
    return ActionError("no_room", f"{arm} has no room to bring its jaws around the needle.")


def plan_take_needle(
    cell: NeedleCell, world: World, arm: str, jaws_from_needle: Pose, near_roll: float, planner: str
) -> Trajectory:
    """To open jaws around the needle as it now lies, with the last stretch straight along them."""
    goal = joints_to_take(cell, world, arm, jaws_from_needle, near_roll)
    mover = FreeMover(cell, world, arm)
    back = standoff(cell, arm, goal)
    if back is None or not mover.is_clear(np.array([back, goal])):
        raise no_room_to_take(arm)
    require_way_out(cell, world, arm, goal, jaws_from_needle, planner)
    if planner in ("straight", "auto"):
        for way_home in ways_home(cell, arm, goal):
            knots = np.vstack([mover.start, way_home[-2::-1]])  # Backwards, and from here in place of home.
            if mover.is_clear(knots):
                return Trajectory(arm, stopping(knots, cell.rate_limits))
    outside = mover.timed(mover.path(mover.start, back, planner)).positions
    inside = stopping(np.array([back, goal]), cell.rate_limits)
    return Trajectory(arm, np.vstack([outside, inside[1:]]))

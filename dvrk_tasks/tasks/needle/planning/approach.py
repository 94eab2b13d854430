"""The taker's way to the needle in two moves, so that the camera can see its tool between them."""

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.free_moves import FreeMover
from dvrk_tasks.motion.paths import stopping
from dvrk_tasks.motion.splines import with_still_wrist
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import angle_between, apply
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.planning.access import standoff, ways_from_standoff
from dvrk_tasks.tasks.needle.planning.corrections import joints_to_take, no_room_to_take, require_way_out, wanted_jaws
from dvrk_tasks.tasks.needle.settings import NeedleCell

_STANDOFF_SHARES = np.array([1.0, 0.7])
_MOST_ASKEW = 0.055
"""Radians. Jaws that a still wrist would leave more askew than this are better turned, at the price of a new error."""


def plan_standoff(
    cell: NeedleCell, world: World, arm: str, jaws_from_needle: Pose, near_roll: float, planner: str
) -> Trajectory:
    """To open jaws that stand back from a grasp, if possible with the wrist already as the grasp needs it."""
    mover = FreeMover(cell, world, arm)
    grasp = joints_to_take(cell, world, arm, jaws_from_needle, near_roll)
    options = _standoffs(cell, arm, grasp, _pinch(cell, jaws_from_needle))
    back = next((back for back in options if mover.is_clear(np.array([back, grasp]))), None)
    if back is None:
        raise no_room_to_take(arm)
    require_way_out(cell, world, arm, grasp, jaws_from_needle, planner)
    if planner in ("straight", "auto"):
        for way_home in ways_from_standoff(cell, arm, back):
            knots = np.vstack([mover.start, way_home[-2::-1]])  # Backwards, and from here in place of home.
            if mover.is_clear(knots):
                return mover.timed(knots)
    return mover.timed(mover.path(mover.start, back, planner))


def plan_close_in(cell: NeedleCell, world: World, arm: str, jaws_from_needle: Pose) -> Trajectory:
    """Straight from the standoff to the grasp. The wrist keeps still if it can, so that a look at it holds."""
    mover = FreeMover(cell, world, arm)
    settings = cell.arms[arm]
    pinch = _pinch(cell, jaws_from_needle)
    wanted = wanted_jaws(cell, world, arm, jaws_from_needle)
    shift = apply(wanted, pinch) - apply(world_from_jaws(settings, mover.start), pinch)
    grasp = with_still_wrist(settings, mover.start, pinch, shift[None])[0]
    is_straight = angle_between(world_from_jaws(settings, grasp), wanted) <= _MOST_ASKEW
    if not (is_straight and within_reach(settings.model, grasp[None])[0] and _can_go(mover, grasp)):
        grasp = joints_to_take(cell, world, arm, jaws_from_needle, float(mover.start[ROLL]))
        if not _can_go(mover, grasp):
            raise no_room_to_take(arm)
    return Trajectory(arm, stopping(np.array([mover.start, grasp]), cell.rate_limits))


def _can_go(mover: FreeMover, joints: Joints) -> bool:
    return mover.is_clear(np.array([mover.start, joints]), escape=True)


def _pinch(cell: NeedleCell, jaws_from_needle: Pose) -> Array:
    crossing = cell.needle.shape.crossing(jaws_from_needle)
    if crossing is None:
        raise ActionError("bad_goal", "With that grasp, the needle would not pass between the jaws.")
    return crossing.point


def _standoffs(cell: NeedleCell, arm: str, grasp: Joints, pinch: Array) -> list[Joints]:
    """Those with the grasp's wrist come first."""
    settings = cell.arms[arm]
    backwards = -cell.needle.standoff * world_from_jaws(settings, grasp)[:3, 2]
    still = with_still_wrist(settings, grasp, pinch, np.outer(_STANDOFF_SHARES, backwards))
    options = list(still[within_reach(settings.model, still)])
    turned = standoff(cell, arm, grasp)
    return options if turned is None else [*options, turned]

"""When a grasp counts as the goal's, and how much error a grasp leaves room for."""

import math

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import angle_between
from dvrk_tasks.tasks.needle.settings import NeedleCell
from dvrk_tasks.tasks.needle.shape import LEAST_DEPTH, LEAST_OVERHANG, MOST_DEPTH, grip_error

# How far from its goal the needle may end, in metres and radians: in the jaws, and in the world.
GRASP_TOLERANCE = (0.001, 0.1)
POSE_TOLERANCE = (0.002, 0.15)

GOOD_ENOUGH = (0.0006, 0.06)
"""A grasp that is believed to be this near to the goal's is kept."""
_DEVIATIONS = 2
"""So many standard deviations of an estimate must fit into the tolerance, beside what it is known to be out by."""


def is_goal_grasp(cell: NeedleCell, arm: str, jaws_from_needle: Pose, doubt: tuple[float, float] = (0, 0)) -> bool:
    """Whether this is the goal's arm and grasp. `doubt` is the grasp's standard deviation, in metres and radians."""
    goal = cell.needle.goal
    shape = cell.needle.shape
    if goal is None or goal.arm != arm:
        return False
    wanted = goal.grasp.grip(shape)
    errors = grip_error(jaws_from_needle, wanted, shape), angle_between(jaws_from_needle, wanted)
    return all(
        error <= enough and math.hypot(error, _DEVIATIONS * deviation) <= tolerance
        for error, deviation, enough, tolerance in zip(errors, doubt, GOOD_ENOUGH, GRASP_TOLERANCE, strict=True)
    )


def clearance(cell: NeedleCell, arm: str, jaws_from_needle: Pose) -> float:
    """Metres by which open jaws may miss a grasp in any direction, and still close on one that serves."""
    needle = cell.needle
    crossing = needle.shape.crossing(jaws_from_needle)
    if crossing is None:
        return 0.0
    beside_wire = float(crossing.point[2]) * math.tan(needle.opening / 2) - needle.shape.wire_radius
    rooms = [beside_wire, crossing.depth - LEAST_DEPTH, MOST_DEPTH - crossing.depth, crossing.overhang - LEAST_OVERHANG]
    if needle.aim == "goal" and is_goal_grasp(cell, arm, jaws_from_needle):
        rooms.append(GOOD_ENOUGH[0])
    return max(min(rooms), 0.0)

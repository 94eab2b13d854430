"""How an arm with open jaws gets between its home and a grasp: straight along its jaws at the needle."""

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws
from dvrk_tasks.tasks.needle.settings import NeedleCell

_SPARE = np.array([0.02, 0.02, 0.002, 0.05, 0.05, 0.05, 0.0])
"""Planned grasps stay this far inside the joint limits, which leaves room for corrections."""
_DRAWN_IN = 0.03
"""Metres that the longer way home first goes back along the shaft."""
_MOST_ROLL = 1
"""Radians that the roll may differ between a grasp and its standoff."""


def comfortable(cell: NeedleCell, arm: str, joints: Array) -> Array:
    """For each row, whether it is within reach with some range to spare."""
    return np.asarray(within_reach(cell.arms[arm].model, joints, _SPARE))


def standoff(cell: NeedleCell, arm: str, joints: Joints, jaws: Pose | None = None) -> Joints | None:
    """Drawn back along the jaws; by half the distance if that is all that the joints allow."""
    jaws = world_from_jaws(cell.arms[arm], joints) if jaws is None else jaws
    poses = np.array([jaws @ translation((0, 0, -share * cell.needle.standoff)) for share in (1.0, 0.5)])
    options = joints_for_jaws(cell.arms[arm], poses, joints[JAW], joints[ROLL])
    keeps_roll = np.abs(options[:, ROLL] - joints[ROLL]) < _MOST_ROLL
    usable = within_reach(cell.arms[arm].model, options) & keeps_roll
    return options[usable][0] if usable.any() else None


def ways_home(cell: NeedleCell, arm: str, joints: Joints, jaws: Pose | None = None) -> list[Array]:
    """Knots from a grasp, with the jaws open: directly from the standoff, or else back along the shaft first."""
    opened = np.append(joints[:JAW], cell.needle.opening)
    back = standoff(cell, arm, opened, jaws)
    if back is None:
        return []
    return [np.vstack([opened, way]) for way in ways_from_standoff(cell, arm, back)]


def ways_from_standoff(cell: NeedleCell, arm: str, back: Joints) -> list[Array]:
    """The same from the standoff on."""
    home = cell.waiting(arm)
    drawn_in = back.copy()
    drawn_in[INSERTION] = max(home[INSERTION], back[INSERTION] - _DRAWN_IN)
    return [np.array([back, home]), np.array([back, drawn_in, home])]

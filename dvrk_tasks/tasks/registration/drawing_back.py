"""Moves along a tool's own shaft, which are safe wherever its base really is."""

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.splines import stroke
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import tool_capsules

_MOST_OVERHANG = 0.5
"""The sine of the angle at which the fingers' tips may stand off the shaft's line."""
_PROBE = 0.005
"""A tool is left with twice this much room around it."""


def draw_back(cell: Cell, arm: str, joints: Joints, distance: float, *, must_move: bool) -> Trajectory:
    """By a distance, or as far as the cannula allows. A tool that `must_move` and has no room goes a little in."""
    if joints[INSERTION] < cell.arms[arm].model.working_lower[INSERTION]:
        raise ActionError("in_cannula", f"{arm}'s wrist is inside its cannula. Bring the tool into the camera's view.")
    _refuse_bent_wrist(cell, arm, joints)
    room = max(0.0, joints[INSERTION] - cell.home(arm)[INSERTION])
    goal = joints.copy()
    if must_move and room < _PROBE:
        goal[INSERTION] += _PROBE
    else:
        goal[INSERTION] -= min(distance, room)
    return Trajectory(arm, stroke(joints, goal, cell.rate_limits))


def _refuse_bent_wrist(cell: Cell, arm: str, joints: Joints) -> None:
    """Bent jaws do not follow in the shaft's track."""
    capsules = tool_capsules(cell.arms[arm], joints)
    shaft = capsules[0, 3:6] - capsules[0, :3]
    tips = capsules[2:, 3:6] - capsules[0, 3:6]
    sines = np.linalg.norm(np.cross(tips, shaft), axis=1) / np.linalg.norm(tips, axis=1) / np.linalg.norm(shaft)
    if sines.max() > _MOST_OVERHANG:
        cause = f"{arm}'s jaws stick out sideways, and might catch on something."
        raise ActionError("wrist_bent", f"{cause} Straighten its wrist, close its jaws, and run again.")

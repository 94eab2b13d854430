"""Removal of the points that lie on the tools."""

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.cloud_kernel import clear_of_capsules
from dvrk_tasks.robot.transforms import apply

TOOL_MARGIN = 0.0014
"""The encoders may misplace a tool by a millimetre, and the camera adds its noise."""


def without_tools(points: Points, frame_from_world: Pose, capsules: Array) -> Points:
    """Those of the points, given in some frame, that are clear of K x 8 capsules given in the world frame."""
    ends = apply(frame_from_world, capsules[:, :6].reshape(-1, 3)).reshape(-1, 6)
    clear = clear_of_capsules(np.ascontiguousarray(points), np.hstack([ends, capsules[:, 6:]]), TOOL_MARGIN)
    return points.compress(clear, axis=0)

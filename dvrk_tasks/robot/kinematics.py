"""Forward kinematics, the Jacobian and closed-form inverse kinematics, in the arm's base frame.

The tool frame is the dVRK's `measured_cp`: on the wrist-yaw axis, with z along the closed jaws and y across them.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot import kinematics_kernel as kernels
from dvrk_tasks.robot.model import INSERTION, JAW, JOINT_NAMES, ROLL, WRIST, PsmModel

_BASE = np.eye(4)
_NO_SPARE = np.zeros(len(JOINT_NAMES))


def forward_many(model: PsmModel, joints: ArrayLike) -> Array:
    """N x 4 x 4 tool poses for N rows of six or seven joints."""
    rows = np.ascontiguousarray(joints, dtype=float)
    if rows.ndim != 2 or rows.shape[1] not in (6, 7):
        raise ValueError(f"expected rows of 6 or 7 joints, got an array of shape {rows.shape}")
    return kernels.tool_poses(model.table, _BASE, model.wrist_from_tool, rows)


def forward(model: PsmModel, joints: ArrayLike) -> Pose:
    """`base_from_tool`."""
    pose: Pose = forward_many(model, np.asarray(joints)[None])[0]
    return pose


def jacobian(model: PsmModel, joints: ArrayLike) -> Array:
    """6 x 6: the tool frame's linear, then angular, velocity for a unit speed of each joint."""
    tool = forward(model, joints)[:3, 3]
    frames = np.empty((6, 4, 4))
    kernels.link_frames(model.table, _BASE, np.ascontiguousarray(joints, dtype=float), frames)
    axes = frames[:, :3, 2]
    origins = frames[:, :3, 3]
    columns = np.hstack([np.cross(axes, tool - origins), axes])
    columns[INSERTION] = [*axes[INSERTION], 0.0, 0.0, 0.0]
    columns[WRIST:JAW] += model.table[WRIST:JAW, -2:].T @ columns[WRIST:JAW]
    return columns.T


def inverse_many(model: PsmModel, base_from_tools: Array, near_roll: float = 0.0) -> Array:
    """N x 6 joints for N poses, with the roll branch nearest to `near_roll`. Test them with `within_reach`.

    The solution takes the links' right angles as exact, which costs about a micrometre.
    """
    poses = np.ascontiguousarray(base_from_tools, dtype=float)
    if poses.shape[1:] != (4, 4):
        raise ValueError(f"expected 4 x 4 poses, got an array of shape {poses.shape}")
    roll = model.links[ROLL]
    return kernels.solve_many(model.table, model.tool_from_wrist, poses, float(near_roll), roll.lower, roll.upper)


def within_reach(model: PsmModel, joints: Array, spare: Array = _NO_SPARE) -> NDArray[np.bool_]:
    """For each row of joints, whether it is inside the limits with the wrist out of the cannula."""
    count = joints.shape[-1]
    lower = (model.working_lower + spare)[:count]
    upper = (model.upper - spare)[:count]
    inside = (joints >= lower) & (joints <= upper) & (joints <= (model.upper - spare)[:count])
    return np.asarray(inside.all(axis=-1) & model.commandable(joints).all(axis=-1))


def why_out_of_reach(model: PsmModel, joints: Array) -> str:
    """Names the first joint that `within_reach` objects to; empty if there is none."""
    for index, value in enumerate(joints):
        low = model.working_lower[index]
        high = model.upper[index]
        if not low <= value <= high:
            unit = "m" if index == INSERTION else "rad"
            return f"{JOINT_NAMES[index]} would be {value:.3f} {unit}, outside {low:.3f} to {high:.3f}"
    fits = model.commandable(joints)
    if not fits.all():
        return f"{JOINT_NAMES[int(fits.argmin())]} would need a command beyond its range, to make up for its cables"
    return ""


def inverse(model: PsmModel, base_from_tool: Pose, near_roll: float = 0.0) -> Array:
    """The six joints for a pose. Raises ActionError("unreachable"), naming the joint at fault."""
    joints: Array = inverse_many(model, base_from_tool[None], near_roll)[0]
    if reason := why_out_of_reach(model, joints):
        raise ActionError("unreachable", f"The pose is unreachable: {reason}.")
    return joints

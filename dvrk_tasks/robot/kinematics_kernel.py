"""Compiled forward and inverse kinematics. `table` is `PsmModel.table`."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel

Vector = tuple[float, float, float]

_INSERTION = 2
"""The one joint that slides. The others turn."""
_WRIST = 4
_OFFSET = 4
"""The table's first column of deviations. The two gains follow it."""
_TINY = 1e-15
"""Stands in for a length of zero that would be divided by."""


@kernel
def dot(a: Vector, b: Vector) -> float:
    """The scalar product. Vectors are tuples here, since those need no memory from the heap."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    """The vector product a x b, which is at right angles to both."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def along(start: Vector, scale: float, direction: Vector) -> Vector:
    """start + scale * direction"""
    return start[0] + scale * direction[0], start[1] + scale * direction[1], start[2] + scale * direction[2]


@kernel
def unit(a: Vector) -> Vector:
    """The same direction with a length of one. A zero vector stays zero."""
    return along((0.0, 0.0, 0.0), 1.0 / max(math.sqrt(dot(a, a)), _TINY), a)


@kernel
def column(pose: Array, index: int) -> Vector:
    """A pose's x, y or z axis for an index of 0, 1 or 2, and its position for 3."""
    return pose[0, index], pose[1, index], pose[2, index]


@kernel
def compose(a: Array, b: Array, out: Array) -> None:
    """out = a @ b, for rigid transforms."""
    for i in range(3):
        for j in range(4):
            out[i, j] = a[i, 0] * b[0, j] + a[i, 1] * b[1, j] + a[i, 2] * b[2, j]
        out[i, 3] += a[i, 3]
        out[3, i] = 0.0
    out[3, 3] = 1.0


@kernel
def link_frames(table: Array, base: Array, joints: Array, frames: Array) -> None:
    """Fill `frames`, 6 x 4 x 4, with the pose of each link."""
    for k in range(6):
        alpha = table[k, 0]
        a = table[k, 1]
        theta = table[k, 2]
        d = table[k, 3]
        by_wrist = table[k, _OFFSET + 1] * joints[_WRIST] + table[k, _OFFSET + 2] * joints[_WRIST + 1]
        position = joints[k] + table[k, _OFFSET] + by_wrist
        if k == _INSERTION:
            d += position
        else:
            theta += position
        ca = math.cos(alpha)
        sa = math.sin(alpha)
        ct = math.cos(theta)
        st = math.sin(theta)
        parent = base if k == 0 else frames[k - 1]
        for i in range(3):
            x = parent[i, 0]
            y = ca * parent[i, 1] + sa * parent[i, 2]
            z = ca * parent[i, 2] - sa * parent[i, 1]
            frames[k, i, 0] = ct * x + st * y
            frames[k, i, 1] = ct * y - st * x
            frames[k, i, 2] = z
            frames[k, i, 3] = parent[i, 3] + a * x + d * z
            frames[k, 3, i] = 0.0
        frames[k, 3, 3] = 1.0


@kernel
def tool_poses(table: Array, base: Array, wrist_from_tool: Array, joints: Array) -> Array:
    """N x 4 x 4 poses of the tool for N rows of joints, in the frame in which `base` is given."""
    poses = np.empty((len(joints), 4, 4))
    frames = np.empty((6, 4, 4))
    for n in range(len(joints)):
        link_frames(table, base, joints[n], frames)
        compose(frames[5], wrist_from_tool, poses[n])
    return poses


@kernel
def solve(table: Array, wrist: Array, near_roll: float, lowest_roll: float, highest_roll: float, out: Array) -> None:
    """The six joints that put the last link at `wrist`, in the base frame. Only roll is kept within limits.

    The shaft, the wrist link and the wrist-yaw axis lie in one plane through the remote centre. That fixes the
    link's direction, hence the end of the shaft, and every angle is then one arctangent.
    """
    position = column(wrist, 3)
    yaw_axis = column(wrist, 2)
    link = unit(along(position, -dot(position, yaw_axis), yaw_axis))
    shaft_end = along(position, -table[5, 1], link)
    shaft = unit(shaft_end)
    cos_pitch = max(math.sqrt(shaft[0] ** 2 + shaft[2] ** 2), _TINY)
    sin_yaw = shaft[0] / cos_pitch
    cos_yaw = -shaft[2] / cos_pitch
    sin_pitch = -shaft[1]
    rolled_x = cross(cross(link, yaw_axis), shaft)
    unrolled_x = (-sin_yaw * sin_pitch, -cos_pitch, cos_yaw * sin_pitch)
    unrolled_y = (-cos_yaw, 0.0, -sin_yaw)
    roll = math.atan2(dot(rolled_x, unrolled_y), dot(rolled_x, unrolled_x)) - table[3, _OFFSET]
    whole_turns = math.floor((near_roll - roll) / (2 * math.pi) + 0.5)
    roll += 2 * math.pi * whole_turns
    if roll > highest_roll:
        roll -= 2 * math.pi
    elif roll < lowest_roll:
        roll += 2 * math.pi
    out[0] = math.atan2(sin_yaw, cos_yaw) - table[0, _OFFSET]
    out[1] = math.atan2(sin_pitch, cos_pitch) - table[1, _OFFSET]
    out[2] = dot(shaft_end, shaft) - table[2, 3] - table[3, 3] - table[2, _OFFSET]
    out[3] = roll
    pitch = math.atan2(dot(link, rolled_x), dot(link, shaft))
    yaw = math.atan2(dot(link, column(wrist, 0)), dot(link, column(wrist, 1)))
    out[4], out[5] = _wrist_joints(table, pitch, yaw)


@kernel
def _wrist_joints(table: Array, pitch: float, yaw: float) -> tuple[float, float]:
    """The joints that, with their deviations, bend the wrist by these angles."""
    pitch -= table[_WRIST, _OFFSET]
    yaw -= table[_WRIST + 1, _OFFSET]
    a = 1.0 + table[_WRIST, _OFFSET + 1]
    b = table[_WRIST, _OFFSET + 2]
    c = table[_WRIST + 1, _OFFSET + 1]
    d = 1.0 + table[_WRIST + 1, _OFFSET + 2]
    determinant = a * d - b * c
    return (d * pitch - b * yaw) / determinant, (a * yaw - c * pitch) / determinant


@kernel
def solve_many(
    table: Array, tool_from_wrist: Array, poses: Array, near_roll: float, lowest_roll: float, highest_roll: float
) -> Array:
    """N x 6 joints for N poses of the tool in the base frame, each found by `solve`."""
    joints = np.empty((len(poses), 6))
    wrist = np.empty((4, 4))
    for n in range(len(poses)):
        compose(poses[n], tool_from_wrist, wrist)
        solve(table, wrist, near_roll, lowest_roll, highest_roll, joints[n])
    return joints

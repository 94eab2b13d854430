"""The numbers that describe an arm's lumped error, and how they move a point on its tool.

The camera's error cannot be told from the base's (Richter et al., T-RO 2021), so one rigid motion stands for both.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Joints, Points
from dvrk_tasks.robot.kinematics_kernel import link_frames
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL, WRIST
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.sightings import MOST_GAIN
from dvrk_tasks.scene.world import Correction

SHIFT = slice(0, 3)
TURN = slice(3, 6)
"""Of the base, about its remote centre."""
OFFSETS = slice(6, 12)
GAINS = slice(12, 16)
PAINT = slice(16, 19)
"""How far each mark lies behind its stated place."""
SIZE = 19


def spreads(
    shift: float, turn: float, outer: float, insertion: float, wrist: float, gain: float, paint: float
) -> Array:
    """The covariance of a state whose numbers are independent, from their standard deviations."""
    offsets = [outer, outer, insertion, wrist, wrist, wrist]
    return np.diag(np.square([*[shift] * 3, *[turn] * 3, *offsets, *[gain] * 4, *[paint] * 3]))


def correction_of(origin: Correction, state: Array) -> Correction:
    """What a state makes of the correction that it starts from."""
    base = origin.world_from_base.copy()
    base[:3, 3] += state[SHIFT]
    base[:3, :3] = Rotation.from_rotvec(state[TURN]).as_matrix() @ base[:3, :3]
    gains = np.clip(origin.gains + state[GAINS], -MOST_GAIN, MOST_GAIN)
    return replace(origin, world_from_base=base, offsets=origin.offsets + state[OFFSETS], gains=gains)


def slopes(arm: ArmSettings, joints: Joints, points: Points) -> Array:
    """N x 3 x SIZE: how N points that are fixed to the jaws move with the state. The paint's columns are left zero."""
    frames = np.empty((JAW, 4, 4))
    link_frames(arm.model.table, arm.base.matrix, np.ascontiguousarray(joints), frames)
    axes = frames[:, :3, 2]
    by_joint = np.cross(axes, points[:, None] - frames[:, :3, 3])
    by_joint[:, INSERTION] = axes[INSERTION]
    columns = np.zeros((len(points), SIZE, 3))
    columns[:, SHIFT] = np.eye(3)
    columns[:, TURN] = np.cross(np.eye(3), points[:, None] - arm.base.matrix[:3, 3])
    columns[:, OFFSETS] = by_joint
    columns[:, GAINS] = (by_joint[:, WRIST:, None] * joints[WRIST:JAW, None]).reshape(len(points), -1, 3)
    return columns.transpose(0, 2, 1)


def on_the_shaft(of_jaws: Array) -> Array:
    """One point's `slopes`, if it is on the shaft instead. A ring looks the same whatever the roll."""
    of_shaft = of_jaws.copy()
    of_shaft[:, OFFSETS.start + ROLL : GAINS.stop] = 0.0
    return of_shaft

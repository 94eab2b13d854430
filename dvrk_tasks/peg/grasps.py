"""The six grasps of a block: two on each side, with one finger in the bore (Hwang et al., section IV-B)."""

import math
from dataclasses import astuple, dataclass
from functools import cache

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.block import SYMMETRY, BlockShape
from dvrk_tasks.scene.distance_kernel import capsules_block_gap
from dvrk_tasks.scene.tool_kernel import place_fingers
from dvrk_tasks.scene.tool_shape import FINGER_LENGTH, finger_capsules

_OFF_CENTRE = 0.001
"""A side's two grasps are this far from its middle."""


@dataclass(frozen=True)
class Style:
    """How deep the finger tips go below the block's top, and how far the open fingers stay from its wall."""

    depth: float
    room: float


STYLES = (Style(0.004, 0.0009), Style(0.004, 0.0006), Style(0.003, 0.0005), Style(0.0025, 0.0004))
"""In order of preference. A shallower, tighter grasp spreads the tips less, for when a peg or a block is near."""


@dataclass(frozen=True, eq=False)
class Grasp:
    """Jaws pointing down the wall, with y away from the bore. Half a turn of the tool gives the same grasp."""

    block_from_jaws: Pose
    opening: float
    style: Style


def _least_opening(shape: BlockShape, block_from_jaws: Pose, room: float) -> float:
    finger, fingers, size = finger_capsules(), np.empty((6, 8)), np.array(astuple(shape))
    narrow, wide = 0.0, math.pi / 2
    for _ in range(12):
        middle = (narrow + wide) / 2
        place_fingers(finger, block_from_jaws, middle, fingers)
        clear = capsules_block_gap(fingers, size, np.eye(4), room) >= room
        narrow, wide = (narrow, middle) if clear else (middle, wide)
    return wide


@cache
def grasps(shape: BlockShape, style: Style) -> tuple[Grasp, ...]:
    """All six, each opened no wider than the style needs."""
    # The flat of the inner finger bridges the bore's curve, so it meets the wall a little beside the grasp point.
    inside = math.sqrt(max(shape.bore_radius**2 - (1.6 * _OFF_CENTRE) ** 2, 0.0))
    wall, hinge = (inside + shape.side) / 2, shape.height - style.depth + FINGER_LENGTH
    pointing_down = rotation(2, math.pi / 2) @ rotation(0, math.pi)
    poses = [
        rotation(2, (side + 0.5) * SYMMETRY) @ translation((wall, along, hinge)) @ pointing_down
        for side in range(3)
        for along in (-_OFF_CENTRE, _OFF_CENTRE)
    ]
    opening = _least_opening(shape, poses[0], style.room)
    return tuple(Grasp(pose, opening, style) for pose in poses)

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
    lean: float = 0.0
    """Of the jaws along the wall, one way for one grasp of a side and the other way for the other."""


STYLES = (
    Style(0.004, 0.0009),
    Style(0.004, 0.0006),
    Style(0.003, 0.0005),
    Style(0.0025, 0.0004),
    Style(0.003, 0.0005, 0.5),
)
"""In order of preference. A shallower, tighter grasp spreads the tips less, for when a peg or a block is near.
A leaning one keeps the wrist away from the peg when the shaft comes in low."""


@dataclass(frozen=True, eq=False)
class Grasp:
    """Jaws pointing down the wall, with y away from the bore. Half a turn of the tool gives the same grasp."""

    block_from_jaws: Pose
    opening: float


def _least_opening(shape: BlockShape, block_from_jaws: Pose, room: float) -> float | None:
    """Wider is not always clearer, since the inner finger nears the far side of the bore."""
    finger, fingers, size = finger_capsules(), np.empty((6, 8)), np.array(astuple(shape))
    for opening in np.arange(0.05, 1.2, 0.005):
        place_fingers(finger, block_from_jaws, opening, fingers)
        if capsules_block_gap(fingers, size, np.eye(4), room) >= room:
            return float(opening)
    return None


@cache
def grasps(shape: BlockShape, style: Style) -> tuple[Grasp, ...]:
    """All six, each opened no wider than the style needs; none if the bore is too narrow for the style."""
    # The flat of the inner finger bridges the bore's curve, so it meets the wall a little beside the grasp point.
    inside = math.sqrt(max(shape.bore_radius**2 - (1.6 * _OFF_CENTRE) ** 2, 0.0))
    wall, pointing_down = (inside + shape.side) / 2, rotation(2, math.pi / 2) @ rotation(0, math.pi)
    found = []
    for sign in (-1, 1):
        # Leaning about the direction in which the jaws close keeps the fingers flat on the wall.
        tips = translation((wall, sign * _OFF_CENTRE * (not style.lean), shape.height - style.depth))
        hinge = tips @ rotation(0, sign * style.lean) @ translation((0, 0, FINGER_LENGTH)) @ pointing_down
        poses = [rotation(2, (side + 0.5) * SYMMETRY) @ hinge for side in range(3)]
        if (opening := _least_opening(shape, poses[0], style.room)) is not None:
            found += [Grasp(pose, opening) for pose in poses]
    return tuple(found)

"""The six grasps of a block: two on each side, with one finger in the bore (Hwang et al., section IV-B)."""

import math
from dataclasses import astuple, dataclass
from functools import cache

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.block import SYMMETRY, BlockShape
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.distance_kernel import capsules_block_gap
from dvrk_tasks.scene.tool_kernel import place_fingers
from dvrk_tasks.scene.tool_shape import FINGER_LENGTH, TIP_THICKNESS, finger_capsules

_SLANTS = (0.3, 0.55, 0.8, 1.0)
_OFF_CENTRE = 0.001
"""A side's two grasps are this far from its middle."""


@dataclass(frozen=True)
class Style:
    """How deep the finger tips go below the block's top, and how far the open fingers stay from its wall."""

    depth: float
    room: float


STYLES = (
    Style(0.004, 0.0009),
    Style(0.004, 0.0006),
    Style(0.003, 0.0005),
    Style(0.0025, 0.0004),
    Style(0.0018, 0.00035),
)
"""In order of preference. A shallower, tighter grasp spreads the tips less, for when a peg or a block is near."""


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
        hinge = translation((wall, sign * _OFF_CENTRE, shape.height - style.depth + FINGER_LENGTH)) @ pointing_down
        poses = [rotation(2, (side + 0.5) * SYMMETRY) @ hinge for side in range(3)]
        if (opening := _least_opening(shape, poses[0], style.room)) is not None:
            found += [Grasp(pose, opening) for pose in poses]
    return tuple(found)


@cache
def slanted_grasps(shape: BlockShape, style: Style) -> tuple[Grasp, ...]:
    """Turned in the plane of the wall, for a block that leans or lies on its side."""
    inside = math.sqrt(max(shape.bore_radius**2 - (1.6 * _OFF_CENTRE) ** 2, 0.0))
    pointing_down, found = rotation(2, math.pi / 2) @ rotation(0, math.pi), []
    for slant in (*_SLANTS, *(-slant for slant in _SLANTS)):
        # The part of the fingers that is below the block's top stays in the middle of the wall.
        tips = translation(((inside + shape.side) / 2, 0, shape.height - style.depth / 2)) @ pointing_down
        hinge = tips @ rotation(1, slant) @ translation((0, 0, style.depth / 2 - FINGER_LENGTH))
        poses = [rotation(2, (side + 0.5) * SYMMETRY) @ hinge for side in range(3)]
        if (opening := _least_opening(shape, poses[0], style.room)) is not None:
            found += [Grasp(pose, opening) for pose in poses]
    return tuple(found)


def usable_styles(cell: Cell) -> list[Style]:
    """Those whose inner finger can open again beside a peg that stands a little beyond the bore's centre."""
    shape, peg = cell.block.shape, cell.board.peg_diameter / 2
    space = (shape.bore_radius + shape.side) / 2 - peg + 0.35 * (shape.bore_radius - peg)
    spreads = {style: FINGER_LENGTH * math.sin(g.opening / 2) for style in STYLES for g in grasps(shape, style)}
    fitting = [style for style, spread in spreads.items() if spread + TIP_THICKNESS + style.room < space]
    return fitting or list(spreads)[-1:]

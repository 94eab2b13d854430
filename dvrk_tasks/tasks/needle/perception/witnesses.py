"""Where the cell's world lies in the camera's.

Sight puts the arms into the camera's world, in which a knock against the camera cancels. A goal's pose is the one
thing that it does not cancel for. The camera, each arm's calibration and the tracker are witnesses to where that is.
"""

import math
from itertools import combinations

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.corrected import corrected_arm
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.settings import NeedleCell

_AGREE = 0.0012
"""Metres within which two witnesses bear each other out."""


def arms_shifts(cell: NeedleCell, world: World, place: Array) -> list[Array]:
    """For each arm that it has seen, how far the camera finds jaws from a place to which the calibration sends them."""
    pointing_down = translation(place) @ rotation(0, math.pi)
    shifts = []
    for correction in world.corrections:
        arm = cell.arms[correction.arm]
        joints = joints_for_jaws(arm, pointing_down[None], 0.0, 0.0)[0]
        shifts.append(world_from_jaws(corrected_arm(arm, correction), joints)[:3, 3] - place)
    return shifts


def agreed_shift(by_arms: list[Array], by_tracker: Array | None) -> Array:
    """What to add to a place in the cell's world. The camera's own word is zero, and stands if any other bears it out.

    Otherwise two that agree are believed. If none do, the calibration is stale, and only the tracker owes it nothing.
    """
    others = by_arms if by_tracker is None else [*by_arms, by_tracker]
    if not by_arms or any(np.linalg.norm(shift) < _AGREE for shift in others):
        return np.zeros(3)
    nearest = min(combinations(others, 2), key=lambda pair: math.dist(*pair), default=None)
    if nearest and math.dist(*nearest) < _AGREE:
        return np.asarray(np.mean(nearest, axis=0))
    return np.zeros(3) if by_tracker is None else by_tracker

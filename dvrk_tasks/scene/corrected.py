"""The cell with its arms where the camera has found them."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from dvrk_tasks.robot.model import JAW, ROLL, WRIST
from dvrk_tasks.robot.transforms import to_rpy
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.settings import Placement
from dvrk_tasks.scene.world import Correction, World

C = TypeVar("C", bound=Cell)


def corrected(cell: C, world: World) -> C:
    """With the belief's corrections. `motion.tip_error` grows to the largest uncertainty, and the margins with it."""
    if not world.corrections:
        return cell
    arms = {each.arm: corrected_arm(cell.arms[each.arm], each) for each in world.corrections}
    tip_error = max(cell.motion.tip_error, *(each.tip_error for each in world.corrections))
    changes = {"arms": cell.arms.changed(**arms), "motion": cell.motion.changed(tip_error=tip_error)}
    _ = cell.scenery  # The copy shares it, so that both have the same kinds of body.
    return cell.model_copy(update=changes)


def corrected_arm(arm: ArmSettings, correction: Correction) -> ArmSettings:
    """The correction replaces any earlier one."""
    deviations = np.zeros((JAW, 3))
    deviations[:, 0] = correction.offsets
    deviations[ROLL:, 0] += correction.passing
    deviations[WRIST:, 1:] = np.reshape(correction.gains, (2, 2))
    model = replace(arm.model, deviations=tuple(map(tuple, deviations.tolist())))
    base = correction.world_from_base
    placement = Placement.model_construct(xyz=tuple(base[:3, 3].tolist()), rpy=to_rpy(base))
    return arm.model_copy(update={"base": placement, "model": model})

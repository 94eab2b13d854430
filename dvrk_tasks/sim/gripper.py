"""When simulated jaws hold a block."""

import mujoco
import numpy as np

from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.sim.mjcf import FINGER_BITS
from dvrk_tasks.sim.truth import Part, Truth


class Gripper:
    """Jaws that close until both fingers press on a block between them, which is then welded as it lies.

    The weld stands in for friction. It holds until the jaws are told to open past the angle at which they stalled.
    """

    def __init__(self, truth: Truth, arm: str) -> None:
        self._truth, self._arm = truth, arm
        self._commanded = float(truth.joints(arm)[JAW])
        self._stalled_at = 0.0

    def command(self, jaw: float) -> float:
        """Take a setpoint, and return the angle that the fingers can go to."""
        self._commanded = jaw
        if self._arm in self._truth.held and jaw > self._stalled_at:
            self.let_go()
        return self._stalled_at if self._arm in self._truth.held else max(jaw, 0.0)

    def feel(self, contacts: list[tuple[Part, Part]]) -> bool:
        """Grip a block if the jaws are squeezing it. True if that has just happened."""
        truth, arm = self._truth, self._arm
        if arm in truth.held:
            return False
        touched = [
            (finger.number, block.number)
            for pair in contacts
            for finger, block in (pair, pair[::-1])
            if finger.arm == arm and finger.kind == "finger" and block.kind == "block"
        ]
        for side, block in touched:
            jaw = float(truth.joints(arm)[JAW])
            if (1 - side, block) in touched and self._commanded < jaw and truth.straddles(arm, block):
                self._stalled_at = jaw
                truth.held[arm] = block
                self._weld(block, True)
                return True
        return False

    def let_go(self) -> None:
        self._weld(self._truth.held.pop(self._arm), False)

    def _weld(self, block: int, active: bool) -> None:
        truth, name = self._truth, f"block{block}"
        weld = truth.model.equality(f"{self._arm}/{name}")
        if active:
            jaws_from_block, quaternion = inverse(truth.pose(f"{self._arm}/jaws")) @ truth.pose(name), np.empty(4)
            mujoco.mju_mat2Quat(quaternion, jaws_from_block[:3, :3].flatten())
            weld.data[:10] = [0, 0, 0, *jaws_from_block[:3, 3], *quaternion]
        truth.data.eq_active[weld.id] = active
        wedges = truth.model.geom_bodyid == truth.model.body(name).id
        truth.model.geom_conaffinity[wedges] ^= FINGER_BITS[self._arm]

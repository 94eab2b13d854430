"""The simulator's true state in the cell's terms. Only the simulator's devices and its referee may read it."""

from dataclasses import astuple
from typing import NamedTuple

import mujoco
import numpy as np

from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.robot.model import ARM_NAMES, JAW
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.distance_kernel import capsule_block_gap
from dvrk_tasks.scene.tool import tool_capsules


class Part(NamedTuple):
    """Something that can touch. `kind` is tool, finger, block, peg, board or table."""

    kind: str
    number: int = 0
    arm: str = ""

    def __str__(self) -> str:
        if self.arm:
            return f"{self.arm}'s {self.kind}"
        return f"{self.kind} {self.number}" if self.kind in ("block", "peg") else f"the {self.kind}"


def _part(geom: str) -> Part:
    owner, _, piece = geom.partition("/")
    if owner in ARM_NAMES:
        return Part("finger", int(piece[-1]), owner) if piece.startswith("finger") else Part("tool", 0, owner)
    kind = owner.rstrip("0123456789")
    return Part(kind, int(owner[len(kind) :] or 0))


class Truth:
    """Poses, contacts and grips."""

    def __init__(self, cell: Cell, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self.cell, self.model, self.data = cell, model, data
        self.held: dict[str, int] = {}
        """The block that each arm grips."""
        self.blocks = range(cell.board.blocks)
        parts = [_part(model.geom(geom).name) for geom in range(model.ngeom)]
        self._parts = sorted(set(parts))
        self._part_of_geom = np.array([self._parts.index(part) for part in parts])
        self._shape = np.array(astuple(cell.block.shape))
        self._block_speeds = [data.joint(f"block{block}").qvel for block in self.blocks]
        starts = {name: int(model.joint(f"{name}/yaw").qposadr[0]) for name in ARM_NAMES}
        self._positions = {name: data.qpos[start : start + JAW + 2] for name, start in starts.items()}

    @property
    def time(self) -> float:
        return float(self.data.time)

    def joints(self, arm: str) -> Joints:
        positions = self._positions[arm]
        joints: Joints = positions[: JAW + 1].copy()
        joints[JAW] += positions[JAW + 1]
        return joints

    def pose(self, body: str) -> Pose:
        found, pose = self.data.body(body), np.eye(4)
        pose[:3, :3], pose[:3, 3] = found.xmat.reshape(3, 3), found.xpos
        return pose

    def board_from_block(self, block: int) -> Pose:
        return inverse(self.pose("board")) @ self.pose(f"block{block}")

    def is_still(self, block: int) -> bool:
        speeds = self._block_speeds[block]
        return bool(np.abs(speeds[:3]).max() < 0.002 and np.abs(speeds[3:]).max() < 0.2)

    def contacts(self) -> list[tuple[Part, Part]]:
        """The pairs of parts that touch."""
        count, pairs = len(self._parts), self._part_of_geom[self.data.contact.geom]
        codes = sorted(set((pairs[:, 0] * count + pairs[:, 1]).tolist()))
        return [(self._parts[code // count], self._parts[code % count]) for code in codes]

    def straddles(self, arm: str, block: int) -> bool:
        """Whether some of a block lies between an arm's two finger tips."""
        capsules = tool_capsules(self.cell.arms[arm], self.joints(arm))
        tip_to_tip = np.array([*capsules[3, 3:6], *capsules[6, 3:6], 0.0, 0.0])
        return capsule_block_gap(tip_to_tip, self._shape, self.pose(f"block{block}"), 0.0) < 0

"""The needle, as a body."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.bodies import ON_A_WIRE, BodyKind, Prop
from dvrk_tasks.scene.shapes import Rods
from dvrk_tasks.scene.tool_shape import ToolShape
from dvrk_tasks.scene.world import Grip
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell, NeedleGrasp
from dvrk_tasks.tasks.needle.shape import NeedleShape

_STEEL = 7900
"""In kilograms a cubic metre."""
_LYING = translation((0, 0, 0.002))


@dataclass(frozen=True, eq=False, kw_only=True)
class NeedleKind(BodyKind):
    """A wire is too thin for stiff contacts, so the task brings its own gripper. It is never let go alone."""

    arc: NeedleShape
    felt = False

    @override
    def is_between(self, tool: ToolShape, world_from_jaws: Pose, world_from_body: Pose, reach: float) -> bool:
        crossing = self.arc.crossing(inverse(world_from_jaws) @ world_from_body)
        return crossing is not None and bool(np.linalg.norm(crossing.point - tool.pinch) < tool.length)

    @override
    def closed_on(
        self, tool: ToolShape, world_from_jaws: Pose, world_from_body: Pose, opening: float
    ) -> tuple[Pose, float]:
        return inverse(world_from_jaws) @ world_from_body, ON_A_WIRE


def needle_prop(cell: NeedleCell) -> Prop:
    """In the jaws of the arm that `needle.start` names."""
    needle = cell.needle
    wire = Rods(needle.shape.capsules)
    kind = NeedleKind(NAME, wire, _STEEL * wire.volume, rests_on=(), arc=needle.shape)
    grip = start_grip(cell, needle.start.arm, needle.start.grasp) if needle.start else None
    return Prop(NAME, kind, _LYING, tracked=cell.needle_finder != "stereo", topic=cell.ros.needle, grip=grip)


def start_grip(cell: NeedleCell, arm: str, grasp: NeedleGrasp) -> Grip:
    """Of an arm that has the needle before the task begins."""
    return Grip(arm, grasp.grip(cell.needle.shape), ON_A_WIRE, cell.needle.opening, NAME, NAME)

"""Naming the two parts that come nearest to each other, for the sentence that refuses a motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.distance_kernel import solids_gap
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.shapes import Rods, Shape, Solid
from dvrk_tasks.scene.tool import tool_sweep, world_from_jaws
from dvrk_tasks.scene.world import World, label

_FAR = 0.05


@dataclass(frozen=True, eq=False)
class Thing:
    """A part of a tool, or a body."""

    label: str
    shape: Shape
    pose: Pose

    def gap(self, other: "Thing", far: float) -> float:
        """To another, but at most `far`."""
        if isinstance(other.shape, Solid) and isinstance(self.shape, Solid):
            return solids_gap(self.shape.field, self.pose, other.shape.field, other.pose, far)
        if isinstance(self.shape, Solid):
            return other.gap(self, far)
        return other.shape.gap(other.pose, self.capsules, far)

    @cached_property
    def capsules(self) -> Array:
        """That hold it."""
        return self.shape.around(self.pose)


@dataclass(frozen=True, order=True)
class Encounter:
    """Two parts, and the gap between them."""

    gap: float
    moving: str
    still: str

    def __str__(self) -> str:
        size = f"{abs(self.gap) * 1000:.2f} mm"
        if self.gap > 0:
            return f"{self.moving} would pass {size} from {self.still}"
        return f"{self.moving} would hit {self.still}, {size} deep"


def tool_parts(cell: Cell, arm: str, joints: Joints) -> list[Thing]:
    """The shaft, the wrist, the fingers and what the arm wears."""
    capsules, jaws = tool_sweep(cell.arms[arm], joints[None])
    rows = {"shaft": slice(0, 1), "wrist": slice(1, 2), "finger": slice(2, None)}
    parts = [Thing(f"{arm}'s {name}", Rods(capsules[0, part]), np.eye(4)) for name, part in rows.items()]
    on_jaws = (ball for ball in cell.scenery.worn if ball.link == "jaws")
    return parts + [Thing(f"{arm}'s marker", Rods(ball.capsule[None]), jaws[0]) for ball in on_jaws]


def load_parts(cell: Cell, world: World, arm: str, joints: Joints) -> list[Thing]:
    """What an arm holds, if anything."""
    if (grip := world.grip(arm)) is None:
        return []
    kind = cell.scenery.kind_of(grip)
    pose = world_from_jaws(cell.arms[arm], joints) @ grip.jaws_from_object
    return [Thing(f"{label(grip.body or kind.name)} in {arm}'s jaws", kind.shape, pose)]


def nearest_pair(moving: Sequence[Thing], still: Sequence[Thing]) -> Encounter:
    """With nothing near, its gap is large and its names are empty."""
    nearest = Encounter(_FAR, "", "")
    for first, second in product(moving, still):
        if (gap := first.gap(second, nearest.gap)) < nearest.gap:
            nearest = Encounter(gap, first.label, second.label)
    return nearest


def nearest_in_scene(cell: Cell, world: World, parts: Sequence[Thing], *, board: bool) -> Encounter:
    """Of some parts with the resting bodies, the obstacles and, if asked, the board."""
    kind_of = cell.scenery.kind_of
    bodies = [Thing(label(body.name), kind_of(body).shape, body.world_from_body) for body in world.resting]
    found = [nearest_pair(parts, bodies)]
    for part in parts:
        if obstacles := obstacles_of(cell).on_board(world.world_from_board):
            name, gap = obstacles.nearest(part.capsules, _FAR)
            found.append(Encounter(gap, part.label, name))
        if board:
            found.append(Encounter(_height(part, inverse(world.world_from_board)), part.label, "the board"))
    return min(found)


def _height(part: Thing, board_from_world: Pose) -> float:
    if isinstance(part.shape, Solid):
        return part.shape.lowest(board_from_world @ part.pose)
    heights = apply(board_from_world, part.capsules[:, :6].reshape(-1, 3))[:, 2]
    return float((heights - part.capsules[:, 6:].ravel()).min())

"""What a camera finds a tool by. Only what is on the shaft counts, since the cables hardly affect that."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from typing_extensions import override

from dvrk_tasks.actions.images import Image
from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.mark_blobs import find_stereo_patches
from dvrk_tasks.perception.mark_finder import Patch, find_patches
from dvrk_tasks.perception.mark_model import expected_marks
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.marks import RING

_LEAST_SHOWING = 0.2
"""Of a ring's outline, as seen from the side."""
_UNLIKE_SIDES = 0.0004
"""Two lenses see different sides of a ring that is near, so their rays through its centre miss by up to this."""
_WORN_AWAY = 0.5
"""A pair may find only this share of a ring that is in shadow."""
_SAME_RING = 0.01
"""Patches that are nearer to each other are pieces of one ring."""
_LOWEST = 0.01
"""Above the board. What has the ring's colour lower down is a part of the table or the kit."""


class Landmarks(Protocol):
    """One or more things at known places on a tool's shaft. They may all look alike, on all arms."""

    name: str
    """For messages, such as "painted ring"."""
    radius: float
    """Of a ball that holds any one of them."""

    def expected(self, arm: ArmSettings, joints: Joints, world_from_camera: Pose) -> Points:
        """Where `find` should see each, in the world frame, from the one nearest to the wrist on."""

    def find(self, image: Image) -> Points:
        """The places of all that could be one, in the optical frame."""


class PaintedRing:
    """The mark round the shaft's end."""

    name = "painted ring"
    radius = 0.006

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        start, end = cell.sight.ring.span
        shaft_radius = min(cell.arms[arm].shape.shaft_radius for arm in cell.arms.names)
        self._least_area = _LEAST_SHOWING * 2 * shaft_radius * (end - start)

    def expected(self, arm: ArmSettings, joints: Joints, world_from_camera: Pose) -> Points:
        """The middle of the part that faces the camera."""
        return expected_marks(arm, joints, self._cell.sight.spans, world_from_camera).centres[[RING]]

    def find(self, image: Image) -> Points:
        """All patches of its colour, but for specks."""
        patches = find_patches(self._cell, image.points, image.colours)
        return np.array(
            [patch.centre for patch in patches if patch.mark == RING and patch.area > self._least_area]
        ).reshape(-1, 3)


class PaintedRingInPair(PaintedRing):
    """The same, where two lenses' rays meet. `second_eye` is the right lens, in the optical frame."""

    def __init__(self, cell: Cell, world_from_camera: Pose, second_eye: Array) -> None:
        super().__init__(cell)
        self._board_from_camera = inverse(cell.board.pose.matrix) @ world_from_camera
        self._second_eye = second_eye

    @override
    def expected(self, arm: ArmSettings, joints: Joints, world_from_camera: Pose) -> Points:
        spans = self._cell.sight.spans
        return expected_marks(arm, joints, spans, world_from_camera, second_eye=self._second_eye).centres[[RING]]

    @override
    def find(self, image: Image) -> Points:
        patches = find_stereo_patches(self._cell, image.pictures, _UNLIKE_SIDES)
        rings = [patch for patch in patches if patch.mark == RING and patch.area > _WORN_AWAY * self._least_area]
        places = np.reshape([ring.centre for ring in rings if _is_largest_there(ring, rings)], (-1, 3))
        return np.asarray(places[apply(self._board_from_camera, places)[:, 2] > _LOWEST])


def _is_largest_there(patch: Patch, patches: Sequence[Patch]) -> bool:
    return all(other.area <= patch.area for other in patches if math.dist(other.centre, patch.centre) < _SAME_RING)


def refuse_unpainted(cell: Cell) -> None:
    """Raises ActionError if the tools have no marks."""
    if not cell.sight.enabled:
        raise ActionError("no_landmarks", "Registration needs the tools' marks. Paint them, and set sight.enabled.")

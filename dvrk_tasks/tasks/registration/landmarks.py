"""What a camera finds a tool by. Only what is on the shaft counts, since the cables hardly affect that."""

from typing import Protocol

import numpy as np

from dvrk_tasks.actions.images import Image
from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.mark_model import expected_marks
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.marks import RING

_LEAST_SHOWING = 0.2
"""Of a ring's outline, as seen from the side."""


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

    def __init__(self, cell: Cell, second_eye: Array | None = None) -> None:
        self._cell = cell
        self._second_eye = second_eye
        start, end = cell.sight.ring.span
        shaft_radius = min(cell.arms[arm].shape.shaft_radius for arm in cell.arms.names)
        self._least_area = _LEAST_SHOWING * 2 * shaft_radius * (end - start)

    def expected(self, arm: ArmSettings, joints: Joints, world_from_camera: Pose) -> Points:
        """The middle of the part that faces the camera."""
        spans = self._cell.sight.spans
        return expected_marks(arm, joints, spans, world_from_camera, second_eye=self._second_eye).centres[[RING]]

    def find(self, image: Image) -> Points:
        """All patches of its colour, but for specks."""
        patches = image.patches(self._cell)
        return np.array(
            [patch.centre for patch in patches if patch.mark == RING and patch.area > self._least_area]
        ).reshape(-1, 3)


def refuse_unpainted(cell: Cell) -> None:
    """Raises ActionError if the tools have no marks."""
    if not cell.sight.enabled:
        raise ActionError("no_landmarks", "Registration needs the tools' marks. Paint them, and set sight.enabled.")


def landmarks_of(cell: Cell, second_eye: Array | None = None) -> Landmarks:
    """The painted ring. `second_eye` is a pair's right lens. Raises ActionError if the tools have none."""
    refuse_unpainted(cell)
    return PaintedRing(cell, second_eye)

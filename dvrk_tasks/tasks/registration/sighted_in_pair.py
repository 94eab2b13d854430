"""All the looks at one arm through a stereo pair."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from typing_extensions import override

from dvrk_tasks.actions.images import Image
from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.perception.mark_model import mark_middles
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.marks import RING
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.tasks.registration.base_fit import RangeErrors, fit_base
from dvrk_tasks.tasks.registration.landmarks import Landmarks
from dvrk_tasks.tasks.registration.ring_template import Ring, ring_middle
from dvrk_tasks.tasks.registration.sighted_arm import SightedArm

_FEWEST_MEASURED = 3
_SAME_AXIS = math.radians(2)
_ROUGHER = 2.0
"""How many times less sure a fit to patches of colour is than it seems, since they all lean towards the light."""


@dataclass(eq=False)
class _Look:
    """Places are in the world frame."""

    joints: Joints
    patch: Array
    pictures: tuple[Picture, ...]
    middle: Array | None = None
    """Of the ring, if its shape was found."""
    axis: Array = field(default_factory=lambda: np.zeros(3))
    """The shaft's direction, as it was believed when that shape was sought."""


class SightedInPair(SightedArm):
    """The patches of colour give a rough base. That says what shape each ring has, and the shapes give the true one."""

    def __init__(
        self, cell: Cell, arm: str, landmarks: Landmarks, world_from_camera: Pose, ranges: RangeErrors
    ) -> None:
        super().__init__(cell.arms[arm], landmarks, world_from_camera, cell.camera.noise)
        self._noise = replace(self._noise, ranges=ranges)
        self._sight = cell.sight
        self._looks: list[_Look] = []

    @override
    def add(self, joints: Joints, seen: Points, image: Image) -> None:
        super().add(joints, seen, image)
        self._looks.append(_Look(joints, seen[0], image.pictures))
        if len(self._looks) >= _FEWEST_MEASURED:
            for look in self._looks:
                self._measure(look)

        measured = [look for look in self._looks if look.middle is not None]
        if len(measured) < _FEWEST_MEASURED:
            self._keep(replace(self.fit, covariance=_ROUGHER**2 * self.fit.covariance))
            return
        modelled = np.array([self._ring(look.joints)[0] for look in measured])
        in_base = apply(inverse(self.settings.base.matrix), modelled)
        middles = np.array([look.middle for look in measured])
        self._keep(fit_base(self._entered.base.matrix, in_base, middles, self.eye, self._noise))

    def _ring(self, joints: Joints) -> tuple[Array, Array]:
        """Its middle and its axis, as they are believed to be."""
        middles, axes = mark_middles(tool_capsules(self.settings, joints), self._sight.spans)
        return middles[RING], axes[RING]

    def _measure(self, look: _Look) -> None:
        """Again only if the shaft is now believed to point another way."""
        middle, axis = self._ring(look.joints)
        if axis @ look.axis > math.cos(_SAME_AXIS):
            return
        camera_from_world = inverse(self._world_from_camera)
        start, end = self._sight.ring.span
        rough = Ring(
            middle=apply(camera_from_world, middle + look.patch - self.expected(look.joints)[0]),
            axis=camera_from_world[:3, :3] @ axis,
            radius=self.settings.shape.shaft_radius,
            width=end - start,
            colour=self._sight.ring.colour,
        )
        found = ring_middle(look.pictures, rough)
        look.middle = None if found is None else apply(self._world_from_camera, found)
        look.axis = axis

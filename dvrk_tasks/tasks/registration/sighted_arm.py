"""All the looks at one arm, and where they put it."""

import math

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.actions.images import Image
from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.robot.transforms import angle_between, apply, inverse
from dvrk_tasks.scene.arms import ArmSettings, CalibratedArm
from dvrk_tasks.scene.placements import placement_of
from dvrk_tasks.tasks.registration.base_fit import BaseFit, Noise, fit_base
from dvrk_tasks.tasks.registration.landmarks import Landmarks

_CALIBRATED = 0.00025
_UNCALIBRATED = 0.0005
"""Metres along each axis by which a shaft's end strays, with a cable model and without."""
_SAME_VIEW = 0.01
"""Radians."""
_LEAST_SLANT = math.radians(28)
"""Between a shaft and the camera's ray. A depth camera loses a surface that it only grazes."""


class SightedArm:
    """`entered` is the arm as the cell has it. Places are in the world frame."""

    fit: BaseFit
    """It exists once `add` has been called."""

    def __init__(self, entered: ArmSettings, landmarks: Landmarks, world_from_camera: Pose, noise: float) -> None:
        self._entered = entered
        self._landmarks = landmarks
        self._world_from_camera = world_from_camera
        self._noise = Noise(_CALIBRATED if isinstance(entered, CalibratedArm) else _UNCALIBRATED, noise)
        self.eye: Array = world_from_camera[:3, 3]
        """The camera's place."""
        self.settings = entered
        """With the base where the looks put it."""
        self.joints: list[Joints] = []
        """At each look."""
        self.tried: list[Array] = []
        """Where its shaft's end has been sent for a look."""
        self._seen: list[Points] = []
        self._in_base: list[Points] = []
        self._worked_out_at = entered.base.matrix

    def expected(self, joints: Joints) -> Points:
        """Where the camera should see each landmark."""
        return self._landmarks.expected(self.settings, joints, self._world_from_camera)

    def faces_camera(self, shaft_ends: Points) -> NDArray[np.bool_]:
        """For each place of the shaft's end, whether the camera sees enough of the shaft's side."""
        shafts = shaft_ends - self.settings.base.matrix[:3, 3]
        rays = shaft_ends - self.eye
        lengths = np.linalg.norm(shafts, axis=1) * np.linalg.norm(rays, axis=1)
        return np.asarray(np.abs((shafts * rays).sum(axis=1)) < math.cos(_LEAST_SLANT) * lengths)

    def is_on_first_line(self, joints: Joints) -> bool:
        """Whether its shaft points as it did at the first look."""
        return bool(np.abs(joints - self.joints[0])[:INSERTION].max() < _SAME_VIEW)

    def add(self, joints: Joints, seen: Points, image: Image) -> None:
        """One more look, with a row of NaN for each landmark that it missed. `image` is what it was seen in."""
        self.joints.append(joints)
        self._seen.append(seen)
        places = np.vstack(self._seen)
        found = np.isfinite(places[:, 0])
        in_base = self._places_in_base()
        self._keep(fit_base(self._entered.base.matrix, in_base[found], places[found], self.eye, self._noise))

    def _keep(self, fit: BaseFit) -> None:
        self.fit = fit
        self.settings = self._entered.model_copy(update={"base": placement_of(self.fit.world_from_base)})

    def _places_in_base(self) -> Points:
        """Which side of a landmark faces the camera depends on the base. Once that has turned, all are out of date."""
        base = self.settings.base.matrix
        if angle_between(base, self._worked_out_at) > _SAME_VIEW:
            self._in_base.clear()
            self._worked_out_at = base
        self._in_base += [apply(inverse(base), self.expected(row)) for row in self.joints[len(self._in_base) :]]
        return np.vstack(self._in_base)

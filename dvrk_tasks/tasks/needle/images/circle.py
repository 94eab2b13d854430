"""A needle's circle before the camera, and readings of where it is in a view."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.transforms import rotation
from dvrk_tasks.tasks.needle.images.views import View

SIZE, ROWS, LENGTH = range(3)
"""The numbers of `Circle.slack`."""


@dataclass(frozen=True, eq=False)
class Circle:
    """Angles are measured from the frame's x axis, which is where the wire starts once its ends are known."""

    camera_from_circle: Pose
    radius: float
    slack: Array = field(default_factory=lambda: np.zeros(3))
    """What a calibration or a needle may be out by: the share by which the circle seems too large, the pixels by which
    the second view is too low, and the radians by which the wire seems too long at either end."""

    def points(self, angles: Array) -> Points:
        """On the wire's axis."""
        pose = self.camera_from_circle
        spokes = np.cos(angles)[:, None] * pose[:3, 0] + np.sin(angles)[:, None] * pose[:3, 1]
        return np.asarray(pose[:3, 3] + self.radius * (1 + self.slack[SIZE]) * spokes)

    def pixels(self, view: View, angles: Array) -> Array:
        """Where some angles are in one view."""
        return np.asarray(view.project(self.points(angles)) + np.array([0.0, view.side * self.slack[ROWS]]))

    def ways(self, view: View, angles: Array) -> Array:
        """How many pixels they move for a radian."""
        tangents = self.points(angles + np.pi / 2) - self.camera_from_circle[:3, 3]
        return np.asarray(np.einsum("nij,nj->ni", view.slopes(self.points(angles)), tangents))

    def turned(self, angle: float) -> "Circle":
        """The same circle, with its x axis at that angle."""
        return Circle(self.camera_from_circle @ rotation(2, angle), self.radius, self.slack)

    def changed(self, change: Array) -> "Circle":
        """Shifted and turned about its centre, along the camera's axes; the last three numbers go to `slack`."""
        pose = self.camera_from_circle.copy()
        pose[:3, 3] += change[:3]
        pose[:3, :3] = Rotation.from_rotvec(change[3:6]).as_matrix() @ pose[:3, :3]
        return Circle(pose, self.radius, self.slack + change[6:])


@dataclass(frozen=True, eq=False)
class Readings:
    """N places of one view, each of which says where a point of the circle is along one direction."""

    view: View
    angles: Array
    pixels: Array
    directions: Array
    deviations: Array
    """Of each one's own error, in pixels."""
    end: int = 0
    """-1 if they are of the wire's start, 1 if of its other end, and 0 if they are read across it."""

    def misses(self, circle: Circle) -> Array:
        """In pixels."""
        foretold = circle.pixels(self.view, self.angles + self.end * circle.slack[LENGTH])
        return np.asarray(((self.pixels - foretold) * self.directions).sum(axis=1))

    def slopes(self, circle: Circle) -> Array:
        """N x 9: the pixels by which the circle moves along each direction, for each number of `Circle.changed`."""
        points = circle.points(self.angles)
        by_shift = np.einsum("ni,nij->nj", self.directions, self.view.slopes(points))
        arms = points - circle.camera_from_circle[:3, 3]
        by_turn = np.cross(arms, by_shift)
        by_size = (arms * by_shift).sum(axis=1)
        by_length = self.end * by_turn @ circle.camera_from_circle[:3, 2]
        return np.column_stack([by_shift, by_turn, by_size, self.view.side * self.directions[:, 1], by_length])


def across(ways: Array) -> Array:
    """Unit vectors at right angles to directions in a picture."""
    lengths = np.maximum(np.hypot(ways[..., :1], ways[..., 1:]), 1e-9)
    return np.asarray(ways[..., ::-1] * (-1, 1) / lengths)

"""The suture needle, and the four-parameter grasp model of Lu et al.

The needle is an arc in its own xy plane, centred on the origin, from the thread end at angle 0 to the point.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.tasks.needle.driver import FINGER_LENGTH

SEGMENTS = 16
"""Straight pieces that stand for the arc. On a half circle of 12 mm they stray from it by 0.06 mm."""

LEAST_DEPTH = 0.001
"""A grasp is secure if the wire is at least this many metres behind the tips."""
MOST_DEPTH = 0.007
"""The farthest behind the tips that a secure grasp has the wire, in metres."""
LEAST_OVERHANG = 0.0003
"""The metres of wire that must stick out past the middle of the jaws in a secure grasp."""

PINCH = np.array([0.0, 0.0, FINGER_LENGTH - 0.003])
"""Where jaws usually hold the wire, in their own frame."""


class Crossing(NamedTuple):
    """Where the needle's circle passes through the middle of a pair of jaws."""

    angle: float
    point: Array
    """In the jaws' frame, where x is 0."""
    overhang: float
    """Along the arc to its nearer end; negative beyond the end."""

    @property
    def depth(self) -> float:
        """How far the wire is behind the tips, in metres."""
        return FINGER_LENGTH - float(self.point[2])

    def is_secure(self, spare: float = 0.0) -> bool:
        """Whether closed jaws would keep the wire, with `spare` metres more than the least depth and overhang."""
        return LEAST_DEPTH + spare <= self.depth <= MOST_DEPTH and self.overhang >= LEAST_OVERHANG + spare


@dataclass(frozen=True)
class NeedleShape:
    """An arc of round wire. Its radii are in metres, and `arc` is in radians."""

    radius: float
    arc: float
    wire_radius: float

    def points(self, angles: Array) -> Array:
        """N x 3 places on the wire's axis, in the needle's frame, for N angles from the thread end."""
        return np.asarray(self.radius * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))]))

    @cached_property
    def capsules(self) -> Array:
        """The wire as `SEGMENTS` straight pieces, in the needle's frame, for collision checks."""
        points = self.points(np.linspace(0, self.arc, SEGMENTS + 1))
        return np.hstack([points[:-1], points[1:], np.full((SEGMENTS, 2), self.wire_radius)])

    def placed(self, frame_from_needle: Pose) -> Array:
        """Its capsules in another frame."""
        capsules = self.capsules.copy()
        capsules[:, :6] = apply(frame_from_needle, self.capsules[:, :6].reshape(-1, 3)).reshape(-1, 6)
        return capsules

    def either_way(self, frame_from_needle: Pose) -> tuple[Pose, Pose]:
        """A pose, and the one with its ends swapped, which looks the same."""
        return frame_from_needle, frame_from_needle @ rotation(2, self.arc) @ rotation(0, math.pi)

    def sector(self, angle: float) -> int:
        """0, 1 or 2. Two arms never hold the same third of the arc."""
        return min(2, max(0, int(3 * angle / self.arc)))

    def grip(self, depth: float, tilt: float, turn: float, angle: float) -> Pose:
        """`jaws_from_needle` for a depth behind the tips, a tilt about the jaws' y axis, a turn about the wire and an
        angle along the arc. With no tilt or turn the wire runs along -x, and the jaws point against the needle's z."""
        needle_from_point = rotation(2, angle) @ translation((self.radius, 0, 0)) @ rotation(2, -math.pi / 2)
        jaws_from_point = translation((0, 0, FINGER_LENGTH - depth)) @ rotation(1, tilt) @ rotation(0, turn)
        return jaws_from_point @ inverse(needle_from_point @ rotation(0, math.pi))

    def crossing(self, jaws_from_needle: Pose) -> Crossing | None:
        """The one nearest to where jaws usually pinch; None if the circle misses their middle plane."""
        # The circle's x in the jaws' frame is a cos(angle) + b sin(angle) + its centre's x, which must come to 0.
        a, b = self.radius * jaws_from_needle[0, :2]
        size = math.hypot(a, b)
        if size <= abs(jaws_from_needle[0, 3]):
            return None
        angles = math.atan2(b, a) + np.array([1, -1]) * math.acos(-jaws_from_needle[0, 3] / size)
        points = apply(jaws_from_needle, self.points(angles))
        nearest = int(np.linalg.norm(points - PINCH, axis=1).argmin())
        from_middle = math.remainder(angles[nearest] - self.arc / 2, 2 * math.pi)
        overhang = (self.arc / 2 - abs(from_middle)) * self.radius
        return Crossing(self.arc / 2 + from_middle, points[nearest], overhang)

    def slipped(self, jaws_from_needle: Pose, at: float, axis: int, angle: float) -> Pose:
        """Turned about the radial (0), tangential (1) or vertical (2) axis through its point at the angle `at`."""
        needle_from_point = rotation(2, at) @ translation((self.radius, 0, 0))
        return jaws_from_needle @ needle_from_point @ rotation(axis, angle) @ inverse(needle_from_point)


def grip_error(jaws_from_needle: Pose, wanted: Pose, shape: NeedleShape) -> float:
    """How far the point of the needle that should be in the jaws is from its place there."""
    crossing = shape.crossing(wanted)
    point = shape.points(np.array([crossing.angle if crossing else 0.0]))[0]
    return math.dist(apply(jaws_from_needle, point), apply(wanted, point))

"""The FLS block: a rounded triangular prism with a bore.

Its frame is at the centre of its underside, with z up the bore and x towards a corner.
"""

import math
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import apply, translation

SYMMETRY = 2 * math.pi / 3
"""A block looks the same after this turn about its bore."""


@dataclass(frozen=True)
class BlockShape:
    """`side` and `corner` are distances from the centre."""

    side: float
    corner: float
    height: float
    bore_radius: float

    @property
    def fillet(self) -> float:
        """The radius of the corners' rounding."""
        return 2 * self.side - self.corner

    @property
    def radius(self) -> float:
        """Of a ball around its middle that holds it."""
        return math.hypot(self.corner, self.height / 2)

    def flipped(self, frame_from_block: Pose) -> Pose:
        """The other pose that fills the same space, with top and underside swapped."""
        return frame_from_block @ translation((0, 0, self.height)) @ np.diag([1.0, -1.0, -1.0, 1.0])

    def upright(self, frame_from_block: Pose, up: Array) -> Pose:
        """Of those two poses, the one whose top is more towards `up`."""
        return frame_from_block if frame_from_block[:3, 2] @ up >= 0 else self.flipped(frame_from_block)

    def lowest(self, frame_from_block: Pose) -> float:
        """The least z of any part of it."""
        row = frame_from_block[2]
        across = float((self.fillet_centres() @ row[:2]).min()) - self.fillet * math.hypot(row[0], row[1])
        return float(row[3] + across + min(row[2], 0.0) * self.height)

    def fillet_centres(self) -> Array:
        """3 x 2: the outline is everything within `fillet` of the triangle that these span."""
        angles = np.arange(3) * SYMMETRY
        return np.asarray((self.corner - self.fillet) * np.column_stack([np.cos(angles), np.sin(angles)]))

    def around(self, frame_from_block: Pose) -> Array:
        """One capsule that holds the whole block."""
        return self._axis(frame_from_block, 0.0, self.corner)

    def inside(self, frame_from_block: Pose) -> Array:
        """One capsule that the block's outside holds."""
        return self._axis(frame_from_block, min(self.side, self.height / 2), min(self.side, self.height / 2))

    def _axis(self, pose: Pose, inset: float, radius: float) -> Array:
        ends = apply(pose, np.array([[0, 0, inset], [0, 0, self.height - inset]]))
        return np.array([[*ends.ravel(), radius, radius]])

    def outline(self, steps_per_corner: int) -> Array:
        """N x 2 points of the outside wall, anticlockwise, with each corner's arc in so many steps."""
        arc = np.linspace(-SYMMETRY / 2, SYMMETRY / 2, steps_per_corner + 1)
        return np.vstack(
            [
                centre + self.fillet * np.column_stack([np.cos(arc + k * SYMMETRY), np.sin(arc + k * SYMMETRY)])
                for k, centre in enumerate(self.fillet_centres())
            ]
        )

    def rings(self, steps_per_corner: int, steps_per_side: int) -> tuple[Array, Array]:
        """Matching N x 2 points on the outside wall and on the bore. Neighbouring pairs bound a convex wedge."""
        corners = self.outline(steps_per_corner).reshape(3, -1, 2)
        parts = []
        for k in range(3):
            side = np.linspace(corners[k, -1], corners[(k + 1) % 3, 0], steps_per_side + 1)
            parts += [corners[k], side[1:-1]]
        outer = np.vstack(parts)
        return outer, self.bore_radius * outer / np.linalg.norm(outer, axis=1, keepdims=True)

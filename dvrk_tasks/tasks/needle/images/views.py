"""The part of each picture that holds a region, as two ideal, parallel lenses would see it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.extras import require
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Picture

_WIDEST_WIRE = 8.0
"""Pixels. A sharper picture is shrunk to this."""
_LARGEST = 1600
"""Pixels each way."""
_NEAREST = 0.01
"""Metres before the lens."""
_RIM = 8.0
"""Pixels of the picture's edge that are not used."""


@dataclass(frozen=True, eq=False)
class View:
    """Points are in the camera's optical frame. A point has the same row in both views of a pair."""

    side: int
    """0 for the left view, and 1 for the right."""
    pixels: NDArray[np.float32]
    eye: Array
    axes: Array
    """Its columns are the directions of a row, of a column and of the line of sight."""
    focal: float
    principal: Array
    source: Picture

    def depths(self, points: Points) -> Array:
        """Along the line of sight."""
        return np.asarray(np.maximum((points - self.eye) @ self.axes[:, 2], _NEAREST))

    def project(self, points: Points) -> Array:
        """The column and row of points of any shape."""
        return np.asarray(
            self.focal * (points - self.eye) @ self.axes[:, :2] / self.depths(points)[..., None] + self.principal
        )

    def slopes(self, points: Points) -> Array:
        """N x 2 x 3: the pixels that each point moves for a metre along each axis."""
        aside = self.project(points) - self.principal
        return np.asarray(
            (self.focal * self.axes.T[:2] - aside[..., None] * self.axes[:, 2]) / self.depths(points)[:, None, None]
        )

    def rays(self, pixels: Array) -> Points:
        """From the eye through each pixel, to a depth of one metre."""
        return np.asarray((pixels - self.principal) / self.focal @ self.axes.T[:2] + self.axes[:, 2])

    def contains(self, points: Points) -> NDArray[np.bool_]:
        """Which points are well within the picture that the camera took."""
        lens = self.source.lens
        return lens.contains(lens.project(points), _RIM)


def rectified(pictures: Sequence[Picture], region: Region, wire_radius: float) -> list[View]:
    """Of a pair."""
    cv2 = require("cv2", "stereo")
    left, right = (picture.lens for picture in pictures)
    sideways = (right.eye - left.eye) / math.dist(right.eye, left.eye)
    down = np.cross((0, 0, 1), sideways)
    down /= np.linalg.norm(down)
    axes = np.column_stack([sideways, down, np.cross(sideways, down)])
    views = []
    for side, picture in enumerate(pictures):
        lens = picture.lens
        centre = (region.centre - lens.eye) @ axes
        depth = max(centre[2], _NEAREST)
        focal = min(left.focal[0], _WIDEST_WIRE * depth / (2 * wire_radius))
        reach = focal * region.radius * math.hypot(1, *centre[:2] / depth) / depth
        size = min(math.ceil(2 * (reach + _RIM)), _LARGEST)
        principal = size / 2 - focal * centre[:2] / depth
        turn = (lens.lens_from_camera[:3, :3] @ axes).T
        ideal = _matrix((focal, focal), principal)
        maps = cv2.initUndistortRectifyMap(
            _matrix(lens.focal, lens.principal), lens.distortion, turn, ideal, (size, size), cv2.CV_32FC1
        )
        source = picture.pixels
        if (shrink := lens.focal[0] / focal) > math.sqrt(2):
            source = cv2.GaussianBlur(source, (0, 0), shrink / 2)
        pixels = cv2.remap(source, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        views.append(View(side, pixels.astype(np.float32), lens.eye, axes, focal, principal, picture))
    return views


def _matrix(focal: Sequence[float], principal: Sequence[float] | Array) -> Array:
    return np.array([[focal[0], 0.0, principal[0]], [0.0, focal[1], principal[1]], [0.0, 0.0, 1.0]])

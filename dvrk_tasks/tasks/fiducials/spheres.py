"""Finding one tool's fiducials in a coloured cloud (Hwang et al., section IV-A), and learning their colours."""

import math
from itertools import permutations

import numpy as np

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.robot.devices import DepthCamera, Region
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.fiducials.colours import Palette, Tints
from dvrk_tasks.tasks.fiducials.settings import FiducialCell
from dvrk_tasks.tasks.fiducials.sphere_fit import spheres_among

_ARM_ERROR = 0.005
"""How far a sphere on the shaft may be from where the encoders put it."""
_WRIST_ERROR = 0.3
"""In radians, for worn cables. It adds to that for a sphere on the jaws."""
_ERROR_CHANGE = 0.35
"""The share of those errors by which they can change from one sample to the next."""
_LEAST_ON_SURFACE = 0.0006
_POINTS_NEAR_ONE = 1500
_POINTS_IN_AN_IMAGE = 60_000
_NO_PLACE = np.full(3, np.nan)


class SphereFinder:
    """It takes and gives places in the world frame. Each call takes a fresh image."""

    def __init__(self, cell: FiducialCell, camera: DepthCamera) -> None:
        self._camera = camera
        self._world_from_camera = cell.world_from_camera
        self._balls = cell.fiducials.balls
        self._on_surface = max(_LEAST_ON_SURFACE, 2 * cell.camera.noise)
        levers = [math.hypot(*ball.centre) if ball.link == "jaws" else 0.0 for ball in self._balls]
        self._strays = _ARM_ERROR + _WRIST_ERROR * np.array(levers)
        self.palette = Palette([ball.colour for ball in self._balls])

    def near(self, expected: Points, doubt: float = 0.0) -> Points:
        """Each sphere's centre, or NaN if it is hidden. `doubt` is how far out the arm's base may put them."""
        return self._within(expected, self._strays + doubt)

    def following(self, expected: Points, last_errors: Points) -> Points:
        """Like `near`, after a short move. A sphere whose last error is known needs only a small search."""
        is_known = np.isfinite(last_errors[:, 0])
        return self._within(expected + np.nan_to_num(last_errors), self._strays * np.where(is_known, _ERROR_CHANGE, 1))

    def candidates(self, middle: Array, reach: float) -> list[Points]:
        """For each sphere, the centres of all that look like it, within a reach of some place."""
        points, tints = self._capture([Region(apply(inverse(self._world_from_camera), middle), reach)])
        found = []
        for ball, paint in zip(self._balls, self.palette.paints, strict=True):
            centres = spheres_among(points[paint.covers(tints)], ball.radius, self._on_surface, _POINTS_IN_AN_IMAGE)
            found.append(apply(self._world_from_camera, np.reshape(centres, (-1, 3))))
        return found

    def _within(self, expected: Points, strays: Array) -> Points:
        expected = apply(inverse(self._world_from_camera), expected)
        regions = [Region(*each) for each in zip(expected, strays + [b.radius for b in self._balls], strict=True)]
        points, tints = self._capture(regions)
        centres = np.full(expected.shape, np.nan)
        for index, (ball, region) in enumerate(zip(self._balls, regions, strict=True)):
            own = points[self.palette.paints[index].covers(tints)]
            own = own[_distances(own, region.centre) < region.radius]
            found = spheres_among(own, ball.radius, self._on_surface, _POINTS_NEAR_ONE)
            centres[index] = min(found, key=lambda centre: math.dist(centre, region.centre), default=_NO_PLACE)
        self._drop_doubles(centres, expected)
        for index in np.flatnonzero(np.isfinite(centres[:, 0])).tolist():
            if self.palette.is_learning(index):
                heights = _distances(points, centres[index]) - self._balls[index].radius
                self.palette.learn(index, tints[np.abs(heights) < self._on_surface])
        return apply(self._world_from_camera, centres)

    def _capture(self, regions: list[Region]) -> tuple[Points, Tints]:
        points, colours = self._camera.capture_coloured(regions)
        tints = Tints.of(colours)
        coloured = np.flatnonzero(tints.is_coloured)
        return points[coloured], tints[coloured]

    def _drop_doubles(self, centres: Points, expected: Points) -> None:
        """Where two that look alike have claimed one sphere, it is the one's that was expected nearer."""
        misses = np.linalg.norm(centres - expected, axis=1)
        for first, second in permutations(range(len(centres)), 2):
            is_same = math.dist(centres[first], centres[second]) < self._balls[first].radius
            if is_same and misses[first] >= misses[second]:
                centres[first] = np.nan


def _distances(points: Points, place: Array) -> Array:
    offsets = points - place
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))

"""What one whole image says about a cell, for either kind of camera."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.images import Image, take_image
from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import thinned
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.tasks.registration.base_fit import RangeErrors
from dvrk_tasks.tasks.registration.board_outline import find_board
from dvrk_tasks.tasks.registration.board_rims import find_board_in_pair
from dvrk_tasks.tasks.registration.known_space import KnownSpace
from dvrk_tasks.tasks.registration.landmarks import Landmarks, PaintedRing, PaintedRingInPair
from dvrk_tasks.tasks.registration.seen_space import SeenSpace, without_balls
from dvrk_tasks.tasks.registration.sighted_arm import SightedArm
from dvrk_tasks.tasks.registration.sighted_in_pair import SightedInPair

_WHOLE_IMAGE = Region(np.zeros(3), 1.0)
"""A ball around the camera itself, which every ray passes through."""
_CLOUD_POINTS = 150_000
_FEWEST_POINTS = 1000
_SHADOW = 0.025
"""How far beside a tool its shadow may fall, as the camera sees it."""
_BALLS_A_REGION = 5
_DISPARITY_NOISE = 0.3
"""Pixels by which two lenses disagree about the centre of a ring."""
_DISPARITY_BIAS = 0.3
"""The same, for what is alike at every look: the error of their calibration."""


class Space(Protocol):
    """Where a tool may go. Balls are rows of a centre in the world frame and a radius, nested in any shape."""

    def gaps(self, balls: Array) -> Array:
        """From each ball to the nearest place that may not be free."""

    def in_image(self, balls: Array) -> NDArray[np.bool_]:
        """For each ball, whether its centre is."""


class Overview(Protocol):
    """In its world frame, the board is at the pose that the cell gives."""

    world_from_camera: Pose
    landmarks: Landmarks
    found: Points
    """All that could be a landmark, in the optical frame."""
    image: Image

    def sighted_arm(self, arm: str) -> SightedArm:
        """With no looks yet."""

    def space(self, tools_at_first: Array, tools_now: Array) -> Space:
        """The tools are balls: where they were in the image, and where they are parked."""


class CloudOverview:
    """From a depth camera, which sees what is free."""

    def __init__(self, context: Context, image: Image) -> None:
        if len(image.points) < _FEWEST_POINTS:
            raise ActionError("no_image", "The camera's image is all but blank.")
        cell: Cell = context.cell
        cloud = thinned(image.points, _CLOUD_POINTS)
        self.world_from_camera = cell.board.pose.matrix @ inverse(find_board(cell, cloud))
        self.landmarks: Landmarks = PaintedRing(cell)
        self.found = self.landmarks.find(image)
        self.image = image
        self._context = context
        self._cloud = apply(self.world_from_camera, cloud)

    def sighted_arm(self, arm: str) -> SightedArm:
        """With no looks yet."""
        cell: Cell = self._context.cell
        return SightedArm(cell.arms[arm], self.landmarks, self.world_from_camera, cell.camera.noise)

    def space(self, tools_at_first: Array, tools_now: Array) -> Space:
        """The tools hid and shaded a part of the first image. Now that they are parked, that is taken again."""
        centres = apply(inverse(self.world_from_camera), tools_at_first[:, :3])
        regions = [*map(Region, centres, (tools_at_first[:, 3] + _SHADOW).tolist())][::_BALLS_A_REGION]
        uncovered = apply(self.world_from_camera, thinned(take_image(self._context, regions).points, _CLOUD_POINTS))
        clouds = without_balls(self._cloud, tools_at_first), without_balls(uncovered, tools_now)
        return SeenSpace(np.vstack(clouds), self.world_from_camera, self._context.cell.board.pose.matrix)


class PairOverview:
    """From a stereo pair, which must take the cell's word for what is free."""

    def __init__(self, cell: Cell, image: Image) -> None:
        self.world_from_camera = cell.board.pose.matrix @ inverse(find_board_in_pair(cell, image.pictures))
        left, right = (picture.lens for picture in image.pictures)
        self.landmarks: Landmarks = PaintedRingInPair(cell, self.world_from_camera, right.eye)
        self.found = self.landmarks.find(image)
        if len(self.found) < len(cell.arms.names):
            cause = (
                f"Both pictures must show each tool's ring, but they share {len(self.found)} of {len(cell.arms.names)}."
            )
            advice = "Leave each tool well in view of both lenses, and check the colours and the light."
            raise ActionError("no_landmarks", f"{cause} {advice}")

        per_pixel = 1 / (left.focal[0] * float(np.linalg.norm(right.eye)))
        self._range_errors = RangeErrors(_DISPARITY_NOISE * per_pixel, _DISPARITY_BIAS * per_pixel)
        self._space = KnownSpace(cell, (left, right), self.world_from_camera)
        self._cell = cell
        self.image = image

    def sighted_arm(self, arm: str) -> SightedArm:
        """With no looks yet."""
        return SightedInPair(self._cell, arm, self.landmarks, self.world_from_camera, self._range_errors)

    def space(self, tools_at_first: Array, tools_now: Array) -> Space:
        """It does not depend on what the tools hid."""
        return self._space


def take_overview(context: Context) -> Overview:
    """Raises ActionError if it is blank, or does not show enough."""
    image = take_image(context, [_WHOLE_IMAGE])
    return PairOverview(context.cell, image) if image.pictures else CloudOverview(context, image)

"""The stereo camera as the needle's tracker."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.robot.devices import Region, StereoCamera
from dvrk_tasks.robot.transforms import angle_between, apply, inverse
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.scene.world import World, WorldKeeper
from dvrk_tasks.tasks.needle.images.pose import PairFit, find_needle, is_in_plain_view
from dvrk_tasks.tasks.needle.images.whereabouts import RowError, Whereabouts
from dvrk_tasks.tasks.needle.perception.readings import Consensus
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.shape import PINCH, NeedleShape

_VIEW_MARGIN = 0.005
"""Metres that are searched beyond where the needle can be."""
_PINCH_REACH = 0.005
"""Metres from the usual pinch within which a held wire passes, if the arm is exactly where it is believed to be."""
_DEVIATIONS = 3
_NO_NEWS = np.diag(np.repeat([1.0, 10.0], 3) ** 2)
"""The covariance of a look that shows nothing."""
_MOST_SLIP = 0.75
"""Radians, in the jaws, between two looks."""
_BEYOND_DOUBT = 0.92
"""Of a fit's agreement."""
_SAME_VIEW = 0.08
"""Radians that the needle may have turned."""
_BY_PLACE = 3.0
"""In telling the ends apart, a radian along the arc counts for so many of the needle's turn."""


@dataclass(frozen=True, eq=False)
class StereoLook:
    """What one pair says of the needle."""

    seen: Consensus
    fit: PairFit | None
    """None if the needle is hidden, and is only taken to be where its holder had it."""
    is_first: bool
    """Whether no earlier look leads to this grip."""


class StereoTracker:
    """While the same arm holds on, a needle that is hidden or edge-on keeps the grip in which it was last seen."""

    def __init__(self, cell: NeedleCell, keeper: WorldKeeper, camera: StereoCamera) -> None:
        self._cell = cell
        self._keeper = keeper
        self._camera = camera
        self._seen_in = ""
        self._rows = RowError()
        self._view: Pose | None = None
        self._looks_at_view = 0

    def look(self) -> StereoLook:
        """From a fresh pair. Raises ActionError: "not_tracked" or "no_image"."""
        shape = self._cell.needle.shape
        camera = self._cell.world_from_camera
        pictures = self._camera.capture_pair([whereabouts(self._cell, self._keeper.world()).region])
        if not all(picture.pixels.any() for picture in pictures):
            raise ActionError("not_tracked", "The camera's picture is blank.")
        world = self._keeper.world()
        where = replace(whereabouts(self._cell, world), rows=self._rows)
        holder = world.grips[0].arm if world.grips else ""
        try:
            fit = find_needle(shape, pictures, where)
            self._refuse_a_leap(fit, where)
        except ActionError:
            if where.guess is None or holder != self._seen_in or is_in_plain_view(shape, pictures, where):
                raise
            return StereoLook(Consensus(camera @ where.guess, _NO_NEWS, 0), None, False)
        is_first = not self._seen_in
        if holder != self._seen_in:
            self._view = None
        self._seen_in = holder
        self._rows = fit.rows
        axes = np.kron(np.eye(2), camera[:3, :3])
        pose = self._right_way_round(world, camera @ fit.camera_from_needle)
        covariance = self._repeats(pose) ** 2 * axes @ fit.covariance @ axes.T
        return StereoLook(Consensus(pose, covariance, 1), fit, is_first)

    def _refuse_a_leap(self, fit: PairFit, where: Whereabouts) -> None:
        """A needle that has been seen in some jaws turns only so far in them, unless the pictures leave no doubt."""
        if where.guess is None or not self._seen_in or fit.agreement >= _BEYOND_DOUBT:
            return
        either_way = self._cell.needle.shape.either_way(fit.camera_from_needle)
        if min(angle_between(pose, where.guess) for pose in either_way) > _MOST_SLIP:
            raise ActionError("not_tracked", "What may be the needle is far from how the jaws should hold it.")

    def _repeats(self, pose: Pose) -> int:
        """How many looks in a row have had this view. They share one error, so each counts for less than the last."""
        is_same = self._view is not None and angle_between(pose, self._view) < _SAME_VIEW
        self._looks_at_view = self._looks_at_view + 1 if is_same else 1
        self._view = pose
        return self._looks_at_view

    def _right_way_round(self, world: World, pose: Pose) -> Pose:
        """Its ends look alike, so they are taken to be as near as can be to where they were believed."""
        cell = corrected(self._cell, world)
        shape = self._cell.needle.shape
        options = shape.either_way(pose)
        if not world.grips:
            last = world.body(NAME)
            return min(options, key=lambda option: angle_between(option, last.world_from_body)) if last else pose
        grip = world.grips[0]
        jaws_from_world = inverse(world_from_jaws(cell.arms[grip.arm], world.arm(grip.arm).measured))
        return min(options, key=lambda option: _unlikeness(shape, jaws_from_world @ option, grip.jaws_from_object))


def whereabouts(cell: NeedleCell, world: World) -> Whereabouts:
    """Within reach of the jaws that hold it, or else anywhere on the board."""
    arms = corrected(cell, world).arms
    camera_from_world = inverse(cell.world_from_camera)
    tools = [tool_capsules(arms[arm.name], arm.measured) for arm in world.arms]
    capsules = _moved(camera_from_world, np.vstack([*tools, obstacles_of(cell).capsules]))
    if not world.grips:
        board = camera_from_world @ cell.board.pose.matrix
        reach = math.hypot(*cell.board.size[:2]) / 2 + _VIEW_MARGIN
        return Whereabouts(Region(board[:3, 3], reach), capsules, camera_from_support=board)
    grip = world.grips[0]
    correction = world.correction(grip.arm)
    doubt = correction.tip_error if correction else cell.motion.tip_error
    pinch = apply(camera_from_world @ world_from_jaws(arms[grip.arm], world.arm(grip.arm).measured), PINCH)
    region = Region(pinch, 2 * cell.needle.radius + _VIEW_MARGIN + _DEVIATIONS * doubt)
    guess = camera_from_world @ held_pose(corrected(cell, world), world, grip)
    return Whereabouts(region, capsules, Region(pinch, _PINCH_REACH + _DEVIATIONS * doubt), guess=guess, doubt=doubt)


def _moved(a_from_b: Pose, capsules: Array) -> Array:
    return np.hstack([apply(a_from_b, capsules[:, :3]), apply(a_from_b, capsules[:, 3:6]), capsules[:, 6:]])


def _unlikeness(shape: NeedleShape, grip: Pose, believed: Pose) -> float:
    """A needle turns in the jaws more easily than it slides through them."""
    first, second = shape.crossing(grip), shape.crossing(believed)
    slide = abs(first.angle - second.angle) if first and second else 0.0
    return angle_between(grip, believed) + _BY_PLACE * slide

"""Answers TrackNeedle."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import Body, Sighting, World
from dvrk_tasks.tasks.needle.goal import is_goal_grasp
from dvrk_tasks.tasks.needle.perception.depth_tracker import DepthTracker
from dvrk_tasks.tasks.needle.perception.fusion import Holder, NeedleFilter
from dvrk_tasks.tasks.needle.perception.grip_state import WORLD
from dvrk_tasks.tasks.needle.perception.readings import Consensus, consensuses
from dvrk_tasks.tasks.needle.perception.stereo_tracker import StereoLook, StereoTracker
from dvrk_tasks.tasks.needle.perception.witnesses import agreed_shift, arms_shifts
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleEstimate
from dvrk_tasks.tasks.needle.tracking import TrackNeedleGoal, TrackNeedleResult

_MOST_READINGS = 300
_SPARE = 0.0002
"""Of depth and overhang, for what the estimate may be off by."""
_MARKS_AGAINST_WIRE = 0.00025
"""A pair places a tool's marks and the wire with biases that differ by about this much, in every view."""
_SURE = (0.0007, 0.035)
"""A grip's deviations, in metres and radians, that leave the needle's far end within a millimetre."""


class Tracking:
    """It keeps the filter from one goal to the next."""

    def __init__(self, context: Context) -> None:
        cell: NeedleCell = context.cell
        self._cell = cell
        self._keeper = context.keeper
        self._tracker = context.tracker
        if cell.needle_finder == "depth":
            self._tracker = DepthTracker(cell, context.keeper, context.camera)
        start = cell.needle.start
        shape = cell.needle.shape
        self._filter = NeedleFilter(shape, start.grasp.grip(shape) if start else None)
        self._stereo = None
        if cell.needle_finder == "stereo":
            self._stereo = StereoTracker(cell, context.keeper, context.stereo)
            self._filter = NeedleFilter(shape, None, sees_the_wire=True)

    def __call__(self, goal: TrackNeedleGoal) -> TrackNeedleResult:
        """Read the needle's pose, put it into the belief, and judge the grasp of the arm that took it last."""
        if not self._cell.has(NAME) or not 1 <= goal.readings <= _MOST_READINGS:
            raise ActionError("bad_goal", f"Tracking needs scene=needle, and 1 to {_MOST_READINGS} readings.")
        look, readings = self._read(goal.readings)
        world = self._keeper.world()
        cell = corrected(self._cell, world)
        jaws = {grip.arm: world_from_jaws(cell.arms[grip.arm], world.arm(grip.arm).measured) for grip in world.grips}
        fuses = goal.fuse and not isinstance(self._tracker, DepthTracker)
        pose = readings[-1]
        if fuses:
            groups = [look.seen] if look else consensuses(readings, goal.readings)
            pose = self._fused(cell, _as_first_seen(world, jaws, look), jaws, groups)
        grips = tuple(replace(grip, jaws_from_object=inverse(jaws[grip.arm]) @ pose) for grip in world.grips)
        self._keeper.observe(Sighting((Body(NAME, NAME, pose),), grips=grips))
        if not grips:
            return TrackNeedleResult(NeedleEstimate(pose, "", np.eye(4), False), False)
        holder = grips[-1].arm
        grip = grips[-1].jaws_from_object
        doubt = (0.0, 0.0)
        if fuses and len(grips) == 1:
            grip = self._filter.best.grip
            doubt = self._filter.doubt()
        crossing = cell.needle.shape.crossing(grip)
        secure = crossing is not None and bool(crossing.is_secure(_SPARE))
        estimate = NeedleEstimate(pose, holder, grip, secure)
        depth_fit = self._tracker.fit if isinstance(self._tracker, DepthTracker) else None
        if fit := look.fit if look else depth_fit:
            estimate = replace(estimate, rmse=fit.rmse, coverage=fit.coverage)
        unsure = False
        if look:
            unsure = bool(np.greater(doubt, _SURE).any())
            doubt = (math.hypot(doubt[0], _MARKS_AGAINST_WIRE), doubt[1])
        return TrackNeedleResult(estimate, is_goal_grasp(cell, holder, grip, doubt), unsure)

    def as_the_camera_has_it(self, pose: Pose) -> Pose:
        """A pose of the cell's world."""
        by_arms = arms_shifts(self._cell, self._keeper.world(), pose[:3, 3])
        by_tracker = -self._filter.best.errors[WORLD][:3] if self._cell.needle_finder == "pose" else None
        return translation(agreed_shift(by_arms, by_tracker)) @ pose

    def _fused(self, cell: NeedleCell, world: World, jaws: Mapping[str, Pose], groups: list[Consensus]) -> Pose:
        """`world_from_needle`, by the filter."""
        if not groups:
            raise ActionError("no_needle", "Too few of the tracker's readings agree on a needle at rest.")
        if not world.grips:
            return self._filter.loose(groups[0])
        grip = world.grips[0]
        correction = world.correction(grip.arm)
        wrist_is_seen = correction is not None and correction.passing.any()
        tip_error = cell.sight.accuracy if wrist_is_seen else cell.motion.tip_error
        self._filter.update(Holder(grip.arm, jaws[grip.arm], grip.jaws_from_object, tip_error), groups)
        return jaws[grip.arm] @ self._filter.best.apparent_grip

    def _read(self, count: int) -> tuple[StereoLook | None, list[Pose]]:
        try:
            look = self._stereo.look() if self._stereo else None
            return look, [look.seen.world_from_needle] if look else self._tracker.read(NAME, count)
        except ActionError as error:
            raise ActionError("no_needle" if error.code == "not_tracked" else error.code, error.message) from None


def _as_first_seen(world: World, jaws: Mapping[str, Pose], look: StereoLook | None) -> World:
    """With a stereo camera the filter starts from the first grip that is seen, however unlike it is to the one told."""
    if look is None or not look.is_first or not world.grips:
        return world
    grip = world.grips[0]
    seen = replace(grip, jaws_from_object=inverse(jaws[grip.arm]) @ look.seen.world_from_needle)
    return replace(world, grips=(seen, *world.grips[1:]))

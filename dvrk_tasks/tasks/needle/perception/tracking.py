"""Answers TrackNeedle."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import Body, Sighting
from dvrk_tasks.tasks.needle.perception.depth_tracker import DepthTracker
from dvrk_tasks.tasks.needle.perception.fusion import Holder, NeedleFilter
from dvrk_tasks.tasks.needle.perception.readings import consensuses
from dvrk_tasks.tasks.needle.planning.plan import is_goal_grasp
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleEstimate
from dvrk_tasks.tasks.needle.tracking import TrackNeedleGoal, TrackNeedleResult

_MOST_READINGS = 300
_SPARE = 0.0002
"""Of depth and overhang, for what the estimate may be off by."""


class Tracking:
    """It keeps the filter from one goal to the next."""

    def __init__(self, context: Context) -> None:
        cell: NeedleCell = context.cell
        self._cell = cell
        self._keeper = context.keeper
        self._tracker = context.tracker
        if cell.needle.tracker == "depth":
            self._tracker = DepthTracker(cell, context.keeper, context.camera)
        start = cell.needle.start
        shape = cell.needle.shape
        self._filter = NeedleFilter(shape, start.grasp.grip(shape) if start else None)

    def __call__(self, goal: TrackNeedleGoal) -> TrackNeedleResult:
        """Read the needle's pose, put it into the belief, and judge the grasp of the arm that took it last."""
        cell = self._cell
        if not cell.has(NAME) or not 1 <= goal.readings <= _MOST_READINGS:
            raise ActionError("bad_goal", f"Tracking needs scene=needle, and 1 to {_MOST_READINGS} readings.")
        readings = self._read(goal.readings)
        world = self._keeper.world()
        jaws = {grip.arm: world_from_jaws(cell.arms[grip.arm], world.arm(grip.arm).measured) for grip in world.grips}
        fused = None
        if not goal.fuse or isinstance(self._tracker, DepthTracker):
            pose = readings[-1]
        elif not (groups := consensuses(readings, goal.readings)):
            raise ActionError("no_needle", "Too few of the tracker's readings agree on a needle at rest.")
        elif world.grips:
            first = world.grips[0]
            self._filter.update(
                Holder(first.arm, jaws[first.arm], first.jaws_from_object, cell.motion.tip_error), groups
            )
            fused = self._filter.best.grip
            pose = jaws[first.arm] @ self._filter.best.apparent_grip
        else:
            pose = self._filter.loose(groups[0])
        grips = tuple(replace(grip, jaws_from_object=inverse(jaws[grip.arm]) @ pose) for grip in world.grips)
        self._keeper.observe(Sighting((Body(NAME, NAME, pose),), grips=grips))
        if not grips:
            return TrackNeedleResult(NeedleEstimate(pose, "", np.eye(4), False), False)
        holder = grips[-1].arm
        grip = grips[-1].jaws_from_object
        if fused is not None and len(grips) == 1:
            grip = fused
        crossing = cell.needle.shape.crossing(grip)
        secure = crossing is not None and bool(crossing.is_secure(_SPARE))
        estimate = NeedleEstimate(pose, holder, grip, secure)
        if isinstance(self._tracker, DepthTracker) and (fit := self._tracker.fit):
            estimate = replace(estimate, rmse=fit.rmse, coverage=fit.coverage)
        return TrackNeedleResult(estimate, is_goal_grasp(cell, holder, grip))

    def _read(self, count: int) -> list[Pose]:
        try:
            return self._tracker.read(NAME, count)
        except ActionError as error:
            raise ActionError("no_needle" if error.code == "not_tracked" else error.code, error.message) from None

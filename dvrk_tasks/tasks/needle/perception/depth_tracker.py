"""The depth camera as a `PoseTracker`."""

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose
from dvrk_tasks.perception.cloud_kernel import clear_of_capsules
from dvrk_tasks.robot.devices import DepthCamera, Region
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.scene.world import WorldKeeper
from dvrk_tasks.tasks.needle.perception.sighting import NeedleFit, feasible_grip, fit_needle
from dvrk_tasks.tasks.needle.settings import NeedleCell
from dvrk_tasks.tasks.needle.shape import PINCH

_TOOL_MARGIN = 0.0007
"""Metres from a tool within which a point is taken to be the tool's. It relies on calibrated arms."""
_VIEW_MARGIN = 0.003
"""Metres that are searched beyond the needle's diameter from the pinch."""
_ABOVE_BOARD = 0.001
"""Metres. Lower points are taken to be the board's."""


class DepthTracker:
    """It gives one reading, whatever the count. While the same arm holds on, a needle that is hidden keeps its grip."""

    def __init__(self, cell: NeedleCell, keeper: WorldKeeper, camera: DepthCamera) -> None:
        self._cell = cell
        self._keeper = keeper
        self._camera = camera
        self._seen_in = ""
        self.fit: NeedleFit | None = None
        """Of the last reading; None if it was hidden."""

    def read(self, body: str, count: int) -> list[Pose]:
        """The needle's pose, from a fresh image."""
        world = self._keeper.world()
        cell = corrected(self._cell, world)
        shape = self._cell.needle.shape
        if not world.grips:
            raise ActionError("no_needle", "The depth camera finds the needle only in an arm's jaws.")
        grip = world.grips[0]
        camera = cell.world_from_camera
        jaws = world_from_jaws(cell.arms[grip.arm], world.arm(grip.arm).resting)
        pinch = apply(jaws, PINCH)
        reach = 2 * shape.radius + _VIEW_MARGIN
        region = Region(apply(inverse(camera), pinch), reach)
        points = apply(camera, self._camera.capture(region))
        above = apply(inverse(cell.board.pose.matrix), points)[:, 2] > _ABOVE_BOARD
        near = np.linalg.norm(points - pinch, axis=1) < reach
        points = points[above & near]
        tools = np.vstack([tool_capsules(cell.arms[arm.name], arm.measured) for arm in self._keeper.world().arms])
        crossing = shape.crossing(grip.jaws_from_object)
        self.fit = None
        try:
            off_tools = points[clear_of_capsules(points, tools, _TOOL_MARGIN)]
            fit = fit_needle(shape, off_tools, tools, camera[:3, 3], cell.camera.noise)
            found = feasible_grip(shape, inverse(jaws) @ fit.world_from_needle, crossing.angle if crossing else 0.0)
        except ActionError:
            if self._seen_in != grip.arm:
                raise
            return [held_pose(cell, world, grip)]
        self._seen_in = grip.arm
        self.fit = fit
        return [jaws @ found]

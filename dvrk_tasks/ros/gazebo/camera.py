"""The camera that Gazebo renders."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.export.gazebo_names import POINTS
from dvrk_tasks.export.sdf import OPTICAL_FROM_SENSOR
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.ros.clouds import read_cloud
from dvrk_tasks.ros.topics import Inbox, nanoseconds, reliable


class RenderedCamera:
    """Gazebo's points have x forward, whatever their frame is called. `clock` gives Gazebo's time."""

    def __init__(self, node: Any, clock: Callable[[], int], timeout: float) -> None:
        self._inbox, self._clock, self._timeout = Inbox(node, PointCloud2, POINTS, reliable()), clock, timeout

    def expose(self, regions: Sequence[Region]) -> Callable[[], tuple[Points, Array]]:
        asked = self._clock()
        return lambda: (_within(self._await_cloud(asked), regions), np.empty((0, 3)))

    def _await_cloud(self, asked: int) -> Points:
        deadline = time.monotonic() + self._timeout
        while time.monotonic() < deadline:
            for message in self._inbox.take():
                if nanoseconds(message.header.stamp) >= asked:
                    return apply(OPTICAL_FROM_SENSOR, read_cloud(message))
            time.sleep(0.005)
        raise ActionError("no_image", f"Gazebo has rendered nothing on {self._inbox.topic}.")


def _within(points: Points, regions: Sequence[Region]) -> Points:
    """Those whose rays pass through a region."""
    rays = points / np.linalg.norm(points, axis=1, keepdims=True)
    near = [(rays @ region.centre) ** 2 >= region.centre @ region.centre - region.radius**2 for region in regions]
    return points.compress(np.any(near, axis=0), axis=0) if regions else points

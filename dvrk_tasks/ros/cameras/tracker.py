"""A tracker that publishes a PoseStamped for each body."""

import time
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.ros.convert import pose_matrix
from dvrk_tasks.ros.topics import Inbox, nanoseconds, now_ns
from dvrk_tasks.scene.cell import Cell

_SILENCE = 3.0
"""Seconds without a new pose after which the body counts as not tracked."""


class RosTracker:
    """A `PoseTracker`. Poses are in the cell's world frame."""

    def __init__(self, node: Any, cell: Cell) -> None:
        qos = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._node = node
        tracked = (prop for prop in cell.scenery.props.values() if prop.tracked)
        self._inboxes = {prop.name: Inbox(node, PoseStamped, prop.pose_topic, qos) for prop in tracked}

    def read(self, body: str, count: int) -> list[Pose]:
        """It waits for so many whose images were taken after this call, and gives fewer if the body is then hidden."""
        inbox = self._inboxes[body]
        inbox.take()  # Whatever their stamps say, these were measured before the call.
        asked = now_ns(self._node)
        heard = time.monotonic()
        poses: list[Pose] = []
        while len(poses) < count and not self._is_silent(heard, asked):
            for message in inbox.take():
                if message.header.frame_id not in ("", "world"):
                    raise ActionError(
                        "not_tracked", f"The tracker reports in '{message.header.frame_id}', not in 'world'."
                    )
                if nanoseconds(message.header.stamp) >= asked:
                    poses.append(pose_matrix(message.pose))
                    heard = time.monotonic()
            time.sleep(0.003)
        if count and not poses:
            raise ActionError("not_tracked", f"No newly stamped pose came on {inbox.topic} for {_SILENCE:g} s.")
        return poses[:count]

    def _is_silent(self, heard: float, asked: int) -> bool:
        is_paused = now_ns(self._node) - asked <= _SILENCE * 1e9
        return time.monotonic() - heard > _SILENCE and not is_paused

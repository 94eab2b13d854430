"""One topic of joint states, and what is wrong with it."""

from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from dvrk_tasks.robot.devices import LONGEST_GAP
from dvrk_tasks.robot.model import JAW, JOINT_NAMES
from dvrk_tasks.ros.topics import Inbox, nanoseconds, newest, now_ns

STALE_NS = 200_000_000
"""A stamp that has not moved on for this long is stale."""

_LONGEST_GAP_NS = round(LONGEST_GAP * 1e9)


class JointTopic:
    """The newest valid message of a dVRK, which names its joints and stamps what is valid."""

    def __init__(self, node: Any, topic: str, count: int) -> None:
        self.inbox = Inbox(node, JointState, topic, newest())
        self._count = count
        self._polled_at = now_ns(node)
        self.positions = np.zeros(count)
        self.efforts = np.full(count, np.nan)
        self.flaw = "has not been heard. Is the dVRK running?"
        self.lacks_tool = False
        self.stamp = 0
        self.silence = 0
        """Nanoseconds for which we have listened since the stamp last moved on."""

    @property
    def is_stale(self) -> bool:
        """Whether it has stopped, or repeats an old stamp."""
        return self.silence > STALE_NS

    def poll(self, now: int) -> None:
        """Take what has arrived. A stall of our own is not the sender's silence."""
        self.silence += min(max(now - self._polled_at, 0), _LONGEST_GAP_NS)
        self._polled_at = now
        for message in self.inbox.take():
            stamp = self._stamp_of(message, now)
            names = tuple(name.removeprefix("outer_") for name in message.name)
            positions = np.array(message.position, dtype=float)
            self.lacks_tool = len(positions) != self._count or (self._count == JAW and not self._are_in_order(names))
            if not stamp:
                self.flaw = "has a zero stamp, which marks invalid data. Is the arm powered?"
            elif self.lacks_tool:
                self.flaw = f"has the joints [{', '.join(message.name)}]. Is a wristed tool engaged?"
            elif not np.isfinite(positions).all():
                self.flaw = "holds a number that is not finite."
            else:
                self._accept(stamp, positions, message.effort)

    def _stamp_of(self, message: Any, now: int) -> int:
        return nanoseconds(message.header.stamp)

    def _are_in_order(self, names: tuple[str, ...]) -> bool:
        return names == JOINT_NAMES[:JAW]

    def _accept(self, stamp: int, positions: Any, efforts: Any) -> None:
        if stamp != self.stamp:
            self.silence = 0
        self.flaw = ""
        self.stamp = stamp
        self.positions = positions
        self.efforts = np.array(efforts, dtype=float) if len(efforts) == self._count else np.full(self._count, np.nan)

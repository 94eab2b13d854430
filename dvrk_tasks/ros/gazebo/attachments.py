"""Gazebo's DetachableJoints, one for each arm and body.

Each starts attached, drops a request that comes too early, and reports only changes. A body gets one owner at a time.
"""

import time
from typing import Any

from std_msgs.msg import Empty, String

from dvrk_tasks.export.gazebo_names import arm_topic, attachment_order, loose_bodies
from dvrk_tasks.ros.topics import Inbox, reliable
from dvrk_tasks.scene.cell import Cell

_AGAIN, _PROVOKE_AFTER = 0.25, 8
_HANDOVER_WAIT = 0.1
"""A body falls between its two owners, so the taker's request follows the giver's answer at once."""


class _Joint:
    def __init__(self, node: Any, arm: str, body: str) -> None:
        self._requests = {
            on: node.create_publisher(Empty, arm_topic(arm, body, word), reliable(5))
            for on, word in ((True, "attach"), (False, "detach"))
        }
        self._states = Inbox(node, String, arm_topic(arm, body, "state"), reliable(5))
        self.attached, self._asked_at, self._asked = True, 0.0, 0

    def listen(self) -> None:
        for message in self._states.take():
            self.attached, self._asked_at, self._asked = message.data == "attached", 0.0, 0

    def ask(self, on: bool) -> None:
        if time.monotonic() - self._asked_at > _AGAIN:
            self._asked_at, self._asked = time.monotonic(), self._asked + 1
            # If an answer was lost, the joint is silent from then on. Only the opposite request makes it speak.
            self._requests[on != (self._asked % _PROVOKE_AFTER == 0)].publish(Empty())


class Attachments:
    def __init__(self, node: Any, cell: Cell) -> None:
        arms = attachment_order(cell)[::-1]
        self._joints = {body: {arm: _Joint(node, arm, body) for arm in arms} for body in loose_bodies(cell)}
        self.holders: dict[str, list[str]] = {body: [] for body in self._joints}
        """The arms that grip each body. The first is to own it."""

    def reconcile(self) -> bool:
        """Send what requests are due. True if Gazebo has confirmed everything."""
        return all([self._settle(body) for body in self._joints])  # noqa: C419 - each body needs its turn.

    def _settle(self, body: str) -> bool:
        joints, owner = self._joints[body], next(iter(self.holders[body]), None)
        for joint in joints.values():
            joint.listen()
        for arm, joint in joints.items():
            if joint.attached and arm != owner:
                joint.ask(False)
                deadline = time.monotonic() + _HANDOVER_WAIT * (owner is not None and not joints[owner].attached)
                while joint.attached and time.monotonic() < deadline:
                    time.sleep(0.0002)
                    joint.listen()
                if joint.attached:
                    return False
        if owner and not joints[owner].attached:
            joints[owner].ask(True)
        return owner is None or joints[owner].attached

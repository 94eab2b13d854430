"""What a dVRK says about one arm, and whether that can be believed. It never commands anything."""

from typing import Any

import numpy as np
from crtk_msgs.msg import OperatingState
from sensor_msgs.msg import JointState

from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import JAW, JOINT_NAMES
from dvrk_tasks.ros.topics import Inbox, latched, nanoseconds, newest, now_ns

STALE_NS = 200_000_000
"""A stamp that has not moved on for this long is stale."""
OLD_NS = 1_000_000_000
"""So is one that is this far behind the node's clock."""

_SETTLED_NS = 500_000_000
"""After the last event, by when a replay of old ones is surely over."""

_ADVICE = {
    "FAULT": "is in FAULT. Find the cause, then disable, enable and home it at the console.",
    "PAUSED": "is PAUSED. Resume it at the console.",
    "DISABLED": "is DISABLED. Enable and home it.",
}


class _Joints:
    def __init__(self, node: Any, topic: str, count: int) -> None:
        self.inbox, self._count = Inbox(node, JointState, topic, newest()), count
        self.positions = np.zeros(count)
        self.efforts = np.full(count, np.nan)
        self.flaw = "has not been heard. Is the dVRK running?"
        self.stamp = self.changed_at = 0

    def poll(self, now: int) -> None:
        for message in self.inbox.take():
            stamp, names = nanoseconds(message.header.stamp), [name.removeprefix("outer_") for name in message.name]
            positions = np.array(message.position, dtype=float)
            if not stamp:
                self.flaw = "has a zero stamp, which marks invalid data. Is the arm powered?"
            elif len(positions) != self._count or (self._count == JAW and tuple(names) != JOINT_NAMES[:JAW]):
                self.flaw = f"has the joints [{', '.join(message.name)}]. Is a wristed tool engaged?"
            elif not np.isfinite(positions).all():
                self.flaw = "holds a number that is not finite."
            else:
                self.changed_at = now if stamp != self.stamp else self.changed_at
                self.flaw, self.stamp, self.positions = "", stamp, positions
                whole = len(message.effort) == self._count
                self.efforts = np.array(message.effort, dtype=float) if whole else np.full(self._count, np.nan)


class CrtkState:
    """For dVRK 2.2 to 2.4."""

    def __init__(self, node: Any, prefix: str) -> None:
        self._node = node
        self._measured = [_Joints(node, f"{prefix}/measured_js", JAW), _Joints(node, f"{prefix}/jaw/measured_js", 1)]
        self._setpoints = [_Joints(node, f"{prefix}/setpoint_js", JAW), _Joints(node, f"{prefix}/jaw/setpoint_js", 1)]
        self._events = Inbox(node, OperatingState, f"{prefix}/operating_state", latched(100))
        self.operating: Any = None
        self._first_event_at = 0

    @property
    def settled(self) -> bool:
        """Whether `operating` is the present state, and not one from the replay that a new subscriber gets."""
        return self.operating is not None and now_ns(self._node) - self._first_event_at >= _SETTLED_NS

    def read(self) -> ArmReading:
        now = now_ns(self._node)
        for joints in (*self._measured, *self._setpoints):
            joints.poll(now)
        interruption = ""
        for event in self._events.take():
            if self.operating is None or nanoseconds(event.header.stamp) >= nanoseconds(self.operating.header.stamp):
                if not self.settled:
                    self._first_event_at = now
                self.operating = event
                interruption = interruption or _ADVICE.get(event.state, "")
        measured, setpoint = (np.concatenate([j.positions for j in pair]) for pair in (self._measured, self._setpoints))
        # A pause that is over within one period has still dropped setpoints.
        problem = self._problem(now) or (interruption and f"it {interruption}")
        efforts = np.concatenate([joints.efforts for joints in self._measured])
        return ArmReading(measured, setpoint, problem, efforts=efforts if np.isfinite(efforts).all() else None)

    def _problem(self, now: int) -> str:
        if not self.settled:
            return f"no operating state has come on {self._events.topic}. Is the dVRK running?"
        state = self.operating
        if state.state != "ENABLED":
            return f"it {_ADVICE.get(state.state, f'is {state.state}.')}"
        if not state.is_homed or state.is_busy:
            return "it is busy homing, engaging its tool or being moved." if state.is_busy else "it is not homed."
        for joints in (*self._measured, *self._setpoints):
            if joints.flaw:
                return f"{joints.inbox.topic} {joints.flaw}"
        for joints in self._measured:
            if now - joints.changed_at > STALE_NS:
                return f"{joints.inbox.topic} has stopped, or repeats an old stamp. Check the dVRK and the network."
            if now - joints.stamp > OLD_NS:
                return (
                    f"{joints.inbox.topic} is stamped {(now - joints.stamp) / 1e9:.1f} s ago. Synchronise the clocks."
                )
        return ""

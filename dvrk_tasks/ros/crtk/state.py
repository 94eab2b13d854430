"""What a dVRK says about one arm, and whether that can be believed. It never commands anything."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from crtk_msgs.msg import OperatingState
from std_msgs.msg import String

from dvrk_tasks.errors import sentence
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.ros.crtk.joints import JointTopic
from dvrk_tasks.ros.topics import Inbox, latched, nanoseconds, now_ns

OLD_NS = 1_000_000_000
"""A stamp that is this far behind the node's clock is stale."""

_SETTLED_NS = 500_000_000
"""After the last event, by when a replay of old ones is surely over."""
_DELAYS_KEPT = 100

_ADVICE = {
    "FAULT": "it is in FAULT. Find the cause, then disable, enable and home it at the console.",
    "PAUSED": "it is PAUSED. Resume it at the console.",
    "DISABLED": "it is DISABLED. Enable and home it.",
}
_NO_STATE = "Is the dVRK running? For a simulator that has none, set ros.crtk=minimal."
_BUSY = "it is busy: its clutch is pressed, or it is homing, engaging its tool or being moved."


@dataclass(frozen=True)
class _Problem:
    text: str
    attended: bool = False
    """Whether it takes a person at the arm to cause it or to mend it."""


class CrtkState:
    """For dVRK 2.2 to 2.4. The name of the tool must begin with `expected_tool`, if the dVRK reports one.

    Events that are stamped after `began` are not taken for a replay. By default that is now.
    """

    def __init__(self, node: Any, prefix: str, expected_tool: str = "", began: int | None = None) -> None:
        self._node = node
        self._expected_tool = expected_tool
        self._measured = [
            JointTopic(node, f"{prefix}/measured_js", JAW),
            JointTopic(node, f"{prefix}/jaw/measured_js", 1),
        ]
        self._setpoints = [
            JointTopic(node, f"{prefix}/setpoint_js", JAW),
            JointTopic(node, f"{prefix}/jaw/setpoint_js", 1),
        ]
        self._events = Inbox(node, OperatingState, f"{prefix}/operating_state", latched(100))
        self._tools = Inbox(node, String, f"{prefix}/tool_type", latched(100))
        self._errors = Inbox(node, String, f"{prefix}/error", latched(100))
        self.operating: Any = None
        self.tool = ""
        """As the dVRK last named it; empty if it has not."""
        self.seen_enabled = False
        self.seen_homed = False
        """These two count the present state and what has happened since, but not the replay of earlier events."""
        self._last_error = ""
        self._first_event_at = 0
        self._began = now_ns(node) if began is None else began
        self._interruption: _Problem | None = None
        self._delays = deque[int](maxlen=_DELAYS_KEPT)

    @property
    def settled(self) -> bool:
        """Whether `operating` is the present state, and not one from the replay that a new subscriber gets."""
        return self.operating is not None and now_ns(self._node) - self._first_event_at >= _SETTLED_NS

    @property
    def has_twin(self) -> bool:
        """Whether two controllers go by this arm's name, so that both would take its commands."""
        return bool(self._node.count_publishers(self._events.topic) > 1)

    def listen(self) -> int:
        """Take the joints that have arrived. Returns the stamp of those measured, or 0 if it is stale."""
        now = now_ns(self._node)
        for joints in (*self._measured, *self._setpoints):
            joints.poll(now)
        measured = self._measured[0]
        return 0 if measured.is_stale else measured.stamp

    def read(self, now: int | None = None) -> ArmReading:
        """What has arrived; or what `listen` last took, with its age at `now`, which must be a time after that.

        One reading from after `now` would pass for the quickest, and make those of the next second seem old.
        """
        if now is None:
            self.listen()
            now = now_ns(self._node)
        # An event that is over within one period has still dropped setpoints.
        events = self._take_events(now)
        new_tool = self._take_tools()
        interruption = self._interruption or events or new_tool
        self._interruption = None if self.settled else interruption
        problem = self._problem(now) or interruption or _Problem("")
        efforts = np.concatenate([joints.efforts for joints in self._measured])
        self._delays.append(now - self._measured[0].stamp)
        return ArmReading(
            measured=np.concatenate([joints.positions for joints in self._measured]),
            setpoint=np.concatenate([joints.positions for joints in self._setpoints]),
            problem=problem.text,
            efforts=efforts if np.isfinite(efforts).all() else None,
            age=(self._delays[-1] - min(self._delays)) / 1e9,
            attended=problem.attended or interruption is not None,
        )

    def _take_events(self, now: int) -> _Problem | None:
        interruption = None
        for event in self._events.take():
            stamp = nanoseconds(event.header.stamp)
            if self.operating is not None and stamp < nanoseconds(self.operating.header.stamp):
                continue
            is_live = self.settled or 0 < self._began < stamp
            if not self.settled:
                self._first_event_at = now
            if is_live and self.operating is not None:
                self._note_seen(self.operating)
            self.operating = event
            if is_live:
                interruption = interruption or self._state_problem()
        if self.settled:
            self._note_seen(self.operating)
        return interruption if interruption and interruption.attended else None

    def _note_seen(self, event: Any) -> None:
        self.seen_enabled = self.seen_enabled or event.state != "DISABLED"
        self.seen_homed = self.seen_homed or event.is_homed

    def _take_tools(self) -> _Problem | None:
        names = [self.tool] if self.tool else []
        names += [message.data for message in self._tools.take()]
        has_changed = bool(self.tool) and len(set(names)) > 1
        self.tool = names[-1] if names else ""
        return _Problem(f"its tool was changed, to {self.tool}.", True) if has_changed and self.settled else None

    def _state_problem(self) -> _Problem | None:
        state = self.operating
        if state.state == "FAULT":
            for message in self._errors.take():
                self._last_error = message.data
            last_words = f" Its last error: {sentence(self._last_error)}" if self._last_error else ""
            return _Problem(_ADVICE["FAULT"] + last_words, True)
        if state.state != "ENABLED":
            is_unused = state.state == "DISABLED" and not self.seen_enabled
            return _Problem(_ADVICE.get(state.state, f"it is {state.state}."), not is_unused)
        if state.is_busy:
            return _Problem(_BUSY, True)
        return None if state.is_homed else _Problem("it is not homed.", self.seen_homed)

    def _problem(self, now: int) -> _Problem | None:
        if not self.settled:
            return _Problem(f"no operating state has come on {self._events.topic}. {_NO_STATE}")
        if self.has_twin:
            return _Problem(f"two programs publish {self._events.topic}. Is a simulator running beside the dVRK?")
        if problem := self._state_problem():
            return problem
        for joints in (*self._measured, *self._setpoints):
            if joints.flaw:
                return _Problem(f"{joints.inbox.topic} {joints.flaw}", joints.lacks_tool)
        for joints in self._measured:
            topic = joints.inbox.topic
            if joints.is_stale:
                return _Problem(f"{topic} has stopped, or repeats an old stamp. Check the dVRK and the network.")
            if now - joints.stamp > OLD_NS:
                return _Problem(f"{topic} is stamped {(now - joints.stamp) / 1e9:.1f} s ago. Synchronise the clocks.")
        if wrong := why_wrong_tool(self.tool, self._expected_tool):
            return _Problem(wrong, True)
        return None


def why_wrong_tool(reported: str, expected: str) -> str:
    """Empty if the tool will do, or the dVRK has not named it."""
    if not reported or reported.upper().startswith(expected.upper()):
        return ""
    return f"its tool is {reported}, but the cell expects {expected}. Fit that, or set the arm's tool or tool_type."

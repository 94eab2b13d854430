"""What a simulator says about one arm, if all that it publishes is `measured_js` and `jaw/measured_js`."""

from collections import deque
from typing import Any

import numpy as np
from typing_extensions import override

from dvrk_tasks.arrays import Joints
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import JAW, JOINT_NAMES
from dvrk_tasks.ros.crtk.joints import JointTopic
from dvrk_tasks.ros.topics import nanoseconds, now_ns

_SETTLING_NS = 500_000_000
"""After our last setpoint, by when the arm has come to rest."""
_DISCOVERY_NS = 500_000_000
"""After an arm is first heard, by when the other topics of a dVRK would have been found too."""
_DISPLACED = np.array([0.003, 0.003, 0.0004, 0.03, 0.03, 0.03])
"""For each joint, how far it may drift at rest before something else is taken to have moved it."""
_DELAYS_KEPT = 100


class _PlainTopic(JointTopic):
    """Simulators give their joints names of their own, and may leave out the stamp."""

    @override
    def _stamp_of(self, message: Any, now: int) -> int:
        return nanoseconds(message.header.stamp) or now

    @override
    def _are_in_order(self, names: tuple[str, ...]) -> bool:
        return all(name not in JOINT_NAMES or name == JOINT_NAMES[place] for place, name in enumerate(names[:JAW]))


class MinimalState:
    """The arm is ready while its joints keep coming. Its setpoint is the last that we sent, or else where it stands."""

    tool = ""
    """Such a simulator does not name it."""

    def __init__(self, node: Any, prefix: str) -> None:
        self._node = node
        self._arm = _PlainTopic(node, f"{prefix}/measured_js", JAW)
        self._topics = (self._arm, _PlainTopic(node, f"{prefix}/jaw/measured_js", 1))
        self._operating_state = node.resolve_topic_name(f"{prefix}/operating_state")
        self._heard_at: int | None = None
        self._setpoint: Joints | None = None
        self._sent_at: int | None = None
        self._at_rest = np.zeros(JAW)
        self._delays = deque[int](maxlen=_DELAYS_KEPT)

    def listen(self) -> int:
        """Take the joints that have arrived. Returns their stamp, or 0 if it is stale."""
        now = now_ns(self._node)
        for topic in self._topics:
            topic.poll(now)
        return 0 if self._arm.is_stale else self._arm.stamp

    def note(self, setpoint: Joints) -> None:
        """Hear of a setpoint that has just been sent."""
        self._setpoint = setpoint.copy()
        self._sent_at = now_ns(self._node)

    def read(self, now: int | None = None) -> ArmReading:
        """What has arrived; or what `listen` last took, with its age at `now`."""
        if now is None:
            self.listen()
            now = now_ns(self._node)
        measured = np.concatenate([topic.positions for topic in self._topics])
        efforts = np.concatenate([topic.efforts for topic in self._topics])
        self._delays.append(now - self._arm.stamp)
        return ArmReading(
            measured=measured,
            setpoint=self._setpoint_at(measured, now),
            problem=self._problem(now),
            efforts=efforts if np.isfinite(efforts).all() else None,
            age=(self._delays[-1] - min(self._delays)) / 1e9,
        )

    def _setpoint_at(self, measured: Joints, now: int) -> Joints:
        """Jaws that grip are not where they were sent, so their setpoint is kept when the arm has been moved."""
        if any(topic.flaw for topic in self._topics):
            return measured if self._setpoint is None else self._setpoint
        is_settling = self._sent_at is not None and now - self._sent_at < _SETTLING_NS
        is_displaced = not is_settling and bool((np.abs(measured[:JAW] - self._at_rest) > _DISPLACED).any())
        if self._setpoint is None or is_displaced:
            jaw = measured[JAW] if self._setpoint is None or self._sent_at is None else self._setpoint[JAW]
            self._setpoint = np.append(measured[:JAW], jaw)
            is_displaced = True
        if is_settling or is_displaced:
            self._at_rest = measured[:JAW]
        return self._setpoint

    def _problem(self, now: int) -> str:
        if self._node.count_publishers(self._operating_state):
            return f"{self._operating_state} is published, as on a dVRK, and must be heeded. Set ros.crtk=full."
        if self._node.count_publishers(self._arm.inbox.topic) > 1:
            return f"two programs publish {self._arm.inbox.topic}. Stop one of them."
        for topic in self._topics:
            if topic.flaw:
                return f"{topic.inbox.topic} {topic.flaw}"
            if topic.is_stale:
                return f"{topic.inbox.topic} has stopped, or repeats an old stamp. Check the simulator."
        self._heard_at = now if self._heard_at is None else self._heard_at
        return "it has only just been heard." if now - self._heard_at < _DISCOVERY_NS else ""

"""A dVRK arm, commanded over CRTK."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.devices import LONGEST_GAP, ArmReading, same_setpoint
from dvrk_tasks.robot.model import JAW, JOINT_NAMES, PsmModel, RateLimits
from dvrk_tasks.ros.crtk.minimal import MinimalState
from dvrk_tasks.ros.crtk.start_up import StartUp
from dvrk_tasks.ros.crtk.state import CrtkState
from dvrk_tasks.ros.topics import now_ns, reliable, stamp_of

_RECENT = 4 * LONGEST_GAP
"""Seconds for which our last setpoint is taken to be the controller's, whatever it reports."""
_SPEED_LEEWAY = 1.01
"""Times the velocity limit, beyond which a setpoint counts as a jump."""
_ROUNDING = 1e-6


class CrtkArm:
    """An `Arm`. It sends only `servo_jp`, to arm and jaw together: mixed with `move_*`, the jaw can spring open.

    It enables and homes the arm once, at the start. A `minimal` arm is a simulator's, which has no operating state.
    """

    def __init__(
        self,
        node: Any,
        prefix: str,
        model: PsmModel,
        limits: RateLimits,
        origin_ns: int,
        expected_tool: str = "",
        *,
        minimal: bool = False,
    ) -> None:
        self._node = node
        self._model = model
        self._limits = limits
        self._origin = origin_ns
        self._state = MinimalState(node, prefix) if minimal else CrtkState(node, prefix, expected_tool, origin_ns)
        self._start_up = StartUp(node, prefix, self._state) if isinstance(self._state, CrtkState) else None
        self._servos = [
            node.create_publisher(JointState, f"{prefix}/{t}", reliable()) for t in ("servo_jp", "jaw/servo_jp")
        ]
        self._has_been_ready = False
        self._held = np.zeros(len(JOINT_NAMES))
        self._sent: tuple[Joints, float] | None = None
        self._refusal = ""
        self._ready = False
        self._coasting = False
        self.step_time: int | None = None
        """Once this is set, `read` gives what `listen` last took, with its age at this time."""

    @property
    def tool(self) -> str:
        """As the dVRK names it; empty if it does not."""
        return self._state.tool

    def listen(self) -> int:
        """Take the joints that have arrived. Returns the stamp of those measured, or 0 if it is stale."""
        return self._state.listen()

    def read(self) -> ArmReading:
        """What has arrived. Until the arm has once been ready, this also starts it."""
        reading = self._state.read(self.step_time)
        problem = self._refusal or reading.problem
        attended = reading.attended
        self._refusal = ""
        if not self._has_been_ready:
            deaf = next((servo.topic_name for servo in self._servos if not servo.get_subscription_count()), "")
            if deaf and not problem:
                problem = f"nothing listens to {deaf}."
            self._has_been_ready = not problem
            if self._start_up:
                attended = attended and not self._start_up.is_homing
                self._start_up.step()
        self._held = reading.setpoint
        self._ready = not problem
        if problem:
            self._stop_coasting()
        return replace(reading, problem=problem, attended=attended)

    def servo(self, setpoint: Joints, time: float, velocity: Array | None = None) -> None:
        """The dVRK passes setpoints straight to its PID, so one that jumps or is out of range stops here."""
        if not self._ready:
            return
        before = self._held
        elapsed = PERIOD
        if self._sent and time - self._sent[1] <= _RECENT:
            before = self._sent[0]
            elapsed = min(time - self._sent[1], LONGEST_GAP)
        elif self._sent and same_setpoint(self._sent[0], self._held):
            elapsed = LONGEST_GAP
        lower = np.minimum(self._model.lower, before)
        upper = np.maximum(self._model.upper, before)
        gentle = np.abs(setpoint - before) <= _SPEED_LEEWAY * self._limits.velocity * elapsed + _ROUNDING
        in_range = (setpoint >= lower - _ROUNDING) & (setpoint <= upper + _ROUNDING)
        safe = gentle & in_range
        if not safe.all():
            joint = JOINT_NAMES[int(safe.argmin())]
            self._refusal = f"a setpoint for {joint} jumped or left its range, and was not sent."
            self._ready = False
            self._stop_coasting()
            return
        self._publish(setpoint, time, velocity)

    def _publish(self, setpoint: Joints, time: float, velocity: Array | None) -> None:
        self._sent = (setpoint, time)
        if isinstance(self._state, MinimalState):
            self._state.note(setpoint)
        self._coasting = velocity is not None and bool(velocity.any())
        arm = JointState(position=setpoint[:JAW].tolist(), velocity=[] if velocity is None else velocity.tolist())
        jaw = JointState(position=setpoint[JAW:].tolist())
        for servo, message in zip(self._servos, (arm, jaw), strict=True):
            message.header.stamp = stamp_of(self._origin + round(time * 1e9))
            servo.publish(message)

    def _stop_coasting(self) -> None:
        """The controller keeps its last velocity, which would hold the arm off its last setpoint."""
        if not self._coasting or not self._sent:
            return
        setpoint, time = self._sent
        age = (now_ns(self._node) - self._origin) / 1e9 - time
        # After a long stall somebody may have moved the arm, and the old setpoint would be a jump.
        if age < _RECENT or same_setpoint(setpoint, self._held):
            self._publish(setpoint, time + PERIOD, np.zeros(JAW))


def begin_step(node: Any, arms: Collection[CrtkArm], *, simulated: bool) -> int:
    """Take the arms' joints and only then the time, so that no reading is from after its step. Returns that time.

    A simulated clock comes in messages too. Joints that overtake it show by their stamps what the time is.
    """
    newest = max(arm.listen() for arm in arms)
    now = max(now_ns(node), newest) if simulated else now_ns(node)
    for arm in arms:
        arm.step_time = now
    return now

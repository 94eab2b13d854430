"""A simulated arm behind a dVRK's topics, with its states, quality of service and quirks."""

from collections import deque
from typing import Any, Protocol

import numpy as np
from sensor_msgs.msg import JointState

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import JAW, JOINT_NAMES, PsmModel
from dvrk_tasks.ros.crtk.console import Console
from dvrk_tasks.ros.topics import Inbox, nanoseconds, reliable, stamp_of
from dvrk_tasks.sim.controller import Controller, OperatingState

VERSIONS = ("2.2", "2.3", "2.4")

_PARTS = {"": slice(0, JAW), "jaw/": slice(JAW, JAW + 1)}


class Plant(Protocol):
    """An arm whose jaw is commanded apart from its other joints."""

    def read(self) -> ArmReading:
        """The measured joints and the setpoint, as they are now."""

    def servo_part(
        self, joints: slice, positions: Array, time: float, velocity: Array | None = None, arrival: float | None = None
    ) -> None:
        """Take a setpoint for some joints. `time` is when it was sent and `arrival` when it came, in seconds."""

    def hold(self) -> None:
        """Drop the last velocity, as a controller does that stops taking setpoints."""


class Facade:
    """Of the command topics it has only `servo_jp` and `state_command`.

    A dVRK reads each setpoint within a millisecond. This comes to them less often, so it queues them.

    If `minimal`, it has only `measured_js` and `servo_jp`, for arm and jaw, and is ready
    from the start. As in the competition's AMBF, the joints then lack the dVRK's names, and the jaw has no stamp.
    """

    def __init__(
        self,
        node: Any,
        name: str,
        prefix: str,
        model: PsmModel,
        plant: Plant,
        version: str,
        tool: str,
        *,
        minimal: bool,
    ) -> None:
        self._plant = plant
        self._version = version
        self._logger = node.get_logger()
        self.controller = Controller()
        self._names = list(JOINT_NAMES)
        if version == "2.2":
            self._names = [joint if joint == "jaw" else f"outer_{joint}" for joint in JOINT_NAMES]
        self._console = None
        if minimal:
            self.controller.now = OperatingState("ENABLED", is_homed=True)
            self._names = [f"j{joint}" for joint in range(JAW)]
        else:
            self._console = Console(node, name, prefix, model, self.controller, tool)
        self._states = {
            (part, what): node.create_publisher(JointState, f"{prefix}/{part}{what}_js", reliable(100))
            for part in _PARTS
            for what in (("measured", "setpoint") if self._console else ("measured",))
        }
        self._servos = {part: Inbox(node, JointState, f"{prefix}/{part}servo_jp", reliable(100)) for part in _PARTS}
        self._queues: dict[str, deque[tuple[Any, int]]] = {part: deque() for part in _PARTS}
        self._told: object = None
        self._now = 0
        self._origin = 0

    def receive(self, now: int, *, by_wall_clock: bool) -> None:
        """Obey what had arrived by a time. On a simulated clock, that is all that is there."""
        self._now = now
        self.controller.step(now / 1e9)
        if self._console:
            self._console.receive(now)
        for part, queue in self._queues.items():
            for message, arrival in self._servos[part].take_with_times():
                queue.append((message, arrival if by_wall_clock and arrival else now))
            while queue and queue[0][1] <= now:
                self._servo(part, *queue.popleft())

    def fault(self, reason: str) -> None:
        """Go into FAULT, and say why."""
        if self._console:
            self._console.report_error(reason)
        else:
            self._logger.error(reason)
        self.controller.fault()

    def follow_clutch(self, pressed: bool) -> None:
        """Of the simulator's own operator."""
        self.controller.clutch(pressed or bool(self._console and self._console.clutch_is_held))

    def _servo(self, part: str, message: Any, arrival: int) -> None:
        joints = _PARTS[part]
        if not self.controller.ready:
            self._warn("servo_jp is ignored, since the arm is not ready")
        elif len(message.position) != joints.stop - joints.start or not np.isfinite(message.position).all():
            self._warn(f"{part}servo_jp needs {joints.stop - joints.start} finite positions")
        elif len(message.velocity) not in (0, len(message.position)) or not np.isfinite(message.velocity).all():
            self._warn(f"{part}servo_jp needs a finite velocity for each position, or none")
        else:
            stamp = nanoseconds(message.header.stamp) or arrival
            self._origin = self._origin or stamp
            velocity = np.array(message.velocity) if len(message.velocity) and not part else None
            sent_at = (stamp - self._origin) / 1e9
            arrived_at = (arrival - self._origin) / 1e9
            self._plant.servo_part(joints, np.array(message.position), sent_at, velocity, arrived_at)

    def publish(self) -> None:
        """Send the joints and poses of this step, and the operating state if it has changed."""
        if self.controller.now != self._told:
            self._told = self.controller.now
            if self._console:
                self._console.publish_state()
            if not self.controller.ready:
                self._plant.hold()
        powered = self.controller.powered
        reading = self._plant.read()
        if not powered and not (self._console and self._version == "2.4"):
            return  # Only 2.4 goes on publishing, with zero stamps.
        stamp = stamp_of(self._now if powered else 0)
        scale = 1.0 if powered else 0.0  # Without power, every position and effort is zero.
        for (part, what), publisher in self._states.items():
            joints = _PARTS[part]
            message = JointState(name=self._names[joints], position=(getattr(reading, what)[joints] * scale).tolist())
            if what == "measured" and reading.efforts is not None:
                message.effort = (reading.efforts[joints] * scale).tolist()
            if self._console or not part:
                message.header.stamp = stamp
            publisher.publish(message)
        if self._console:
            self._console.publish_poses(reading.measured, stamp)

    def _warn(self, text: str) -> None:
        if self._console:
            self._console.warn(text)

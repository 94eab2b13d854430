"""What a simulated dVRK arm offers beyond its joints: its operating state, its messages and its poses."""

from dataclasses import asdict
from typing import Any

from crtk_msgs.msg import OperatingState, StringStamped
from crtk_msgs.srv import TriggerOperatingState
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from dvrk_tasks.arrays import Joints
from dvrk_tasks.robot.kinematics import forward
from dvrk_tasks.robot.model import PsmModel
from dvrk_tasks.ros.convert import pose_message
from dvrk_tasks.ros.topics import Inbox, latched, reliable, stamp_of
from dvrk_tasks.sim.controller import Controller

_WARNING_GAP_NS = 2 * 10**9


class Console:
    """Its services `emulate_*` are its own."""

    def __init__(self, node: Any, name: str, prefix: str, model: PsmModel, controller: Controller, tool: str) -> None:
        self._name = name
        self._model = model
        self._controller = controller
        self._poses = [
            node.create_publisher(PoseStamped, f"{prefix}/{t}measured_cp", reliable(100)) for t in ("", "local/")
        ]
        self._events = node.create_publisher(OperatingState, f"{prefix}/operating_state", latched(100))
        self._texts = {
            t: node.create_publisher(String, f"{prefix}/{t}", latched(100)) for t in ("warning", "error", "tool_type")
        }
        self._texts["tool_type"].publish(String(data=tool))
        self._commands = Inbox(node, StringStamped, f"{prefix}/state_command", reliable())
        node.create_service(TriggerOperatingState, f"{prefix}/operating_state", self._answer_state)
        node.create_service(Trigger, f"{prefix}/emulate_fault", self._fault)
        node.create_service(SetBool, f"{prefix}/emulate_clutch", self._clutch)
        self.clutch_is_held = False
        self._now = 0
        self._warned_at = -_WARNING_GAP_NS

    def receive(self, now: int) -> None:
        """Obey the state commands that have arrived."""
        self._now = now
        for message in self._commands.take():
            if not self._controller.command(message.string, now / 1e9):
                self.warn(f"'{message.string}' is refused while {self._controller.now.state}")

    def publish_state(self) -> None:
        """Tell of the operating state, which has changed."""
        self._events.publish(self._event())

    def publish_poses(self, measured: Joints, stamp: Any) -> None:
        """To whoever listens."""
        for publisher in self._poses:
            if publisher.get_subscription_count():
                message = PoseStamped(pose=pose_message(forward(self._model, measured)))
                message.header.stamp = stamp
                message.header.frame_id = f"{self._name}_base"
                publisher.publish(message)

    def warn(self, text: str) -> None:
        """Unless it has only just warned."""
        if self._now - self._warned_at >= _WARNING_GAP_NS:
            self._warned_at = self._now
            self._texts["warning"].publish(String(data=f"{self._name}: {text}"))

    def report_error(self, reason: str) -> None:
        """Say why the arm goes into FAULT."""
        self._texts["error"].publish(String(data=reason))

    def _event(self) -> Any:
        event = OperatingState(**asdict(self._controller.now))
        event.header.stamp = stamp_of(self._now)
        return event

    def _answer_state(self, request: Any, response: Any) -> Any:
        response.operating_state = self._event()
        return response

    def _fault(self, request: Any, response: Any) -> Any:
        self.report_error("emulate_fault was called")
        self._controller.fault()
        response.success = True
        return response

    def _clutch(self, request: Any, response: Any) -> Any:
        self.clutch_is_held = request.data
        response.success = True
        return response

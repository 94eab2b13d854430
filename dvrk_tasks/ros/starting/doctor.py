"""Checks of a live set-up. It publishes nothing, so it cannot move an arm."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.kinematics import forward
from dvrk_tasks.robot.model import INSERTION
from dvrk_tasks.robot.transforms import angle_between, apply
from dvrk_tasks.ros.cameras.client import RosCamera
from dvrk_tasks.ros.cameras.stereo_client import RosStereo
from dvrk_tasks.ros.convert import pose_matrix
from dvrk_tasks.ros.crtk.minimal import MinimalState
from dvrk_tasks.ros.crtk.state import CrtkState, why_wrong_tool
from dvrk_tasks.ros.starting.stereo_checks import stereo_checks
from dvrk_tasks.ros.topics import Inbox
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.tasks.pegs.estimates import BoardEstimate
from dvrk_tasks.tasks.pegs.perception.board import register_board
from dvrk_tasks.tasks.pegs.perception.diagnosis import measured_quality, shortfall_of
from dvrk_tasks.tasks.pegs.planning.reach import why_board_is_out_of_reach
from dvrk_tasks.tasks.pegs.settings import NAME, PegCell

_LISTEN = 2.0
"""Seconds for which the arms are listened to, once all have been heard."""
_LEAST_RATE = 50.0
"""Of joint states, in hertz."""
_STATE = "sensor_msgs/msg/JointState"
_PUBLISHED = {
    **dict.fromkeys(("measured_js", "setpoint_js", "jaw/measured_js", "jaw/setpoint_js"), _STATE),
    "operating_state": "crtk_msgs/msg/OperatingState",
}
_COMMANDS = {"servo_jp": _STATE, "jaw/servo_jp": _STATE, "state_command": "crtk_msgs/msg/StringStamped"}
_MINIMAL = ("measured_js", "jaw/measured_js", "servo_jp", "jaw/servo_jp")
"""All that an arm needs with `ros.crtk` at `minimal`."""
_DISCOVERY = 3
"""Seconds more, while some arm has not been heard."""
_MOST_APART = 5e-4
"""Metres between the model's pose and the dVRK's."""
_MOST_TURNED = 0.01
"""Radians between them."""


@dataclass(frozen=True)
class Finding:
    """The outcome of one check, which is one line of `dvrk-tasks doctor`."""

    subject: str
    ok: bool
    detail: str
    """If it is not ok, with the remedy."""


class _ArmCheck:
    def __init__(self, node: Any, cell: PegCell, name: str) -> None:
        self._node = node
        self._model = cell.arms[name].model
        self._name = name
        prefix = node.resolve_topic_name(cell.topic_of(name))
        self._prefix = prefix
        self._is_minimal = cell.ros.crtk == "minimal"
        self._state = MinimalState(node, prefix) if self._is_minimal else CrtkState(node, prefix)
        self._joints = Inbox(node, JointState, f"{prefix}/measured_js", qos_profile_sensor_data)
        self._poses = Inbox(node, PoseStamped, f"{prefix}/local/measured_cp", qos_profile_sensor_data)
        self._expected_tool = cell.arms[name].expected_tool
        self.arrivals: list[float] = []
        self._pose: Any = None
        self.listen()

    def listen(self) -> None:
        self.reading = self._state.read()
        self.arrivals += [time.monotonic()] * len(self._joints.take())
        for pose in self._poses.take():
            self._pose = pose

    def findings(self) -> Iterator[Finding]:
        checks = {"topics": self._topics, "QoS": self._qos, "state": self._ready, "rate": self._rate}
        checks |= {"tool": self._tool, "frames": self._frames}
        if self._is_minimal:
            del checks["QoS"], checks["frames"]
        for subject, check in checks.items():
            ok, detail = check()
            yield Finding(f"{self._name} {subject}", ok, detail)
            if not ok and subject in ("topics", "state"):
                return

    def _endpoints(self, topic: str) -> list[Any]:
        ask = (
            self._node.get_subscriptions_info_by_topic
            if topic in _COMMANDS
            else self._node.get_publishers_info_by_topic
        )
        return list(ask(f"{self._prefix}/{topic}"))

    def _topics(self) -> tuple[bool, str]:
        for topic, kind in (_PUBLISHED | _COMMANDS).items():
            if self._is_minimal and topic not in _MINIMAL:
                continue
            found = [endpoint.topic_type for endpoint in self._endpoints(topic)]
            if kind not in found:
                if found:
                    return False, f"{self._prefix}/{topic} is {found[0]}, not {kind}. Update the dVRK to 2.2 or later."
                remedy = f"Start the dVRK, check ROS_DOMAIN_ID, or set ros.arms.{self._name}."
                return False, f"{self._prefix}/{topic} is missing. {remedy}"
        return True, f"all present under {self._prefix}"

    def _qos(self) -> tuple[bool, str]:
        """Joint states are read with best effort, which suits any publisher."""
        for qos in (endpoint.qos_profile for endpoint in self._endpoints("operating_state")):
            volatile = qos.durability == DurabilityPolicy.VOLATILE
            if volatile or qos.reliability == ReliabilityPolicy.BEST_EFFORT:
                wanted = "transient-local" if volatile else "reliable"
                return False, f"operating_state is not {wanted}, so we cannot hear it. Mend the bridge that relays it."
        return True, "compatible"

    def _ready(self) -> tuple[bool, str]:
        well = "its joints keep coming" if self._is_minimal else "enabled and homed"
        return not self.reading.problem, self.reading.problem or well

    def _rate(self) -> tuple[bool, str]:
        rate = (len(self.arrivals) - 1) / max(float(np.ptp(self.arrivals or [0.0])), 1e-3)
        if rate < _LEAST_RATE:
            return False, f"{rate:.0f} Hz, below {_LEAST_RATE:g}. Start the dVRK with -p 0.01 or less."
        return True, f"{rate:.0f} Hz"

    def _tool(self) -> tuple[bool, str]:
        if wrong := why_wrong_tool(self._state.tool, self._expected_tool):
            return False, wrong
        tool = self._state.tool or "the dVRK does not name it, so check it by eye"
        if self.reading.measured[INSERTION] < self._model.working_lower[INSERTION]:
            return True, f"{tool}; the wrist is inside the cannula, so the first move will insert it straight"
        return True, f"{tool}; out of the cannula"

    def _frames(self) -> tuple[bool, str]:
        if self._pose is None:
            return False, f"nothing came on {self._poses.topic}, so the model is unchecked. Is the tool engaged?"
        theirs = pose_matrix(self._pose.pose)
        ours = forward(self._model, self.reading.measured)
        apart = math.dist(theirs[:3, 3], ours[:3, 3])
        turned = angle_between(theirs, ours)
        detail = f"the model is {apart * 1000:.2f} mm and {turned:.3f} rad from the dVRK's pose."
        if apart > _MOST_APART or turned > _MOST_TURNED:
            return False, f"{detail} Set arms.{self._name}.kinematic and .tool to the dVRK's own files."
        return True, detail


def _quality_finding(cell: PegCell, points: Points) -> Finding:
    found = measured_quality(cell, points)
    if math.isnan(found.noise) or math.isnan(found.pixel):
        return Finding("depth", False, "the board's face is not in the cloud. Check camera.pose and board.pose.")
    shortfall = shortfall_of(cell, found)
    sizes = f"noise of {found.noise * 1000:.2f} mm and pixels of {found.pixel * 1000:.2f} mm on the board"
    return Finding("depth", not shortfall, f"{sizes}. {shortfall or 'They will do.'}")


def _camera_findings(node: Any, cell: PegCell, arms: list[_ArmCheck]) -> Iterator[Finding]:
    camera = RosCamera(node, cell.ros.camera)
    try:
        points = camera.capture()
    except ActionError as error:
        yield Finding("camera", False, error.message)
        return
    depth = float(np.median(points[:, 2])) if len(points) else 0.0
    if not 0.05 < depth < 3:
        remedy = "It must be in metres, with z forward. Check the driver's settings and the lens cap."
        yield Finding("camera", False, f"{len(points)} points have a median depth of {depth:.3g}. {remedy}")
        return
    yield Finding("camera", True, f"{len(points)} points in {camera.frame}, at a median depth of {depth:.2f} m")
    if not cell.has(NAME):
        return  # The rest is measured on the peg board.
    seen = apply(cell.world_from_camera, points)
    yield _quality_finding(cell, seen)
    yield _board_finding(cell, arms, partial(register_board, cell, seen))


def _board_finding(cell: PegCell, arms: list[_ArmCheck], find: Callable[[Array], BoardEstimate]) -> Finding:
    """`find` is given the tools' capsules."""
    tools = np.vstack(
        [tool_capsules(cell.arms[n], a.reading.measured) for n, a in zip(cell.arms.names, arms, strict=True)]
    )
    try:
        board = find(tools)
    except ActionError as error:
        return Finding("board", False, f"{error.message} Is camera.pose right?")
    shift = math.dist(board.world_from_board[:3, 3], cell.board.pose.xyz)
    return Finding("board", True, f"found {shift * 1000:.1f} mm from board.pose")


def _stereo_findings(node: Any, cell: PegCell, arms: list[_ArmCheck]) -> list[Finding]:
    from dvrk_tasks.tasks.pegs.images.board import survey_board
    from dvrk_tasks.tasks.pegs.images.pair_shot import SURVEY_REACH

    camera = RosStereo(node, cell.ros.stereo)
    try:
        pair = camera.capture_pair()
    except ActionError as error:
        return [Finding("camera", False, error.message)]
    findings = [Finding(*check) for check in stereo_checks(cell, pair, camera.skew)]

    def find(tools: Array) -> BoardEstimate:
        return survey_board(cell, pair, tools, (), SURVEY_REACH).scene.board

    if cell.has(NAME) and all(finding.ok for finding in findings):
        findings.append(_board_finding(cell, arms, find))
    return findings


def _end_of_listening(arms: list[_ArmCheck], began: float) -> float:
    if all(arm.arrivals for arm in arms):
        return max(arm.arrivals[0] for arm in arms) + _LISTEN
    return began + _DISCOVERY + _LISTEN


def examine(cell: PegCell, namespace: str) -> list[Finding]:
    """Listen to a live set-up for a few seconds, and check each arm, the camera, the board and the arms' reach."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("doctor", namespace=namespace or None, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    done = threading.Event()

    def spin() -> None:
        while not done.is_set():
            executor.spin_once(0.05)

    spinner = threading.Thread(target=spin, daemon=True)
    spinner.start()
    try:
        arms = [_ArmCheck(node, cell, name) for name in cell.arms.names]
        began = time.monotonic()
        while time.monotonic() < _end_of_listening(arms, began):
            time.sleep(0.005)
            for arm in arms:
                arm.listen()
        findings = [finding for arm in arms for finding in arm.findings()]
        check_camera = _stereo_findings if cell.camera.kind == "stereo" else _camera_findings
        findings += check_camera(node, cell, arms)
    finally:
        done.set()
        spinner.join()
        node.destroy_node()
        rclpy.shutdown(context=context)
    if not cell.has(NAME):
        return findings
    reason = why_board_is_out_of_reach(cell)
    return [
        *findings,
        Finding("reach", not reason, reason or f"every peg is within reach of {' and '.join(cell.pair)}"),
    ]

"""A simulated cell as ROS sees it: dVRK arms, a camera, a tracker and the referee's verdicts."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from dvrk_tasks_interfaces.msg import Transfer as TransferMessage
from dvrk_tasks_interfaces.msg import Verdict
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError, InputError, suggest
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.ros.cameras.served import ServedCamera
from dvrk_tasks.ros.cameras.served_stereo import ServedStereo
from dvrk_tasks.ros.convert import pose_message, read
from dvrk_tasks.ros.crtk.facade import VERSIONS, Facade, Plant
from dvrk_tasks.ros.process import parameter
from dvrk_tasks.ros.released import fill_verdict
from dvrk_tasks.ros.topics import STALLS, Inbox, latched, nanoseconds, newest, reliable, stamp_of
from dvrk_tasks.sim.faults import FaultyStereo
from dvrk_tasks.sim.stage import Stage
from dvrk_tasks.tasks.pegs.transfer import Transfer

_STEPS_BETWEEN_VERDICTS = 20
_STEPS_BETWEEN_POSES = 3
_MOST_LEAD_NS = 15_000_000
_LINGER = 1.0
"""Seconds that it runs on after Ctrl-C, while the arms are braked."""
_MOTION_GONE = 0.3
"""Wall seconds without a step of the motion node, after which it is taken to have closed too."""
_MOTION_SILENCE = 1.0
"""Wall seconds without a step of the motion node, after which it is no longer waited for."""


class StageFront:
    """With a `clock_topic`, it publishes the time of each step there. With no `expose`, it serves no camera."""

    def __init__(
        self,
        node: Any,
        stage: Stage,
        arms: Mapping[str, Plant],
        expose: Callable[[Sequence[Region]], Callable[[], tuple[Points, Array]]] | None,
        clock_topic: str,
    ) -> None:
        cell = stage.truth.cell
        self._stage = stage
        version = parameter(node, "dvrk_version", VERSIONS[-1], "Whose joint names and invalid data to imitate.")
        if version not in VERSIONS:
            raise InputError(f"there is no dvrk_version '{version}'. {suggest(version, VERSIONS)}")
        tool = parameter(node, "tool_type", "", "The tool that the arms report; by default what the cell expects.")
        self._facades = {
            name: Facade(
                node,
                name,
                cell.topic_of(name),
                cell.arms[name].model,
                arm,
                version,
                tool or cell.arms[name].expected_tool,
                minimal=cell.ros.crtk == "minimal",
            )
            for name, arm in arms.items()
        }
        self._stalls = node.create_publisher(Float64, STALLS, reliable())
        self._camera: ServedCamera | ServedStereo | None = None
        if expose and isinstance(stage.stereo, FaultyStereo):
            self._camera = ServedStereo(node, cell, stage.stereo)
        elif expose:
            self._camera = ServedCamera(node, cell, expose)
        tracked = (prop for prop in cell.scenery.props.values() if prop.tracked)
        self._poses = {prop.name: node.create_publisher(PoseStamped, prop.pose_topic, reliable(10)) for prop in tracked}
        self._scheduled = Inbox(node, TransferMessage, "scheduled_transfers", reliable(20))
        self._verdicts = node.create_publisher(Verdict, "referee/verdict", latched())
        self._clock = clock_topic and node.create_publisher(Clock, clock_topic, reliable())
        self._motion_clock = Inbox(node, Clock, "motion_clock", newest())
        self._steps = 0
        self._leave_at = 0.0
        self._motion_at = 0
        self._motion_heard = 0.0

    def wind_down(self) -> bool:
        """True once `_LINGER` has passed, and no motion node that follows our clock still needs it to brake."""
        now = time.monotonic()
        self._leave_at = self._leave_at or now + _LINGER
        return now > self._leave_at and now - self._motion_heard > _MOTION_GONE

    def close(self) -> None:
        """Stop the camera's thread."""
        if self._camera:
            self._camera.close()

    def motion_lags(self, now: int) -> bool:
        """On its own clock a simulator waits for the motion node, so that a slow computer only slows the run."""
        for message in self._motion_clock.take():
            self._motion_at = nanoseconds(message.clock)
            self._motion_heard = time.monotonic()
        is_running = time.monotonic() - self._motion_heard < _MOTION_SILENCE
        return is_running and now - self._motion_at > _MOST_LEAD_NS

    def camera_lags(self, now: int) -> bool:
        """It waits for its stereo pair's renderer too, whose time no real camera takes."""
        return isinstance(self._camera, ServedStereo) and self._camera.is_late(now)

    def fault(self, reason: str) -> None:
        """Put all arms into FAULT. A task that is running fails, with the reason in its message."""
        for facade in self._facades.values():
            facade.fault(reason)

    def step(self, now: int, advance: Callable[[], None]) -> None:
        """One period: take setpoints, let the engine advance, and publish."""
        self.catch_up(now, advance)
        self._publish(now)

    def catch_up(self, now: int, advance: Callable[[], None]) -> None:
        """The same without publishing, for a period that is already past."""
        stage = self._stage
        for facade in self._facades.values():
            facade.receive(now, by_wall_clock=not self._clock)
        advance()
        while stage.faults.faulted:
            self._facades[stage.faults.faulted.pop()].fault("the fault arm_fault struck")
        for name, facade in self._facades.items():
            facade.follow_clutch(stage.is_clutched(name))
        if seconds := stage.take_stall():
            self._stalls.publish(Float64(data=seconds))

    def _publish_poses(self, now: int) -> None:
        """What the tracker reads. A body that it cannot see is left out."""
        for body, publisher in self._poses.items():
            with suppress(ActionError):
                pose = self._stage.tracker.read(body, 1)[0]
                message = PoseStamped(pose=pose_message(pose))
                message.header.stamp = stamp_of(now)
                message.header.frame_id = "world"
                publisher.publish(message)

    def _publish(self, now: int) -> None:
        stage = self._stage
        for facade in self._facades.values():
            facade.publish()
        if self._clock:
            self._clock.publish(Clock(clock=stamp_of(now)))
        if self._camera:
            self._camera.step(now)
        for transfer in self._scheduled.take():
            stage.referee.hear(read(transfer, Transfer))
        if self._steps % _STEPS_BETWEEN_POSES == 0:
            self._publish_poses(now)
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_VERDICTS == 0:
            self._verdicts.publish(fill_verdict(Verdict(), stage.referee.verdict()))

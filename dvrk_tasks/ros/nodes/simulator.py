"""The simulator node: MuJoCo, presented as a dVRK with a depth camera."""

import time
from typing import Any

from dvrk_tasks_interfaces.msg import Transfer, Verdict
from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rosgraph_msgs.msg import Clock

from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.model import ARM_NAMES
from dvrk_tasks.ros.convert import fill, pose_message
from dvrk_tasks.ros.facade import VERSIONS, Facade
from dvrk_tasks.ros.process import node_setup, parameter
from dvrk_tasks.ros.served_camera import ServedCamera
from dvrk_tasks.ros.topics import Inbox, latched, nanoseconds, now_ns, reliable, stamp_of
from dvrk_tasks.sim.mjcf import TIMESTEP
from dvrk_tasks.sim.simulator import Simulator

_STEPS_BETWEEN_VERDICTS, _STEPS_BETWEEN_POSES = 20, 3
_MOST_CATCHING_UP = 0.05
_MOST_LEAD_NS = 15_000_000
_LINGER = 1.0
"""Seconds that it runs on after Ctrl-C, while the arms are braked."""


class SimulatorNode:
    """It follows the wall clock. With `use_sim_time` it keeps its own, at `real_time_factor`, and publishes /clock."""

    def __init__(self, node: Any) -> None:
        cell, self._node = node_setup(node).cell, node
        version = parameter(node, "dvrk_version", VERSIONS[-1], "Whose joint names and invalid data to imitate.")
        factor = parameter(node, "real_time_factor", 1.0, "With use_sim_time, simulated seconds in a wall second.")
        if version not in VERSIONS or not 0 < factor <= 10:
            raise InputError(f"dvrk_version or real_time_factor (0 to 10) is wrong. {suggest(version, VERSIONS)}")
        self._simulator = Simulator(cell, parameter(node, "seed", 0, "Fixes the layout and the noise."))
        self._simulator.warm_up()
        self._facades = [
            Facade(node, name, cell.ros.arms[name], cell.arms[name].model, self._simulator.arms[name], version)
            for name in ARM_NAMES
        ]
        self._camera = ServedCamera(node, cell, self._simulator.camera.expose)
        self._poses = (
            node.create_publisher(PoseStamped, cell.ros.needle, reliable(10)) if cell.scene == "needle" else None
        )
        self._scheduled = Inbox(node, Transfer, "scheduled_transfers", reliable(20))
        self._verdicts = node.create_publisher(Verdict, "referee/verdict", latched())
        own_time = node.get_parameter("use_sim_time").value
        self._clock = node.create_publisher(Clock, "/clock", reliable()) if own_time else None
        self._time = 10**9 if own_time else now_ns(node)
        self._steps, self._leave_at = 0, 0.0
        self._motion_clock = Inbox(node, Clock, "motion_clock", reliable())
        self._motion_at, self._motion_heard = 0, 0.0
        node.create_timer(
            PERIOD / (factor if own_time else 1), self._step, clock=RosClock(clock_type=ClockType.STEADY_TIME)
        )

    def wind_down(self) -> bool:
        self._leave_at = self._leave_at or time.monotonic() + _LINGER
        return time.monotonic() > self._leave_at

    def close(self) -> None:
        self._camera.close()

    def _motion_lags(self) -> bool:
        """On its own clock the simulator waits for the motion node, so that a slow computer only slows the run."""
        for message in self._motion_clock.take():
            self._motion_at, self._motion_heard = nanoseconds(message.clock), time.monotonic()
        return time.monotonic() - self._motion_heard < 1.0 and self._time - self._motion_at > _MOST_LEAD_NS

    def _step(self) -> None:
        if self._clock and self._motion_lags():
            return
        referee, step_ns = self._simulator.referee, round(TIMESTEP * 1e9)
        steps = round(PERIOD / TIMESTEP) if self._clock else max(0, (now_ns(self._node) - self._time) // step_ns)
        self._time += steps * step_ns
        for facade in self._facades:
            facade.receive(self._time)
        self._simulator.advance(min(steps * TIMESTEP, _MOST_CATCHING_UP))
        for facade in self._facades:
            facade.publish()
        if self._clock:
            self._clock.publish(Clock(clock=stamp_of(self._time)))
        self._camera.step(self._time)
        for transfer in self._scheduled.take():
            referee.expect(transfer.source, transfer.target)
        if self._poses and self._steps % _STEPS_BETWEEN_POSES == 0:
            message = PoseStamped(pose=pose_message(self._simulator.tracker.read(1)[0]))
            message.header.stamp, message.header.frame_id = stamp_of(self._time), "world"
            self._poses.publish(message)
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_VERDICTS == 0:
            self._verdicts.publish(fill(Verdict(), referee.verdict()))


make = SimulatorNode

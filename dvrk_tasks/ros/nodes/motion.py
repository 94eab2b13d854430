"""The motion node: it owns both arms and the belief about the scene."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from dvrk_tasks_interfaces.srv import GetWorld, Observe
from rosgraph_msgs.msg import Clock

from dvrk_tasks.actions.serve_motion import job_feedback, job_result, start_job
from dvrk_tasks.actions.warm_up import warm_up_motion
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.job import Job
from dvrk_tasks.motion.server import MotionServer
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.model import ARM_NAMES, RATE_LIMITS
from dvrk_tasks.ros.action_host import Accepted, ActionHost
from dvrk_tasks.ros.convert import fill, read
from dvrk_tasks.ros.crtk_arm import CrtkArm
from dvrk_tasks.ros.heartbeat import Pulses
from dvrk_tasks.ros.process import node_setup
from dvrk_tasks.ros.topics import now_ns, reliable, stamp_of
from dvrk_tasks.scene.world import Sighting

SUPERVISOR_SILENCE = 0.2
"""Wall seconds without a heartbeat from a goal's sender, after which both arms brake."""

_STEPS_BETWEEN_FEEDBACK = 20


@dataclass(eq=False)
class _Running:
    accepted: Accepted
    job: Job
    since: float


class MotionNode:
    def __init__(self, node: Any) -> None:
        robot = node_setup(node).robot
        cell = robot.cell
        warm_up_motion(cell)
        self._node, self._origin, limits = node, now_ns(node), RATE_LIMITS[cell.limits]
        arms = {n: CrtkArm(node, cell.ros.arms[n], cell.arms[n].model, limits, self._origin) for n in ARM_NAMES}
        self._server = MotionServer(cell, robot.compensated(arms))
        self._pulses = Pulses(node)
        self._running: list[_Running] = []
        self._steps, self._closing, self._last_time = 0, False, 0.0
        self._periods = np.zeros(10_000, dtype=int)
        """Counts of the steps that carried a goal, by their length in tenths of a millisecond."""
        node.create_service(GetWorld, "get_world", self._get_world)
        node.create_service(Observe, "observe", self._observe)
        self._host = ActionHost(node, "motion", self._start)
        simulated = node.get_parameter("use_sim_time").value
        self._stepped = node.create_publisher(Clock, "motion_clock", reliable()) if simulated else None
        node.create_timer(PERIOD, self._step)
        node.get_logger().info(f"Limits are '{cell.limits}', at {cell.motion.speed:.0%} speed.")

    def wind_down(self) -> bool:
        self._closing = True
        self._server.stop(ActionError("shutdown", "The motion node is shutting down."))
        return not self._host.live

    def close(self) -> None:
        self._host.heart.stop()
        if count := int(self._periods.sum()):
            p99, worst = np.searchsorted(self._periods.cumsum(), [0.99 * count, count]) / 10
            self._node.get_logger().info(f"Setpoint period: {p99:.1f} ms at the 99th percentile, {worst:.1f} at worst.")

    def _get_world(self, request: Any, response: Any) -> Any:
        fill(response.world, self._server.world())
        return response

    def _observe(self, request: Any, response: Any) -> Any:
        try:
            self._server.observe(read(request.sighting, Sighting))
        except ActionError as error:
            self._node.get_logger().error(f"A sighting was ignored: {error}")
        return response

    def _start(self, goal: object, accepted: Accepted) -> None:
        if self._closing:
            raise ActionError("shutdown", "The motion node is shutting down.")
        self._running.append(_Running(accepted, start_job(self._server, goal), time.monotonic()))

    def _step(self) -> None:
        self._pulses.listen()
        for running in self._running:
            if running.accepted.cancelling:
                self._server.cancel(running.job)
            if name := running.accepted.handle.request.supervisor:
                beat = self._pulses.last.get(name)
                if time.monotonic() - max(running.since, beat.heard if beat else 0.0) > SUPERVISOR_SILENCE:
                    self._server.stop(ActionError("unsupervised", f"{name} fell silent, so the arms were braked."))
        # Whole microseconds, so that a setpoint's stamp says exactly which moment it was computed for.
        now = (now_ns(self._node) - self._origin) // 1000 / 1e6
        self._periods[min(max(round((now - self._last_time) * 1e4), 0), len(self._periods) - 1)] += bool(self._running)
        self._server.step(now)
        self._steps, self._last_time = self._steps + 1, now
        if self._stepped:
            self._stepped.publish(Clock(clock=stamp_of(self._origin + round(now * 1e9))))
        for running in list(self._running):
            job = running.job
            if job.ended:
                self._running.remove(running)
                result = None if job.error or job.cancelled else job_result(self._server, job)
                running.accepted.end(result, job.error, cancelled=job.cancelled)
            elif self._steps % _STEPS_BETWEEN_FEEDBACK == 0:
                running.accepted.report(job_feedback(job))


make = MotionNode

"""The motion node: it owns the arms and the belief about the scene.

One thread steps the server, and so sends the setpoints. The executor's thread converts messages, and workers do the
slow checks. The first two take turns at the server, each for no longer than a call that only starts or reads something.
"""

import gc
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from dvrk_tasks_interfaces.srv import BeginTask, EndTask, GetWorld, Observe
from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from dvrk_tasks.actions.action import MOTION, Action
from dvrk_tasks.actions.motion import job_feedback, job_result, start_job
from dvrk_tasks.actions.warm_up import warm_up_motion
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.chunks import Chunk, Receipt
from dvrk_tasks.motion.job import Job
from dvrk_tasks.motion.server import CHECKING_THREADS, MotionServer
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.model import RATE_LIMITS
from dvrk_tasks.ros.actions.belief_feed import FEED
from dvrk_tasks.ros.actions.chunk_service import chunk_service
from dvrk_tasks.ros.actions.heartbeat import Supervisors
from dvrk_tasks.ros.actions.host import Accepted, ActionHost
from dvrk_tasks.ros.convert import fill
from dvrk_tasks.ros.crtk.arm import CrtkArm, begin_step
from dvrk_tasks.ros.guard import Guard
from dvrk_tasks.ros.pacer import Pacer
from dvrk_tasks.ros.process import node_setup, raise_priority
from dvrk_tasks.ros.released import fill_world, read_sighting
from dvrk_tasks.ros.topics import STALLS, Inbox, now_ns, reliable, stamp_of
from dvrk_tasks.running.setup import tasks_of

_FEEDBACK_PERIOD = 0.2
_NICENESS = -15
"""Before the orchestrator and a simulator too."""
_LONGEST_BRAKING = 2.0
"""Wall seconds that the node waits for the arms to rest when it closes."""
_SHUTDOWN = ActionError("shutdown", "The motion node is shutting down.")
_BINS_PER_SECOND = 10_000
"""Of the histogram of step lengths, which covers one second."""
_BINS_PER_MILLISECOND = _BINS_PER_SECOND // 1000


@dataclass(eq=False)
class _Running:
    accepted: Accepted
    job: Job
    announced: bool = False
    """Whether its sender has been told that it is admitted, or held back."""


class MotionNode:
    """It serves the motion actions, the belief, and the start and end of a task."""

    def __init__(self, node: Any) -> None:
        setup = node_setup(node)
        cell = setup.robot.cell
        self._node = node
        self._origin = now_ns(node)
        self._steady_origin = time.monotonic_ns()
        self._cell = cell
        self._catalogue = setup.catalogue
        warm_up_motion(cell)
        for task in tasks_of(cell):
            task.warm_up(cell, MOTION)
        limits = RATE_LIMITS[cell.limits]
        minimal = cell.ros.crtk == "minimal"
        self._arms: dict[str, CrtkArm] = {}
        for name in cell.arms.names:
            arm = cell.arms[name]
            self._arms[name] = CrtkArm(
                node, cell.topic_of(name), arm.model, limits, self._origin, arm.expected_tool, minimal=minimal
            )
        self._workers = ThreadPoolExecutor(CHECKING_THREADS)
        self._server = MotionServer(cell, setup.robot.compensated(self._arms), self._workers)
        self._lock = threading.Lock()
        self._supervisors = Supervisors(node)
        self._task_supervisor = ""
        self._running: list[_Running] = []
        self._closing = False
        self._last_time = 0.0
        self._periods = np.zeros(_BINS_PER_SECOND, dtype=int)
        """Counts of the steps that carried a goal, by their length in tenths of a millisecond."""
        self._stalls = None if setup.hardware else Inbox(node, Float64, STALLS, reliable())
        self._stalled_until = 0.0
        simulated = node.get_parameter("use_sim_time").value
        self._stepped = node.create_publisher(Clock, "motion_clock", reliable()) if simulated else None
        self._offer(node)
        node.get_logger().info(f"Limits are '{cell.limits}', at {cell.motion.speed:.0%} speed.")
        raise_priority(node, _NICENESS)
        gc.collect()
        gc.freeze()
        self._pacer = Pacer(node, self._step)

    def wind_down(self) -> bool:
        """Brake, and wait until the arms rest."""
        with self._lock:
            self._closing = True
            self._server.stop(_SHUTDOWN)
            return not self._host.live and self._server.idle

    def close(self) -> None:
        """Brake if an exception has ended the node. Then stop the threads, and log how steady the setpoints were."""
        self.wind_down()
        deadline = time.monotonic() + _LONGEST_BRAKING
        while self._running and time.monotonic() < deadline:
            time.sleep(PERIOD)
        self._pacer.stop()
        self._host.heart.stop()
        self._workers.shutdown(cancel_futures=True)
        if count := int(self._periods.sum()):
            p99, worst = np.searchsorted(self._periods.cumsum(), [0.99 * count, count]) / _BINS_PER_MILLISECOND
            self._node.get_logger().info(f"Setpoint period: {p99:.1f} ms at the 99th percentile, {worst:.1f} at worst.")

    def _offer(self, node: Any) -> None:
        guard = Guard(node.get_logger().warning)
        for service in (
            node.create_service(GetWorld, "get_world", self._get_world),
            node.create_service(GetWorld, FEED, self._get_world),
            node.create_service(Observe, "observe", self._observe),
            node.create_service(BeginTask, "begin_task", self._begin_task),
            node.create_service(EndTask, "end_task", self._end_task),
            chunk_service(node, self._push_chunk),
        ):
            # Some releases of rclpy raise if the client has gone by the time of the response.
            service.send_response = guard.around(f"The service {service.srv_name}", service.send_response)
        self._host = ActionHost(node, MOTION, self._catalogue, self._start)
        node.create_timer(_FEEDBACK_PERIOD, self._report, clock=RosClock(clock_type=ClockType.STEADY_TIME))

    def _get_world(self, request: Any, response: Any) -> Any:
        with self._lock:
            world = self._server.world()
        fill_world(response.world, self._cell, world)
        return response

    def _observe(self, request: Any, response: Any) -> Any:
        try:
            sighting = read_sighting(request.sighting, self._cell)
            with self._lock:
                self._server.observe(sighting)
        except ActionError as error:
            self._node.get_logger().error(f"A sighting was ignored: {error}")
        return response

    def _push_chunk(self, chunk: Chunk) -> Future[Receipt]:
        with self._lock:
            return self._server.push_chunk(chunk)

    def _begin_task(self, request: Any, response: Any) -> Any:
        if self._closing:
            response.obstacle = _SHUTDOWN.message
            return response
        with self._lock:
            permission = self._server.begin_task(max(0.0, request.waited))
            if not permission.obstacle:
                self._task_supervisor = request.supervisor
        unnamed = [name for name, arm in self._arms.items() if not arm.tool]
        if unnamed and not permission.obstacle and self._cell.ros.crtk == "full":
            self._node.get_logger().warning(f"The dVRK has not named the tool of {' or '.join(unnamed)}. Check it.")
        return fill(response, permission)

    def _end_task(self, request: Any, response: Any) -> Any:
        with self._lock:
            self._task_supervisor = ""
            if stop := self._server.latched:
                response.stop_code = stop.code
                response.stop_message = stop.message
        return response

    def _start(self, action: Action, goal: object, accepted: Accepted) -> None:
        with self._lock:
            if self._closing:
                raise _SHUTDOWN
            self._running.append(_Running(accepted, start_job(action, goal, self._server)))

    def _report(self) -> None:
        self._pacer.check()
        for running in list(self._running):
            if not running.job.ended:
                running.accepted.report(job_feedback(running.job))

    def _step(self) -> None:
        with self._lock:
            self._watch_senders()
            now = self._begin_step()
            if now != self._last_time and not self._is_told_to_stall(now):
                self._count_period(now)
                self._server.step(now)
                self._announce_admissions()
                self._end_goals()
        if self._stepped:
            self._stepped.publish(Clock(clock=stamp_of(self._origin + round(now * 1e9))))

    def _begin_step(self) -> float:
        """Its time, in whole microseconds, so that a stamp says exactly which moment its setpoint was computed for.

        The wall clock can be set back, so only a simulated one is used. That can give the same time twice.
        """
        simulated = self._stepped is not None
        now = begin_step(self._node, self._arms.values(), simulated=simulated)
        elapsed = now - self._origin if simulated else time.monotonic_ns() - self._steady_origin
        return elapsed // 1000 / 1e6

    def _watch_senders(self) -> None:
        names = {self._task_supervisor}
        for running in self._running:
            names.add(running.accepted.handle.request.supervisor)
            if running.accepted.cancelling:
                self._server.cancel(running.job)
        for name in self._supervisors.silent(names - {""}):
            self._server.stop(ActionError("unsupervised", f"{name} fell silent, so the arms were braked."))
            if name == self._task_supervisor:
                self._task_supervisor = ""

    def _is_told_to_stall(self, now: float) -> bool:
        """The simulator's fault `stall`."""
        if self._stalls:
            for message in self._stalls.take():
                self._stalled_until = now + message.data
        return now < self._stalled_until

    def _count_period(self, now: float) -> None:
        if self._running:
            length = round((now - self._last_time) * _BINS_PER_SECOND)
            index = min(max(length, 0), len(self._periods) - 1)
            self._periods[index] += 1
        self._last_time = now

    def _announce_admissions(self) -> None:
        """Another branch may wait for this feedback, so it does not wait for the timer."""
        for running in self._running:
            job = running.job
            is_decided = job.seconds_left > 0 or job.refused_at is not None
            if is_decided and not running.announced and not job.ended:
                running.announced = True
                running.accepted.report(job_feedback(job))

    def _end_goals(self) -> None:
        ended = [running for running in self._running if running.job.ended]
        for running in ended:
            job = running.job
            self._running.remove(running)
            result = None if job.error or job.cancelled else job_result(self._server, job)
            running.accepted.end(result, job.error, cancelled=job.cancelled)


make = MotionNode

"""The Gazebo node: a bridged Gazebo world, presented as a dVRK with a camera."""

import time
from typing import Any

from rclpy.clock import Clock, ClockType

from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.ros.gazebo.camera import RenderedCamera
from dvrk_tasks.ros.gazebo.stage import GazeboStage
from dvrk_tasks.ros.process import Finished, node_setup, parameter
from dvrk_tasks.ros.stage_front import StageFront
from dvrk_tasks.ros.starting.graph import STEP_CLOCK

_POLL = 0.003
_COMPLAIN_EVERY = 10.0
"""Wall seconds between messages about what the start is waiting for."""
_PERIOD_NS = round(PERIOD * 1e9)
_LAST_PERIODS = 300
"""That are still given out after the world is lost, so that the other nodes can end the task and report."""

_RESET = "Gazebo's world was reset, so the arms and bodies are no longer where the task left them. Launch again."
_SLIP_ADVICE = "On a busy computer, lower real_time_factor. Launch again."
_FIRST_TIME_NS = 10**9
"""Where the step clock starts. A stamp of zero would mark invalid data."""


class GazeboNode:
    """It reads /clock, and passes it on to the other nodes one period at a time.

    Gazebo publishes its clock at every physics step, which would take up most of an rclpy node's time.
    """

    def __init__(self, node: Any) -> None:
        setup = node_setup(node)
        self._node = node
        headless = parameter(node, "headless", False, "Make images from Gazebo's poses, instead of using its camera.")
        stage = GazeboStage(node, setup.cell, setup.seed)
        self._stage = stage
        self._is_bridged = not headless and setup.cell.camera.kind == "stereo"
        """Whether the bridge itself publishes the camera's topics."""
        timeout = setup.cell.ros.camera.timeout
        self._camera = None if headless or self._is_bridged else RenderedCamera(node, stage.clock, timeout)
        self._starting = stage.start_up()
        self._waiting_for = "Nothing has come on /clock. Is the world paused?"
        self._front: StageFront | None = None
        self._time = _FIRST_TIME_NS
        self._complain_at = time.monotonic() + _COMPLAIN_EVERY
        self._periods_left: int | None = None
        """None until the world is lost."""
        self._next_period_at = 0.0
        node.create_timer(_POLL, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def wind_down(self) -> bool:
        """True once the arms have had time to brake, or at once if the world has not started."""
        return self._front is None or self._front.wind_down()

    def close(self) -> None:
        """Stop the camera, and log how far bodies fell during handovers."""
        if self._front:
            self._front.close()
        if slips := self._stage.truth.slips:
            self._node.get_logger().info(
                f"In {len(slips)} handovers, nothing fell more than {max(slips) * 1000:.2f} mm."
            )

    def _step(self) -> None:
        if self._camera:
            self._camera.step()
        if self._front is None:
            self._start_up()
        elif self._periods_left is None:
            self._follow_gazebo(self._front)
        else:
            self._run_out(self._front, self._periods_left)

    def _follow_gazebo(self, front: StageFront) -> None:
        stage = self._stage
        if stage.clock.was_reset:
            self._give_up(front, _RESET)
            return
        # The arms stand still while a body is between two owners.
        if not stage.truth.attachments.finish_handovers() or front.motion_lags(self._time):
            return
        if stage.period_has_passed():
            self._time += _PERIOD_NS
            front.step(self._time, lambda: stage.advance(PERIOD))
            # A reset moves the bodies too, and is the better explanation.
            if lost := stage.truth.lost_body():
                stage.clock.listen()
                self._give_up(front, _RESET if stage.clock.was_reset else f"{lost} {_SLIP_ADVICE}")

    def _give_up(self, front: StageFront, reason: str) -> None:
        self._node.get_logger().error(reason)
        front.fault(reason)
        self._periods_left = _LAST_PERIODS

    def _run_out(self, front: StageFront, periods_left: int) -> None:
        """Keep the step clock going by the wall's, with the world as it last was. Then end with a failure."""
        if periods_left == 0:
            raise Finished(1)
        if time.monotonic() < self._next_period_at or front.motion_lags(self._time):
            return
        self._next_period_at = time.monotonic() + PERIOD
        self._periods_left = periods_left - 1
        self._time += _PERIOD_NS
        front.step(self._time, lambda: None)

    def _start_up(self) -> None:
        stage = self._stage
        if stage.period_has_passed():
            self._waiting_for = next(self._starting, "")
        if stage.clock.was_reset:
            self._node.get_logger().error(_RESET)
            raise Finished(1)
        if not self._waiting_for:
            expose = None if self._is_bridged else (self._camera or stage.camera).expose
            self._front = StageFront(self._node, stage, stage.arms, expose, STEP_CLOCK)
        elif time.monotonic() > self._complain_at:
            self._complain_at += _COMPLAIN_EVERY
            self._node.get_logger().info(f"Waiting. {self._waiting_for}")


make = GazeboNode

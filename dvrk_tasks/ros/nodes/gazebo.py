"""The Gazebo node: a bridged Gazebo world, presented as a dVRK with a depth camera."""

import time
from typing import Any

from rclpy.clock import Clock, ClockType

from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.ros.gazebo.camera import RenderedCamera
from dvrk_tasks.ros.gazebo.stage import GazeboStage
from dvrk_tasks.ros.graph import STEP_CLOCK
from dvrk_tasks.ros.process import node_setup, parameter
from dvrk_tasks.ros.stage_front import StageFront

_POLL, _COMPLAIN_EVERY = 0.003, 10.0


class GazeboNode:
    """It reads /clock, and passes it on to the other nodes one period at a time.

    Gazebo publishes its clock at every physics step, which would take up most of an rclpy node's time.
    """

    def __init__(self, node: Any) -> None:
        setup, self._node = node_setup(node), node
        headless = parameter(node, "headless", False, "Cast rays against Gazebo's poses, instead of using its camera.")
        stage = self._stage = GazeboStage(node, setup.cell, setup.seed)
        self._camera = None if headless else RenderedCamera(node, lambda: stage.now, setup.cell.ros.camera.timeout)
        self._starting, self._waiting_for = stage.start_up(), "Nothing has come on /clock. Is the world paused?"
        self._front: StageFront | None = None
        self._time, self._complain_at = 10**9, time.monotonic() + _COMPLAIN_EVERY
        node.create_timer(_POLL, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def wind_down(self) -> bool:
        return self._front is None or self._front.wind_down()

    def close(self) -> None:
        if self._front:
            self._front.close()
        if slips := self._stage.truth.slips:
            self._node.get_logger().info(
                f"In {len(slips)} handovers, nothing fell more than {max(slips) * 1000:.2f} mm."
            )

    def _step(self) -> None:
        if self._front is None:
            self._start_up()
        elif not self._front.motion_lags(self._time) and self._stage.period_has_passed():
            self._time += round(PERIOD * 1e9)
            self._front.step(self._time, lambda: self._stage.advance(PERIOD))

    def _start_up(self) -> None:
        stage = self._stage
        if stage.period_has_passed():
            self._waiting_for = next(self._starting, "")
        if not self._waiting_for:
            self._front = StageFront(self._node, stage, stage.arms, (self._camera or stage.camera).expose, STEP_CLOCK)
        elif time.monotonic() > self._complain_at:
            self._complain_at += _COMPLAIN_EVERY
            self._node.get_logger().info(f"Waiting. {self._waiting_for}")


make = GazeboNode

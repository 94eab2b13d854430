"""The simulator node: MuJoCo, presented as a dVRK with a depth camera or a stereo one."""

from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType

from dvrk_tasks.errors import InputError
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.ros.process import node_setup, parameter, raise_priority
from dvrk_tasks.ros.stage_front import StageFront
from dvrk_tasks.ros.topics import now_ns
from dvrk_tasks.sim.mjcf import TIMESTEP
from dvrk_tasks.sim.simulator import Simulator

_PERIOD_NS = round(PERIOD * 1e9)
_TIMESTEP_NS = round(TIMESTEP * 1e9)
_MOST_CATCHING_UP_NS = 10**9
_FIRST_TIME_NS = 10**9
"""Where its own clock starts. A stamp of zero would mark invalid data."""


class SimulatorNode:
    """It follows the wall clock. With `use_sim_time` it keeps its own, at `real_time_factor`, and publishes /clock."""

    def __init__(self, node: Any) -> None:
        setup = node_setup(node)
        self._node = node
        self._own_time = node.get_parameter("use_sim_time").value
        factor = parameter(node, "real_time_factor", 1.0, "With use_sim_time, simulated seconds in a wall second.")
        if not 0 < factor <= 10:
            raise InputError("real_time_factor must be above 0 and at most 10.")
        simulator = Simulator(setup.cell, setup.seed)
        self._simulator = simulator
        simulator.warm_up()
        clock_topic = "/clock" if self._own_time else ""
        self._front = StageFront(node, simulator, simulator.arms, simulator.camera.expose, clock_topic)
        self.wind_down = self._front.wind_down
        self.close = self._front.close
        raise_priority(node)  # As a dVRK's controller has.
        self._time = _FIRST_TIME_NS if self._own_time else now_ns(node)
        wall_period = PERIOD / factor if self._own_time else PERIOD
        node.create_timer(wall_period, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _step(self) -> None:
        if not self._own_time:
            self._follow_wall_clock()
        elif not (self._front.motion_lags(self._time) or self._front.camera_lags(self._time)):
            self._time += _PERIOD_NS
            self._front.step(self._time, partial(self._simulator.advance, PERIOD))

    def _follow_wall_clock(self) -> None:
        """A simulator that comes late plays each setpoint at the moment when it arrived."""
        now = now_ns(self._node)
        self._time = max(self._time, now - _MOST_CATCHING_UP_NS)
        while now - self._time >= 2 * _PERIOD_NS:
            self._time += _PERIOD_NS
            self._front.catch_up(self._time, partial(self._simulator.advance, PERIOD))
        steps = (now - self._time) // _TIMESTEP_NS
        self._time += steps * _TIMESTEP_NS
        self._front.step(self._time, partial(self._simulator.advance, steps * TIMESTEP))


make = SimulatorNode

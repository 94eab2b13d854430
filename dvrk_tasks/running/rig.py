"""The simulator, the action servers and a virtual clock, wired together."""

from collections.abc import Mapping
from concurrent.futures import Executor

from dvrk_tasks.actions.action import MOTION, Action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.faulty_transport import FaultyTransport
from dvrk_tasks.actions.in_process import InProcessClient
from dvrk_tasks.actions.robot_client import RobotClient
from dvrk_tasks.motion.server import MotionServer
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.running.extensions import SHIPPED
from dvrk_tasks.running.setup import for_seed
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.tree.clock import VirtualClock


class Rig:
    """All that a tree needs to run with no ROS and no robot."""

    def __init__(
        self, cell: Cell, seed: int, actions: Mapping[type, Action] | None = None, workers: Executor | None = None
    ) -> None:
        """`actions` are by default those that ship."""
        actions = actions or SHIPPED.catalogue
        actual, robot = for_seed(cell, seed)
        self.clock = VirtualClock()
        self.simulator = simulator = Simulator(actual, seed)
        self.cell = robot.cell
        self.motion = MotionServer(self.cell, robot.compensated(simulator.arms), workers)
        announce = simulator.referee.hear
        context = Context(
            self.cell, self.motion, simulator.camera, simulator.tracker, seed, False, announce, simulator.stereo
        )
        self.client = InProcessClient(self.clock, actions, self.motion, context)
        self._stalled_until = 0.0

        self._faulty = None
        odds = cell.sim.faults.transport
        if any(each for _, each in odds):
            self._faulty = FaultyTransport(self.client, actions, self.clock, odds, seed, self.restart)
        self.transport: RobotClient = self._faulty or self.client

    def restart(self, server: str) -> None:
        """A server loses all that it knew."""
        if server == MOTION:
            self.motion.forget()
        else:
            self.client.restart(server)

    def step(self) -> None:
        """One period passes."""
        self.simulator.advance(PERIOD)
        self.clock.advance(PERIOD)
        if stall := self.simulator.take_stall():
            self._stalled_until = self.clock.now() + stall
        if self.clock.now() >= self._stalled_until:
            self.motion.step(self.clock.now())
        self.client.step()
        if self._faulty:
            self._faulty.step()

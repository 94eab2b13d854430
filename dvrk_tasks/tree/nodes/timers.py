"""Nodes that wait on the run's clock."""

from py_trees.common import Status

from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.node import RUNNING, SUCCESS, Decorator, Node, Ticking
from dvrk_tasks.tree.ports import Input


class _Timed(Node):
    def start_timer(self, milliseconds: float) -> None:
        self._due = self.run.clock.now() + milliseconds / 1000 - 1e-9

    def time_is_up(self) -> bool:
        self.run.lively = True
        return self.run.clock.now() >= self._due


class Sleep(_Timed, Leaf):
    """Wait, then succeed."""

    msec = Input(int, "Milliseconds.", least=0)

    def initialise(self) -> None:
        self.start_timer(self.msec)

    def update(self) -> Status:
        return SUCCESS if self.time_is_up() else RUNNING


class Timeout(_Timed, Decorator):
    """Halt the child and fail, with the code `timeout`, if it takes too long."""

    msec = Input(int, "Milliseconds; 0 for no limit.", least=0)

    def initialise(self) -> None:
        self._limit = self.msec
        self.start_timer(self._limit)

    def step(self) -> Ticking:
        if self._limit and self.time_is_up():
            return self.fail("timeout", f"{self.child.name} took longer than {self._limit} ms.")
        return (yield from super().step())


class Delay(_Timed, Decorator):
    """Wait, then run the child."""

    delay_msec = Input(int, "Milliseconds.", least=0)

    def initialise(self) -> None:
        self.start_timer(self.delay_msec)

    def step(self) -> Ticking:
        if self.child.status is not RUNNING and not self.time_is_up():
            return RUNNING
        return (yield from super().step())

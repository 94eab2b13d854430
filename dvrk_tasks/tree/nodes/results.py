"""Nodes that fix or change a result."""

from py_trees.common import Status

from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.node import FAILURE, SUCCESS, Decorator, Ticking


class AlwaysSuccess(Leaf):
    """Succeed."""

    def update(self) -> Status:
        return SUCCESS


class AlwaysFailure(Leaf):
    """Fail."""

    def update(self) -> Status:
        return FAILURE


class Inverter(Decorator):
    """Fail if the child succeeds, and succeed if it fails."""

    def step(self) -> Ticking:
        yield from self.child.tick()
        if self.child.status is SUCCESS:
            return self.fail("failed", f"{self.child.name} succeeded.")
        return SUCCESS if self.child.status is FAILURE else self.child.status


class ForceSuccess(Decorator):
    """Succeed however the child ends."""

    def step(self) -> Ticking:
        yield from self.child.tick()
        return SUCCESS if self.child.status is FAILURE else self.child.status


class ForceFailure(Decorator):
    """Fail however the child ends."""

    def step(self) -> Ticking:
        yield from self.child.tick()
        return FAILURE if self.child.status is SUCCESS else self.adopt(self.child)

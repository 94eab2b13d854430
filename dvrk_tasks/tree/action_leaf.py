"""The leaf that sends a goal and watches it."""

from typing import ClassVar, Generic, TypeVar, cast

from py_trees.common import Status

from dvrk_tasks.tree.failure import Abort
from dvrk_tasks.tree.goals import GoalHandle, GoalState
from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.node import RUNNING, SUCCESS
from dvrk_tasks.tree.ports import Output

G = TypeVar("G")
R = TypeVar("R")


class ActionLeaf(Leaf, Generic[G, R]):
    """A halt cancels the goal, accepted or not, and its resources stay taken until it has really ended."""

    error_code = Output(str, "Why it failed; empty if it succeeded.")

    fatal: ClassVar[tuple[str, ...]] = ()
    """Codes that fail the whole tree."""
    handle: GoalHandle | None = None
    _feedback: object = None

    def goal(self) -> G:
        raise NotImplementedError

    def on_result(self, result: R) -> None:
        """Write the outputs. Raise ActionError to fail although the action succeeded."""

    def resources(self) -> tuple[str, ...]:
        """What no other branch may use while the goal runs."""
        return ()

    def update(self) -> Status:
        if self.handle is None:
            resources = self.resources()
            if not self.run.leases.acquire(self, resources):
                self.waiting_for = f"a lease on {', '.join(resources)}"
                return RUNNING
            goal, self._feedback = self.goal(), None
            self.run.observer.on_goal(self, "goal", goal)
            self.waiting_for, self.handle = "", self.run.client.send(goal)
        state = self.handle.state
        if not state.ended:
            if self.handle.feedback is not self._feedback:
                self._feedback = self.handle.feedback
                self.run.observer.on_goal(self, "feedback", self._feedback)
            return RUNNING
        if state is GoalState.SUCCEEDED:
            self.run.observer.on_goal(self, "result", self.handle.result)
            self.on_result(cast(R, self.handle.result))
            return SUCCESS
        if error := self.handle.error:
            status = self.fail(error.code, error.message)
            if error.code in self.fatal:
                self._end(status)
                raise Abort(self.failure)
            return status
        return self.fail("cancelled", "The goal was cancelled from outside the tree.")

    def terminate(self, new_status: Status) -> None:
        handle, self.handle = self.handle, None
        live = handle if handle and not handle.state.ended else None
        self.run.leases.release(self, live)
        if live:
            live.cancel()
        if new_status is not Status.INVALID:
            self.error_code = self.failure.code if self.failure else ""

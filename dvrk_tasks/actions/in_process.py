"""The transport with no ROS: actions are served in this process, and cost virtual time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dvrk_tasks.actions.catalogue import ACTIONS
from dvrk_tasks.actions.serve_motion import job_feedback, job_result, start_job
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.job import Job
from dvrk_tasks.motion.server import MotionServer
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.tree.clock import Clock
from dvrk_tasks.tree.goals import GoalState

_INSTANT = 1e-9


@dataclass(eq=False)
class LocalGoal:
    """A `GoalHandle`."""

    goal: object
    due: float
    """When a computed answer is delivered, or a motion is admitted."""
    state: GoalState = GoalState.PENDING
    result: object = None
    feedback: object = None
    error: ActionError | None = None
    cancelling: bool = False
    job: Job | None = None

    def cancel(self) -> None:
        self.cancelling = True


class InProcessClient:
    """An `ActionClient`. A computing server answers one goal at a time, from what it knew when it began."""

    def __init__(
        self, clock: Clock, cell: Cell, motion: MotionServer, servers: Mapping[str, Callable[[object], object]]
    ) -> None:
        self._clock, self._cell, self._motion, self._servers = clock, cell, motion, servers
        self._refines = cell.scene == "pegs" and cell.motion.timing == "sqp"
        self._free_at = dict.fromkeys(servers, 0.0)
        self._live: list[LocalGoal] = []

    def send(self, goal: object) -> LocalGoal:
        server = ACTIONS[type(goal)].server
        handle = LocalGoal(goal, max(self._clock.now(), self._free_at.get(server, 0.0)) + self._cost(goal))
        if server in self._free_at:
            self._free_at[server] = handle.due
        self._live.append(handle)
        return handle

    def step(self) -> None:
        """Carry every goal forward to the clock's time."""
        now = self._clock.now() + _INSTANT
        for handle in self._live:
            server = self._servers.get(ACTIONS[type(handle.goal)].server)
            if handle.cancelling and handle.job is None:
                handle.state = GoalState.CANCELLED
            elif server:
                self._compute(handle, server, now)
            elif now >= handle.due:
                self._move(handle)
        self._live = [handle for handle in self._live if not handle.state.ended]

    def _cost(self, goal: object) -> float:
        searches = getattr(goal, "planner", "auto") not in ("straight", "auto")
        key = "search" if searches else ACTIONS[type(goal)].latency
        each = getattr(self._cell.sim.latency, "refine" if key == "plan" and self._refines else key)
        return float(each * getattr(goal, "readings", 1))

    def _compute(self, handle: LocalGoal, server: Callable[[object], object], now: float) -> None:
        if handle.state is GoalState.PENDING and now >= handle.due - self._cost(handle.goal):
            handle.state = GoalState.ACTIVE
            try:
                handle.result = server(handle.goal)
            except ActionError as error:
                handle.error = error
        if now >= handle.due:
            handle.state = GoalState.FAILED if handle.error else GoalState.SUCCEEDED

    def _move(self, handle: LocalGoal) -> None:
        job = handle.job = handle.job or start_job(self._motion, handle.goal)
        if handle.cancelling:
            self._motion.cancel(job)
        if not job.ended:
            handle.state, handle.feedback = GoalState.ACTIVE, job_feedback(job)
        elif job.cancelled:
            handle.state = GoalState.CANCELLED
        elif job.error:
            handle.state, handle.error = GoalState.FAILED, job.error
        else:
            handle.state, handle.result = GoalState.SUCCEEDED, job_result(self._motion, job)

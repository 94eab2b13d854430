"""The transport with no ROS: actions are served in this process, and cost virtual time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from dvrk_tasks.actions.action import MOTION, ORCHESTRATOR, WORKERS, Action, unserved
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.lockstep import Lockstep
from dvrk_tasks.actions.motion import job_feedback, job_result, start_job
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.job import Job
from dvrk_tasks.motion.server import MotionServer
from dvrk_tasks.scene.view import View
from dvrk_tasks.tree.clock import Clock
from dvrk_tasks.tree.goals import GoalState

_INSTANT = 1e-9


@dataclass(eq=False)
class LocalGoal:
    """A `GoalHandle`."""

    goal: object
    action: Action
    starts: float
    due: float
    """When a computed answer is delivered, or a motion is admitted."""
    state: GoalState = GoalState.PENDING
    result: object = None
    feedback: object = None
    error: ActionError | None = None
    cancelling: bool = False
    job: Job | None = None
    lockstep: Lockstep | None = None
    """While an action that may sleep has not returned."""

    def cancel(self) -> None:
        """Ask for it to end."""
        self.cancelling = True

    def take(self, answer: Callable[[], object]) -> None:
        """Keep what a function returns as the result, or what it raises as the error."""
        try:
            self.result = answer()
        except ActionError as error:
            self.error = error


class InProcessClient:
    """A `RobotClient`. A computing server answers one goal at a time, from what it knew when it began."""

    def __init__(self, clock: Clock, actions: Mapping[type, Action], motion: MotionServer, context: Context) -> None:
        self._clock = clock
        self.actions = actions
        self._motion = motion
        self.cell = context.cell
        self._contexts = {server: replace(context) for server in (ORCHESTRATOR, *WORKERS)}
        self._free_at = dict.fromkeys(self._contexts, 0.0)
        self.live: list[LocalGoal] = []
        self.on_success: Callable[[object], None] = lambda goal: None
        """Hears of each motion goal that succeeds."""

    def send(self, goal: object) -> LocalGoal:
        """Raises ActionError if nothing serves such a goal."""
        if type(goal) not in self.actions:
            raise unserved(goal)
        action = self.actions[type(goal)]
        takes_turns = action.server != MOTION and not action.steers
        starts = max(self._clock.now(), self._free_at[action.server] if takes_turns else 0.0)
        handle = LocalGoal(goal, action, starts, starts + action.seconds(goal, self._motion.cell))
        if takes_turns:
            self._free_at[action.server] = handle.due
        self.live.append(handle)
        return handle

    def follow_belief(self) -> None:
        """Here it is always at hand."""

    def view(self) -> View:
        """Of this moment."""
        return View(self._motion.cell, self._motion.world())

    def restart(self, server: str) -> None:
        """A server that computes forgets what it kept."""
        self._contexts[server] = replace(self._contexts[server])

    def step(self) -> None:
        """Carry every goal forward to the clock's time."""
        now = self._clock.now() + _INSTANT
        for handle in self.live:
            if handle.cancelling and handle.job is None and handle.lockstep is None:
                handle.state = GoalState.CANCELLED
            elif handle.action.server != MOTION:
                self._compute(handle, now)
            elif now >= handle.due:
                self._move(handle)
        self.live = [handle for handle in self.live if not handle.state.ended]

    def _compute(self, handle: LocalGoal, now: float) -> None:
        if handle.state is GoalState.PENDING and now >= handle.starts:
            handle.state = GoalState.ACTIVE
            self._begin(handle)
        if lockstep := handle.lockstep:
            lockstep.advance(cancelling=handle.cancelling)
            handle.feedback = lockstep.feedback
            if not lockstep.finished:
                return
            handle.lockstep = None
            handle.take(lockstep.result)
        if handle.cancelling:
            handle.state = GoalState.CANCELLED
        elif now >= handle.due:
            handle.state = GoalState.FAILED if handle.error else GoalState.SUCCEEDED

    def _begin(self, handle: LocalGoal) -> None:
        action = handle.action
        context = self._contexts[action.server]
        if action.may_sleep:
            handle.lockstep = Lockstep(self._clock, lambda control: action.answer(handle.goal, context.under(control)))
        else:
            handle.take(lambda: action.answer(handle.goal, context))

    def _move(self, handle: LocalGoal) -> None:
        job = handle.job = handle.job or start_job(handle.action, handle.goal, self._motion)
        if handle.cancelling:
            self._motion.cancel(job)
        if not job.ended:
            handle.state = GoalState.ACTIVE
            handle.feedback = job_feedback(job)
        elif job.cancelled:
            handle.state = GoalState.CANCELLED
        elif job.error:
            handle.state = GoalState.FAILED
            handle.error = job.error
        else:
            handle.state = GoalState.SUCCEEDED
            handle.result = job_result(self._motion, job)
            self.on_success(handle.goal)

"""The orchestrator node, which serves RunTask by ticking a tree."""

import time
from dataclasses import dataclass
from typing import Any

from dvrk_tasks_interfaces import action as definitions
from dvrk_tasks_interfaces.srv import GetWorld
from py_trees.common import Status

from dvrk_tasks.campaign.setup import load_task_tree
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.ros.action_client import RosClient
from dvrk_tasks.ros.action_host import Accepted, action_server
from dvrk_tasks.ros.process import parameter
from dvrk_tasks.ros.ticker import Ticker
from dvrk_tasks.ros.topics import now_ns
from dvrk_tasks.tree.task import Task

_TICKS_BETWEEN_FEEDBACK = 20


@dataclass(frozen=True)
class TaskFeedback:
    seconds: float
    active_leaves: tuple[str, ...]


@dataclass(frozen=True)
class TaskResult:
    success: bool
    seconds: float
    retries: int
    corrections: int
    planning_seconds: float
    notes: tuple[str, ...]
    failure_path: str


class _NodeClock:
    def __init__(self, node: Any) -> None:
        self._node, self._origin = node, now_ns(node)

    def now(self) -> float:
        return (now_ns(self._node) - self._origin) / 1e9


@dataclass(eq=False)
class _Current:
    accepted: Accepted
    task: Task
    deadline: float
    """For the servers and the arms to be ready, by the wall clock."""
    began: float | None = None
    ticks: int = 0
    ended: bool = False
    error: ActionError | None = None


class Orchestrator:
    """Runs one task at a time. Its goal ends only when every goal of its tree has."""

    def __init__(self, node: Any) -> None:
        self._node, self._clock = node, _NodeClock(node)
        self._patience = parameter(node, "startup_timeout", 120.0, "Seconds that a task waits for servers and arms.")
        self._client, self._ticker = RosClient(node), Ticker(node)
        self._worlds = node.create_client(GetWorld, "get_world")
        self._asking: Any = None
        self._current: _Current | None = None
        self._closing, self._open_goals = False, 0
        self._server = action_server(node, "RunTask", self._execute)
        node.create_timer(PERIOD, self._step)

    def wind_down(self) -> bool:
        self._closing = True
        return not self._open_goals

    def close(self) -> None:
        self._client.heart.stop()

    async def _execute(self, handle: Any) -> Any:
        accepted = Accepted(self._node, handle, definitions.RunTask)
        self._open_goals += 1
        try:
            if self._current:
                raise ActionError("busy", "Another task is running. Cancel it first.")
            task = Task(load_task_tree(handle.request.tree), self._clock, self._client)
            self._current, self._asking = _Current(accepted, task, time.monotonic() + self._patience), None
        except InputError as error:
            accepted.end(error=ActionError("bad_tree", str(error)))
        except ActionError as error:
            accepted.end(error=error)
        message = await accepted.outcome()
        self._open_goals -= 1
        return message

    def _step(self) -> None:
        self._client.step()
        if (current := self._current) is None:
            return
        if not current.ended and (current.accepted.cancelling or self._closing):
            current.task.halt()
            current.ended, current.error = True, ActionError("cancelled", "The task was stopped, and the arms braked.")
        if current.ended:
            self._finish(current)
        elif current.began is None:
            self._await_start(current)
        else:
            self._tick(current, self._clock.now() - current.began)

    def _await_start(self, current: _Current) -> None:
        if not (obstacle := self._client.missing() or self._why_arms_are_not_ready()):
            current.began = self._clock.now()
        elif time.monotonic() > current.deadline:
            current.ended, current.error = True, ActionError("not_ready", obstacle)
        elif not obstacle.endswith("yet."):
            self._node.get_logger().info(f"Waiting. {obstacle}", throttle_duration_sec=10.0, skip_first=True)

    def _why_arms_are_not_ready(self) -> str:
        if self._asking is None:
            self._asking, self._arms = (
                self._worlds.call_async(GetWorld.Request()),
                "The motion node has not answered yet.",
            )
        if self._asking.done():
            problems = [f"{arm.name}: {arm.problem}" for arm in self._asking.result().world.arms if arm.problem]
            self._asking, self._arms = self._worlds.call_async(GetWorld.Request()), " ".join(problems)
        return self._arms

    def _tick(self, current: _Current, seconds: float) -> None:
        task = current.task
        self._ticker.tick(task.root)
        current.ticks += 1
        if task.root.status is not Status.RUNNING:
            current.ended = True
            current.error = ActionError(task.failure.code, task.failure.message) if task.failure else None
        elif current.ticks % _TICKS_BETWEEN_FEEDBACK == 1:
            current.accepted.report(TaskFeedback(seconds, tuple(leaf.name for leaf in task.active_leaves())))

    def _finish(self, current: _Current) -> None:
        task, error = current.task, current.error
        if not task.settled:
            return
        seconds = 0.0 if current.began is None else self._clock.now() - current.began
        path = f"{task.failure.path} ({task.failure.place})" if task.failure else ""
        tally = task.run.tally
        cancelled = error is not None and error.code == "cancelled"
        current.accepted.end(
            TaskResult(
                error is None,
                seconds,
                task.retries,
                int(tally["corrections"]),
                tally["planning_seconds"],
                tuple(task.run.notes),
                path,
            ),
            error,
            cancelled=cancelled,
        )
        task.close()
        self._current = None


make = Orchestrator

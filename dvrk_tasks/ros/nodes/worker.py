"""A node that computes: it answers its goals one at a time, on a thread of its own."""

import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from dvrk_tasks.actions.action import Action
from dvrk_tasks.actions.control import ThreadControl
from dvrk_tasks.actions.warm_up import warm_up_planning, warm_up_sight
from dvrk_tasks.errors import ActionError
from dvrk_tasks.ros.actions.context import node_context
from dvrk_tasks.ros.actions.host import Accepted, ActionHost
from dvrk_tasks.ros.process import lower_priority, node_setup
from dvrk_tasks.ros.topics import now_ns
from dvrk_tasks.running.setup import tasks_of
from dvrk_tasks.tracebacks import account_of

_log = logging.getLogger(__name__)


class WorkerNode:
    """It serves all actions that name one server."""

    def __init__(self, node: Any, server: str) -> None:
        setup = node_setup(node)
        cell = setup.robot.cell
        if server == "planning":
            warm_up_planning(cell)
        elif cell.sight.enabled:
            warm_up_sight(cell)
        for task in tasks_of(cell):
            task.warm_up(cell, server)
        self._context = node_context(node, setup, looks=server != "planning")
        self._node = node
        self._closing = False
        self._thread = ThreadPoolExecutor(1, initializer=lower_priority)
        self._host = ActionHost(node, server, setup.catalogue, self._start)

    def wind_down(self) -> bool:
        """True once every goal that it has taken on has ended."""
        self._closing = True
        return not self._host.live

    def close(self) -> None:
        """Stop the heartbeat, finish the goal in hand, and drop those that are waiting."""
        self._host.heart.stop()
        self._thread.shutdown(cancel_futures=True)

    def _start(self, action: Action, goal: object, accepted: Accepted) -> None:
        self._thread.submit(self._work, action, goal, accepted)

    def _work(self, action: Action, goal: object, accepted: Accepted) -> None:
        try:
            if accepted.cancelling:
                accepted.end(cancelled=True)
            else:
                accepted.end(action.answer(goal, self._context.under(self._control(action, accepted))))
        except ActionError as error:
            accepted.end(error=error, cancelled=error.code == "cancelled")
        except Exception as error:
            _log.exception("%s raised", type(goal).__name__)
            accepted.end(error=ActionError("crashed", f"The server raised {account_of(error)}"))

    def _control(self, action: Action, accepted: Accepted) -> ThreadControl:
        def report(feedback: object) -> None:
            if action.feedback:
                accepted.report(feedback)

        return ThreadControl(lambda: now_ns(self._node) / 1e9, lambda: accepted.cancelling or self._closing, report)

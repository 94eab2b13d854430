"""Actions that have no ROS interface: they are served on threads of the orchestrator."""

import logging
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass

from dvrk_tasks.actions.action import ORCHESTRATOR, Action, unserved
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.control import ThreadControl
from dvrk_tasks.errors import ActionError
from dvrk_tasks.ros.actions.belief_feed import AfterBelief
from dvrk_tasks.ros.actions.client import RosClient
from dvrk_tasks.scene.view import View
from dvrk_tasks.tracebacks import account_of
from dvrk_tasks.tree.goals import GoalHandle, GoalState

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class _OwnGoal:
    state: GoalState = GoalState.ACTIVE
    result: object = None
    feedback: object = None
    error: ActionError | None = None
    cancelling: bool = False

    def cancel(self) -> None:
        """A function cannot be interrupted, so the goal ends when it returns. Its context tells it to."""
        self.cancelling = True

    def report(self, feedback: object) -> None:
        self.feedback = feedback


class WithOwnActions:
    """A `RobotClient`. Users' actions take turns, so they need not be thread-safe. A policy waits for none of them."""

    def __init__(self, client: RosClient, catalogue: Mapping[type, Action], context: Context) -> None:
        self.actions = catalogue
        self.cell = context.cell
        self._client = client
        self._context = context
        self._turn = threading.Lock()

    def send(self, goal: object) -> GoalHandle:
        """To its node, or to a thread."""
        if type(goal) not in self.actions:
            raise unserved(goal)
        is_own = self.actions[type(goal)].server == ORCHESTRATOR
        handle = self._start(goal) if is_own else self._client.send(goal)
        belief = self._client.belief
        return AfterBelief(handle, belief) if belief.is_followed else handle

    def follow_belief(self) -> None:
        """The task then starts only once the first answer has come."""
        self._client.belief.follow()

    def view(self) -> View:
        """As last heard from the motion node."""
        return View.of(self.cell, self._client.belief.world())

    def _start(self, goal: object) -> GoalHandle:
        handle = _OwnGoal()
        threading.Thread(target=self._serve, args=(goal, handle), daemon=True).start()
        return handle

    def _serve(self, goal: object, handle: _OwnGoal) -> None:
        action = self.actions[type(goal)]
        turn = None if action.steers else self._turn
        control = ThreadControl(self._client.now, lambda: handle.cancelling, handle.report, turn)
        try:
            with turn or nullcontext():
                if not handle.cancelling:
                    handle.result = action.answer(goal, self._context.under(control))
        except ActionError as error:
            handle.error = error
        except Exception as error:
            _log.exception("%s raised", action.name)
            handle.error = ActionError("crashed", f"The action raised {account_of(error)}")
        if handle.cancelling:
            handle.state = GoalState.CANCELLED
        else:
            handle.state = GoalState.FAILED if handle.error else GoalState.SUCCEEDED

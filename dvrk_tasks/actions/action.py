"""An action: a goal, and the function that answers it. Neither knows which transport carries them."""

import inspect
import logging
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, is_dataclass
from types import ModuleType
from typing import Any, TypeAlias, get_type_hints

from dvrk_tasks.actions.context import Context
from dvrk_tasks.errors import ActionError, InputError, suggest
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.sim_settings import Latency as Latencies
from dvrk_tasks.shipped import is_shipped
from dvrk_tasks.tracebacks import account_of

ORCHESTRATOR = "orchestrator"
MOTION = "motion"
WORKERS = ("planning", "perception", "calibration")
"""The servers that compute. Over ROS 2, each is a node."""
OUR_INTERFACES = "dvrk_tasks_interfaces"

Latency: TypeAlias = float | str | Callable[[Any, Any], float]
"""Seconds; or a key of `sim.latency`; or a function of the goal and the cell."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Action:
    """`serve` takes a goal, the cell and the robot's belief, and returns a result or raises ActionError.

    It costs `latency` seconds in the embedded simulator. The decorator `action` makes one that can do more.
    """

    goal: type
    """The class of its goals."""
    serve: Callable[..., object]
    """The function that answers one."""
    latency: Latency = 0.05
    """Seconds; or a key of `sim.latency`; or a function of the goal and the cell."""
    _: KW_ONLY
    server: str = ORCHESTRATOR
    """Where it runs. Anywhere but in the orchestrator, it needs a result and a ROS interface."""
    result: type | None = None
    """The class of its results."""
    feedback: type | None = None
    """The class of what it reports on its way."""
    package: str = OUR_INTERFACES
    """The ROS package that has its `.action` file."""
    takes_context: bool = False
    """Whether `serve` takes a goal and a `Context` instead."""
    steers: bool = False
    """Whether it feeds a stream, and so must not wait for other actions."""

    def __post_init__(self) -> None:
        if self.server not in (ORCHESTRATOR, MOTION, *WORKERS):
            raise InputError(f"there is no server '{self.server}'. {suggest(self.server, WORKERS)}", self.name)
        if isinstance(self.latency, str) and not self.ships and self.latency not in Latencies.model_fields:
            raise InputError(
                f"sim.latency has no '{self.latency}'. {suggest(self.latency, Latencies.model_fields)}", self.name
            )
        if self.server != ORCHESTRATOR and not (is_dataclass(self.goal) and is_dataclass(self.result)):
            raise InputError("its goal and result must be dataclasses, to be sent to another node.", self.name)

    @property
    def name(self) -> str:
        """That of its goal, less "Goal". Its `.action` file has this name too."""
        return self.goal.__name__.removesuffix("Goal")

    @property
    def ships(self) -> bool:
        """Whether it is one of ours, and not a user's."""
        return is_shipped(self.goal)

    @property
    def may_sleep(self) -> bool:
        """Whether it can wait for time to pass, as ours never do."""
        return self.steers or (self.takes_context and not self.ships)

    def answer(self, goal: object, context: Context) -> object:
        """The result. If a user's code raises, the goal fails as `crashed`, and the server lives on."""
        try:
            if self.takes_context:
                return self.serve(goal, context)
            world = context.world()
            return self.serve(goal, corrected(context.cell, world), world)
        except (Exception, SystemExit) as error:
            if self.ships or isinstance(error, ActionError):
                raise
            _log.exception("%s raised", self.name)
            raise ActionError("crashed", f"The action raised {account_of(error)}") from None

    def seconds(self, goal: object, cell: Cell) -> float:
        """What a goal costs in the embedded simulator."""
        if callable(self.latency):
            return self.latency(goal, cell)
        return float(getattr(cell.sim.latency, self.latency)) if isinstance(self.latency, str) else self.latency


def action(
    server: str = ORCHESTRATOR, latency: Latency = 0.05, package: str = OUR_INTERFACES, feedback: type | None = None
) -> Callable[[Callable[[Any, Context], object]], Action]:
    """Make an `Action` of `def serve(goal: SomeGoal, context: Context) -> SomeResult`, going by its annotations.

    `feedback` is the dataclass that it gives to `context.report`. Only an action in another node needs to name it.
    """

    def decorate(serve: Callable[[Any, Context], object]) -> Action:
        result = get_type_hints(serve).get("return")
        return Action(
            goal_of(serve),
            serve,
            latency,
            server=server,
            result=result,
            feedback=feedback,
            package=package,
            takes_context=True,
        )

    return decorate


def goal_of(serve: Callable[..., object]) -> type:
    """The annotation of a function's first argument."""
    first = next(iter(inspect.signature(serve).parameters), "")
    goal = get_type_hints(serve).get(first)
    if not isinstance(goal, type):
        raise InputError("its first argument must be annotated with the class of its goal.", serve.__name__)
    return goal


def actions_in(module: ModuleType) -> list[Action]:
    """Those that a module has at its top level."""
    return [value for value in vars(module).values() if isinstance(value, Action)]


def by_goal(actions: Iterable[Action]) -> dict[type, Action]:
    """Raises InputError if two serve one goal."""
    catalogue: dict[type, Action] = {}
    for each in actions:
        if catalogue.setdefault(each.goal, each) != each:
            raise InputError("has two actions. Give each a goal of its own.", each.goal.__name__)
    return catalogue


def unserved(goal: object) -> ActionError:
    """For a goal that no action takes."""
    return ActionError("no_server", f"Nothing serves {type(goal).__name__}. Add it to the extension's ACTIONS.")

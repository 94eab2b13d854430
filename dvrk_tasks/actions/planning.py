"""Actions that plan one move of one arm, from where its committed motion ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from dvrk_tasks.actions.action import ORCHESTRATOR, OUR_INTERFACES, Action, Latency, goal_of
from dvrk_tasks.actions.context import Context
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import World

Planner: TypeAlias = Callable[[Any, Any, World], Trajectory]


@dataclass(frozen=True)
class PlanResult:
    """A move, for Move to follow."""

    trajectory: Trajectory
    """From where the arm rests."""


def planner(
    server: str = ORCHESTRATOR, latency: Latency = "plan", package: str = OUR_INTERFACES
) -> Callable[[Planner], Action]:
    """Like `action`, for `def plan(goal: SomeGoal, cell: Cell, world: World) -> Trajectory`.

    The function need not mind the cannula: an arm that is still inside is inserted first.
    """

    def decorate(plan: Planner) -> Action:
        def serve(goal: object, context: Context) -> PlanResult:
            from dvrk_tasks.motion.cannula import inserting_first, out_of_cannulas

            world = context.world()
            cell = corrected(context.cell, world)
            trajectory = plan(goal, cell, out_of_cannulas(cell, world))
            return PlanResult(inserting_first(cell, world, trajectory))

        return Action(
            goal_of(plan), serve, latency, server=server, result=PlanResult, package=package, takes_context=True
        )

    return decorate

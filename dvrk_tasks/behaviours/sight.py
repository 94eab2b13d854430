"""The actions that compare a tool with the camera, each with its leaf."""

from dataclasses import dataclass

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.behaviours.served import ArmInput, PlanMove, Served
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import World
from dvrk_tasks.tree.ports import Input, Output


@dataclass(frozen=True)
class LocateToolGoal:
    """Find a resting tool's marks, and correct the belief about its arm."""

    arm: str
    approach: bool = False
    """Also take in the wrist's passing error, for a move that keeps the wrist still."""
    unless_within: float = 0.0
    """Do not look if the arms are already known to within this."""
    check: bool = False
    """Allow that something has moved, and fail until the arm is known well over the board."""
    afresh: bool = False
    """Do not trust that earlier looks still hold."""


@dataclass(frozen=True)
class LocateToolResult:
    """How well the arm is now known."""

    tip_error: float
    """Over the board, once its wrist has turned again."""
    looked: bool


def _is_needed(goal: LocateToolGoal, cell: Cell) -> bool:
    return cell.sight.enabled and cell.motion.tip_error > goal.unless_within


@action("perception", lambda goal, cell: cell.sim.latency.look if _is_needed(goal, cell) else 0.0)
def _locate_tool(goal: LocateToolGoal, context: Context) -> LocateToolResult:
    from dvrk_tasks.actions.tool_tracker import ToolTracker

    cell = corrected(context.cell, context.world())
    if not _is_needed(goal, cell):
        return LocateToolResult(cell.motion.tip_error, looked=False)
    tracker = context.kept(ToolTracker)
    if goal.afresh:
        tracker.start_afresh(goal.arm)
    image = tracker.take_image(goal.arm)
    found = tracker.update(goal.arm, image, approach=goal.approach, may_have_moved=goal.check)
    if goal.check and (doubt := tracker.doubt(goal.arm)):
        raise ActionError("unsure", doubt)
    return LocateToolResult(found.tip_error, looked=True)


class LocateTool(Served[LocateToolGoal, LocateToolResult]):
    """Find a resting tool's painted marks, and correct its arm. Without `sight.enabled` it succeeds at once."""

    arm = ArmInput("Arm to look at.")
    approach = Input(bool, "Correct the wrist too. That holds only until it next turns.", default=False)
    unless_within = Input(float, "Do not look if the arms are known to within so many metres.", default=0.0)
    check = Input(bool, "Allow that something has moved, and fail as `unsure` until it is well known.", default=False)
    afresh = Input(bool, "Do not trust that earlier looks still hold.", default=False)
    tip_error = Output(float, "How far its tips may be out over the board, as a root mean square.")

    @override
    def goal(self) -> LocateToolGoal:
        return LocateToolGoal(self.arm, self.approach, self.unless_within, self.check, self.afresh)

    @override
    def on_result(self, result: LocateToolResult) -> None:
        self.tip_error = result.tip_error


@dataclass(frozen=True)
class PlanShowToolGoal:
    """Go to one of several poses high over the board, in which the camera sees the tool's marks."""

    arm: str
    number: int = 0


@planner("planning")
def _plan_show_tool(goal: PlanShowToolGoal, cell: Cell, world: World) -> Trajectory:
    from dvrk_tasks.motion.showing import plan_showing

    return plan_showing(cell, world, goal.arm, goal.number)


class PlanShowTool(PlanMove[PlanShowToolGoal]):
    """Plan the way to a pose high over the board, in which the camera sees the tool. Each time it is another."""

    _planned = 0

    @override
    def goal(self) -> PlanShowToolGoal:
        return PlanShowToolGoal(self.arm, self._planned)

    @override
    def on_result(self, result: PlanResult) -> None:
        self._planned += 1
        super().on_result(result)

"""The actions that come before sampling, each with its leaf."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.behaviours.served import FOR_A_SEARCH, ArmInput, PlanMove, Served
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.world import Sighting, World
from dvrk_tasks.tasks.fiducials.settings import NAME, FiducialCell, require_fiducials
from dvrk_tasks.tree.ports import Input, Output

if TYPE_CHECKING:
    from dvrk_tasks.tasks.fiducials.locator import Locator


def _locator(context: Context) -> "Locator":
    from dvrk_tasks.tasks.fiducials.locator import Locator

    require_fiducials(context.cell)
    return context.kept(Locator)


@dataclass(frozen=True)
class LocateFloorGoal:
    """Find the surface over which the fiducials will move, and believe the board to be there."""


@dataclass(frozen=True)
class LocateFloorResult:
    """How wrong the cell is about it."""

    shift: float
    """From where the cell puts the board, in metres."""


@action("calibration", "survey")
def _locate_floor(goal: LocateFloorGoal, context: Context) -> LocateFloorResult:
    from dvrk_tasks.tasks.fiducials.floor import find_floor

    cell: FiducialCell = context.cell
    require_fiducials(cell)
    floor = find_floor(cell, apply(cell.world_from_camera, context.camera.capture()))
    context.observe(Sighting(world_from_board=floor, board_rmse=math.inf))  # It does not count as a survey.
    return LocateFloorResult(math.dist(floor[:3, 3], cell.board.pose.xyz))


class LocateFloor(Served[LocateFloorGoal, LocateFloorResult]):
    """Find the board, the tips of any pegs on it, or else the table, so that the fiducials stay above that."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME

    @override
    def goal(self) -> LocateFloorGoal:
        return LocateFloorGoal()


@dataclass(frozen=True)
class LocateFiducialsGoal:
    """Find the spheres of a resting arm, and correct its base in the belief."""

    arm: str
    afresh: bool
    """Forget the earlier views, and search widely."""


@dataclass(frozen=True)
class LocateFiducialsResult:
    """How much the image showed, and how well the base is now known."""

    spheres: int
    """That were seen."""
    tip_error: float
    """What the doubt in the base adds over the board, in metres."""


@action("calibration", "survey")
def _locate_fiducials(goal: LocateFiducialsGoal, context: Context) -> LocateFiducialsResult:
    return LocateFiducialsResult(*_locator(context).locate(goal.arm, afresh=goal.afresh))


class LocateFiducials(Served[LocateFiducialsGoal, LocateFiducialsResult]):
    """Find a resting arm's spheres, and from them and the earlier views its base."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    arm = ArmInput("Arm to look at.")
    afresh = Input(bool, "Forget the earlier views, and search widely.", default=False)
    tip_error = Output(float, "What the doubt in the base adds over the board, in metres.")

    @override
    def goal(self) -> LocateFiducialsGoal:
        return LocateFiducialsGoal(self.arm, self.afresh)

    @override
    def on_result(self, result: LocateFiducialsResult) -> None:
        self.tip_error = result.tip_error


@dataclass(frozen=True)
class PlanShowFiducialsGoal:
    """Step towards the space high above the board, no farther than the base is known well enough for."""

    arm: str


@action("calibration", "plan")
def _plan_show_fiducials(goal: PlanShowFiducialsGoal, context: Context) -> PlanResult:
    return PlanResult(_locator(context).probe(goal.arm))


class PlanShowFiducials(PlanMove[PlanShowFiducialsGoal]):
    """Plan a step to the next view of an arm's spheres. Steps grow as its base becomes known."""

    scene = NAME

    @override
    def goal(self) -> PlanShowFiducialsGoal:
        return PlanShowFiducialsGoal(self.arm)


@dataclass(frozen=True)
class PlanParkFiducialsGoal:
    """Wait beside the board, with the spheres out of the cannula and the cross held tight."""

    arm: str


@planner("calibration")
def _plan_park_fiducials(goal: PlanParkFiducialsGoal, cell: FiducialCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.fiducials.steps import plan_park

    require_fiducials(cell)
    world.arm(goal.arm)
    return plan_park(cell, world, goal.arm)


class PlanParkFiducials(PlanMove[PlanParkFiducialsGoal]):
    """Plan the way to where an arm waits beside the board, without drawing its spheres into the cannula."""

    scene = NAME

    @override
    def goal(self) -> PlanParkFiducialsGoal:
        return PlanParkFiducialsGoal(self.arm)

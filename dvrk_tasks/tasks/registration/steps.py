"""The actions that register the arms, each with its leaf."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.planning import PlanResult
from dvrk_tasks.behaviours.served import ArmInput, PlanMove, Served
from dvrk_tasks.errors import ActionError
from dvrk_tasks.tree.ports import Input, Output

if TYPE_CHECKING:
    from dvrk_tasks.tasks.registration.progress import Progress

_SERVER = "calibration"


class _Latest:
    """The registration that a server keeps from one goal to the next."""

    def __init__(self, context: Context) -> None:
        self.progress: Progress | None = None


def _progress(context: Context) -> "Progress":
    if (progress := context.kept(_Latest).progress) is None:
        raise ActionError("bad_goal", "No registration is under way. Run BeginRegistration first.")
    return progress


@dataclass(frozen=True)
class BeginRegistrationGoal:
    """Forget any earlier registration, and find the board and the tools' landmarks in one whole image."""


@dataclass(frozen=True)
class BeginRegistrationResult:
    """It only succeeds or fails."""


@action(_SERVER, "survey")
def _begin_registration(goal: BeginRegistrationGoal, context: Context) -> BeginRegistrationResult:
    from dvrk_tasks.tasks.registration.progress import Progress

    latest = context.kept(_Latest)
    latest.progress = None
    latest.progress = Progress(context)
    return BeginRegistrationResult()


class BeginRegistration(Served[BeginRegistrationGoal, BeginRegistrationResult]):
    """Find the board anywhere in a whole image, and all that could be a tool's ring. A cloud shows what is free."""

    @override
    def goal(self) -> BeginRegistrationGoal:
        return BeginRegistrationGoal()


@dataclass(frozen=True)
class PlanDrawBackGoal:
    """Plan a move back along a tool's shaft."""

    arm: str
    distance: float


@action(_SERVER, "plan")
def _plan_draw_back(goal: PlanDrawBackGoal, context: Context) -> PlanResult:
    if not goal.distance >= 0:
        raise ActionError("bad_goal", "The distance to draw back by cannot be negative.")
    return PlanResult(_progress(context).draw_back(goal.arm, goal.distance))


class PlanDrawBack(PlanMove[PlanDrawBackGoal]):
    """Plan a move back along a tool's shaft, which is safe before its arm is registered."""

    distance = Input(float, "In metres. The tool stops short of its cannula.", default=1.0, least=0)

    @override
    def goal(self) -> PlanDrawBackGoal:
        return PlanDrawBackGoal(self.arm, self.distance)


@dataclass(frozen=True)
class IdentifyArmGoal:
    """Find which landmarks have moved with an arm since the registration began."""

    arm: str


@dataclass(frozen=True)
class ArmUncertainty:
    """How well an arm's base is known."""

    uncertainty: float
    """Of its tips at the worst place over the board, as a root mean square in metres."""


@action(_SERVER, "look")
def _identify_arm(goal: IdentifyArmGoal, context: Context) -> ArmUncertainty:
    progress = _progress(context)
    progress.identify(goal.arm)
    return ArmUncertainty(progress.uncertainty(goal.arm))


class IdentifyArm(Served[IdentifyArmGoal, ArmUncertainty]):
    """Tell an arm from the others, by which ring has moved as it was drawn back."""

    arm = ArmInput("Arm that has been drawn back.")

    @override
    def goal(self) -> IdentifyArmGoal:
        return IdentifyArmGoal(self.arm)


@dataclass(frozen=True)
class SightArmGoal:
    """Look at a resting arm's landmarks, and fit its base again."""

    arm: str


@action(_SERVER, "look")
def _sight_arm(goal: SightArmGoal, context: Context) -> ArmUncertainty:
    progress = _progress(context)
    progress.sight(goal.arm)
    return ArmUncertainty(progress.uncertainty(goal.arm))


class SightArm(Served[SightArmGoal, ArmUncertainty]):
    """Look at a resting arm's ring, fit its base to all looks so far, and put that into the belief."""

    arm = ArmInput("Arm that has been identified.")
    uncertainty = Output(float, "Of its tips at the worst place over the board, in metres.")

    @override
    def goal(self) -> SightArmGoal:
        return SightArmGoal(self.arm)

    @override
    def on_result(self, result: ArmUncertainty) -> None:
        self.uncertainty = result.uncertainty


@dataclass(frozen=True)
class PlanWiderMoveGoal:
    """Plan an arm's move to its next look."""

    arm: str


@action(_SERVER, "plan")
def _plan_wider_move(goal: PlanWiderMoveGoal, context: Context) -> PlanResult:
    return PlanResult(_progress(context).next_move(goal.arm))


class PlanWiderMove(PlanMove[PlanWiderMoveGoal]):
    """Plan a move as wide as an arm's uncertainty allows. If it is not where it was last seen, plan the way back."""

    @override
    def goal(self) -> PlanWiderMoveGoal:
        return PlanWiderMoveGoal(self.arm)


@dataclass(frozen=True)
class PlanReturnGoal:
    """Plan an arm's move to where it was left."""

    arm: str


@action(_SERVER, "plan")
def _plan_return(goal: PlanReturnGoal, context: Context) -> PlanResult:
    return PlanResult(_progress(context).widening(goal.arm).way_to_start())


class PlanReturn(PlanMove[PlanReturnGoal]):
    """Plan a move to where an arm was when the registration began, which is out of the other arms' way."""

    @override
    def goal(self) -> PlanReturnGoal:
        return PlanReturnGoal(self.arm)


@dataclass(frozen=True)
class ConfirmRegistrationGoal:
    """Check that every arm is known well enough, and put the board and the arms into the belief."""

    within: float


@dataclass(frozen=True)
class ConfirmRegistrationResult:
    """For each arm, in the cell's order."""

    looks: tuple[int, ...]
    uncertainties: tuple[float, ...]


@action(_SERVER, "schedule")
def _confirm_registration(goal: ConfirmRegistrationGoal, context: Context) -> ConfirmRegistrationResult:
    progress = _progress(context)
    progress.confirm(goal.within)
    arms = context.cell.arms.names
    looks = tuple(len(progress.arms[arm].joints) for arm in arms)
    return ConfirmRegistrationResult(looks, tuple(map(progress.uncertainty, arms)))


class ConfirmRegistration(Served[ConfirmRegistrationGoal, ConfirmRegistrationResult]):
    """Fail unless every arm is known well enough. Then the belief has board and arms where the camera sees them."""

    within = Input(float, "The most uncertainty that will do, in metres.", least=0)

    @override
    def goal(self) -> ConfirmRegistrationGoal:
        return ConfirmRegistrationGoal(self.within)

    @override
    def on_result(self, result: ConfirmRegistrationResult) -> None:
        for arm, looks, uncertainty in zip(self.run.arms, result.looks, result.uncertainties, strict=True):
            self.run.notes.append(f"{arm} is registered to {uncertainty * 1000:.2f} mm, from {looks} looks")


@dataclass(frozen=True)
class SaveCellGoal:
    """Write the registered cell."""


@dataclass(frozen=True)
class SaveCellResult:
    """Where it is."""

    path: str


@action(_SERVER, "schedule")
def _save_cell(goal: SaveCellGoal, context: Context) -> SaveCellResult:
    from dvrk_tasks.tasks.registration.saving import save_cell

    progress = _progress(context)
    return SaveCellResult(str(save_cell(context, progress.world_from_camera, progress.bases())))


class SaveCell(Served[SaveCellGoal, SaveCellResult]):
    """Write the cell with the registered poses to `registration.output`, or beside it if that exists."""

    file = Output(str, "The new file.")

    @override
    def goal(self) -> SaveCellGoal:
        return SaveCellGoal()

    @override
    def on_result(self, result: SaveCellResult) -> None:
        self.file = result.path
        self.run.notes.append(f"the registered cell is {result.path}")

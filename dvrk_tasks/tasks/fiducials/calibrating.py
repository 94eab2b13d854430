"""The actions that calibrate an arm, each with its leaf."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.behaviours.served import FOR_A_SEARCH, ArmInput, Served
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.tasks.fiducials.settings import NAME, require_fiducials
from dvrk_tasks.tree.ports import Input, Output

if TYPE_CHECKING:
    from dvrk_tasks.tasks.fiducials.collection import Calibrating

PURPOSES = ("fit", "validate")


@contextmanager
def _calibrating(context: Context) -> Iterator["Calibrating"]:
    from dvrk_tasks.tasks.fiducials.collection import Calibrating

    require_fiducials(context.cell)
    try:
        yield context.kept(Calibrating)
    except (InputError, OSError) as error:
        raise ActionError("file_error", str(error)) from None


@dataclass(frozen=True)
class PlanSamplingGoal:
    """Begin to collect samples, and plan a move for each that is still needed."""

    arm: str
    purpose: str


@dataclass(frozen=True)
class PlanSamplingResult:
    """One move for each sample that is still needed."""

    moves: tuple[Trajectory, ...]


@action("calibration", "fit")
def _plan_sampling(goal: PlanSamplingGoal, context: Context) -> PlanSamplingResult:
    with _calibrating(context) as calibrating:
        return calibrating.plan(goal.arm, goal.purpose)


class PlanSampling(Served[PlanSamplingGoal, PlanSamplingResult]):
    """Begin a collection, or carry on an interrupted one, and plan a random, smooth path for it."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    arm = ArmInput("Arm to measure.")
    purpose = Input(str, "What the samples are for.", choices=PURPOSES)
    moves = Output(tuple[Trajectory, ...], "One for each sample.")

    @override
    def goal(self) -> PlanSamplingGoal:
        return PlanSamplingGoal(self.arm, self.purpose)

    @override
    def on_result(self, result: PlanSamplingResult) -> None:
        self.moves = result.moves


@dataclass(frozen=True)
class RecordSampleGoal:
    """Find the fiducials of the arm that is being sampled, and keep them with its command."""


@dataclass(frozen=True)
class RecordSampleResult:
    """How much one image showed, and how far the collection has come."""

    spheres: int
    """That were seen."""
    samples: int
    """So far."""


@action("calibration", "look")
def _record_sample(goal: RecordSampleGoal, context: Context) -> RecordSampleResult:
    with _calibrating(context) as calibrating:
        return calibrating.record()


class RecordSample(Served[RecordSampleGoal, RecordSampleResult]):
    """Find the fiducials in a fresh image, and add them to the collection's file."""

    scene = NAME
    spheres = Output(int, "How many were seen.")

    @override
    def goal(self) -> RecordSampleGoal:
        return RecordSampleGoal()

    @override
    def on_result(self, result: RecordSampleResult) -> None:
        self.spheres = result.spheres
        self.run.tally["samples"] += 1


@dataclass(frozen=True)
class FitCablesGoal:
    """Register the camera to an arm, and fit the cell's cable model to its samples."""

    arm: str


@dataclass(frozen=True)
class CalibrationResult:
    """The tip's root-mean-square error, in metres, without the cable model and with it."""

    tip_rmse_before: float
    tip_rmse_after: float
    path: str
    """Where it was saved; empty if it was not."""


@action("calibration", "fit")
def _fit_cables(goal: FitCablesGoal, context: Context) -> CalibrationResult:
    with _calibrating(context) as calibrating:
        return calibrating.fit(goal.arm)


class FitCables(Served[FitCablesGoal, CalibrationResult]):
    """Register the camera to an arm, and fit the cell's cable model."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    arm = ArmInput("Arm that was measured.")

    @override
    def goal(self) -> FitCablesGoal:
        return FitCablesGoal(self.arm)


@dataclass(frozen=True)
class SaveCalibrationGoal:
    """Score the fit on the validation samples, and save it if it beats both no model and the saved one."""

    arm: str


@action("calibration", "schedule")
def _save_calibration(goal: SaveCalibrationGoal, context: Context) -> CalibrationResult:
    with _calibrating(context) as calibrating:
        return calibrating.save(goal.arm)


class SaveCalibration(Served[SaveCalibrationGoal, CalibrationResult]):
    """Score the fit on fresh motion, and save it only if it beats both no model and the one already saved."""

    usual_deadline = FOR_A_SEARCH
    scene = NAME
    arm = ArmInput("Arm that was fitted.")
    saved = Output(bool, "Whether it was better.")

    @override
    def goal(self) -> SaveCalibrationGoal:
        return SaveCalibrationGoal(self.arm)

    @override
    def on_result(self, result: CalibrationResult) -> None:
        self.saved = bool(result.path)
        errors = f"{result.tip_rmse_before * 1000:.2f} mm before, {result.tip_rmse_after * 1000:.2f} mm after"
        outcome = f"saved as {result.path}" if result.path else "not saved, since it is no better"
        self.run.notes.append(f"{self.arm}'s tip error is {errors}; {outcome}")

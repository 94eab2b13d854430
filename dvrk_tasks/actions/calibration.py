"""Goals and results of the calibration actions."""

from dataclasses import dataclass

from dvrk_tasks.motion.trajectory import Trajectory

PURPOSES = ("fit", "validate")


@dataclass(frozen=True)
class PlanSamplingGoal:
    """Begin to collect samples, and plan a move for each that is still needed."""

    arm: str
    purpose: str


@dataclass(frozen=True)
class PlanSamplingResult:
    moves: tuple[Trajectory, ...]


@dataclass(frozen=True)
class RecordSampleGoal:
    """Find the fiducials of the arm that is being sampled, and keep them with its command."""


@dataclass(frozen=True)
class RecordSampleResult:
    spheres: int
    """That were seen."""
    samples: int
    """So far."""


@dataclass(frozen=True)
class FitCablesGoal:
    """Register the camera to an arm, and fit the cell's cable model to its samples."""

    arm: str


@dataclass(frozen=True)
class SaveCalibrationGoal:
    """Score the fit on the validation samples, and save it if it beats both no model and the saved one."""

    arm: str


@dataclass(frozen=True)
class CalibrationResult:
    tip_rmse_before: float
    tip_rmse_after: float
    path: str
    """Where it was saved; empty if it was not."""

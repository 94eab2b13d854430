"""The leaves that ship."""

from dvrk_tasks.behaviours.calibration import FitCables, PlanSampling, RecordSample, SaveCalibration
from dvrk_tasks.behaviours.motion import Grasp, Move, Release
from dvrk_tasks.behaviours.needle import (
    PlanCarry,
    PlanHandoffs,
    PlanRegrasp,
    PlanRetreat,
    PlanShowNeedle,
    PlanTakeNeedle,
    TrackNeedle,
)
from dvrk_tasks.behaviours.needle_steps import IsMidway, IsTransfer, NeedleAt, ReadStep
from dvrk_tasks.behaviours.perception import ConfirmPeg, LocateBlock, SurveyBoard
from dvrk_tasks.behaviours.planning import PlanOffer, PlanPath, PlanPick, PlanPlace, PlanTake, PlanWithdraw
from dvrk_tasks.behaviours.transfers import ConfirmTransfers, PlanTransfers, ReadTransfer, SelectTransfers
from dvrk_tasks.tree.registry import Registry

LEAVES = (
    *(SurveyBoard, LocateBlock, ConfirmPeg),
    *(PlanTransfers, SelectTransfers, ReadTransfer, ConfirmTransfers),
    *(PlanPick, PlanPlace, PlanOffer, PlanTake, PlanWithdraw, PlanPath),
    *(TrackNeedle, PlanHandoffs, PlanCarry, PlanTakeNeedle, PlanRetreat, ReadStep, IsTransfer, IsMidway, NeedleAt),
    *(PlanShowNeedle, PlanRegrasp),
    *(PlanSampling, RecordSample, FitCables, SaveCalibration),
    *(Move, Grasp, Release),
)


def registry() -> Registry:
    """The built-in nodes and these leaves."""
    return Registry(LEAVES)

"""Every action, for the transports to serve."""

from dataclasses import dataclass

from dvrk_tasks.actions import calibration, motion, needle, perception, planning
from dvrk_tasks.errors import ActionError


@dataclass(frozen=True)
class Action:
    server: str
    goal: type
    result: type
    latency: str
    """The key under `sim.latency` that says what it costs in virtual time."""
    feedback: type | None = None

    @property
    def name(self) -> str:
        return self.goal.__name__.removesuffix("Goal")


ACTIONS = {
    action.goal: action
    for action in (
        Action("perception", perception.SurveyBoardGoal, perception.SurveyBoardResult, "survey"),
        Action("perception", perception.LocateBlockGoal, perception.LocateBlockResult, "look"),
        Action("perception", perception.LocateHeldBlockGoal, perception.LocateBlockResult, "look"),
        Action("perception", perception.InspectPegGoal, perception.InspectPegResult, "look"),
        Action("planning", planning.PlanTransfersGoal, planning.PlanTransfersResult, "schedule"),
        Action("planning", planning.PlanPickGoal, planning.PlanResult, "plan"),
        Action("planning", planning.PlanNudgeGoal, planning.PlanResult, "schedule"),
        Action("planning", planning.PlanPlaceGoal, planning.PlanResult, "plan"),
        Action("planning", planning.PlanOfferGoal, planning.PlanResult, "plan"),
        Action("planning", planning.PlanTakeGoal, planning.PlanResult, "plan"),
        Action("planning", planning.PlanWithdrawGoal, planning.PlanResult, "plan"),
        Action("planning", planning.PlanPickUpGoal, planning.PlanResult, "search"),
        Action("planning", planning.PlanPutDownGoal, planning.PlanResult, "schedule"),
        Action("planning", planning.PlanPathGoal, planning.PlanResult, "search"),
        Action("perception", needle.TrackNeedleGoal, needle.TrackNeedleResult, "reading"),
        Action("planning", needle.PlanHandoffsGoal, needle.PlanHandoffsResult, "handoffs"),
        Action("planning", needle.PlanCarryGoal, planning.PlanResult, "plan"),
        Action("planning", needle.PlanTakeNeedleGoal, planning.PlanResult, "plan"),
        Action("planning", needle.PlanRetreatGoal, planning.PlanResult, "plan"),
        Action("planning", needle.PlanRegraspGoal, planning.PlanResult, "handoffs"),
        Action("planning", needle.PlanShowNeedleGoal, planning.PlanResult, "plan"),
        Action("calibration", calibration.PlanSamplingGoal, calibration.PlanSamplingResult, "fit"),
        Action("calibration", calibration.RecordSampleGoal, calibration.RecordSampleResult, "look"),
        Action("calibration", calibration.FitCablesGoal, calibration.CalibrationResult, "fit"),
        Action("calibration", calibration.SaveCalibrationGoal, calibration.CalibrationResult, "schedule"),
        Action("motion", motion.MoveGoal, motion.MotionResult, "admit", motion.MotionFeedback),
        Action("motion", motion.PushBlockGoal, motion.MotionResult, "admit", motion.MotionFeedback),
        Action("motion", motion.MeasureJawsGoal, motion.MotionResult, "admit", motion.MotionFeedback),
        Action("motion", motion.GraspGoal, motion.MotionResult, "admit", motion.MotionFeedback),
        Action("motion", motion.ReleaseGoal, motion.MotionResult, "admit", motion.MotionFeedback),
    )
}
"""By the type of their goal."""


def unserved(goal: object) -> ActionError:
    return ActionError("no_server", f"Nothing serves {type(goal).__name__}. Add it to the extension's ACTIONS.")

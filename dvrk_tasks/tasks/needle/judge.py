"""The referee's rules for needle tasks."""

import math

from typing_extensions import override

from dvrk_tasks.robot.transforms import angle_between
from dvrk_tasks.sim.judge import Judge
from dvrk_tasks.sim.truth import Truth
from dvrk_tasks.tasks.needle.goal import GRASP_TOLERANCE, POSE_TOLERANCE
from dvrk_tasks.tasks.needle.gripper import NeedleEvents
from dvrk_tasks.tasks.needle.settings import NAME
from dvrk_tasks.tasks.needle.shape import grip_error


class NeedleJudge(Judge):
    """The needle must end at the cell's goal. Its grippers tell of what happens on the way."""

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        self.events = NeedleEvents()

    @override
    def shortfalls(self) -> list[str]:
        shortfall = self._shortfall()
        return [shortfall] if shortfall else []

    @override
    def remarks(self) -> list[str]:
        return [sentence for _, sentence in self.events.log]

    @override
    def counts(self) -> dict[str, int]:
        kinds = [kind for kind, _ in self.events.log]
        return {
            "handoffs": self.events.handoffs,
            "missed_grasps": kinds.count("missed"),
            "insecure_grasps": kinds.count("insecure"),
            "drops": kinds.count("dropped"),
        }

    @override
    def progress(self) -> int:
        return self.events.handoffs

    def _shortfall(self) -> str:
        truth = self.truth
        shape = self.truth.cell.needle.shape
        goal = self.truth.cell.needle.goal
        if goal is None:
            return ""
        if truth.holders(NAME) != [goal.arm]:
            holders = " and ".join(truth.holders(NAME)) or "neither arm"
            return f"the needle is held by {holders}, but should be by {goal.arm} alone"
        grip = truth.in_jaws(goal.arm, NAME)
        wanted = goal.grasp.grip(shape)
        pose = truth.pose(NAME)
        crossing = shape.crossing(grip)
        if crossing is None or not crossing.is_secure():
            return f"{goal.arm}'s grasp is insecure"
        for what, distance, angle, (most_distance, most_angle) in (
            ("grasp", grip_error(grip, wanted, shape), angle_between(grip, wanted), GRASP_TOLERANCE),
            ("pose", math.dist(pose[:3, 3], goal.pose.xyz), angle_between(pose, goal.pose.matrix), POSE_TOLERANCE),
        ):
            if distance > most_distance or angle > most_angle:
                return f"the needle is {distance * 1000:.2f} mm and {angle:.3f} rad from its goal {what}"
        return ""

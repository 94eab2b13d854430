"""The action that says where the goal lies in the camera's world, with its leaf."""

from dataclasses import dataclass, replace

from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Pose
from dvrk_tasks.behaviours.served import Served
from dvrk_tasks.tasks.needle.settings import NAME
from dvrk_tasks.tasks.needle.steps import NeedleStep
from dvrk_tasks.tree.ports import Input, Output


@dataclass(frozen=True, eq=False)
class AimNeedleGoal:
    """Put a pose of the cell's world into the camera's, which differs once the camera has been knocked."""

    world_from_needle: Pose


@dataclass(frozen=True, eq=False)
class AimNeedleResult:
    """The same pose, as the belief has to have it."""

    world_from_needle: Pose


@action("perception", 0.0)
def _aim_needle(goal: AimNeedleGoal, context: Context) -> AimNeedleResult:
    from dvrk_tasks.tasks.needle.perception.tracking import Tracking

    return AimNeedleResult(context.kept(Tracking).as_the_camera_has_it(goal.world_from_needle))


class AimNeedle(Served[AimNeedleGoal, AimNeedleResult]):
    """Shift a transfer's pose by the camera's own error, if the arms and the tracker show that it has one."""

    scene = NAME
    step_ = Input(NeedleStep, "The transfer to the goal.")
    aimed = Output(NeedleStep, "The same, for Carry.")

    @override
    def goal(self) -> AimNeedleGoal:
        return AimNeedleGoal(self.step_.world_from_needle)

    @override
    def on_result(self, result: AimNeedleResult) -> None:
        self.aimed = replace(self.step_, world_from_needle=result.world_from_needle)

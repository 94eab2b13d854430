"""The actions that plan one move over the pegs, each with its leaf."""

from dataclasses import dataclass

from typing_extensions import override

from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.behaviours.served import ArmInput, PlanMove, Served
from dvrk_tasks.errors import ActionError, suggest
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.pegs import stages
from dvrk_tasks.tasks.pegs.settings import NAME, PegCell
from dvrk_tasks.tasks.pegs.transfer import DIRECTIONS
from dvrk_tasks.tasks.pegs.world import PegWorld
from dvrk_tasks.tree.ports import Input, Output


def _planning_time(goal: object, cell: PegCell) -> float:
    is_refined = cell.has(NAME) and cell.motion.timing == "sqp"
    return cell.sim.latency.refine if is_refined else cell.sim.latency.plan


def _stage(given: str) -> str:
    if given not in stages.STAGES:
        raise ActionError("bad_goal", f"There is no stage '{given}'. {suggest(given, stages.STAGES)}")
    return given


@dataclass(frozen=True)
class PlanPickGoal:
    """Bring open jaws around the wall of the block on a peg."""

    arm: str
    peg: int
    careful: bool = False
    """Fail if the best grasp leaves too little room for the arm's errors."""
    stage: str = stages.WHOLE


@planner("planning", _planning_time)
def _plan_pick(goal: PlanPickGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.pick import plan_pick

    return plan_pick(cell, PegWorld.of(cell, world), goal.arm, goal.peg, careful=goal.careful, stage=_stage(goal.stage))


class PlanPick(PlanMove[PlanPickGoal]):
    """Choose a grasp for the block on a peg, as last seen, and plan the way to it."""

    scene = NAME
    peg = Input(int, "Peg that holds the block.")
    careful = Input(bool, "Fail as `cramped` if no grasp has room for the arm's errors.", default=False)
    stage = Input(str, stages.DESCRIPTION, default=stages.WHOLE, choices=stages.STAGES)

    @override
    def goal(self) -> PlanPickGoal:
        return PlanPickGoal(self.arm, self.peg, self.careful, self.stage)


@dataclass(frozen=True)
class PlanPlaceGoal:
    """Carry the held block down onto a peg."""

    arm: str
    peg: int
    above: bool = False
    """Stop over the peg."""
    careful: bool = False
    """Fail if the block is over its peg, but the wrist has to turn it first."""


@planner("planning", _planning_time)
def _plan_place(goal: PlanPlaceGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.place import plan_place

    return plan_place(cell, PegWorld.of(cell, world), goal.arm, goal.peg, above=goal.above, careful=goal.careful)


class PlanPlace(PlanMove[PlanPlaceGoal]):
    """Plan the way of the held block down onto a peg."""

    scene = NAME
    peg = Input(int, "Free peg to put it on.")
    above = Input(bool, "Stop over the peg, for a look.", default=False)
    careful = Input(bool, "Fail as `askew` unless a still wrist can lower the block from here.", default=False)

    @override
    def goal(self) -> PlanPlaceGoal:
        return PlanPlaceGoal(self.arm, self.peg, self.above, self.careful)


@dataclass(frozen=True)
class PlanOfferGoal:
    """Carry the held block towards a peg, to where the other arm can take it."""

    arm: str
    peg: int


@planner("planning", _planning_time)
def _plan_offer(goal: PlanOfferGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.handover import plan_offer

    return plan_offer(cell, PegWorld.of(cell, world), goal.arm, goal.peg)


class PlanOffer(PlanMove[PlanOfferGoal]):
    """Plan the way of the held block to a pose in which the other arm can take it."""

    scene = NAME
    peg = Input(int, "Peg that the block is bound for.")

    @override
    def goal(self) -> PlanOfferGoal:
        return PlanOfferGoal(self.arm, self.peg)


@dataclass(frozen=True)
class PlanTakeGoal:
    """Bring open jaws around the wall of the block that the other arm holds."""

    arm: str
    offer: Trajectory | None = None
    """Plan only if the other arm has set out on this."""
    above: bool = False
    """Stop over the block, as the stage `hover` does."""
    stage: str = stages.WHOLE


@planner("planning", _planning_time)
def _plan_take(goal: PlanTakeGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.handover import plan_take

    stage = stages.HOVER if goal.above else _stage(goal.stage)
    return plan_take(cell, PegWorld.of(cell, world), goal.arm, goal.offer, stage=stage)


class PlanTake(PlanMove[PlanTakeGoal]):
    """Choose a grasp for the block that the other arm holds, and plan the way to it."""

    scene = NAME

    offer: Input[Trajectory | None] = Input(
        Trajectory, "Fail unless the other arm has set out on this move.", default=None
    )
    above = Input(bool, "Stop over the block, until it has been seen.", default=False)
    stage = Input(str, stages.DESCRIPTION, default=stages.WHOLE, choices=stages.STAGES)

    @override
    def goal(self) -> PlanTakeGoal:
        return PlanTakeGoal(self.arm, self.offer, self.above, self.stage)


@dataclass(frozen=True)
class PlanWithdrawGoal:
    """Go up and wait above the arm's own side of the board."""

    arm: str
    far: bool = False


@planner("planning", _planning_time)
def _plan_withdraw(goal: PlanWithdrawGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.withdraw import plan_withdraw

    return plan_withdraw(cell, PegWorld.of(cell, world), goal.arm, goal.far)


class PlanWithdraw(PlanMove[PlanWithdrawGoal]):
    """Plan the way up to where the arm waits, out of the other arm's way and the camera's view."""

    far = Input(bool, "Draw the tool right back, to leave the other arm the whole board.", default=False)

    @override
    def goal(self) -> PlanWithdrawGoal:
        return PlanWithdrawGoal(self.arm, self.far)


@dataclass(frozen=True)
class PlanPutDownGoal:
    """Carry the held block down onto any free peg."""

    arm: str
    direction: str
    above: bool = False
    """Stop over the peg."""


@planner("planning", "schedule")
def _plan_put_down(goal: PlanPutDownGoal, cell: PegCell, world: World) -> Trajectory:
    from dvrk_tasks.tasks.pegs.planning.rescue import plan_put_down

    return plan_put_down(cell, PegWorld.of(cell, world), goal.arm, goal.direction, above=goal.above)


class PlanPutDown(Served[PlanPutDownGoal, PlanResult]):
    """Plan the way of the held block onto a free peg, from which it can be transferred anew."""

    scene = NAME
    arm = ArmInput("Arm to plan for.")
    direction = Input(str, "Of the transfers that are under way.", choices=DIRECTIONS)
    above = Input(bool, "Stop over the peg, for a look.", default=False)
    trajectory = Output(Trajectory, "The move, for Move to follow.", arm_port="arm")

    @override
    def goal(self) -> PlanPutDownGoal:
        return PlanPutDownGoal(self.arm, self.direction, self.above)

    @override
    def on_result(self, result: PlanResult) -> None:
        self.trajectory = result.trajectory

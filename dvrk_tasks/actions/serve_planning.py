"""Answers planning goals."""

from collections.abc import Callable

from dvrk_tasks.actions import planning
from dvrk_tasks.peg.handover import plan_offer, plan_take
from dvrk_tasks.peg.pick import plan_pick
from dvrk_tasks.peg.place import plan_place
from dvrk_tasks.peg.schedule import schedule
from dvrk_tasks.peg.transfer import Transfer
from dvrk_tasks.peg.withdraw import plan_withdraw
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.world import WorldKeeper


class Planning:
    """`announce` hears of each transfer that is scheduled, so that a referee can hold the robot to it."""

    def __init__(self, cell: Cell, keeper: WorldKeeper, announce: Callable[[Transfer], None]) -> None:
        self._cell, self._keeper, self._announce = cell, keeper, announce

    def __call__(self, goal: object) -> object:
        cell, world = self._cell, self._keeper.world()
        match goal:
            case planning.PlanTransfersGoal(direction, variant, arm):
                transfers = schedule(cell, world, direction, variant, arm)
                for transfer in transfers:
                    self._announce(transfer)
                return planning.PlanTransfersResult(transfers)
            case planning.PlanPickGoal(arm, peg):
                return planning.PlanResult(plan_pick(cell, world, arm, peg))
            case planning.PlanPlaceGoal(arm, peg):
                return planning.PlanResult(plan_place(cell, world, arm, peg))
            case planning.PlanOfferGoal(arm, peg):
                return planning.PlanResult(plan_offer(cell, world, arm, peg))
            case planning.PlanTakeGoal(arm):
                return planning.PlanResult(plan_take(cell, world, arm))
            case planning.PlanWithdrawGoal(arm, far):
                return planning.PlanResult(plan_withdraw(cell, world, arm, far))
        raise TypeError(f"not a planning goal: {goal!r}")

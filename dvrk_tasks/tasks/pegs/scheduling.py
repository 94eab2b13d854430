"""The action that makes the list of transfers, with the leaves that ask for it and read it."""

from dataclasses import dataclass

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.actions.action import action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.behaviours.served import ArmInput, Served
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.tasks.pegs.settings import NAME
from dvrk_tasks.tasks.pegs.transfer import DIRECTIONS, VARIANTS, Transfer
from dvrk_tasks.tasks.pegs.world import PegWorld
from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.ports import Input, Output


@dataclass(frozen=True)
class PlanTransfersGoal:
    """Order the transfers of one direction."""

    direction: str
    variant: str
    arm: str


@dataclass(frozen=True)
class PlanTransfersResult:
    """The transfers, in the order in which each arm should do its own."""

    transfers: tuple[Transfer, ...]


@action("planning", "schedule")
def _plan_transfers(goal: PlanTransfersGoal, context: Context) -> PlanTransfersResult:
    from dvrk_tasks.motion.cannula import out_of_cannulas
    from dvrk_tasks.tasks.pegs.planning.schedule import schedule

    belief = context.world()
    cell = corrected(context.cell, belief)
    world = PegWorld.of(cell, out_of_cannulas(cell, belief))
    transfers = schedule(cell, world, goal.direction, goal.variant, goal.arm or cell.pair[0])
    for transfer in transfers:
        context.announce(transfer)
    return PlanTransfersResult(transfers)


class PlanTransfers(Served[PlanTransfersGoal, PlanTransfersResult]):
    """Decide which arm takes which surveyed block to which peg, and in what order."""

    scene = NAME
    direction = Input(str, "From the first half of the pegs to the rest, or the other way.", choices=DIRECTIONS)
    variant = Input(str, "How the arms share the work.", choices=VARIANTS)
    arm = ArmInput("The arm that works in the unilateral variant; by default the first.", default="")
    transfers = Output(tuple[Transfer, ...], "In the order in which each arm should do its own.")
    count = Output(int, "How many. Blocks that are already there, or cannot be moved, have none.")

    @override
    def goal(self) -> PlanTransfersGoal:
        return PlanTransfersGoal(self.direction, self.variant, self.arm)

    @override
    def on_result(self, result: PlanTransfersResult) -> None:
        self.transfers = result.transfers
        self.count = len(result.transfers)


class SelectTransfers(Leaf):
    """Keep the transfers whose block one arm picks."""

    transfers = Input(tuple[Transfer, ...], "From PlanTransfers.")
    picker = ArmInput("The arm.")
    selected = Output(tuple[Transfer, ...], "Its transfers, in order.")
    fewer = Output(bool, "Whether the other arm has more, and so will still be at work afterwards.")

    @override
    def update(self) -> Status:
        selected = tuple(transfer for transfer in self.transfers if transfer.picker == self.picker)
        self.selected = selected
        self.fewer = 2 * len(selected) < len(self.transfers)
        return Status.SUCCESS


class ReadTransfer(Leaf):
    """Put the parts of a transfer on the blackboard."""

    transfer = Input(Transfer, "One item of a list of transfers.")
    source = Output(int, "Peg that the block leaves.")
    target = Output(int, "Peg that it goes to.")
    picker = Output(str, "Arm that picks it.")
    placer = Output(str, "Arm that places it.")
    following = Output(tuple[int, ...], "The peg that the picker goes to next, or none.")

    @override
    def update(self) -> Status:
        transfer = self.transfer
        self.source = transfer.source
        self.target = transfer.target
        self.picker = transfer.picker
        self.placer = transfer.placer
        self.following = transfer.following
        return Status.SUCCESS

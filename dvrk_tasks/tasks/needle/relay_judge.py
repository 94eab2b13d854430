"""The referee's rules for a relay."""

from typing_extensions import override

from dvrk_tasks.sim.touches import TouchWatch
from dvrk_tasks.sim.truth import FINGER, LOOSE, Part, Truth
from dvrk_tasks.tasks.needle.judge import NeedleJudge
from dvrk_tasks.tasks.needle.settings import NAME


class RelayJudge(NeedleJudge):
    """Counts handovers until the first drop or collision. One is made when the giver lets go of a secure grasp."""

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        self._in_a_row = 0
        self._ended = False
        self._touches = TouchWatch(truth)

    @override
    def allows(self, part: Part, other: Part) -> bool:
        """No contact is allowed. The referee asks about each that it would count, which is how this hears of them."""
        if part.kind == FINGER and other.kind == LOOSE:
            self._touches.see(part.arm, other, between_fingers=False)
        else:
            self._ended = True
        return False

    @override
    def watch(self) -> None:
        if self._ended:
            return
        is_hit = bool(self._touches.watch()) or self._is_pressed_on_board()
        self._ended = is_hit or not self.truth.holders(NAME)
        if not self._ended:
            self._in_a_row = self.events.handoffs

    @override
    def shortfalls(self) -> list[str]:
        wanted = self.truth.cell.needle.relay
        holders = self.truth.holders(NAME)
        if self._in_a_row < wanted:
            return [f"the needle was handed over {self._in_a_row} times in a row, not {wanted}"]
        if len(holders) != 1:
            return [f"the needle is held by {' and '.join(holders) or 'neither arm'}, but should be by one"]
        return []

    @override
    def counts(self) -> dict[str, int]:
        return super().counts() | {"handovers_in_a_row": self._in_a_row}

    @override
    def progress(self) -> int:
        return self._in_a_row

    def _is_pressed_on_board(self) -> bool:
        """The one collision about which the referee does not ask."""
        truth = self.truth
        board = truth.pose("board")
        height = (truth.pose(NAME)[:3, 3] - board[:3, 3]) @ board[:3, 2]
        return bool(height < 2 * truth.cell.needle.radius) and truth.is_forced_down(Part(LOOSE, NAME))

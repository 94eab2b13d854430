"""The referee's rules for peg transfer."""

from typing_extensions import override

from dvrk_tasks.scene.world import label
from dvrk_tasks.sim.judge import Judge
from dvrk_tasks.sim.truth import Truth
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND, PEG_KIND, peg_number
from dvrk_tasks.tasks.pegs.transfer import Transfer


class PegJudge(Judge):
    """It holds the robot to each transfer that it announces."""

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        self._blocks = [name for name, kind in truth.kinds.items() if kind.name == BLOCK_KIND]
        self._wanted = 0
        self._done = 0
        self._handovers = 0
        self._pegs = {block: peg for peg, block in enumerate(self._blocks)}
        """Where each block last rested."""
        self._holders: dict[str, set[str]] = {}
        self._targets: dict[str, int] = {}
        """Of the blocks that are on their way."""
        self._from_empty_pegs: dict[int, int] = {}
        """Transfers that were announced, and for which there is no block yet."""
        self._reached: dict[str, int] = {}

    @override
    def hear(self, announcement: object) -> None:
        """Announcing a block again replaces its target."""
        if not isinstance(announcement, Transfer):
            return
        for block in self._blocks:
            peg = self._seat(block)
            if peg is not None:
                self._pegs[block] = peg
        there = [block for block, seat in self._pegs.items() if seat == announcement.source]
        if not there:
            if announcement.source not in self._from_empty_pegs:
                self._wanted += 1
            self._from_empty_pegs[announcement.source] = announcement.target
            return
        block = min(there, key=lambda block: self._seat(block) is None)
        if block not in self._targets:
            self._wanted += 1
        self._targets[block] = announcement.target

    @override
    def watch(self) -> None:
        """Follow each block that has been held until it rests around a peg again."""
        for arm, body in self.truth.held.items():
            if body in self._pegs:
                self._holders.setdefault(body, set()).add(arm)
        for block in list(self._holders):
            if not self.truth.holders(block) and (peg := self._seat(block)) is not None:
                self._arrive(block, peg, self._holders.pop(block))

    @override
    def shortfalls(self) -> list[str]:
        self.watch()
        unmade = [(self._pegs[block], target) for block, target in self._targets.items()]
        unmade += self._from_empty_pegs.items()
        return [
            *(f"{label(block)} does not rest on the board around a peg" for block in self._loose()),
            *(f"the block from peg {source} has not reached peg {target}" for source, target in unmade),
        ]

    @override
    def counts(self) -> dict[str, int]:
        arrived = {block: peg for block, peg in self._reached.items() if block not in self._targets}
        settled = [peg for block, peg in arrived.items() if self._seat(block) == peg]
        return {
            "transfers_done": self._done,
            "transfers_wanted": self._wanted,
            "handovers": self._handovers,
            "loose_blocks": len(self._loose()),
            "blocks_returned": sum(peg in self.truth.cell.board.first_side for peg in settled),
        }

    @override
    def progress(self) -> int:
        return self._done

    def _arrive(self, block: str, peg: int, holders: set[str]) -> None:
        self._pegs[block] = peg
        if peg == self._targets.get(block):
            self._reached[block] = self._targets.pop(block)
            self._done += 1
            if len(holders) > 1:
                self._handovers += 1
        if block not in self._targets and peg in self._from_empty_pegs:  # It was announced while this one settled.
            self._targets[block] = self._from_empty_pegs.pop(peg)

    def _loose(self) -> list[str]:
        """Blocks that are neither held nor seated."""
        return [block for block in self._blocks if not self.truth.holders(block) and self._seat(block) is None]

    def _seat(self, block: str) -> int | None:
        """The peg around which a block rests on the board."""
        support = self.truth.support(block)
        is_peg = support in self.truth.posts and self.truth.kinds[support].name == PEG_KIND
        return peg_number(support) if support and is_peg else None

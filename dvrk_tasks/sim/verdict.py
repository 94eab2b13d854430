"""What the referee has to say about a run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    collisions: int
    limit_violations: int
    transfers_done: int
    transfers_wanted: int
    handovers: int
    loose_blocks: int
    """Blocks that are neither held nor resting on the board around a peg."""
    incidents: tuple[str, ...]
    """A sentence for each of the first things that went wrong."""

    @property
    def success(self) -> bool:
        faults = self.collisions + self.limit_violations + self.loose_blocks
        return faults == 0 and self.transfers_done == self.transfers_wanted

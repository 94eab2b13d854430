"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    what: str
    ours: str
    paper: str = ""


@dataclass(frozen=True)
class Options:
    """`scale` multiplies the number of trials, for a quick look."""

    scale: float = 1.0
    seed: int = 0
    reference_data: str = ""

    def trials(self, full: int) -> range:
        return range(self.seed, self.seed + max(1, round(full * self.scale)))

"""What a benchmark reports."""

from dataclasses import dataclass
from pathlib import Path

from dvrk_tasks.errors import InputError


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
    workers: int = 0
    reference_data: str = ""

    def data(self) -> Path:
        if not self.reference_data:
            raise InputError("this needs real recordings. Set DVRK_TASKS_REFERENCE_DATA, as docs/results.md explains.")
        return Path(self.reference_data)

    def trials(self, full: int) -> range:
        return range(self.seed, self.seed + max(1, round(full * self.scale)))

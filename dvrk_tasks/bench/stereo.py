"""Peg transfer with a stereo camera alone, whose pictures are rendered."""

from collections.abc import Iterator

from dvrk_tasks.bench.campaigns import Case, campaigns
from dvrk_tasks.bench.pegs import outcome
from dvrk_tasks.bench.table import Options, Row

_SEEDS = 100


def run(options: Options) -> Iterator[Row]:
    """The full task with handovers, in the cell `stereo`."""
    for runs in campaigns(options, [Case("peg_transfer_handover", "", _SEEDS, "stereo")]):
        yield Row("handover, from a stereo pair", outcome(runs))
        yield Row("  tip error at the grasps", f"{runs.tip_error * 1000:.2f} mm")

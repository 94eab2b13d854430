"""The 2026 competition, with the board somewhere else in each run."""

import re
from collections.abc import Iterator

import numpy as np

from dvrk_tasks.bench.campaigns import Case, campaigns
from dvrk_tasks.bench.table import Options, Row

_SEEDS = 20
_ARM_TO_ARM = re.compile(r"PSM\d's \w+ hit PSM\d's")


def run(options: Options) -> Iterator[Row]:
    """Three minutes for each seed. Runs that fail count with the points that they had."""
    for runs in campaigns(options, [Case("competition", "", _SEEDS, "competition")]):
        points = [report.counts.get("points", 0) for report in runs.reports]
        path = np.mean([report.counts.get("path_mm", 0) for report in runs.reports]) / 1000
        contacts = sum(bool(_ARM_TO_ARM.match(each)) for report in runs.reports for each in report.incidents)
        yield Row("blocks placed in three minutes", f"{np.mean(points):.1f}, from {min(points)} to {max(points)}")
        yield Row("  path of both tools' tips", f"{path:.1f} m")
        yield Row("  contacts of arm with arm", str(contacts))
        yield Row("  runs that succeeded", f"{runs.successes}; {runs.safety}{runs.failed_seeds}")

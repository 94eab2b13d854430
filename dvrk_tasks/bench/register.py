"""The tree `register`, from poses that are 50 mm and 15 degrees out."""

import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from dvrk_tasks.bench.campaigns import Case, Runs, campaigns
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.tasks.registration.judge import ERROR_COUNT

_CASES = {
    "calibrated cables": Case("register"),
    "calibration.model=none": Case("register", "calibration.model=none", 30),
    "new cables, uncalibrated": Case("register", "sim.cable=new calibration.model=none", 10),
    "one arm": Case("register", "arms.PSM2=null", 10),
    "three arms": Case("register", "arms.PSM3.base.xyz=[0,0.11,0.135] arms.PSM3.base.rpy=[0,0,3.14159265]", 10),
    "the cell lopsided": Case("register", "", 10, "lopsided"),
}
_STEREO_CASES = {"from a stereo pair": Case("register", "", 100, "stereo")}


def run(options: Options) -> Iterator[Row]:
    """A success has no collision, and every tip within 0.7 mm all over the board."""
    return _rows(options, _CASES)


def stereo(options: Options) -> Iterator[Row]:
    """The same in the cell `stereo`, whose pictures are rendered."""
    return _rows(options, _STEREO_CASES)


def _rows(options: Options, named: Mapping[str, Case]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        output = f"registration.output={Path(folder, 'registered.yaml')}"
        cases = [replace(case, settings=f"{case.settings} {output}") for case in named.values()]
        for name, runs in zip(named, campaigns(options, cases), strict=True):
            yield Row(name, f"{runs.successes}, {_errors(runs)}, {runs.safety}{runs.failed_seeds}")


def _errors(runs: Runs) -> str:
    errors = [report.counts[ERROR_COUNT] / 1000 for report in runs.reports if ERROR_COUNT in report.counts]
    if not errors:
        return "no cell written"
    return f"error median {np.median(errors):.2f} mm, worst {max(errors):.2f} mm, {runs.mean('sim_seconds'):.0f} s"

"""Peg transfer with calibrated worn cables: Tables II to IV of Hwang et al."""

from collections.abc import Iterator
from itertools import product

from dvrk_tasks.bench.campaigns import VARIANTS, Case, Runs, campaigns
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.shipped import trees_folder

_PAPER = {"unilateral": "5.2 s", "parallel": "3.0 s", "handover": "6.0 s"}
_UNCALIBRATED = {"unilateral": "35 %", "parallel": "54 %", "handover": "18 %"}
_PAPERS_TRIALS = 10
_OTHER_CELLS = {
    "lopsided": ("", "lopsided", 8),
    "a D405 at 0.2 m": ("", "d405", 8),
    "from overhead": ("camera.tilt=0.087", None, 5),
    "no velocities": ("motion.send_velocities=false", None, 5),
    "stock limits at 30 % speed": ("limits=stock motion.speed=0.3", None, 3),
    "ideal": ("", "ideal", 3),
}
"""Settings, cell and seeds."""


def outcome(runs: Runs, blocks: int = 6) -> str:
    """Of runs that each take so many blocks across and back."""
    transfers = f"{runs.total('transfers_done')} of {2 * blocks * len(runs.reports)} transfers"
    clean = sum(report.collisions == 0 for report in runs.reports)
    safety = f"{clean} of {len(runs.reports)} runs with no collision; {runs.safety}, {runs.total('touches')} touches"
    return f"{transfers}, {runs.pace:.2f} s each, {safety}{runs.failed_seeds}"


def run(options: Options) -> Iterator[Row]:
    """The default cell."""
    cases = [Case(f"peg_transfer_{variant}") for variant in VARIANTS]
    for variant, runs in zip(VARIANTS, campaigns(options, cases), strict=True):
        yield Row(variant, outcome(runs), f"120 of 120, {_PAPER[variant]}")
        yield Row("  tip error at the grasps", f"{runs.tip_error * 1000:.2f} mm")
        yield Row("  time over the floor", f"{runs.mean('sim_seconds') / runs.mean('floor_seconds'):.2f}")
        yield Row("  times real time, on each core", f"{runs.mean('sim_seconds') / runs.mean('wall_seconds'):.1f}")


def timings(options: Options) -> Iterator[Row]:
    """With one arm, whose time is all its own."""
    names = ("stop_and_go", "spline", "sqp", "bang_bang", "jerk_limited")
    cases = [Case("peg_transfer_unilateral", f"motion.timing={timing}", 4) for timing in names]
    for timing, runs in zip(names, campaigns(options, cases), strict=True):
        yield Row(timing, outcome(runs), {"stop_and_go": "5.7 s", "sqp": "5.2 s"}.get(timing, ""))


def cells(options: Options) -> Iterator[Row]:
    """Other arms, cameras and limits."""
    rows = list(product(_OTHER_CELLS, VARIANTS))
    cases = []
    for name, variant in rows:
        settings, cell, trials = _OTHER_CELLS[name]
        cases.append(Case(f"peg_transfer_{variant}", settings, trials, cell))
    for (name, variant), runs in zip(rows, campaigns(options, cases), strict=True):
        yield Row(f"{name}, {variant}", outcome(runs))


def counts(options: Options) -> Iterator[Row]:
    """Fewer blocks than six."""
    rows = list(product(range(1, 6), VARIANTS))
    cases = [Case(f"peg_transfer_{variant}", f"board.blocks={blocks}", 4) for blocks, variant in rows]
    for (blocks, variant), runs in zip(rows, campaigns(options, cases), strict=True):
        yield Row(f"{blocks} blocks, {variant}", outcome(runs, blocks))


def ablation(options: Options) -> Iterator[Row]:
    """The paper's protocol for uncalibrated arms: no looks, no recovery, and a trial goes on after a failure."""
    settings = "calibration.model=none recovery=false motion.timing=stop_and_go"
    cases = [Case(str(trees_folder() / "ablation" / f"{name}.xml"), settings, _PAPERS_TRIALS) for name in VARIANTS]
    for variant, runs in zip(VARIANTS, campaigns(options, cases), strict=True):
        done = runs.total("transfers_done")
        tried = runs.total("transfers_wanted")
        ours = f"{done} of {tried} attempts ({done / max(tried, 1):.0%}), {runs.safety}"
        yield Row(
            f"{variant}, uncalibrated", f"{ours}; tips {runs.tip_error * 1000:.1f} mm out", _UNCALIBRATED[variant]
        )

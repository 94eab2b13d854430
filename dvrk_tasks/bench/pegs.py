"""Peg transfer with calibrated worn cables: Tables II to IV of Hwang et al."""

from collections.abc import Iterator

from dvrk_tasks.bench.campaigns import VARIANTS, Case, Runs, campaigns
from dvrk_tasks.bench.table import Options, Row

_PAPER = {"unilateral": "5.2 s", "parallel": "3.0 s", "handover": "6.0 s"}
_UNOPTIMISED = {"unilateral": "5.7 s", "parallel": "3.5 s", "handover": "6.1 s"}
_UNCALIBRATED = {"unilateral": "35 %", "parallel": "54 %", "handover": "18 %"}


def _outcome(runs: Runs) -> str:
    transfers = f"{runs.total('transfers_done')} of {12 * len(runs.reports)} transfers"
    return f"{transfers}, {runs.mean('seconds_per_transfer'):.2f} s each, {runs.safety}{runs.failed_seeds}"


def run(options: Options) -> Iterator[Row]:
    cases = [Case(f"peg_transfer_{variant}") for variant in VARIANTS]
    for variant, runs in zip(VARIANTS, campaigns(options, cases), strict=True):
        yield Row(variant, _outcome(runs), f"120 of 120, {_PAPER[variant]}")
        yield Row("  time over the floor", f"{runs.mean('sim_seconds') / runs.mean('floor_seconds'):.2f}")
        yield Row("  times real time, on each core", f"{runs.mean('sim_seconds') / runs.mean('wall_seconds'):.1f}")


def timings(options: Options) -> Iterator[Row]:
    rows = [(variant, timing) for variant in VARIANTS for timing in ("stop_and_go", "spline", "sqp", "bang_bang")]
    cases = [
        Case(f"peg_transfer_{variant}", f"motion.timing={timing}", 20 if timing == "stop_and_go" else 10)
        for variant, timing in rows
    ]
    for (variant, timing), runs in zip(rows, campaigns(options, cases), strict=True):
        paper = {"stop_and_go": _UNOPTIMISED, "sqp": _PAPER}.get(timing, {}).get(variant, "")
        yield Row(f"{variant}, {timing}", _outcome(runs), paper)


def cells(options: Options) -> Iterator[Row]:
    rows = [(variant, other) for other in ("stock", "lopsided") for variant in VARIANTS]
    cases = [
        Case(f"peg_transfer_{variant}", *(("limits=stock", 20) if other == "stock" else ("", 20, other)))
        for variant, other in rows
    ]
    for (variant, other), runs in zip(rows, campaigns(options, cases), strict=True):
        yield Row(f"{variant}, {other}", _outcome(runs))


def ablation(options: Options) -> Iterator[Row]:
    """As in the paper, an uncalibrated trial ends at its first failed transfer."""
    rows = [(variant, model) for model in ("none", "lstm") for variant in VARIANTS]
    settings = {
        "none": "calibration.model=none recovery=false motion.timing=stop_and_go",
        "lstm": "calibration.model=lstm",
    }
    cases = [Case(f"peg_transfer_{variant}", settings[model], 20) for variant, model in rows]
    for (variant, model), runs in zip(rows, campaigns(options, cases), strict=True):
        done, lost = runs.total("transfers_done"), sum(report.transfers_done < 12 for report in runs.reports)
        if model == "none":
            yield Row(
                f"{variant}, uncalibrated", f"{done} of {done + lost} attempts, {runs.safety}", _UNCALIBRATED[variant]
            )
        else:
            yield Row(f"{variant}, lstm", _outcome(runs), f"120 of 120, {_PAPER[variant]}")

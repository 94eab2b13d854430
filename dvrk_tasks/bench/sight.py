"""Peg transfer by sight: with large errors, with no cable model, and with a camera that is knocked."""

from collections.abc import Iterator

from dvrk_tasks.bench.campaigns import VARIANTS, Case, campaigns
from dvrk_tasks.bench.pegs import outcome
from dvrk_tasks.bench.table import Options, Row

_FAR_OUT = "sim.errors.base=0.003 sim.errors.camera=0.003 sim.errors.joints=0.02 sim.errors.insertion=0.003"
_UNCALIBRATED = {"unilateral": "35 %", "parallel": "54 %", "handover": "18 %"}
_BUMPED_BLOCKS = 2


def far_out(options: Options) -> Iterator[Row]:
    """Bases, camera and joint zeros all wrong at once."""
    for runs in campaigns(options, [Case("peg_transfer_handover", _FAR_OUT)]):
        yield Row("handover, 3 mm and 0.02 rad out", outcome(runs))


def uncalibrated(options: Options) -> Iterator[Row]:
    """Worn cables with no model. The paper's figures are for arms that do not look at their tools."""
    cases = [Case(f"peg_transfer_{variant}", "calibration.model=none", 20) for variant in VARIANTS]
    for variant, runs in zip(VARIANTS, campaigns(options, cases), strict=True):
        ours = f"{outcome(runs)}; tips {runs.tip_error * 1000:.2f} mm out"
        yield Row(f"{variant}, uncalibrated", ours, _UNCALIBRATED[variant])


def bumped(options: Options) -> Iterator[Row]:
    """The camera is knocked 5 mm within 4 s of the first grasp. The task must notice, register again and finish."""
    case = Case("peg_transfer_handover", f"sim.faults.bump=1 board.blocks={_BUMPED_BLOCKS}")
    for runs in campaigns(options, [case]):
        yield Row("handover, camera knocked", f"{runs.successes} succeeded; {outcome(runs, _BUMPED_BLOCKS)}")

"""One seeded run of a tree in the embedded simulator."""

import time
from collections.abc import Callable

from py_trees.common import Status

from dvrk_tasks.campaign.report import Progress, RunReport, judged
from dvrk_tasks.campaign.setup import Setup
from dvrk_tasks.tree.task import Task

_TICKS_BETWEEN_REPORTS = 20
_SETTLING_TICKS = 15
"""After the tree has ended, for a block that was just let go to land before the referee looks."""


def run_trial(
    setup: Setup,
    seed: int,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    interrupted: Callable[[], bool] = lambda: False,
) -> RunReport:
    """Tick the tree until it ends, time runs out or `interrupted` says so; then bring the arms to rest."""
    from dvrk_tasks.campaign.rig import Rig  # So do MuJoCo and Open3D.

    began, cell = time.perf_counter(), setup.cell
    rig = Rig(cell, seed)
    task, referee = Task(setup.tree, rig.clock, rig.client), rig.simulator.referee
    try:
        samples = cell.calibration.samples + cell.calibration.validation_samples
        ticks, wanted = 0, {"pegs": 2 * cell.board.blocks, "fiducials": 2 * samples}.get(cell.scene, 0)
        while (status := task.tick()) is Status.RUNNING and not interrupted():
            if rig.clock.now() >= cell.sim.time_limit:
                break
            if on_progress and ticks % _TICKS_BETWEEN_REPORTS == 0:
                activity = ", ".join(leaf.name for leaf in task.active_leaves())
                done = referee.judge.done + int(task.run.tally.get("samples", 0))
                on_progress(Progress(rig.clock.now(), done, wanted, activity))
            rig.step()
            ticks += 1
        stopped = status is Status.RUNNING and interrupted()
        failure = str(task.failure) if status is Status.FAILURE else None
        if status is Status.RUNNING:
            failure = "Interrupted." if stopped else f"The run passed sim.time_limit, {cell.sim.time_limit:g} s."
        retries = task.retries
        task.halt()
        while not task.settled:
            rig.step()
    finally:
        task.close()
    seconds = rig.clock.now()
    for _ in range(_SETTLING_TICKS):
        rig.step()
    report = RunReport(failure is None, seed, seconds, time.perf_counter() - began, retries, stopped, failure)
    return judged(report.with_tally(task.run.tally, task.run.notes), referee.verdict())

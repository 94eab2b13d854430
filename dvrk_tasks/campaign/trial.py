"""One seeded run of a tree in the embedded simulator."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from py_trees.common import Status

from dvrk_tasks.behaviours.catalogue import registry
from dvrk_tasks.campaign.report import Progress, RunReport
from dvrk_tasks.errors import InputError
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.cell_file import load_cell
from dvrk_tasks.shipped import tree_path, trees_folder
from dvrk_tasks.tree.loader import load_tree
from dvrk_tasks.tree.spec import TreeSpec
from dvrk_tasks.tree.task import Task

_TICKS_BETWEEN_REPORTS = 20
_SETTLING_TICKS = 15
"""After the tree has ended, for a block that was just let go to land before the referee looks."""


@dataclass(frozen=True)
class Setup:
    """A tree and a cell that have passed every check that needs no motion."""

    tree: TreeSpec
    cell: Cell


def prepare(tree: str, cell: str | None, overrides: Sequence[str]) -> Setup:
    """Load a tree and a cell, each by shipped name or path. Raises InputError."""
    setup = Setup(load_tree(tree_path(tree), registry(), [trees_folder()]), load_cell(cell, overrides))
    from dvrk_tasks.peg.reach import why_board_is_out_of_reach  # Numba loads slowly; a typo need not wait for it.

    if reason := why_board_is_out_of_reach(setup.cell):
        raise InputError(reason, cell)
    return setup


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
        ticks = 0
        while (status := task.tick()) is Status.RUNNING and not interrupted():
            if rig.clock.now() >= cell.sim.time_limit:
                break
            if on_progress and ticks % _TICKS_BETWEEN_REPORTS == 0:
                activity = ", ".join(leaf.name for leaf in task.active_leaves())
                on_progress(Progress(rig.clock.now(), referee.transfers_done, 2 * cell.board.blocks, activity))
            rig.step()
            ticks += 1
        stopped = status is Status.RUNNING and interrupted()
        failure = str(task.failure) if status is Status.FAILURE else None
        if status is Status.RUNNING:
            failure = (
                "Interrupted." if stopped else f"The run took longer than sim.time_limit, {cell.sim.time_limit:g} s."
            )
        retries = task.retries
        task.halt()
        while not task.settled:
            rig.step()
    finally:
        task.close()
    seconds = rig.clock.now()
    for _ in range(_SETTLING_TICKS):
        rig.step()
    verdict = referee.verdict()
    if not failure and not verdict.success:
        failure = f"The tree succeeded, but the referee disagrees: {verdict.incidents[0]}."
    return RunReport(
        success=failure is None,
        seed=seed,
        sim_seconds=seconds,
        wall_seconds=time.perf_counter() - began,
        collisions=verdict.collisions,
        limit_violations=verdict.limit_violations,
        retries=retries,
        transfers_done=verdict.transfers_done,
        transfers_wanted=verdict.transfers_wanted,
        seconds_per_transfer=seconds / verdict.transfers_done if verdict.transfers_done else None,
        interrupted=stopped,
        failure=failure,
        incidents=verdict.incidents,
        handovers=verdict.handovers,
    )

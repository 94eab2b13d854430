"""One seeded run of a tree in the embedded simulator."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from py_trees.common import Status

from dvrk_tasks.behaviours.catalogue import registry
from dvrk_tasks.campaign.report import Progress, RunReport, judged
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


def load_task_tree(name_or_path: str) -> TreeSpec:
    return load_tree(tree_path(name_or_path), registry(), [trees_folder()])


def check_setup(tree: str | None, cell: Cell, cell_source: str | None) -> TreeSpec | None:
    """Load a tree, and check that the cell suits it. Raises InputError."""
    spec = load_task_tree(tree) if tree is not None else None
    from dvrk_tasks.peg.reach import why_board_is_out_of_reach  # Numba loads slowly; a typo need not wait for it.

    if reason := why_board_is_out_of_reach(cell):
        raise InputError(reason, cell_source)
    return spec


def prepare(tree: str, cell: str | None, overrides: Sequence[str]) -> Setup:
    """Load a tree and a cell, each by shipped name or path. Raises InputError."""
    settings = load_cell(cell, overrides)
    spec = check_setup(tree, settings, cell)
    assert spec is not None
    return Setup(spec, settings)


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
    wall_seconds = time.perf_counter() - began
    return judged(RunReport(failure is None, seed, seconds, wall_seconds, retries, stopped, failure), referee.verdict())

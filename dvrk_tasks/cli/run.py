"""`dvrk-tasks run`."""

import typer

from dvrk_tasks.campaign.report import summary
from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import FAILED, INTERRUPTED, deferred_interrupt, print_json, progress_bar

_UNITS = {"pegs": "transfers", "needle": "handoffs", "fiducials": "samples"}


def run(
    tree: options.Tree,
    cell: options.CellName = None,
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Run a tree once in the embedded simulator."""
    from dvrk_tasks.campaign.setup import prepare
    from dvrk_tasks.campaign.trial import run_trial

    setup = prepare(tree, cell, overrides or ())
    with deferred_interrupt() as interrupted, progress_bar(_UNITS.get(setup.cell.scene, "")) as show:
        report = run_trial(
            setup,
            seed,
            on_progress=lambda now: show(now.done, now.wanted, f"{now.sim_seconds:5.1f} s  {now.activity}"),
            interrupted=interrupted,
        )
    if as_json:
        print_json(report.as_json())
    else:
        print(summary(setup.tree.root.name, report))
    raise typer.Exit(INTERRUPTED if report.interrupted else 0 if report.success else FAILED)

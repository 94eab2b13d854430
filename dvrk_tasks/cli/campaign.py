"""`dvrk-tasks campaign`."""

import time
from typing import Annotated

import typer

from dvrk_tasks.campaign.report import RunReport
from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import FAILED, INTERRUPTED, deferred_interrupt, print_json, progress_bar

_FAILURES_SHOWN = 10


def campaign(
    tree: options.Tree,
    trials: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="Runs, with seeds from --seed up.")] = 20,
    cell: options.CellName = None,
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    workers: Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes; one a core by default.")] = None,
    as_json: options.Json = False,
) -> None:
    """Run a tree with many seeds in the embedded simulator, in parallel."""
    from dvrk_tasks.campaign.pool import run_trials, usable_cores
    from dvrk_tasks.campaign.setup import prepare

    began, setup = time.perf_counter(), prepare(tree, cell, overrides or ())
    runs, successes = [], 0
    with deferred_interrupt() as interrupted, progress_bar("trials") as show:
        show(0, trials, "")
        for report in run_trials(setup, range(seed, seed + trials), workers or usable_cores(), interrupted):
            runs.append(report)
            successes += report.success
            show(len(runs), trials, f"{len(runs) - successes} failed")
    runs.sort(key=lambda run: run.seed)
    seconds = time.perf_counter() - began
    if as_json:
        head = {"trials": len(runs), "successes": successes, "wall_seconds": seconds, "interrupted": interrupted()}
        print_json(head | {"runs": [run.as_json() for run in runs]})
    else:
        print(f"{setup.tree.root.name}: {successes} of {len(runs)} simulated trials succeeded, in {seconds:.0f} s.")
        print(_details(runs))
    raise typer.Exit(INTERRUPTED if interrupted() else 0 if successes == trials else FAILED)


def _details(runs: list[RunReport]) -> str:
    rows = []
    if wanted := sum(run.transfers_wanted for run in runs):
        rows.append(("transfers", f"{sum(run.transfers_done for run in runs)} of {wanted}"))
    if paces := [run.seconds_per_transfer for run in runs if run.success and run.seconds_per_transfer]:
        rows.append(("time a transfer", f"{sum(paces) / len(paces):.2f} s simulated, {max(paces):.2f} s at worst"))
    rows += [
        ("collisions", str(sum(run.collisions or 0 for run in runs))),
        ("limit violations", str(sum(run.limit_violations or 0 for run in runs))),
        ("retries", str(sum(run.retries for run in runs))),
    ]
    if runs:
        speed = sum(run.sim_seconds for run in runs) / sum(run.wall_seconds for run in runs)
        rows.append(("speed", f"{speed:.1f} times real time on each core"))
    rows += [(f"seed {run.seed}", run.failure) for run in runs if run.failure][:_FAILURES_SHOWN]
    return "\n".join(f"  {label:18}{value}" for label, value in rows)

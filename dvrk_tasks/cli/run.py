"""`dvrk-tasks run`."""

import typer

from dvrk_tasks.campaign.report import RunReport
from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import FAILED, INTERRUPTED, deferred_interrupt, print_json, progress_bar


def run(
    tree: options.Tree,
    cell: options.CellName = None,
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Run a tree once in the embedded simulator."""
    from dvrk_tasks.campaign.trial import prepare, run_trial

    setup = prepare(tree, cell, overrides or ())
    with deferred_interrupt() as interrupted, progress_bar("transfers") as show:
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


def summary(tree: str, report: RunReport) -> str:
    outcome = "was interrupted" if report.interrupted else "succeeded" if report.success else "failed"
    rows = []
    if report.transfers_wanted:
        rows.append(
            ("transfers", f"{report.transfers_done} of {report.transfers_wanted}, {report.handovers} by handover")
        )
    pace = f", {report.seconds_per_transfer:.2f} s a transfer" if report.seconds_per_transfer else ""
    rows += [
        ("simulated time", f"{report.sim_seconds:.1f} s{pace}"),
        ("wall time", f"{report.wall_seconds:.1f} s"),
        ("collisions", str(report.collisions)),
        ("limit violations", str(report.limit_violations)),
        ("retries", str(report.retries)),
    ]
    if report.failure and not report.interrupted:
        rows += [("failure", report.failure), *(("referee", incident) for incident in report.incidents[:5])]
    return "\n".join([f"{tree} {outcome} (simulated, seed {report.seed}).", *(f"  {k:18}{v}" for k, v in rows)])

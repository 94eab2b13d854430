"""`dvrk-tasks bench`."""

import importlib
import os
import sys
from dataclasses import asdict
from typing import Annotated

import typer

from dvrk_tasks.bench.table import Options
from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import print_json
from dvrk_tasks.errors import InputError, suggest

BENCHMARKS = {
    "speed": "speed.run",
    "perception": "perception.run",
    "scans": "scans.run",
    "pegs": "pegs.run",
    "competition": "competition.run",
    "timings": "pegs.timings",
    "cells": "pegs.cells",
    "counts": "pegs.counts",
    "errors": "errors.run",
    "stretch": "errors.stretch",
    "far_out": "sight.far_out",
    "uncalibrated": "sight.uncalibrated",
    "bumped": "sight.bumped",
    "stereo": "stereo.run",
    "stereo_looks": "stereo_looks.run",
    "board_photo": "board_photo.run",
    "ablation": "pegs.ablation",
    "calibration": "calibration.run",
    "register": "register.run",
    "register_stereo": "register.stereo",
    "fiducials": "fiducials.run",
    "photos": "fiducials.photos",
    "handoff_planner": "handoff_planner.run",
    "rrt_star": "free_space.run",
    "needle": "needle.run",
    "needle_trackers": "needle.trackers",
    "needle_relay": "needle.relay",
    "needle_stereo": "needle.stereo",
    "needle_photo": "needle_photo.run",
    "regrasp": "regrasp.run",
    "regrasp_tasks": "regrasp.tasks",
    "exploration": "regrasp.exploration",
    "paths": "steering.paths",
    "policies": "steering.guards",
    "faults": "faults.run",
    "transport": "faults.transport",
    "endurance": "faults.endurance",
    "scaling": "speed.scaling",
    "ros": "over_ros.run",
    "ros_busy": "over_ros.under_load",
    "resume": "over_ros.resuming",
}
_LEGEND = (
    "Figures are simulated, except those of `calibration`, `scans`, `photos`, `board_photo` and `needle_photo`. "
    "[A paper's figure.]"
)


def bench(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME...]", help=f"Of {', '.join(BENCHMARKS)}.")] = None,
    scale: Annotated[float, typer.Option(min=0.001, max=100, metavar="X", help="Times as many trials.")] = 1.0,
    seed: options.Seed = 0,
    workers: Annotated[int, typer.Option(min=0, metavar="N", help="Processes; one a core by default.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Measure the figures in the docs again, and print each beside the paper's. All of them take over an hour."""
    for name in names or ():
        if name not in BENCHMARKS:
            raise InputError(f"there is no benchmark '{name}'. {suggest(name, BENCHMARKS)}")
    chosen = Options(scale, seed, workers, os.environ.get("DVRK_TASKS_REFERENCE_DATA", ""))
    tables = {}
    out = sys.stderr if as_json else sys.stdout
    print(_LEGEND, file=out)
    for name in names or BENCHMARKS:
        module, function = BENCHMARKS[name].split(".")
        rows: list[dict[str, str]] = []
        tables[name] = rows
        print(f"\n{name}", file=out, flush=True)
        try:
            benchmark = getattr(importlib.import_module(f"dvrk_tasks.bench.{module}"), function)
            for row in benchmark(chosen):
                rows.append(asdict(row))
                paper = f"  [{row.paper}]" if row.paper else ""
                print(f"  {row.what:48} {row.ours}{paper}", file=out, flush=True)
        except InputError as error:
            if names:
                raise
            print(f"  skipped: {error}", file=out)
    if as_json:
        print_json(tables)

"""The list of commands, and the way in which every one of them ends."""

import io
import os
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from dvrk_tasks.cli import (
    bench,
    calibrate,
    campaign,
    check,
    export,
    importing,
    perceive,
    recordings,
    robot,
    ros,
    run,
    train,
)
from dvrk_tasks.cli.terminal import BAD_INPUT, INTERRUPTED
from dvrk_tasks.errors import InputError
from dvrk_tasks.files.cache import redirect_if_read_only

_ROS_COMMANDS = ("up", "doctor", "node")


def _group(description: str) -> typer.Typer:
    return typer.Typer(
        help=description, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )  # fmt: skip


app = _group("Behaviour-tree tasks for the da Vinci Research Kit. For research only.")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dvrk-tasks {metadata.version('dvrk_tasks')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand in _ROS_COMMANDS:
        redirect_if_read_only("ROS_HOME", Path("~/.ros"))  # No node starts unless it can write its log.


app.command()(run.run)
app.command()(campaign.campaign)
app.command()(check.check)
app.command()(check.show)
app.command()(check.nodes)
app.command()(check.keys)
app.command()(recordings.view)
app.command()(recordings.replay)
app.command()(recordings.analyse)
app.command()(perceive.perceive)
app.command()(bench.bench)
app.command()(ros.up)
app.command()(ros.doctor)
app.command(hidden=True)(ros.launch_plan)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(ros.node)

_robot = _group("Check the kinematic model.")
_robot.command()(robot.check_log)
app.add_typer(_robot, name="robot")

_calibrate = _group("Work with cable models. `run calibrate` measures an arm.")
_calibrate.command()(calibrate.fit)
_calibrate.command()(calibrate.spheres)
app.add_typer(_calibrate, name="calibrate")

_export = _group("Write the cell in other programs' formats.")
for _command in (export.sdf, export.bridge, export.urdf, export.fiducials):
    _export.command()(_command)
app.add_typer(_export, name="export")

_import = _group("Make a cell from other programs' files.")
_import.command()(importing.registration)
app.add_typer(_import, name="import")

_train = _group("Train a policy. This needs PyTorch.")
_train.command()(train.regrasp)
app.add_typer(_train, name="train")


def main() -> None:
    """Run the command line. Bad input and Ctrl-C end with their own exit statuses, and no traceback."""
    # The matrices are tiny, so threads only cost time; campaigns use processes.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For a name that the locale cannot spell.
    try:
        app(prog_name="dvrk-tasks")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)

"""`dvrk-tasks import`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import print_json
from dvrk_tasks.errors import InputError, suggest


def registration(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Such as PSM1-registration-open-cv.json.")],
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The new cell. It gets a number if the name is taken."),
    ] = Path("imported.yaml"),
    arms: Annotated[
        list[str] | None,
        typer.Option("--arm", metavar="NAME", help="Whose each file is, if its name does not begin with the arm's."),
    ] = None,
    other_camera: Annotated[
        bool, typer.Option("--other-camera", help="The files are not of the depth camera, so leave that where it is.")
    ] = False,
    extensions: options.Extensions = None,
    as_json: options.Json = False,
) -> None:
    """Write a cell with the poses that dvrk_camera_registration found, for `run register` to start from."""
    from dvrk_tasks.running.extensions import load_cell
    from dvrk_tasks.tasks.registration.cell_output import write_cell
    from dvrk_tasks.tasks.registration.dvrk_registration import imported_values, read_registration

    settings = load_cell(cell, overrides or (), extensions=extensions or ())
    on_hardware = load_cell(cell, overrides or (), extensions=extensions or (), hardware=True)
    names = _arms_of(files, arms, settings.arms.names)
    if other_camera and len(names) == 1:
        raise InputError(
            "with another camera, only where the arms stand to each other counts. Give two files or three."
        )
    poses = {name: read_registration(file) for name, file in zip(names, files, strict=True)}
    values = imported_values(settings, on_hardware, poses, same_camera=not other_camera)
    path = write_cell(output, values, "With rough poses from dvrk_camera_registration.")
    if as_json:
        print_json({"path": str(path), "arms": names})
    else:
        print(f"Wrote {path}. Refine it with the tree `register`.")


def _arms_of(files: list[Path], given: list[str] | None, known: tuple[str, ...]) -> list[str]:
    if given and len(given) != len(files):
        raise InputError(f"must be given once for each of the {len(files)} files, or not at all.", "--arm")
    names = given or [re.split(r"[-_]registration", file.stem)[0] for file in files]
    for name, file in zip(names, files, strict=True):
        if name not in known:
            raise InputError(f"the cell has no arm '{name}'. {suggest(name, known)} Name it with --arm.", file)
        if names.count(name) > 1:
            raise InputError(f"is one of several files for {name}. Give only one.", file)
    return names

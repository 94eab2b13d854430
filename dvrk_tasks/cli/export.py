"""`dvrk-tasks export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import emit, print_json
from dvrk_tasks.errors import InputError, suggest

if TYPE_CHECKING:
    from dvrk_tasks.scene.cell import Cell

Tree = Annotated[str, typer.Option("--tree", metavar="TREE", help="Take the scene and settings of this tree.")]
Version = Annotated[str, typer.Option("--gazebo", metavar="NAME", help="fortress or harmonic.")]
Headless = Annotated[bool, typer.Option("--headless", help="Leave out the camera and all else that needs a renderer.")]
Triggered = Annotated[
    bool, typer.Option("--triggered", help="Render only when asked to. It needs Harmonic and the bridge's part camera.")
]
Part = Annotated[str, typer.Option(metavar="NAME", help="all; or control or camera, for a bridge process each.")]


def _cell(
    tree: str, cell: str | None, overrides: list[str] | None, extensions: list[str] | None, seed: int = 0
) -> "Cell":
    from dvrk_tasks.ros.starting.graph import backend_cell
    from dvrk_tasks.running.setup import for_seed

    stated = backend_cell("gazebo", tree or None, cell, overrides or (), extensions or ())
    settings: Cell = for_seed(stated, seed)[0]
    return settings


def urdf(
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    output: options.Output = None,
    extensions: options.Extensions = None,
) -> None:
    """The arms as one URDF."""
    from dvrk_tasks.export import urdf
    from dvrk_tasks.running.extensions import load_cell

    emit(urdf.urdf(load_cell(cell, overrides or (), extensions=extensions or ())), output)


def sdf(
    tree: Tree = "",
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    seed: options.Seed = 0,
    version: Version = "harmonic",
    headless: Headless = False,
    triggered: Triggered = False,
    output: options.Output = None,
    extensions: options.Extensions = None,
) -> None:
    """The cell as a Gazebo world."""
    from dvrk_tasks.export.sdf import world_sdf

    settings = _cell(tree, cell, overrides, extensions, seed)
    emit(world_sdf(settings, version, seed, rendered=not headless, triggered=triggered), output)


def bridge(
    tree: Tree = "",
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    version: Version = "harmonic",
    headless: Headless = False,
    part: Part = "all",
    output: options.Output = None,
    extensions: options.Extensions = None,
) -> None:
    """The ros_gz_bridge configuration for that world."""
    from dvrk_tasks.export.gazebo_names import bridge_yaml

    emit(bridge_yaml(_cell(tree, cell, overrides, extensions), version, rendered=not headless, part=part), output)


def fiducials(
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    arm: Annotated[str, typer.Option(metavar="NAME", help="Whose tool they must fit; by default the first's.")] = "",
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the files.")] = Path(
        "fiducials"
    ),
    as_json: options.Json = False,
    extensions: options.Extensions = None,
) -> None:
    """The spheres and the cross that `calibrate` needs, as STL files in millimetres."""
    from dvrk_tasks.files.output import check_writable, write_atomically
    from dvrk_tasks.running.extensions import load_cell
    from dvrk_tasks.scene.printing import stl_bytes
    from dvrk_tasks.tasks.fiducials.parts import printed_parts

    settings = load_cell(cell, overrides or (), extensions=extensions or ())
    arm = arm or settings.arms.names[0]
    if arm not in settings.arms.names:
        raise InputError(f"'{arm}' is not known. {suggest(arm, settings.arms.names)}", "--arm")
    parts = {output / f"{part.name}.stl": part for part in printed_parts(settings.fiducials, settings.arms[arm].shape)}
    for path in parts:
        check_writable(path)
    for path, part in parts.items():
        write_atomically(path, stl_bytes(part.mesh))
    if as_json:
        print_json({"parts": [{"path": str(path), "advice": part.advice} for path, part in parts.items()]})
    else:
        print("\n".join(f"{path}: {part.advice}" for path, part in parts.items()))

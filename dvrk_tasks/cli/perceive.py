"""`dvrk-tasks perceive`: its options, and which kind of perception they ask for."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dvrk_tasks.cli import options
from dvrk_tasks.errors import InputError

_MOST_VIEWS = 2


def perceive(
    cloud: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .npy, PLY or PCD cloud, in the optical frame.")
    ] = None,
    images: Annotated[
        list[Path] | None,
        typer.Option("--image", metavar="FILE", help="A PNG, JPEG, TIFF or BMP. For a pair: the left, then the right."),
    ] = None,
    calibrations: Annotated[
        list[Path] | None,
        typer.Option("--camera-info", metavar="FILE", help="ROS's calibration, as YAML. One for each --image."),
    ] = None,
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    peg: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="In a cloud: trust board.pose, and fit only this peg's block."),
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            "--picture",
            "--overlay",
            "--plot",
            "--output",
            "-o",
            metavar="FILE",
            help="Draw the fit, as PNG, SVG or PDF.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find the board, its pegs and their blocks in a saved point cloud or in pictures; or a needle in pictures."""
    from dvrk_tasks.running.extensions import load_cell

    images = images or []
    calibrations = calibrations or []
    _check_sources(cloud, images, calibrations, peg)
    settings = load_cell(cell, overrides or ())
    if cloud:
        from dvrk_tasks.cli.perceive_cloud import perceive_cloud

        perceive_cloud(settings, cloud, peg, picture, as_json)
    else:
        _perceive_images(settings, images, calibrations, picture, as_json)


def _check_sources(cloud: Path | None, images: list[Path], calibrations: list[Path], peg: int | None) -> None:
    if cloud and (images or calibrations):
        raise InputError("give either --cloud, or --image with --camera-info, but not both.")
    if not cloud and not images:
        raise InputError("there is nothing to look at. Give --cloud FILE, or --image FILE with --camera-info FILE.")
    if len(images) > _MOST_VIEWS:
        raise InputError(f"give one image, or the left and the right one, not {len(images)}.", "--image")
    if calibrations and len(calibrations) != len(images):
        counts = f"{len(calibrations)} for {len(images)}"
        raise InputError(f"give one for each --image, in the same order, not {counts}.", "--camera-info")
    if images and peg is not None:
        raise InputError("is for a cropped cloud. In an image, all pegs are looked at.", "--peg")


def _perceive_images(
    cell: Any, images: list[Path], calibrations: list[Path], overlay: Path | None, as_json: bool
) -> None:
    """A cell that has a needle and no pegs is searched for the needle."""
    from dvrk_tasks.cli.perceive_needle import perceive_needle
    from dvrk_tasks.cli.perceive_pegs import perceive_pegs
    from dvrk_tasks.perception.photo_file import read_pictures, read_pixels
    from dvrk_tasks.plots import check_plot_path
    from dvrk_tasks.sim.stereo.libraries import check_stereo_libraries

    check_stereo_libraries(simulated=False)
    wants_needle = cell.has("needle") and not cell.has("pegs")
    if not calibrations and not wants_needle:
        raise InputError("is needed to find pegs: give the file that ROS's camera_calibration saves.", "--camera-info")
    pictures = read_pictures(images, calibrations) if calibrations else []
    photos = [picture.pixels for picture in pictures] or [read_pixels(image) for image in images]
    if overlay:
        check_plot_path(overlay)
    if wants_needle:
        perceive_needle(cell, photos, [picture.lens for picture in pictures], overlay, as_json)
    else:
        perceive_pegs(cell, pictures, overlay, as_json)

"""`dvrk-tasks calibrate`."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from dvrk_tasks.cli import options
from dvrk_tasks.cli.terminal import FAILED, print_json
from dvrk_tasks.errors import InputError, suggest

_MODELS = ("hysteresis", "lstm", "none")


def _print_errors(name: str, before: float, after: float, unit: str) -> None:
    print(f"{name:13}{before * 1000:9.2f}{after * 1000:9.2f} {unit}")


def fit(
    commanded: Annotated[Path, typer.Option(metavar="FILE", help="N x 6 commanded joints, as .npy or CSV.")],
    measured: Annotated[Path, typer.Option(metavar="FILE", help="The measured joints, row for row.")],
    model: Annotated[str, typer.Option(metavar="NAME", help="hysteresis or lstm.")] = "hysteresis",
    holdout: Annotated[float, typer.Option(metavar="SHARE", help="Of the rows, at the end, to score on.")] = 0.2,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the errors, as PNG, SVG or PDF.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write a calibration for --arm there.")] = None,
    arm: Annotated[str, typer.Option(metavar="NAME", help="The arm that was recorded; by default the first.")] = "",
    cell: options.CellName = None,
    as_json: options.Json = False,
    extensions: options.Extensions = None,
) -> None:
    """Fit a cable model on the start of a recording, and score it on the rest."""
    import numpy as np

    from dvrk_tasks.calibration import file
    from dvrk_tasks.calibration.model import fit_model
    from dvrk_tasks.calibration.recordings import LEAST_ROWS, read_pair
    from dvrk_tasks.calibration.scoring import score
    from dvrk_tasks.plots import check_plot_path, plot_joint_errors
    from dvrk_tasks.robot.model import INSERTION, JOINT_NAMES
    from dvrk_tasks.running.extensions import load_cell

    settings = load_cell(cell, extensions=extensions or ())
    arm = arm or settings.arms.names[0]
    for option, word, choices in (("--model", model, _MODELS), ("--arm", arm, settings.arms.names)):
        if word not in choices:
            raise InputError(f"'{word}' is not known. {suggest(word, choices)}", option)
    given, true = read_pair(commanded, measured)
    if plot:
        check_plot_path(plot)
    split = round(len(given) * (1 - holdout)) if 0 < holdout < 1 else 0
    if not LEAST_ROWS // 2 <= split < len(given):
        raise InputError(f"must leave {LEAST_ROWS // 2} rows to fit on and one to score on. Try 0.2.", "--holdout")
    cables = None if model == "none" else fit_model(model, given[:split], true[:split])
    predicted = cables.predict(given) if cables else given
    psm = settings.arms[arm].model
    before = score(psm, given[split:], true[split:])
    after = score(psm, predicted[split:], true[split:])
    if plot:
        plot_joint_errors(plot, (true - given)[split:], (true - predicted)[split:])
    if save and cables:
        label = file.label_for(settings, arm, model, False, before.tip, after.tip)
        calibration = file.Calibration(label, cables, np.eye(4), file.command_map(cables, given))
        path = file.path_in(save, arm, model)
        if path.exists():
            raise InputError("already exists. Move it away, or choose another folder.", path)
        file.write_calibration(path, calibration)
    if as_json:
        scores = {"tip_rmse_before": before.tip, "tip_rmse_after": after.tip}
        print_json(scores | {"joint_rmse_before": before.joints, "joint_rmse_after": after.joints, "rows": len(given)})
        return
    print(f"Fitted on {split} rows; RMSE on the last {len(given) - split}:\n{'':13}{'before':>9}{'after':>9}")
    for index, name in enumerate(JOINT_NAMES[:6]):
        unit = "mm" if index == INSERTION else "mrad"
        _print_errors(name, before.joints[index], after.joints[index], unit)
    _print_errors("tip", before.tip, after.tip, "mm")


def spheres(
    image: Annotated[Path, typer.Option(metavar="FILE", help="A colour photograph of a tool that wears them.")],
    picture: Annotated[
        Path | None,
        typer.Option("--picture", "--plot", "--output", "-o", metavar="FILE", help="Ring them, as PNG, SVG or PDF."),
    ] = None,
    cell: options.CellName = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
    extensions: options.Extensions = None,
) -> None:
    """Find the fiducial spheres in a photograph, to check their plastic and the lighting."""
    from dvrk_tasks.plots import check_plot_path
    from dvrk_tasks.running.extensions import load_cell
    from dvrk_tasks.tasks.fiducials.circles import SMALLEST_RADIUS
    from dvrk_tasks.tasks.fiducials.photo import draw_spheres, read_photo, spheres_in_photo

    settings = load_cell(cell, overrides or (), extensions=extensions or ())
    photo = read_photo(image)
    if picture:
        check_plot_path(picture)
    found = spheres_in_photo(photo, settings.fiducials.balls)
    if picture:
        draw_spheres(picture, photo, found)
    if as_json:
        rows = [
            {
                "pixel": [each.circle.x, each.circle.y],
                "radius": each.circle.radius,
                "colour": each.colour,
                "hue": each.hue,
            }
            for each in found
        ]
        print_json({"spheres": rows})
    else:
        for number, each in enumerate(found):
            place = f"at ({each.circle.x:.1f}, {each.circle.y:.1f}), radius {each.circle.radius:.1f} pixels"
            print(f"sphere {number} {place}: {each.colour}, with a hue of {math.degrees(each.hue):.0f} degrees")
    if not found:
        needs = (
            f"one of the colours of `fiducials`, half of its outline in view, and a radius of {SMALLEST_RADIUS} pixels"
        )
        print(f"error: no sphere was found in {image}. Each needs {needs}.", file=sys.stderr)
        raise typer.Exit(FAILED)

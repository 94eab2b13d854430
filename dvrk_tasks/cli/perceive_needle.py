"""`dvrk-tasks perceive --image`, for the needle and the tools' shafts."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.cli.terminal import print_json, show_findings
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, to_rpy
from dvrk_tasks.tasks.needle.images.pose import PairFit
from dvrk_tasks.tasks.needle.images.still import (
    PhotoFindings,
    draw_findings,
    examine_photo,
    needle_in_pair,
    side_by_side,
)
from dvrk_tasks.tasks.needle.settings import NeedleCell

_ARC_POINTS = 17


def perceive_needle(
    cell: NeedleCell, photos: Sequence[NDArray[Any]], lenses: Sequence[Lens], overlay: Path | None, as_json: bool
) -> None:
    """With no lenses, a wide photo is taken as two views. With two, the needle's pose is found as well."""
    views = list(photos) if lenses else [view for photo in photos for view in side_by_side(photo)]
    found = [examine_photo(view) for view in views]
    fit = None
    failure = None
    if len(lenses) == 2:
        try:
            fit = needle_in_pair(cell, [Picture(*each) for each in zip(views, lenses, strict=True)], found)
        except ActionError as error:
            failure = str(error)
    elif not any(each.arc for each in found):
        failure = "No thin line in the picture is an arc like a needle's."
    if failure:
        print(f"error: {failure}", file=sys.stderr)
    if overlay:
        wire = cell.needle.shape.points(np.linspace(0, cell.needle.arc, _ARC_POINTS))
        fitted = [lens.project(apply(fit.camera_from_needle, wire)) for lens in lenses] if fit else []
        draw_findings(overlay, views, found, fitted)
    content = {
        "views": [_view(each) for each in found],
        "needle": _pose(cell, fit) if fit else None,
        "failure": failure,
    }
    show_findings(content, print_json if as_json else _print)


def _view(found: PhotoFindings) -> dict[str, Any]:
    arc = found.arc
    return {
        "arc": {"pixels": arc.pixels(_ARC_POINTS).tolist(), "rmse": arc.rmse, "coverage": arc.coverage}
        if arc
        else None,
        "shafts": [
            {"edges": each.edges.tolist(), "axis": each.axis.tolist(), "width": each.width} for each in found.shafts
        ],
    }


def _pose(cell: NeedleCell, fit: PairFit) -> dict[str, Any]:
    pose = cell.world_from_camera @ fit.camera_from_needle
    shift, turn = fit.deviations
    deviations = {"position_deviation": shift, "rotation_deviation": turn}
    return {"xyz": pose[:3, 3].tolist(), "rpy": to_rpy(pose), **deviations, "rmse": fit.rmse, "coverage": fit.coverage}


def _stretch(pixels: list[list[float]]) -> str:
    return "from ({:.0f}, {:.0f}) to ({:.0f}, {:.0f})".format(*pixels[0], *pixels[-1])


def _print(content: dict[str, Any]) -> None:
    for number, view in enumerate(content["views"], 1):
        arc = view["arc"]
        said = f"{_stretch(arc['pixels'])}, {arc['rmse']:.1f} pixels RMS" if arc else "not found"
        print(f"view {number}  needle {said}")
        for shaft in view["shafts"]:
            print(f"view {number}  shaft  {_stretch(shaft['axis'])}, {shaft['width']:.0f} pixels wide")
    if needle := content["needle"]:
        place = "({:.2f}, {:.2f}, {:.2f}) mm".format(*(1000 * value for value in needle["xyz"]))
        turn = "({:.1f}, {:.1f}, {:.1f}) degrees".format(*map(math.degrees, needle["rpy"]))
        doubt = (
            f"{1000 * needle['position_deviation']:.2f} mm and {math.degrees(needle['rotation_deviation']):.1f} degrees"
        )
        print(f"needle at {place}, turned {turn}, give or take {doubt}")

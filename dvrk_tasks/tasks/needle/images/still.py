"""The needle and the shafts in saved pictures, with no word from the arms."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.perception.shaft_outlines import ShaftOutline, find_shafts
from dvrk_tasks.plots import new_figure, save_figure
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.needle.images.arc import Arc, find_arc
from dvrk_tasks.tasks.needle.images.pose import PairFit, find_needle
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts
from dvrk_tasks.tasks.needle.settings import NeedleCell

_WIDEST_VIEW = 2.4
"""Width over height. A wider picture holds two views."""
_REACH = 2.5
"""In the needle's radii, round where the views' arcs meet."""
_DRAWN_POINTS = 60
_BRIGHT_PERCENTILE = 99.0


@dataclass(frozen=True, eq=False)
class PhotoFindings:
    """What one view shows, in its own pixels."""

    arc: Arc | None
    shafts: Sequence[ShaftOutline]


def side_by_side(photo: NDArray[Any]) -> list[NDArray[Any]]:
    """Its two halves if it is as wide as two views, and otherwise itself."""
    height, width = photo.shape[:2]
    if width <= _WIDEST_VIEW * height:
        return [photo]
    return [np.ascontiguousarray(half) for half in (photo[:, : width // 2], photo[:, -(width // 2) :])]


def examine_photo(photo: NDArray[Any]) -> PhotoFindings:
    """It needs no calibration."""
    return PhotoFindings(find_arc(photo), find_shafts(photo))


def needle_in_pair(cell: NeedleCell, pictures: Sequence[Picture], found: Sequence[PhotoFindings]) -> PairFit:
    """It is looked for where the views' arcs meet, or else in `needle.workspace`. Raises ActionError."""
    needle = cell.needle
    centre = apply(inverse(cell.world_from_camera) @ cell.board.pose.matrix, np.array(needle.workspace.centre))
    region = Region(centre, float(np.linalg.norm(needle.workspace.size)) / 2 + needle.radius)
    middles = [each.arc.pixels(_DRAWN_POINTS).mean(axis=0) for each in found if each.arc]
    if len(middles) == len(pictures):
        left, right = (picture.lens.rays(middle) for picture, middle in zip(pictures, middles, strict=True))
        eyes = [picture.lens.eye for picture in pictures]
        distance = np.linalg.lstsq(np.column_stack([left, -right]), eyes[1] - eyes[0], rcond=None)[0][0]
        if distance > _REACH * needle.radius:
            region = Region(eyes[0] + distance * left, _REACH * needle.radius)
    return find_needle(needle.shape, pictures, Whereabouts(region))


def draw_findings(
    path: Path, photos: Sequence[NDArray[Any]], found: Sequence[PhotoFindings], fitted: Sequence[NDArray[Any]] = ()
) -> None:
    """Each view, brightened, with its arc in red and its shafts in green. `fitted` are the pixels of a pose's wire."""
    height, width = photos[0].shape[:2]
    figure, panels = new_figure(1, len(photos), (8 * len(photos), min(8 * height / width, 16) + 0.4))
    for panel, photo, each in zip(panels, photos, found, strict=True):
        panel.imshow(np.clip(photo / max(np.percentile(photo, _BRIGHT_PERCENTILE), 1), 0, 1))
        panel.autoscale(enable=False)
        for shaft in each.shafts:
            panel.plot(*np.vstack([shaft.edges[0], shaft.edges[1, ::-1]]).T, color="lime", linewidth=1)
        if each.arc:
            panel.plot(*each.arc.pixels(_DRAWN_POINTS).T, ".-", color="red", linewidth=1, markevery=[0, -1])
        panel.set_title(f"needle: {'found' if each.arc else 'not found'}; shafts: {len(each.shafts)}")
    for panel, pixels in zip(panels, fitted, strict=False):
        panel.plot(*pixels.T, ".", color="cyan", markersize=3)
    save_figure(figure, path)

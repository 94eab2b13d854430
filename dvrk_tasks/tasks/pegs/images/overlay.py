"""Saved pictures, with what was found in them drawn on top."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.outline_kernel import PLACE
from dvrk_tasks.perception.edges.outlines import Figure, prism_figure, rectangle_figure
from dvrk_tasks.plots import new_figure, save_figure
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply, translation
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY
from dvrk_tasks.tasks.pegs.images.kit import peg_figure
from dvrk_tasks.tasks.pegs.images.still import LOOSE, PictureFindings, pixels_of
from dvrk_tasks.tasks.pegs.settings import PegCell

_SPACING = 0.0004
_STATE_COLOURS = {BLOCK: "lime", EMPTY: "cyan"}
_DOUBTFUL = "yellow"
_LOOSE = "magenta"
_BOARD = "white"
_MARGIN = 0.15
"""Around what was found, as a share of its size."""
_BRIGHT_PERCENTILE = 99.5
_INCHES = 9


def draw_overlay(path: Path, cell: PegCell, pictures: Sequence[Picture], found: PictureFindings) -> None:
    """Each view, brightened and cut to the board. If none was found: all of the view, and where it was expected."""
    width, height = pictures[0].lens.size
    figure, panels = new_figure(1, len(pictures), (_INCHES * len(pictures), _INCHES * min(height / width, 2) + 0.5))
    for panel, picture in zip(panels, pictures, strict=True):
        brightest = max(float(np.percentile(picture.pixels.max(axis=2), _BRIGHT_PERCENTILE)), 1.0)
        panel.imshow(np.clip(picture.pixels / np.float32(brightest), 0, 1))
        panel.autoscale(enable=False)
        view = _View(cell, picture, panel)
        if found.board:
            view.draw_findings(found.board.pose, found)
        else:
            view.draw_failure(found.rejected)
    save_figure(figure, path)


@dataclass(frozen=True)
class _View:
    """One picture on its Matplotlib axes."""

    cell: PegCell
    picture: Picture
    panel: Any

    def draw_findings(self, board: Pose, found: PictureFindings) -> None:
        shape = self.cell.block.shape
        drawn = [self._outline(self._rim, board, _BOARD)]
        for peg, block in found.blocks:
            others = Occluders().with_prisms(shape, [other.pose for _, other in found.blocks if other is not block])
            colour = _LOOSE if peg == LOOSE else _STATE_COLOURS[BLOCK]
            drawn.append(self._outline(prism_figure(shape, _SPACING), block.pose, colour, others))
        for number, each in enumerate(found.pegs):
            pixel = self._pixels(each.tip[None])
            colour = _STATE_COLOURS.get(each.state, _DOUBTFUL)
            self.panel.plot(*pixel.T, "+" if each.is_seen else "o", color=colour, markersize=8, fillstyle="none")
            self._label(f"{number}: {each.state}", pixel[0], colour)
            drawn.append(pixel)
        self._cut_to(np.vstack(drawn))
        loose = sum(peg == LOOSE for peg, _ in found.blocks)
        self.panel.set_title(f"Blocks: {len(found.blocks) - loose} on pegs, {loose} loose")

    def draw_failure(self, rejected: Pose | None) -> None:
        title = f"Board not found. In {_DOUBTFUL}: where the cell puts it."
        self._bare_board(self.cell.board.pose.matrix, _DOUBTFUL)
        if rejected is not None:
            self._bare_board(rejected, _LOOSE)
            title += f" In {_LOOSE}: the best fit."
        self.panel.set_title(title)

    @property
    def _rim(self) -> Figure:
        return rectangle_figure(*self.cell.board.size[:2], 2 * _SPACING)

    def _bare_board(self, board: Pose, colour: str) -> None:
        self._outline(self._rim, board, colour)
        for foot in self.cell.board.peg_feet:
            self._outline(peg_figure(self.cell), board @ translation(foot), colour)

    def _pixels(self, points: Points) -> Array:
        return pixels_of(self.cell, self.picture.lens, points)

    def _outline(self, figure: Figure, pose: Pose, colour: str, behind: Occluders | None = None) -> Array:
        """Dot the edges that face the lens, and return their pixels."""
        eye = apply(self.cell.world_from_camera, self.picture.lens.eye)
        rows = figure.outlines(pose, eye)[0]
        if behind:
            rows = rows[~behind.hide(rows, eye)]
        pixels = self._pixels(rows[:, PLACE])
        self.panel.plot(*pixels.T, ".", color=colour, markersize=2, markeredgewidth=0)
        return pixels

    def _label(self, text: str, pixel: Array, colour: str) -> None:
        plate = {"facecolor": "black", "alpha": 0.6, "linewidth": 0, "pad": 1}
        self.panel.annotate(text, pixel, (8, 6), textcoords="offset points", color=colour, fontsize=8, bbox=plate)

    def _cut_to(self, pixels: Array) -> None:
        margin = _MARGIN * np.ptp(pixels, axis=0)
        left, top = np.maximum(pixels.min(axis=0) - margin, 0)
        right, bottom = np.minimum(pixels.max(axis=0) + margin, self.picture.lens.size)
        self.panel.set(xlim=(left, right), ylim=(bottom, top))

"""Finding patches of the marks' colours in a pair of pictures.

A mark may be bright or in shadow, and before a cloth of its own hue. So each picture is cut at several strengths of
colour, and each mark is taken at the cut that suits it best.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.perception.mark_finder import LEAST_SATURATION, WIDEST, Patch
from dvrk_tasks.perception.triangulation import meeting
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.marks import SAME_HUE

_WHITE = 255
_SMOOTHING = 0.7
"""In pixels."""
_BEST_CUT = 0.22
"""Of a mark's strongest colour. Its shaded side is still above this."""
_HIGHEST_CUT = 0.75
"""The same, beyond which a blob is only the tip of something."""
_NEIGHBOURHOOD = np.ones((5, 5), dtype=np.uint8)
_EDGE = (0.25, 0.75)
"""Shares of the strongest colour nearby, between which a pixel goes from no paint to all paint."""
_SHORTEST_OUTLINE = 9
_MOST_BLOBS = 16
"""Of one colour at one cut. The largest are kept."""
_MOST_MISS = 2.5
"""Pixels by which two views of one blob may disagree, across the line between the lenses."""
_MOST_UNEQUAL = 2.0
"""How many times larger a blob may look to one lens than to the other."""
_NEAREST = 0.03
_SAME_PATCH = 0.003


class _Cut(NamedTuple):
    """What a pixel needs, to count as paint."""

    strength: float
    """Its brightest channel less its darkest, of 1."""
    saturation: float


_CUTS = (
    *(_Cut(strength, LEAST_SATURATION) for strength in (0.02, 0.04, 0.08, 0.16)),
    *(_Cut(strength, 0.68) for strength in (0.025, 0.07)),
)


class _Blob(NamedTuple):
    """Touching pixels of one mark's colour. Sizes are in pixels."""

    mark: int
    cut: _Cut
    centre: tuple[float, float]
    area: float
    radius: float
    strongest: float

    @property
    def unsuitability(self) -> float:
        """Of its cut. One that asks for more saturation wears a blob's edges away, so it comes second."""
        return abs(math.log(self.cut.strength / self.strongest / _BEST_CUT)) + self.cut.saturation


class _View:
    """The blobs of one picture. Each array has a row for each, at unit range."""

    def __init__(self, cell: Cell, picture: Picture) -> None:
        self.blobs = [blob for paint in _paints(cell, picture) for cut in _CUTS for blob in paint.blobs(cut)]
        centres = np.reshape([blob.centre for blob in self.blobs], (-1, 2))
        self.rays, beside, below = picture.lens.rays(centres + np.array([[[0, 0]], [[1, 0]], [[0, 1]]]))
        pixel_areas = np.linalg.norm(np.cross(beside - self.rays, below - self.rays), axis=1)
        self.areas = pixel_areas * [blob.area for blob in self.blobs]
        self.radii = np.sqrt(pixel_areas) * [blob.radius for blob in self.blobs]
        self.kinds = np.array([blob.mark * len(_CUTS) + _CUTS.index(blob.cut) for blob in self.blobs])


def find_stereo_patches(cell: Cell, pair: Sequence[Picture], slack: float = 0.0) -> list[Patch]:
    """All that both lenses see, and that could be a mark of some tool.

    `slack` is how many metres farther than usual a blob's two rays may pass each other.
    """
    left, right = (_View(cell, picture) for picture in pair)
    rows, columns = np.nonzero(left.kinds[:, None] == right.kinds)
    ranges, misses = meeting(left.rays[rows], right.rays[columns], pair[1].lens.eye)
    do_meet = (ranges > _NEAREST) & (misses < _MOST_MISS * ranges / pair[0].lens.focal[0] + slack)
    is_alike = np.abs(np.log(left.areas[rows] / right.areas[columns])) < math.log(_MOST_UNEQUAL)
    is_small = ranges * left.radii[rows] < WIDEST

    patches = []
    for n in sorted(np.flatnonzero(do_meet & is_alike & is_small), key=lambda n: left.blobs[rows[n]].unsuitability):
        areas = left.areas[rows[n]] * ranges[n] ** 2, right.areas[columns[n]] * ranges[n] ** 2
        patches.append(Patch(left.blobs[rows[n]].mark, ranges[n] * left.rays[rows[n]], *areas))
    return _each_once(patches)


def _paints(cell: Cell, picture: Picture) -> Iterator["_Paint"]:
    cv2 = require("cv2", "stereo")
    smooth = cv2.GaussianBlur(picture.pixels.astype(np.float32) / _WHITE, (0, 0), _SMOOTHING)
    hue, saturation, value = cv2.split(cv2.cvtColor(smooth, cv2.COLOR_RGB2HSV))
    strength = saturation * value * (saturation > LEAST_SATURATION)
    for number, mark in enumerate(cell.sight.marks):
        apart = np.abs(hue - np.float32(math.degrees(mark.hue)))
        is_own = np.minimum(apart, 360 - apart) < math.degrees(SAME_HUE)
        yield _Paint(number, strength * is_own, saturation)


class _Paint:
    """How much of one mark's colour each pixel of a picture has."""

    def __init__(self, mark: int, strength: Array, saturation: Array) -> None:
        self._cv2 = require("cv2", "stereo")
        self._mark = mark
        self._strength = strength
        self._saturation = saturation

    def blobs(self, cut: _Cut) -> Iterator[_Blob]:
        """One that the picture's rim cuts off has no known centre, and is left out."""
        cv2 = self._cv2
        counted = ((self._strength > cut.strength) & (self._saturation > cut.saturation)).view(np.uint8)
        outlines, _ = cv2.findContours(counted, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
        for outline in sorted(outlines, key=len, reverse=True)[:_MOST_BLOBS]:
            left, top, width, height = cv2.boundingRect(outline)
            is_whole = left and top and left + width < counted.shape[1] and top + height < counted.shape[0]
            if is_whole and len(outline) >= _SHORTEST_OUTLINE:
                inside = np.zeros((height, width), dtype=np.uint8)
                cv2.drawContours(inside, [outline], 0, 1, cv2.FILLED, offset=(-left, -top))
                if blob := self._measured(cut, inside, left, top):
                    yield blob

    def _measured(self, cut: _Cut, inside: Array, left: int, top: int) -> _Blob | None:
        """A highlight makes a hole in a blob, which counts as paint."""
        height, width = inside.shape
        strengths = self._strength[top : top + height, left : left + width] * inside
        strongest = float(strengths.max())
        if cut.strength > _HIGHEST_CUT * strongest:
            return None
        nearby = np.maximum(self._cv2.dilate(strengths, _NEIGHBOURHOOD), cut.strength)
        paint = np.interp(strengths / nearby, _EDGE, (0.0, 1.0))
        paint[inside > (strengths > 0)] = 1.0
        area = paint.sum()
        centre = left + paint.sum(axis=0) @ np.arange(width) / area, top + paint.sum(axis=1) @ np.arange(height) / area
        return _Blob(self._mark, cut, centre, area, max(width, height) / 2, strongest)


def _each_once(patches: Sequence[Patch]) -> list[Patch]:
    """Of those at one place, the first."""
    kept: list[Patch] = []
    for patch in patches:
        if all(other.mark != patch.mark or math.dist(patch.centre, other.centre) > _SAME_PATCH for other in kept):
            kept.append(patch)
    return kept

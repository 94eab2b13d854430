"""Tools' shafts in one picture, with no calibration and no start.

A shaft is a band between two straight, nearly parallel edges. It differs from what lies on both its sides, and it
comes in from the picture's rim.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage
from scipy.stats import siegelslopes

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.perception.ridges import colours_at, standing_out

_WORKING_SIZE = 900
"""Pixels of the longer side. A larger picture is shrunk to this, and the sizes below are of the shrunk one."""
_BLUR = 1.5
_TEXTURE = 6.0
"""The scale below which a picture's variation is taken as texture and noise."""
_QUANTISATION = 0.01
"""The least variance of a colour, in square grey levels."""
_LEAST_SLOPE = 0.55
"""Of an edge, in deviations of the texture a pixel."""
_MOST_POINTS = 15_000
_ANGLES = 360
_ALIGNED = 0.15
"""Radians by which a point's own direction may differ from its line's."""
_ON_LINE = 2.0
_MOST_LINES = 40
_SHORTEST = 50
_WIDTHS = (10.0, 160.0)
_MOST_TAPER = 0.3
"""Radians between a shaft's two edges, which perspective makes."""
_SLENDER = 2.5
"""The least length of a shaft, in its widths."""
_BESIDE = 4.0
"""Pixels from an edge at which the colours on its two sides are read."""
_RIM = 9.0
"""Pixels from the rim within which its own edge blurs the picture."""
_AVERAGED = 9
"""So many readings along an edge."""
_LEAST_CONTRAST = 2.5
"""In deviations of the texture."""
_LEAST_SHARE = 0.5
"""Of a shaft's length, along which both edges must show."""
_PIECES = 9
_ALONG_A_PIECE = 20
_FAINTEST = 0.5
"""Of the steepest change near an edge. The outermost that is as steep as this is the outline."""
_WRIST_SEARCH = 2.5
"""Widths before and after the end of its edges within which its wrist is looked for."""
_OTHER_COLOUR = 0.8
"""Of the colour of a shaft's middle, by which its end must differ from it to be the steel of the wrist."""


@dataclass(frozen=True, eq=False)
class ShaftOutline:
    """The part of a shaft that shows."""

    edges: Array
    """2 x 2 x 2 pixels: for either edge, its end at the picture's rim, and then its end at the wrist."""
    contrast: float
    """In deviations of the picture's texture."""

    @property
    def axis(self) -> Array:
        """The middle of its end at the rim, and of that at the wrist."""
        return np.asarray(self.edges.mean(axis=0))

    @property
    def width(self) -> float:
        """In pixels, at the wrist."""
        return math.dist(*self.edges[:, 1])

    @property
    def length(self) -> float:
        """In pixels."""
        return math.dist(*self.axis)

    def covers(self, pixel: Array) -> bool:
        """Whether a pixel lies on it."""
        start, end = self.axis
        share = np.clip((pixel - start) @ (end - start) / self.length**2, 0, 1)
        widths = np.linalg.norm(self.edges[0] - self.edges[1], axis=1)
        return bool(math.dist(pixel, start + share * (end - start)) < np.interp(share, (0, 1), widths) / 2)


@dataclass(frozen=True, eq=False)
class _Line:
    middle: Array
    way: Array
    points: Array
    """Those that show it."""

    def shows_at(self, places: Array) -> NDArray[np.bool_]:
        """Which places on it have one of its points near."""
        own = np.sort(self.points @ self.way)
        stations = places @ self.way
        return np.searchsorted(own, stations + _BESIDE) > np.searchsorted(own, stations - _BESIDE)


def find_shafts(picture: NDArray[Any]) -> list[ShaftOutline]:
    """Every shaft that shows, from left to right by their wrists."""
    cv2 = require("cv2", "stereo")
    shrink = max(max(picture.shape[:2]) / _WORKING_SIZE, 1.0)
    small = cv2.resize(picture, None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA)
    from_rim = _from_rim(small)
    if not (inside := from_rim > _RIM).any():
        return []
    smooth = cv2.GaussianBlur(small.astype(np.float32), (0, 0), _BLUR)
    whitened = _whitened(smooth, inside)
    lines = _straight_edges(whitened, inside)
    bands = [band for pair in combinations(lines, 2) if (band := _band(whitened, from_rim, *pair))]
    shafts: list[ShaftOutline] = []
    # A highlight makes a narrower band within a shaft, and a shadow a fainter one beside it.
    for band in sorted(bands, key=lambda band: -band.length * band.width):
        if not any(shaft.covers(band.axis.mean(axis=0)) or band.covers(shaft.axis.mean(axis=0)) for shaft in shafts):
            shafts.append(band)
    cut = [_up_to_wrist(smooth, _outermost(whitened, shaft)) for shaft in shafts]
    full_size = [ShaftOutline((shaft.edges + 0.5) * shrink - 0.5, shaft.contrast) for shaft in cut]
    return sorted(full_size, key=lambda shaft: shaft.axis[1, 0])


def _from_rim(picture: NDArray[Any]) -> Array:
    """Each pixel's distance from the rim, or from the black border that rectifying leaves."""
    regions, _ = ndimage.label(np.pad(~picture.any(axis=2), 1, constant_values=True))
    border = ndimage.binary_opening(np.pad(regions == 1, 1, constant_values=True), np.ones((2, 2)))
    return np.asarray(ndimage.distance_transform_edt(~border)[2:-2, 2:-2], dtype=np.float32)


def _whitened(smooth: NDArray[np.float32], inside: NDArray[np.bool_]) -> NDArray[np.float32]:
    """Colours in units of the texture. A black shaft on a dark cloth may differ from it in little but hue."""
    texture = (smooth - require("cv2", "stereo").GaussianBlur(smooth, (0, 0), _TEXTURE))[inside]
    sizes = np.linalg.norm(texture, axis=1)
    usual = texture[sizes <= np.quantile(sizes, 0.9)]
    variances, axes = np.linalg.eigh(usual.T @ usual / len(usual))
    return np.asarray(smooth @ (axes / np.sqrt(variances + _QUANTISATION)), dtype=np.float32)


def _edge_points(whitened: NDArray[np.float32], inside: NDArray[np.bool_]) -> tuple[Array, Array, Array]:
    """Where the colour changes fastest, the angle of that change, and its size."""
    cv2 = require("cv2", "stereo")
    right, down = (cv2.Sobel(whitened, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, yy, xy = (np.einsum("ijk,ijk->ij", *pair) for pair in ((right, right), (down, down), (right, down)))
    slopes = np.sqrt((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
    at = np.nonzero(inside & (slopes > _LEAST_SLOPE))
    angles = np.arctan2(2 * xy[at], xx[at] - yy[at]) / 2
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    places = np.column_stack(at[::-1]).astype(float)
    before, after = (colours_at(slopes[..., None], places + side * normals)[:, 0] for side in (-1, 1))
    peaks = np.flatnonzero((slopes[at] > before) & (slopes[at] >= after))
    strongest = peaks[np.argsort(-slopes[at][peaks])[:_MOST_POINTS]]
    return places[strongest], angles[strongest], slopes[at][strongest]


def _straight_edges(whitened: NDArray[np.float32], inside: NDArray[np.bool_]) -> list[_Line]:
    """By Hough's transform, in which a point votes only near its own direction, and for one line in the end."""
    places, angles, slopes = _edge_points(whitened, inside)
    weights = np.minimum(slopes / _LEAST_SLOPE - 1, 2.0)
    step = math.pi / _ANGLES
    spread = round(_ALIGNED / step)
    turns = (np.rint(angles / step).astype(int)[:, None] + np.arange(-spread, spread + 1)) % _ANGLES
    reach = math.ceil(math.hypot(*inside.shape))
    offsets = places[:, :1] * np.cos(turns * step) + places[:, 1:] * np.sin(turns * step)
    cells = turns * 2 * reach + np.rint(offsets).astype(int) + reach
    votes = np.bincount(cells.ravel(), np.repeat(weights, cells.shape[1]), _ANGLES * 2 * reach)
    free = np.ones(len(places), dtype=bool)
    lines: list[_Line] = []
    while len(lines) < _MOST_LINES and votes.max() > _SHORTEST / 2:
        turn, offset = divmod(int(votes.argmax()), 2 * reach)
        normal = np.array([math.cos(turn * step), math.sin(turn * step)])
        middle = (offset - reach) * normal
        aligned = free & (np.abs(np.sin(angles - turn * step)) < _ALIGNED + step)
        taken = np.zeros_like(free)
        for _ in range(3):
            near = aligned & (np.abs((places - middle) @ normal) < _ON_LINE)
            taken |= near
            middle = np.average(places[near], axis=0, weights=weights[near])
            normal, way = np.linalg.eigh(np.cov(places[near].T, aweights=weights[near]))[1].T
        lines.append(_Line(middle, way, places[near]))
        np.subtract.at(votes, cells[taken], weights[taken, None])
        free &= ~taken
    return lines


def _band(whitened: NDArray[np.float32], from_rim: Array, first: _Line, second: _Line) -> ShaftOutline | None:
    """The stretch between two lines that looks like a shaft, if there is one."""
    if abs(first.way @ second.way) < math.cos(_MOST_TAPER):
        return None
    way = first.way + math.copysign(1, first.way @ second.way) * second.way
    way /= np.linalg.norm(way)
    reach = math.hypot(*from_rim.shape)
    stations = first.middle @ way + np.arange(-reach, reach, 2.0)
    lines = (first, second)
    edges = np.array(
        [line.middle + np.outer((stations - line.middle @ way) / (line.way @ way), line.way) for line in lines]
    )
    margins = colours_at(from_rim[..., None], edges)[..., 0].min(axis=0)
    widths = np.linalg.norm(edges[1] - edges[0], axis=1)
    usable = (margins > _RIM) & (widths > _WIDTHS[0]) & (widths < _WIDTHS[1])
    runs = np.split(np.flatnonzero(usable), np.flatnonzero(np.diff(np.flatnonzero(usable)) > 1) + 1)
    both_show = first.shows_at(edges[0]) & second.shows_at(edges[1])
    run = max(runs, key=lambda run: both_show[run].sum())
    if 2 * both_show[run].sum() < _LEAST_SHARE * _SHORTEST:
        return None
    edges, margins, widths, both_show = edges[:, run], margins[run], widths[run], both_show[run]
    contrasts = np.minimum(*(_contrasts(whitened, edges, beside) for beside in (_BESIDE, _RIM)))
    stretches = []
    for order in (slice(None), slice(None, None, -1)):
        shows = (both_show & (contrasts > _LEAST_CONTRAST))[order]
        last = int(np.cumsum(shows - _LEAST_SHARE).argmax())
        stretch = ShaftOutline(edges[:, order][:, [0, last]], float(np.median(contrasts[order][: last + 1])))
        is_long = stretch.length > max(_SHORTEST, _SLENDER * stretch.width)
        if is_long and margins[order][0] < _RIM + _BESIDE < margins[order][last]:
            stretches.append(stretch)
    return max(stretches, key=lambda stretch: stretch.length * stretch.contrast, default=None)


def _contrasts(whitened: NDArray[np.float32], edges: Array, beside: float) -> Array:
    """Along a band, by how much it differs from both its sides, so many pixels from its edges."""
    across = edges[1] - edges[0]
    inwards = beside * np.array([across, -across]) / np.linalg.norm(across, axis=1, keepdims=True)
    steps = colours_at(whitened, edges + inwards) - colours_at(whitened, edges - inwards)
    return standing_out(np.zeros(3), *ndimage.uniform_filter1d(steps, _AVERAGED, axis=1))


def _outermost(whitened: NDArray[np.float32], shaft: ShaftOutline) -> ShaftOutline:
    """The shading of a round shaft can be steeper than its outline. That is where the surroundings' colour ends."""
    shares = (np.arange(_PIECES * _ALONG_A_PIECE) + 0.5) / (_PIECES * _ALONG_A_PIECE)
    offsets = np.arange(-shaft.width / 8, shaft.width / 4 + _BESIDE, 0.5)
    edges = []
    for (start, end), other in zip(shaft.edges, shaft.edges[::-1], strict=True):
        outwards = (end - other[1]) / shaft.width
        places = start + shares[:, None, None] * (end - start) + offsets[:, None] * outwards
        profiles = np.median(colours_at(whitened, places).reshape(_PIECES, _ALONG_A_PIECE, -1, 3), axis=1)
        slopes = np.linalg.norm(np.gradient(profiles, axis=1), axis=2)
        is_peak = (slopes == ndimage.maximum_filter1d(slopes, 5)) & (slopes > _FAINTEST * slopes.max(axis=1)[:, None])
        moves = offsets[::-1][is_peak[:, ::-1].argmax(axis=1)]
        slope, at_start = siegelslopes(moves, (np.arange(_PIECES) + 0.5) / _PIECES)
        edges.append([start + at_start * outwards, end + (at_start + slope) * outwards])
    return ShaftOutline(np.array(edges), shaft.contrast)


def _up_to_wrist(smooth: NDArray[np.float32], shaft: ShaftOutline) -> ShaftOutline:
    """Its edges may fade early, or go on along the wrist's steel collar. Its colour tells where that begins."""
    widths = shaft.width / shaft.length
    shares = np.arange(max(1 - _WRIST_SEARCH * widths, 0.3), 1 + _WRIST_SEARCH * widths, 1 / shaft.length)
    sides = shaft.edges[:, :1] + shares[:, None] * (shaft.edges[:, 1:] - shaft.edges[:, :1])
    across = np.linspace(0.15, 0.85, 9)[:, None, None]
    colours = np.median(colours_at(smooth, sides[0] + across * (sides[1] - sides[0])), axis=0)
    usual = np.median(colours[shares < 1], axis=0)
    changes = np.linalg.norm(colours - usual, axis=1)
    collar = math.ceil(shaft.width / 3)
    lasting = sliding_window_view(changes, collar).min(axis=1) > _OTHER_COLOUR * np.linalg.norm(usual)
    if not lasting.any():
        return shaft
    near = changes[lasting.argmax() :][:collar]
    end = lasting.argmax() + (near > np.median(near) / 2).argmax()
    return ShaftOutline(np.stack([shaft.edges[:, 0], sides[:, end]], axis=1), shaft.contrast)

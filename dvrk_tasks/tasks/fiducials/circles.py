"""Round outlines in a colour image. Edges vote for centres, and each centre is then fitted to the edges around it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dvrk_tasks.arrays import Array

SMALLEST_RADIUS = 12
"""In pixels. Radii from this to twice this are sought, and then again in an image of half the size, and so on."""
_RADII = np.arange(SMALLEST_RADIUS, 2 * SMALLEST_RADIUS + 1)
_BLUR = 1.0
_LEAST_EDGE = 0.03
"""The change for each pixel, as a share of the brightness. That gives an edge in the shade its due."""
_LEAST_VOTES = 0.2
"""As a share of the circumference."""
_MOST_CANDIDATES = 40
_SPOKES = np.linspace(0, math.tau, 120, endpoint=False)
_WAYS = np.column_stack([np.cos(_SPOKES), np.sin(_SPOKES)])
_BAND = np.linspace(0.7, 1.3, 81)
"""In radii: where along each spoke a centre's outline is sought."""
_ROUGHLY_ALIGNED = math.cos(math.radians(30))
_ALIGNED = math.cos(math.radians(12))
_ON_OUTLINE = 0.025
"""In radii."""
_TRIALS = 300
_FINER = 2
"""An outline is fitted so many halvings before the one at which it was found, where it is sharper."""
_BLACK = 0.03


@dataclass(frozen=True)
class Circle:
    """In pixels, from the middle of the top left one."""

    x: float
    y: float
    radius: float
    outline: float
    """The share of its circumference along which an edge runs."""
    roughness: float
    """How strong the edges inside it mostly are, against those of its outline."""


@dataclass(frozen=True, eq=False)
class _Edges:
    """At each pixel, the slope of the colour that changes most, as a share of the brightness."""

    across: Array
    down: Array

    @classmethod
    def of(cls, image: Array) -> "_Edges":
        across, down = (ndimage.gaussian_filter(image, (_BLUR, _BLUR, 0), order) for order in ((0, 1, 0), (1, 0, 0)))
        steepest = np.argmax(across**2 + down**2, axis=2)[..., None]
        brightness = ndimage.gaussian_filter(image.max(axis=2), _BLUR) + _BLACK
        return cls(*(np.take_along_axis(slope, steepest, axis=2)[..., 0] / brightness for slope in (across, down)))

    def at(self, places: Array) -> Array:
        """For x and y along the last axis."""
        where = [places[..., 1], places[..., 0]]
        return np.stack([ndimage.map_coordinates(slope, where, order=1) for slope in (self.across, self.down)], -1)

    def crests(self, wanted: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The places at which an edge is at its steepest, and the ways that they face."""
        strength = np.hypot(self.across, self.down)
        rows, columns = np.nonzero((strength > _LEAST_EDGE) & wanted)
        places = np.column_stack([columns, rows]).astype(float)
        here = strength[rows, columns]
        ways = np.column_stack([self.across[rows, columns], self.down[rows, columns]]) / here[:, None]
        ahead, behind = (ndimage.map_coordinates(strength, (places + s * ways).T[::-1], order=1) for s in (1, -1))
        is_crest = (here >= ahead) & (here >= behind)
        return places[is_crest], ways[is_crest]


def find_circles(image: Array, wanted: NDArray[np.bool_]) -> Iterator[Circle]:
    """Those whose outlines run beside `wanted` pixels. One circle may come several times."""
    levels = []
    while min(wanted.shape) > 3 * SMALLEST_RADIUS:
        levels.append(_Edges.of(image))
        finer = max(len(levels) - 1 - _FINER, 0)
        zoom = 2 ** (len(levels) - 1 - finer)
        for centre, radius in _voted_for(levels[-1], ndimage.maximum_filter(wanted, 7)):
            if circle := _fitted(levels[finer], (centre + 0.5) * zoom - 0.5, radius * zoom, 2**finer):
                yield circle
        image = _halved(image)
        wanted = _halved(wanted) > 0


def _halved(image: NDArray[np.generic]) -> Array:
    height, width = image.shape[0] // 2, image.shape[1] // 2
    blocks = image[: 2 * height, : 2 * width].reshape(height, 2, width, 2, *image.shape[2:])
    return np.asarray(blocks.mean(axis=(1, 3), dtype=np.float32))


def _voted_for(edges: _Edges, wanted: NDArray[np.bool_]) -> Iterator[tuple[Array, float]]:
    places, ways = edges.crests(wanted)
    if not len(places):
        return
    corner = places.min(axis=0) - _RADII[-1] - 1
    width, height = (np.ptp(places, axis=0) + 2 * _RADII[-1] + 3).astype(int)
    best = np.zeros((height, width), dtype=np.float32)
    best_radius = np.zeros((height, width), dtype=int)
    for radius in _RADII:
        # A sphere may be lighter than what is behind it on one side, and darker on the other.
        x, y = np.rint(np.vstack([places + radius * ways, places - radius * ways]) - corner).astype(int).T
        votes = np.bincount(y * width + x, minlength=height * width).reshape(height, width).astype(np.float32)
        share = ndimage.uniform_filter(votes, 4) * (4 * 4 / (math.tau * radius))
        best_radius[share > best] = radius
        best = np.maximum(best, share)
    rows, columns = np.nonzero((best > _LEAST_VOTES) & (best == ndimage.maximum_filter(best, 7)))
    for peak in np.argsort(-best[rows, columns])[:_MOST_CANDIDATES]:
        yield corner + np.array([columns[peak], rows[peak]]), float(best_radius[rows[peak], columns[peak]])


def _fitted(edges: _Edges, centre: Array, radius: float, scale: int) -> Circle | None:
    """Of the circles through three edges, the one that most others follow. A shadow or the shaft cannot pull it."""
    places = centre + radius * _BAND[None, :, None] * _WAYS[:, None]
    slopes = edges.at(places)
    strength = np.linalg.norm(slopes, axis=2)
    radial = np.abs(np.einsum("sod,sd->so", slopes, _WAYS))
    is_crest = (radial == ndimage.maximum_filter1d(radial, 5, axis=1)) & (radial > _LEAST_EDGE)
    is_crest[:, [0, -1]] = False
    chosen = is_crest & (radial > _ROUGHLY_ALIGNED * strength)
    if chosen.any(axis=1).mean() < _LEAST_VOTES:
        return None
    spokes = np.nonzero(chosen)[0]
    points = places[chosen] - centre
    ways = slopes[chosen] / strength[chosen, None]

    triples = np.random.default_rng(0).integers(len(points), size=(_TRIALS, 3))
    trials = _through(points[triples])
    trials = trials[np.abs(trials - (0, 0, radius)).max(axis=1) < (_BAND[-1] - 1) * radius]
    if not len(trials):
        return None
    follows = _follow(trials, points, ways)
    best = follows[follows.sum(axis=1).argmax()]
    for _ in range(2):
        if best.sum() < _LEAST_VOTES * len(_SPOKES):
            return None
        fit = _through(points[best][None])
        best = _follow(fit, points, ways)[0]
    if not best.any():
        return None

    centre = centre + fit[0, :2]
    radius = float(fit[0, 2])
    inside = edges.at(centre + radius * np.linspace(0.2, 0.75, 6)[:, None, None] * _WAYS)
    roughness = np.median(np.linalg.norm(inside, axis=-1)) / np.median(strength[chosen][best])
    x, y = (centre + 0.5) * scale - 0.5
    return Circle(float(x), float(y), radius * scale, len(set(spokes[best])) / len(_SPOKES), float(roughness))


def _through(points: Array) -> Array:
    """For each of N sets of points, the x, y and radius of the circle that fits them best."""
    terms = np.concatenate([2 * points, np.ones((*points.shape[:2], 1))], axis=2)
    x, y, rest = (np.linalg.pinv(terms) @ np.sum(points**2, axis=2, keepdims=True))[..., 0].T
    return np.column_stack([x, y, np.sqrt(np.abs(rest + x * x + y * y))])


def _follow(circles: Array, points: Array, ways: Array) -> NDArray[np.bool_]:
    """For each circle and each edge, whether the edge lies on it and runs along it."""
    offsets = points - circles[:, None, :2]
    distances = np.hypot(offsets[..., 0], offsets[..., 1])
    lies_on = np.abs(distances - circles[:, 2:]) < _ON_OUTLINE * circles[:, 2:]
    return np.asarray(lies_on & (np.abs(np.einsum("cpd,pd->cp", offsets, ways)) > _ALIGNED * distances))

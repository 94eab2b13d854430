"""Rough circles through the thin lines of a pair, by RANSAC. No guess is needed."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.distance import cdist

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.transforms import angle_between, apply, inverse, pointing, translation
from dvrk_tasks.tasks.needle.images.circle import Circle, Readings, across
from dvrk_tasks.tasks.needle.images.fitting import fitted
from dvrk_tasks.tasks.needle.images.matching import Lines, Matches, matches
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts
from dvrk_tasks.tasks.needle.shape import NeedleShape

_ANCHORS = 120
_TRIPLES = 50
"""For each anchor."""
_MOST_SCORED = 120
_MOST_SETTLED = 3
_ANGLES = np.linspace(0, math.tau, 64, endpoint=False)
_NEAREST_TWO = 0.3
"""The least distance between the points of a triple, in radii."""
_SIZE_ERROR = 0.25
"""Of the radius, by which a triple's own circle may be out."""
_ASKEW = 0.25
"""The sine of the angle by which a circle may cross a line that it is to run along."""
_ALIGNED = math.cos(0.4)
_ON_LINE = 1.0
"""In a ridge's spacings, of which three make the wire's width."""
_GATES = (2.0, 1.5, 1.0)
_GATES_OF_A_GUESS = (6.0, 4.0, 2.5, 1.5, 1.0)
_NEAR_GUESS = 0.8
"""Radians."""
_FOR_THE_GUESS = 1.2
"""The merit of a circle that is so near counts for this much more."""
_OFF_SUPPORT = 0.005
"""Metres by which a lying needle may seem to be above or below its support."""
_SAME = 0.15
"""In radii and in radians: circles that differ by less are one."""
_PLAIN = 15.0
"""Grey levels. A line that is stronger than this is no likelier to be the wire."""


def rough_circles(shape: NeedleShape, views: Sequence[Lines], where: Whereabouts) -> list[tuple[Circle, Whereabouts]]:
    """The likeliest first. Each has its x axis near where its wire starts, and comes without the guess if it is far."""
    if not all(len(lines.rays) for lines in views):
        return []
    unguessed = replace(where, guess=None)
    settled = [_settled(shape, views, unguessed, circle, _GATES) for circle in _best_triples(shape, views, where)]
    if where.guess is not None:
        settled.append(_settled(shape, views, where, Circle(where.guess, shape.radius), _GATES_OF_A_GUESS))
    if not settled:
        return []
    rings = np.array([circle.points(_ANGLES) for circle in settled])
    merits, firsts = _merits(shape, views, rings)
    starts = [_as_guessed(shape, circle, where) for circle in settled]
    merits *= _are_possible(rings, where) * np.where([start is None for start in starts], 1, _FOR_THE_GUESS)
    return [
        (start, where) if (start := starts[at]) else (settled[at].turned(firsts[at]), unguessed)
        for at in np.argsort(-merits)
        if merits[at] > 0
    ]


def _as_guessed(shape: NeedleShape, circle: Circle, where: Whereabouts) -> Circle | None:
    """The same circle with the jaws on that part of its wire where the guess has them, if it is then near the guess."""
    if where.guess is None or where.pinch is None:
        return None
    pinch = where.pinch.centre

    def angle_of_jaws(pose: Pose) -> float:
        x, y, _ = apply(inverse(pose), pinch)
        return math.atan2(y, x)

    for pose in shape.either_way(circle.camera_from_circle):
        start = replace(circle, camera_from_circle=pose).turned(angle_of_jaws(pose) - angle_of_jaws(where.guess))
        if angle_between(start.camera_from_circle, where.guess) < _NEAR_GUESS:
            return start
    return None


def _best_triples(shape: NeedleShape, views: Sequence[Lines], where: Whereabouts) -> list[Circle]:
    found = matches(*views)
    kept = np.linalg.norm(found.points - where.region.centre, axis=1) < where.region.radius
    kept &= where.clearances(views[0].view.eye, found.points) > 0
    if where.camera_from_support is not None:
        kept &= np.abs(apply(inverse(where.camera_from_support), found.points)[:, 2]) < _OFF_SUPPORT
    if not kept.any():
        return []
    centres, normals, radii = _triples(shape, Matches(found.points[kept], found.sheets[kept], found.strengths[kept]))
    first = np.cross(normals, (0.6, 0.0, 0.8))
    first /= np.maximum(np.linalg.norm(first, axis=1, keepdims=True), 1e-12)
    spokes = np.cos(_ANGLES)[:, None] * first[:, None] + np.sin(_ANGLES)[:, None] * np.cross(normals, first)[:, None]
    rings = centres[:, None] + radii[:, None, None] * spokes
    scored = np.flatnonzero(_are_possible(rings, where))[:_MOST_SCORED]
    left = scored[np.argsort(-_merits(shape, views, rings[scored])[0])]
    circles: list[Circle] = []
    while len(left) and len(circles) < _MOST_SETTLED:
        best = left[0]
        circles.append(Circle(translation(centres[best]) @ pointing(normals[best]), shape.radius))
        is_near = np.linalg.norm(centres[left] - centres[best], axis=1) < _SAME * shape.radius
        left = left[~is_near | (np.abs(normals[left] @ normals[best]) < math.cos(_SAME))]
    return circles


def _triples(shape: NeedleShape, found: Matches) -> tuple[Points, Array, Array]:
    """The centres, normals and radii of circles of about the right size, which run along the lines at three points."""
    rng = np.random.default_rng(0)
    odds = np.minimum(found.strengths, 2 * _PLAIN)
    anchors = rng.choice(len(odds), _ANCHORS, p=odds / odds.sum())
    apart = cdist(found.points[anchors], found.points) / shape.radius
    totals = np.cumsum(odds * ((apart > _NEAREST_TWO) & (apart < 2 + _SIZE_ERROR)), axis=1)
    others = np.hstack([np.searchsorted(total, total[-1] * rng.random((2, _TRIPLES))) for total in totals])
    triples = np.vstack([np.repeat(anchors, _TRIPLES), others])
    points = found.points[triples]
    a, b = points[1:] - points[0]
    normals = np.cross(a, b)
    area = np.maximum((normals**2).sum(axis=1, keepdims=True), 1e-24)
    chords = (a * a).sum(axis=1)[:, None] * b - (b * b).sum(axis=1)[:, None] * a
    centres = points[0] + np.cross(chords, normals) / (2 * area)
    normals /= np.sqrt(area)
    radii = np.linalg.norm(points[0] - centres, axis=1)
    askew = np.abs((np.cross(normals, points - centres) * found.sheets[triples]).sum(axis=2)).max(axis=0)
    fits = (np.abs(radii / shape.radius - 1) < _SIZE_ERROR) & (askew < _ASKEW * radii)
    fits &= np.linalg.norm(a - b, axis=1) > _NEAREST_TWO * shape.radius
    return centres[fits], normals[fits], radii[fits]


def _are_possible(rings: Array, where: Whereabouts) -> NDArray[np.bool_]:
    possible = np.ones(len(rings), dtype=bool)
    if where.pinch:
        possible &= np.linalg.norm(rings - where.pinch.centre, axis=2).min(axis=1) < where.pinch.radius
    if where.camera_from_support is not None:
        possible &= np.abs(apply(inverse(where.camera_from_support), rings)[..., 2]).max(axis=1) < 2 * _OFF_SUPPORT
    return possible


def _support(lines: Lines, pixels: Array, normals: Array, gate: float) -> Array:
    """From 0 to 1: how well a line runs through each place at right angles to its normal."""
    near = lines.nearest(pixels)
    offsets = (near.pixels - pixels) / lines.ridges.spacing
    aside = (offsets * normals).sum(axis=-1) / gate
    is_along = np.abs((near.normals * normals).sum(axis=-1)) > _ALIGNED
    is_along &= (offsets * offsets).sum(axis=-1) < gate**2 + 1
    return np.asarray(is_along * np.maximum(1 - aside**2, 0) * np.sqrt(np.minimum(near.strengths / _PLAIN, 1)))


def _best_stretch(shape: NeedleShape, support: Array) -> tuple[Array, Array]:
    """For rings, the most support that a stretch as long as the wire has, and the angle at which that starts."""
    count = round(len(_ANGLES) * shape.arc / math.tau)
    means = ndimage.uniform_filter1d(support, count, axis=-1, mode="wrap")
    return means.max(axis=-1), _ANGLES[means.argmax(axis=-1)] - shape.arc / 2


def _merits(shape: NeedleShape, views: Sequence[Lines], rings: Array) -> tuple[Array, Array]:
    """A stretch counts by its length in the picture, or an edge-on circle would do well on any straight line."""
    supports = []
    for lines in views:
        pixels = lines.view.project(rings)
        ways = np.roll(pixels, -1, axis=1) - np.roll(pixels, 1, axis=1)
        lengths = np.linalg.norm(ways, axis=2)
        shares = np.sqrt(lengths / np.maximum(lengths.max(axis=1, keepdims=True), 1e-9))
        supports.append(shares * _support(lines, pixels, across(ways), _ON_LINE * 1.5))
    return _best_stretch(shape, np.mean(supports, axis=0) + np.min(supports, axis=0))


def _settled(
    shape: NeedleShape, views: Sequence[Lines], where: Whereabouts, circle: Circle, gates: Sequence[float]
) -> Circle:
    """Drawn to the nearest lines, from less far each time."""
    for gate in gates:
        pixels = [circle.pixels(lines.view, _ANGLES) for lines in views]
        normals = [across(np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0)) for ring in pixels]
        supports = [_support(*each, gate) for each in zip(views, pixels, normals, strict=True)]
        first = 0.0 if gates is _GATES_OF_A_GUESS else _best_stretch(shape, np.sum(supports, axis=0))[1]
        on_wire = (_ANGLES - first) % math.tau < shape.arc
        readings = []
        for side, lines in enumerate(views):
            used = on_wire & (supports[side] > 0)
            deviations = gate * lines.ridges.spacing / (4 * np.sqrt(supports[side][used]))
            places = lines.nearest(pixels[side][used]).pixels
            readings.append(Readings(lines.view, _ANGLES[used], places, normals[side][used], deviations))
        circle, _ = fitted(circle, readings, where, shaded=False)
    return circle

"""Reading a wire's two outlines and its ends in one view, to a fraction of a pixel."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.distance import cdist

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.ridges import colours_at
from dvrk_tasks.tasks.needle.images.circle import Circle, Readings, across
from dvrk_tasks.tasks.needle.images.views import View
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts
from dvrk_tasks.tasks.needle.shape import NeedleShape

_STEP = 0.088
"""Lengths here are in the wire's widths. This is between the samples of a profile."""
_REACH = 5
"""Samples to either side within which the wire's middle is looked for."""
_HALF = 6
"""Samples from the middle to an outline, which blur moves a little outwards."""
_GAIN = 30.0
_BLACK = 8.0
"""Grey levels, which keep the root of a dark pixel from being all noise."""
_WHITE_COUNTS = 0.4
_BLUR = 1.5
"""In samples."""
_ALONG = np.array([-0.2, 0.0, 0.2])
"""Profiles at these places along the wire are averaged."""
_LEAST_SLOPE = 1.0
"""Of an outline, in grey levels a sample."""
_FAINT = 0.3
"""Of the wire's usual slope. An outline that is fainter is not taken to be the wire's."""
_DEVIATION = 0.2
"""Of a reading of the usual slope, in pixels."""
_SHORTENED = 0.2
"""A stretch that points at the lens, and looks shorter than this share of its length, is not read."""
_PIECES = 48
_NEIGHBOURING = 0.6
_APART = 1.3
"""Seen nearly edge-on, the wire runs beside itself. It is read only this far from any part that is not neighbouring."""
_END_REACH = 2.5
_END_DEVIATION = 0.45
"""In pixels."""
_END_LEVEL = 0.33
"""Of that step, at which the wire ends. It is less than half, since a round end narrows and is seldom lit."""
_LEAST_END = 6.0
"""Grey levels by which the wire must differ from what lies beyond its end."""
_END_MISFIT = 0.45
"""Of that difference: the most by which the colours round an end may stray from a plain step."""


@dataclass(frozen=True, eq=False)
class WireView:
    """One view of a needle of known shape."""

    shape: NeedleShape
    view: View
    where: Whereabouts

    def outlines(self, circle: Circle, angles: Array) -> tuple[Readings, NDArray[np.bool_]]:
        """The middle between two outlines at those angles where they show, and which angles are in view.

        A highlight moves over a shiny wire from one view to the other. Its outlines do not.
        """
        pixels, ways, widths, in_view = self._seen(circle, angles)
        normals = across(ways)[in_view]
        scales = widths[in_view, None] * normals
        samples = _STEP * np.arange(-_REACH - _HALF - 3, _REACH + _HALF + 4)
        middles = pixels[in_view] + _ALONG[:, None, None] * scales[:, ::-1] * (1, -1)
        profiles = self._colours(middles[:, :, None] + samples[:, None] * scales[:, None]).mean(axis=0)
        slopes = np.linalg.norm(ndimage.gaussian_filter1d(profiles, _BLUR, axis=1, order=1), axis=2)[:, 3:-3]
        pairs = np.sqrt(slopes[:, : -2 * _HALF] * slopes[:, 2 * _HALF :])
        best = pairs[:, 1:-1].argmax(axis=1) + 1
        before, peaks, after = np.take_along_axis(pairs, best[:, None] + (-1, 0, 1), axis=1).T
        usual = np.quantile(peaks, 0.75) if len(peaks) else 0.0
        shows = (peaks > np.maximum(before, after)) & (peaks > max(_LEAST_SLOPE, _FAINT * usual))
        offsets = best - _REACH + (after - before) / np.maximum(2 * (2 * peaks - before - after), 1e-9)
        places = pixels[in_view] + _STEP * offsets[:, None] * scales
        deviations = _DEVIATION * np.sqrt(np.maximum(usual / peaks[shows], 1))
        return Readings(self.view, angles[in_view][shows], places[shows], normals[shows], deviations), in_view

    def end(self, circle: Circle, end: int) -> Readings | None:
        """Where the wire starts (-1) or ends (1), if that shows near to where the circle has it."""
        angle = np.array([self.shape.arc * (end > 0)])
        _, ways, widths, _ = self._seen(circle, angle)
        width_angle = widths[0] / max(math.hypot(*ways[0]), 1e-9)
        samples = np.arange(-_END_REACH, _END_REACH, _STEP)
        pixels, ways, _, in_view = self._seen(circle, angle + end * width_angle * samples)
        if not in_view[samples < 0].any() or width_angle * _END_REACH > 1:
            return None
        # The wire's end is round, and reaches half a width past the end of its axis however it is turned.
        outwards = end * ways[len(ways) // 2] / math.hypot(*ways[len(ways) // 2])
        beyond = pixels[len(ways) // 2] + widths[0] * samples[:, None] * outwards
        places = np.where((samples > 0)[:, None], beyond, pixels)
        sideways = widths[0] * across(outwards)
        core = self._colours(places + np.array([-0.2, 0.0, 0.2])[:, None, None] * sideways)
        around = self._colours(places + np.array([-1.0, 1.0])[:, None, None] * sideways).mean(axis=0)
        levels = np.sqrt(((core - around) ** 2).sum(axis=2).mean(axis=0))
        at = _step_down(levels)
        if at is None or not in_view[max(round(at) - 2 * _HALF, 0) : round(at) + _HALF].all():
            return None
        place = np.array([np.interp(at, np.arange(len(places)), each) for each in places.T])
        axis_end = place - widths[0] / 2 * outwards
        return Readings(self.view, angle, axis_end[None], outwards[None], np.array([_END_DEVIATION]), end)

    def _seen(self, circle: Circle, angles: Array) -> tuple[Array, Array, Array, NDArray[np.bool_]]:
        """At some angles: the pixels, their change for a radian, the wire's width there, and whether it can be read."""
        ways = circle.ways(self.view, angles)
        points = circle.points(angles)
        pixels_a_metre = self.view.focal / self.view.depths(points)
        is_long = np.linalg.norm(ways, axis=1) > _SHORTENED * self.shape.radius * pixels_a_metre
        pixels = circle.pixels(self.view, angles)
        widths = 2 * self.shape.wire_radius * pixels_a_metre
        others = np.linspace(0, self.shape.arc, _PIECES)
        is_elsewhere = np.cos(angles[:, None] - others) < math.cos(_NEIGHBOURING)
        overlaps = is_elsewhere & (cdist(pixels, circle.pixels(self.view, others)) < _APART * widths[:, None])
        return pixels, ways, widths, is_long & ~overlaps.any(axis=1) & self.where.shows(self.view, points)

    def _colours(self, places: Array) -> Array:
        """A highlight is bright and white, so both brightness and whiteness are played down."""
        roots = _GAIN * np.sqrt(colours_at(self.view.pixels, places) + _BLACK)
        return np.asarray(roots @ (np.eye(3) - (1 - _WHITE_COUNTS) / 3))


def _step_down(levels: Array) -> float | None:
    """The sample at which levels fall to about nothing and stay there."""
    span = 2 * _HALF
    means = ndimage.uniform_filter1d(np.sqrt(levels), span)
    falls = means[_HALF : -span - _HALF] - 1.5 * means[span + _HALF : -_HALF]
    rough = int(falls.argmax()) + span
    inside = np.median(levels[rough - span : rough - _HALF // 2])
    outside = np.median(levels[rough + _HALF // 2 :][:span])
    if inside - outside < _LEAST_END or outside > _END_MISFIT * inside:
        return None
    half = outside + _END_LEVEL * (inside - outside)
    near = levels[rough - _HALF : rough + _HALF]
    crossings = np.flatnonzero((near[:-1] >= half) & (near[1:] < half))
    if not len(crossings):
        return None
    last = crossings[-1]
    return float(rough - _HALF + last + (near[last] - half) / (near[last] - near[last + 1]))

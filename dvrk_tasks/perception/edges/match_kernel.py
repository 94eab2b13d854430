"""The edges near each point of an outline, and how well they bear it out. Lengths are in metres."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.perception.edges.image_kernel import BRIGHTNESS, Faint, edges_across
from dvrk_tasks.perception.edges.lens_kernel import pixel_rates, project
from dvrk_tasks.perception.edges.occlusion_kernel import Flags
from dvrk_tasks.perception.edges.outline_kernel import SLACK

# The matches have a row for each point of an outline, with these columns.
CANDIDATES = 4
"""The first so many are the edges' offsets across the outline, and the next so many are their clarities."""
WIDTH = 8
"""How far from the point its edge may lie, as a standard deviation."""
SHOWS = 9
"""0 if it is hidden or out of the picture, and 1 if it is in plain view."""
NORMAL = 10
"""With the next: how far it seems to move across, if the picture is shifted by a column or by a row."""
_COLUMNS = 12

_RIM = 3
"""Pixels along a picture's border, in which no edge can be found."""
_PIXEL_SLACK = 0.35
"""Of an edge's place in a picture."""
_UNLIT = 0.15
"""Of the light's brightness. In a darker place, an edge may well not show."""
_SHOWS_UNLIT = 0.3
_ON_EDGE = 2.0
"""Widths within which an edge bears a point out."""
_WIDEST = 0.0002
_CLEAR = 0.5
"""An edge of this clarity counts in full."""


@kernel
def match_rows(
    rows: Array,
    hidden: Flags,
    lens: Array,
    shift: Array,
    products: Array,
    faint: Faint,
    reach: float,
    looseness: float,
) -> Array:
    """Each point is sought `shift` pixels from where the lens puts it."""
    matches = np.zeros((len(rows), _COLUMNS))
    matches[:, WIDTH] = _WIDEST
    for n in range(len(rows)):
        if hidden[n]:
            continue
        point = rows[n]
        column, row = project(lens, point[0], point[1], point[2])
        pixel = (column + shift[0], row + shift[1])
        if not (_RIM <= pixel[0] < products.shape[1] - _RIM and _RIM <= pixel[1] < products.shape[0] - _RIM):
            continue
        along = pixel_rates(lens, point, point[3:], column, row)
        length = math.sqrt(along[0] ** 2 + along[1] ** 2) + 1e-9
        normal = (along[1] / length, -along[0] / length)
        across = pixel_rates(lens, point, point[6:], column, row)
        rate = across[0] * normal[0] + across[1] * normal[1]
        if abs(rate) < 1:  # It runs along the line of sight.
            continue
        match = matches[n]
        edges_across(products, faint, pixel, normal, reach * abs(rate), match, match[CANDIDATES : 2 * CANDIDATES])
        for k in range(CANDIDATES):
            match[k] /= rate
        match[WIDTH] = math.sqrt(point[SLACK] ** 2 + (_PIXEL_SLACK / rate) ** 2 + looseness**2)
        is_lit = products[round(pixel[1]), round(pixel[0]), BRIGHTNESS] > _UNLIT * faint[2]
        match[SHOWS] = 1.0 if is_lit else _SHOWS_UNLIT
        match[NORMAL] = normal[0] / rate
        match[NORMAL + 1] = normal[1] / rate
    return matches


@kernel
def borne_out(matches: Array, moved: Array) -> tuple[Array, Array]:
    """Once each point has moved across by so much: how clearly an edge runs through it, and how far away."""
    found = np.zeros(len(matches))
    misses = np.zeros(len(matches))
    for n in range(len(matches)):
        for k in range(CANDIDATES):
            miss = abs(matches[n, k] - moved[n])
            nearness = min(_ON_EDGE + 0.5 - miss / min(matches[n, WIDTH], _WIDEST), 1.0)
            merit = nearness * min(matches[n, CANDIDATES + k] / _CLEAR, 1.0)
            if merit > found[n]:
                found[n] = merit
                misses[n] = miss
    return found, misses

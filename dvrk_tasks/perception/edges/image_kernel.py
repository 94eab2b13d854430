"""Edges in a smoothed picture. Their sign is ignored, since either side of an outline may be the brighter.

An edge's clarity runs from 0 to 1, and is a half where its squared gradient is `faint`. That depends on how bright the
picture is there: it is given for black, and for the brightness from which it grows no more.
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel

Faint = tuple[float, float, float]
"""In black, in the light, and the brightness of the light."""

BRIGHTNESS = 3
"""A pixel's place for it, after its gradient's xx, xy and yy."""
_LEAST_CLARITY = 0.15


@kernel
def gradient_products(smooth: Array, weights: Array) -> Array:
    """For each pixel: xx, xy and yy of the gradient, summed over the weighted colours; and the brightest colour."""
    rows, columns, _ = smooth.shape
    products = np.zeros((rows, columns, 4), np.float32)
    halves = (weights / 2).astype(np.float32)
    for row in range(1, rows - 1):
        above = smooth[row - 1].ravel()
        here = smooth[row].ravel()
        below = smooth[row + 1].ravel()
        out = products[row]
        for column in range(columns - 2):
            xx = xy = yy = brightest = np.float32(0.0)
            for colour in range(3):
                at = 3 * column + colour
                x = halves[colour] * (here[at + 6] - here[at])
                y = halves[colour] * (below[at + 3] - above[at + 3])
                xx += x * x
                xy += x * y
                yy += y * y
                brightest = max(brightest, here[at + 3])
            out[column + 1, 0] = xx
            out[column + 1, 1] = xy
            out[column + 1, 2] = yy
            out[column + 1, BRIGHTNESS] = brightest
    return products  # type: ignore[return-value]


@kernel
def _faint_at(faint: Faint, brightness: float) -> float:
    return faint[0] + (faint[1] - faint[0]) * min(brightness / faint[2], 1.0)


@kernel
def ridges(products: Array, faint: Faint) -> Array:
    """Along the crest of each edge: the cosine and sine of twice its normal's angle, times its clarity. Else zero."""
    rows, columns, _ = products.shape
    crests = np.zeros((rows, columns, 2), np.float32)
    for row in range(1, rows - 1):
        for column in range(1, columns - 1):
            xx = products[row, column, 0]
            yy = products[row, column, 2]
            energy = xx + yy
            half_clear = _faint_at(faint, products[row, column, BRIGHTNESS])
            if energy < half_clear / 2:
                continue
            right = 1 if xx >= yy else 0
            down = 1 - right
            before = products[row - down, column - right, 0] + products[row - down, column - right, 2]
            after = products[row + down, column + right, 0] + products[row + down, column + right, 2]
            if energy >= before and energy > after:
                length = math.sqrt(energy / max(xx, yy))  # A slanting crest has fewer pixels for its length.
                crests[row, column, 0] = length * (xx - yy) / (energy + half_clear)
                crests[row, column, 1] = length * 2 * products[row, column, 1] / (energy + half_clear)
    return crests  # type: ignore[return-value]


@kernel
def _energy_along(products: Array, row: int, column: int, x: float, y: float) -> float:
    along = products[row, column, 0] * x * x + 2 * products[row, column, 1] * x * y + products[row, column, 2] * y * y
    return float(max(along, 1e-9))


@kernel
def edges_across(
    products: Array,
    faint: Faint,
    pixel: tuple[float, float],
    normal: tuple[float, float],
    reach: float,
    offsets: Array,
    clarities: Array,
) -> None:
    """Fill in the clearest edges within `reach` pixels of a point, along its normal.

    It walks along a row or a column, so that no interpolation between pixels shifts a peak.
    """
    rows, columns, _ = products.shape
    x, y = normal
    right = 1 if abs(x) >= abs(y) else 0
    down = 1 - right
    steps = math.ceil(reach / max(abs(x), abs(y)))
    for step in range(-steps, steps + 1):
        column = round(pixel[0]) + step * right
        row = round(pixel[1]) + step * down
        if not (2 <= row < rows - 2 and 2 <= column < columns - 2):
            continue
        peak = _energy_along(products, row, column, x, y)
        energy = products[row, column, 0] + products[row, column, 2]
        clarity = (2 * peak - energy) / (energy + _faint_at(faint, products[row, column, BRIGHTNESS]))
        if clarity < _LEAST_CLARITY:
            continue
        before = _energy_along(products, row - down, column - right, x, y)
        after = _energy_along(products, row + down, column + right, x, y)
        if peak < before or peak <= after:
            continue
        weakest = clarities.argmin()
        if clarity > clarities[weakest]:
            rise = math.log(peak / before)
            fall = math.log(peak / after)
            part = (rise - fall) / (2 * (rise + fall))  # The top of a Gaussian through the three.
            offsets[weakest] = x * (column + part * right - pixel[0]) + y * (row + part * down - pixel[1])
            clarities[weakest] = clarity

"""Edges in a smoothed picture. Their sign is ignored, since either side of an outline may be the brighter."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel

CANDIDATES = 4
"""The most edges that are kept for one point of an outline."""
_LEAST_CLARITY = 0.15


@kernel
def gradient_products(smooth: Array) -> Array:
    """For each pixel: xx, xy and yy of the gradient, summed over the colours."""
    rows, columns, colours = smooth.shape
    products = np.zeros((rows, columns, 3), np.float32)
    half = np.float32(0.5)
    for row in range(1, rows - 1):
        for column in range(1, columns - 1):
            xx = xy = yy = np.float32(0.0)
            for colour in range(colours):
                x = half * (smooth[row, column + 1, colour] - smooth[row, column - 1, colour])
                y = half * (smooth[row + 1, column, colour] - smooth[row - 1, column, colour])
                xx += x * x
                xy += x * y
                yy += y * y
            products[row, column, 0] = xx
            products[row, column, 1] = xy
            products[row, column, 2] = yy
    return products  # type: ignore[return-value]


@kernel
def ridges(products: Array, faint: float) -> Array:
    """Along the crest of each edge: the cosine and sine of twice its normal's angle, times its clarity. Else zero."""
    rows, columns, _ = products.shape
    crests = np.zeros((rows, columns, 2), np.float32)
    for row in range(1, rows - 1):
        for column in range(1, columns - 1):
            xx = products[row, column, 0]
            xy = products[row, column, 1]
            yy = products[row, column, 2]
            energy = xx + yy
            if energy < faint / 2:
                continue
            right = 1 if xx >= yy else 0
            down = 1 - right
            before = products[row - down, column - right, 0] + products[row - down, column - right, 2]
            after = products[row + down, column + right, 0] + products[row + down, column + right, 2]
            if energy >= before and energy > after:
                length = math.sqrt(energy / max(xx, yy))  # A slanting crest has fewer pixels for its length.
                crests[row, column, 0] = length * (xx - yy) / (energy + faint)
                crests[row, column, 1] = length * 2 * xy / (energy + faint)
    return crests  # type: ignore[return-value]


@kernel
def _energy_along(products: Array, row: int, column: int, x: float, y: float) -> float:
    along = products[row, column, 0] * x * x + 2 * products[row, column, 1] * x * y + products[row, column, 2] * y * y
    return float(max(along, 1e-9))


@kernel
def edges_across(products: Array, faint: float, pixels: Array, normals: Array, reach: float) -> tuple[Array, Array]:
    """The clearest edges within `reach` pixels of N points, along their normals: offsets, and clarities from 0 to 1.

    It walks along a row or a column, so that no interpolation between pixels shifts a peak.
    """
    rows, columns, _ = products.shape
    offsets = np.zeros((len(pixels), CANDIDATES))
    clarities = np.zeros((len(pixels), CANDIDATES))
    for n in range(len(pixels)):
        x = normals[n, 0]
        y = normals[n, 1]
        right = 1 if abs(x) >= abs(y) else 0
        down = 1 - right
        steps = math.ceil(reach / max(abs(x), abs(y)))
        for step in range(-steps, steps + 1):
            column = round(pixels[n, 0]) + step * right
            row = round(pixels[n, 1]) + step * down
            if not (2 <= row < rows - 2 and 2 <= column < columns - 2):
                continue
            peak = _energy_along(products, row, column, x, y)
            energy = products[row, column, 0] + products[row, column, 2]
            clarity = (2 * peak - energy) / (energy + faint)
            weakest = clarities[n].argmin()
            if clarity < max(_LEAST_CLARITY, clarities[n, weakest]):
                continue
            before = _energy_along(products, row - down, column - right, x, y)
            after = _energy_along(products, row + down, column + right, x, y)
            if peak < before or peak <= after:
                continue
            rise = math.log(peak / before)
            fall = math.log(peak / after)
            part = (rise - fall) / (2 * (rise + fall))  # The top of a Gaussian through the three.
            offsets[n, weakest] = x * (column + part * right - pixels[n, 0]) + y * (row + part * down - pixels[n, 1])
            clarities[n, weakest] = clarity
    return offsets, clarities

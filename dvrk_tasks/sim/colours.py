"""The simulated camera's colour image: paints, shading, highlights, blur and noise."""

import colorsys
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.cell import Cell

SHAFT, STEEL, TABLE, OBSTACLE, BOARD = range(5)
FIRST_MARK = 5
FIRST_BALL = 8
"""Rows of `Palette.surfaces`. The kinds of body follow the balls."""

_PLAIN = (0.5, 0.5, 0.5)
_MATT = 0.12
_PLASTIC = 0.35
_POLISHED = 1.2
"""The brightness of a highlight."""
_SHININESS = 40
_AMBIENT = 0.3
_MIRRORED = 0.3
"""The share of the board's colour that steel shows."""
_EXPOSURES = (0.55, 1.15)
_CAST = 0.08
"""The most by which the light makes one channel brighter or darker."""
_BLUR = 0.8
"""In pixels."""
_NOISE = 0.02


class Palette:
    """One run's paints and light, which the seed draws. The lamp is beside the lens, as a projector is."""

    def __init__(self, cell: Cell, rng: np.random.Generator) -> None:
        paint = cell.sim.paint
        board = np.array(paint.kit or _PLAIN)
        self._light = rng.uniform(*_EXPOSURES) * (1 + rng.uniform(-_CAST, _CAST, 3))
        self.spans = cell.sight.spans + rng.uniform(-paint.misplaced, paint.misplaced, (len(cell.arms.names), 3, 1))
        """Where each arm's marks really are."""
        self.swapped = rng.random(len(cell.arms.names)) < 0.5
        """For each arm, whether the second finger has the first one's paint."""
        self.spans[self.swapped, 1:] = self.spans[self.swapped, :0:-1]

        def mixed(colour: Sequence[float]) -> tuple[float, ...]:
            hue, saturation, value = colorsys.rgb_to_hsv(*colour)
            return colorsys.hsv_to_rgb((hue + rng.uniform(-paint.hue, paint.hue) / math.tau) % 1, saturation, value)

        surfaces = [
            (0.04, 0.04, 0.045, _PLASTIC),
            (*(0.22 + _MIRRORED * board), _POLISHED),
            (0.12, 0.13, 0.12, _MATT),
            (*_PLAIN, _MATT),
            (*board, _PLASTIC),
        ]
        surfaces += [(*mixed(mark.colour), _MATT) for mark in cell.sight.marks]
        surfaces += [(*mixed(0.08 + 0.8 * np.array(ball.colour)), _PLASTIC) for ball in cell.scenery.worn]
        self.of_kind = {name: len(surfaces) + number for number, name in enumerate(cell.scenery.kinds)}
        """The row for each kind of body."""
        surfaces += [(*(paint.kit or kind.colour), _PLASTIC) for kind in cell.scenery.kinds.values()]
        self.surfaces = np.array(surfaces, dtype=np.float32)
        """Rows of red, green, blue and highlight."""

    def blurred(self, shown: NDArray[Any], facing: NDArray[Any], wanted: NDArray[np.bool_]) -> NDArray[np.float32]:
        """The colour of each wanted pixel, from its surface and the cosine of its angle of incidence."""
        surface = self.surfaces[shown]
        lit = surface[:, :3] * (_AMBIENT + (1 - _AMBIENT) * facing)[:, None]
        lit += (surface[:, 3] * facing**_SHININESS)[:, None]
        image = np.zeros((*wanted.shape, 3), dtype=np.float32)
        image[wanted] = lit * self._light
        blurred: NDArray[np.float32] = gaussian_filter(image, (_BLUR, _BLUR, 0), truncate=2.5)[wanted]
        return blurred


def noisy(colours: NDArray[np.float32], rng: np.random.Generator) -> Array:
    """As the sensor gives them, from 0 to 1."""
    return np.clip(colours + _NOISE * rng.standard_normal(colours.shape, dtype=np.float32), 0, 1).astype(float)

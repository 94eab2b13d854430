"""What a real lens and sensor do to a pinhole's picture: distortion, dark corners, blur and noise."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.extras import require
from dvrk_tasks.robot.lens import Box, Lens
from dvrk_tasks.sim.stereo.studio import Window

_STEP = 8
"""Pixels between the rays that are worked out. Between them, interpolation is right to a hundredth of a pixel."""
_WHITE = 255
_NOISE_UNIT = 32
"""One standard deviation, in the bytes of `_noise`."""
_SPREAD_UNIT = 8
"""One grey level, in the bytes of a sensor's table of noise."""
_DARK_NOISE = 0.3
"""Of the variance at mid grey, the share that is there in the dark too."""
_SPARE_NOISE = 1 << 20


@dataclass(frozen=True)
class Flaws:
    """Of one lens and its sensor."""

    blur: float
    """A standard deviation, in pixels."""
    noise: float
    """A standard deviation at mid grey, in grey levels of 255."""
    vignette: float
    """The share of the light that is lost in the corners."""
    gain: float
    """At most 1. No two sensors are equally sensitive."""


class Sensor:
    """Behind one true lens."""

    def __init__(self, lens: Lens, flaws: Flaws) -> None:
        self._cv2 = require("cv2", "stereo")
        self._flaws = flaws
        self._focal = lens.focal[0]
        self._rim = math.ceil(3 * flaws.blur) + 2
        """Pixels that are drawn beyond a window, for the blur to draw on."""

        columns, rows = (_STEP * (np.arange(-1, count // _STEP + 2) + 0.5) - 0.5 for count in lens.size)
        pixels = np.stack(np.meshgrid(columns, rows), axis=-1)
        rays = lens.rays(pixels) @ lens.lens_from_camera[:3, :3].T
        self._sources = self._for_each_pixel((self._focal * rays[..., :2] / rays[..., 2:]).astype(np.float32), lens)
        """Where in the pinhole's picture each pixel looks."""
        outwards = ((pixels - lens.principal) ** 2).sum(axis=-1) / (np.square(lens.size).sum() / 4)
        passed = _WHITE * flaws.gain * np.maximum(1 - flaws.vignette * outwards, 0)
        self._passed = self._for_each_pixel(np.dstack([passed.round().astype(np.uint8)] * 3), lens)

        variance = _DARK_NOISE + (1 - _DARK_NOISE) * np.linspace(0, 2, _WHITE + 1)
        self._spreads = np.minimum(_SPREAD_UNIT * flaws.noise * np.sqrt(variance), _WHITE).round().astype(np.uint8)
        self._noise = _noise(self._passed.size + _SPARE_NOISE)

    def window(self, box: Box) -> Window:
        """What a pinhole must draw, for a part of the picture."""
        sources = self._sources[box.slices]
        outline = np.vstack([sources[0], sources[-1], sources[:, 0], sources[:, -1]])
        left, top = (np.floor(outline.min(axis=0)).astype(int) - self._rim).tolist()
        right, bottom = (np.ceil(outline.max(axis=0)).astype(int) + self._rim).tolist()
        return Window((left, top), (right - left + 1, bottom - top + 1), self._focal)

    def develop(self, drawn: NDArray[np.uint8], box: Box, chance: float) -> NDArray[np.uint8]:
        """A part of the picture, from what was drawn in its window. `chance`, from 0 to 1, picks the noise."""
        cv2 = self._cv2
        if self._flaws.blur:
            drawn = cv2.GaussianBlur(drawn, (0, 0), self._flaws.blur)
        sources = cv2.subtract(self._sources[box.slices], (*self.window(box).corner, 0, 0))
        bent = cv2.remap(drawn, sources, None, cv2.INTER_LINEAR)
        lit = cv2.multiply(bent, self._passed[box.slices], scale=1 / _WHITE)
        start = int(chance * (len(self._noise) - lit.size))
        noise = self._noise[start : start + lit.size].reshape(lit.shape)
        spreads = cv2.LUT(lit, self._spreads)
        grain = cv2.multiply(spreads, noise, scale=1 / (_NOISE_UNIT * _SPREAD_UNIT), dtype=cv2.CV_16S)
        return np.asarray(cv2.add(lit, grain, dtype=cv2.CV_8U))

    def _for_each_pixel(self, coarse: NDArray[Any], lens: Lens) -> NDArray[Any]:
        fine = self._cv2.resize(coarse, None, fx=_STEP, fy=_STEP, interpolation=self._cv2.INTER_LINEAR)
        return np.asarray(fine[_STEP : _STEP + lens.size[1], _STEP : _STEP + lens.size[0]])


@cache
def _noise(count: int) -> NDArray[np.int8]:
    """Each picture takes another stretch of it. Drawing afresh would cost more than the rendering."""
    normal = np.random.default_rng(0).standard_normal(count, dtype=np.float32)
    return np.asarray(np.clip(np.rint(_NOISE_UNIT * normal), -127, 127).astype(np.int8))

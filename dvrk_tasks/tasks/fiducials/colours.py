"""The colours of the spheres. Hue is used, since neither shade nor a white highlight changes it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dvrk_tasks.arrays import Array

_TO_CHROMA = np.array([[1.0, 0.0], [-0.5, math.sqrt(0.75)], [-0.5, -math.sqrt(0.75)]])
"""From red, green and blue to a plane in which greys are at the origin, and the angle is the hue."""
_NAMES = ("red", "yellow", "green", "cyan", "blue", "magenta")
_ANY_PLASTIC = math.radians(45)
"""How far from the cell's colour a sphere's hue may be. Real red plastic is 20 degrees from pure red."""
_NARROWEST = math.radians(15)
_LEAST_SATURATION = 0.2
_LEAST_CHROMA = 0.04
"""Below this, hue is noise."""
_IMAGES_TO_LEARN = 5


def colour_name(colour: ArrayLike) -> str:
    """The nearest of six."""
    x, y = np.asarray(colour) @ _TO_CHROMA
    return _NAMES[round(math.atan2(y, x) / math.tau * len(_NAMES)) % len(_NAMES)]


@dataclass(frozen=True, eq=False)
class Tints:
    """Colours, apart from their brightness."""

    hue: Array
    """In radians from red, towards yellow."""
    saturation: Array
    """From 0 to 1. It is 0 where a colour is too dark to tell."""

    @classmethod
    def of(cls, colours: Array) -> "Tints":
        """From red, green and blue along the last axis."""
        x, y = np.moveaxis(colours @ _TO_CHROMA.astype(colours.dtype), -1, 0)
        chroma = np.sqrt(x * x + y * y)
        brightness = np.maximum(np.maximum(colours[..., 0], colours[..., 1]), colours[..., 2])
        return cls(np.arctan2(y, x), np.where(chroma > _LEAST_CHROMA, chroma / (brightness + 1e-9), 0.0))

    def __getitem__(self, index: Any) -> "Tints":
        return Tints(self.hue[index], self.saturation[index])

    @property
    def is_coloured(self) -> NDArray[np.bool_]:
        """For each, whether any paint could cover it."""
        return self.saturation > _LEAST_SATURATION

    @property
    def usual_hue(self) -> float:
        """The mean direction, in which strong colours count for more."""
        return float(np.angle(np.sum(self.saturation * np.exp(1j * self.hue))))

    def hue_gaps(self, hue: float) -> Array:
        """From each to one hue, the short way round."""
        gaps = np.abs(self.hue - hue)
        return np.asarray(np.minimum(gaps, math.tau - gaps))


@dataclass(frozen=True)
class Paint:
    """The colours that one sphere may show."""

    hue: float
    tolerance: float = _ANY_PLASTIC
    least_saturation: float = _LEAST_SATURATION

    @classmethod
    def roughly(cls, colour: Sequence[float]) -> "Paint":
        """Any plastic that a person would call by this colour's name."""
        return cls(Tints.of(np.array([colour], dtype=float)).usual_hue)

    @classmethod
    def shown_by(cls, tints: Tints) -> "Paint":
        """What covers a sphere's own pixels."""
        hue = tints.usual_hue
        tolerance = 2 * float(np.percentile(tints.hue_gaps(hue), 90))
        saturation = float(np.median(tints.saturation)) / 2
        return cls(hue, min(max(tolerance, _NARROWEST), _ANY_PLASTIC), max(saturation, _LEAST_SATURATION))

    def covers(self, tints: Tints) -> NDArray[np.bool_]:
        """For each."""
        return (tints.hue_gaps(self.hue) < self.tolerance) & (tints.saturation > self.least_saturation)


class Palette:
    """The paints of one tool's spheres. Each starts as a wide guess, and is learnt from its first few sightings."""

    def __init__(self, colours: Sequence[Sequence[float]]) -> None:
        self.paints = [Paint.roughly(colour) for colour in colours]
        self._sightings: list[list[Tints]] = [[] for _ in colours]

    def is_learning(self, sphere: int) -> bool:
        """Whether a sphere's paint is still the guess."""
        return len(self._sightings[sphere]) < _IMAGES_TO_LEARN

    def learn(self, sphere: int, tints: Tints) -> None:
        """Take in the colours of the points that lay on a sphere."""
        sightings = self._sightings[sphere]
        sightings.append(tints)
        if len(sightings) == _IMAGES_TO_LEARN:
            hues = np.concatenate([each.hue for each in sightings])
            saturations = np.concatenate([each.saturation for each in sightings])
            self.paints[sphere] = Paint.shown_by(Tints(hues, saturations))

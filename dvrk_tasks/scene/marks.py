"""The cell's `sight` section: the three painted marks by which a camera finds a tool."""

import colorsys
import math
from functools import cached_property
from itertools import combinations
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.settings import Conflict, Section, Share, SmallSize, within

RING = 0
FINGERS = (1, 2)
"""The marks' places in `Sight.marks`."""
SAME_HUE = math.radians(27)
"""A mark's paint may differ by this much from the colour that the cell gives."""
_LEAST_CHROMA = 0.2


class Mark(Section):
    """A band of matt paint."""

    colour: tuple[Share, Share, Share]
    """Red, green and blue, from 0 to 1. Only its hue counts."""
    span: tuple[SmallSize, SmallSize]
    """Where it begins and ends. On the shaft, measure back from the wrist's first pin; on a finger, from its tip."""

    @property
    def hue(self) -> float:
        """In radians from red."""
        return math.tau * colorsys.rgb_to_hsv(*self.colour)[0]

    @model_validator(mode="after")
    def _can_be_seen(self) -> "Mark":
        if self.span[0] >= self.span[1]:
            raise Conflict("a span's end must be the larger number", "span")
        if max(self.colour) - min(self.colour) < _LEAST_CHROMA:
            raise Conflict("a mark needs a strong colour, not white, grey or black", "colour")
        return self


class Sight(Section):
    """How the camera follows the tools."""

    enabled: bool
    """Whether the tools have their marks. Without them, tasks trust the calibration."""
    ring: Mark
    """Round the shaft."""
    first_finger: Mark
    """On the back and the edges of either finger."""
    second_finger: Mark
    """The same on the other."""
    accuracy: Annotated[float, Field(gt=0), within(0.005, "metres")]
    """How far a tip is from where it is believed to be after a look, as a root mean square."""
    reach: Annotated[float, Field(ge=0.005), within(0.05, "metres")]
    """How far from their expected places the marks are sought. A tool that is farther out needs the tree `register`."""

    @property
    def marks(self) -> tuple[Mark, Mark, Mark]:
        """The ring, and then the fingers'."""
        return self.ring, self.first_finger, self.second_finger

    @cached_property
    def spans(self) -> Array:
        """3 x 2."""
        return np.array([mark.span for mark in self.marks])

    @model_validator(mode="after")
    def _colours_differ(self) -> "Sight":
        for first, second in combinations(self.marks, 2):
            if abs(math.remainder(first.hue - second.hue, math.tau)) < 2 * SAME_HUE:
                cause = f"the marks' hues must be {math.degrees(2 * SAME_HUE):.0f} degrees apart"
                raise Conflict(cause, "ring.colour", "first_finger.colour", "second_finger.colour")
        return self

"""How one run looks: its light, its materials and the patterns on its table and board. The seed draws them all."""

import colorsys
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.scene.bodies import BOARD, Prop
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.shapes import Rods
from dvrk_tasks.sim.colours import FIRST_BALL, FIRST_MARK, Palette

OBSTACLES = "obstacles"
_PLAIN = (0.5, 0.5, 0.5)
_THICKEST_WIRE = 0.001
"""A loose body of rods with a smaller radius is of steel."""
_MIRRORED = 0.15
"""The share of the board's colour that steel shows."""
_GLINT = 2.5
"""The brightness of a highlight on steel, which is enough to dazzle the sensor."""
_LAMP_TILTS = (math.radians(15), math.radians(55))
"""From the vertical."""
_LAMP_ASIDE = math.radians(100)
"""The most by which the lamp's bearing differs from the camera's."""
_EXPOSURES = (0.6, 1.15)
"""The brightness of a white, level surface."""
_SHADOWS = (0.08, 0.45)
"""The share of that which is left in a shadow."""
_CAST = 0.08
"""The most by which the light makes one channel brighter or darker."""
_TEXELS = 512
_SPECKS = 120
_SCRATCHES = 25


@dataclass(frozen=True)
class Material:
    """A surface's colour and its highlight."""

    colour: tuple[float, ...]
    highlight: float
    polish: float
    """From 0 for a broad highlight to 1 for a small one."""
    pattern: str = ""
    """The name of one of `Appearance.patterns`, which darkens the colour."""


@dataclass(frozen=True, eq=False)
class Light:
    """One lamp that casts shadows, and the room's light, which comes half from all round and half from one side."""

    towards_lamp: Array
    """A unit vector in the world frame."""
    lamp: Array
    """Red, green and blue."""
    towards_room: Array
    room: Array


class Appearance:
    """The marks and the balls have the paints of `palette`, as the depth camera sees them."""

    def __init__(self, cell: Cell, palette: Palette, rng: np.random.Generator) -> None:
        self._paint = cell.sim.paint
        self._own = cell.sim.stereo.colours
        self.light = _drawn_light(cell, rng)
        self._hue = rng.uniform(-self._paint.hue, self._paint.hue) / math.tau
        self._saturation = rng.uniform(0.85, 1.1)
        self._gloss = rng.uniform(0.08, 0.3)

        self.board = self._plastic(self._own.get(BOARD) or self._paint.kit or _PLAIN, "print")
        self.obstacles = self._plastic(self._own.get(OBSTACLES) or _PLAIN)
        self.table = Material((1.0, 1.0, 1.0), 0.0, 0.0, "table")
        self.shaft = Material((0.04, 0.04, 0.045), 0.35, 0.3)
        self.steel = Material(tuple(rng.uniform(0.15, 0.45) + _MIRRORED * np.array(self.board.colour)), _GLINT, 0.2)
        self.marks = [Material(tuple(row[:3]), 0.06, 0.1) for row in palette.surfaces[FIRST_MARK:FIRST_BALL]]
        balls = palette.surfaces[FIRST_BALL : FIRST_BALL + len(cell.scenery.worn)]
        self.balls = [Material(tuple(row[:3]), 0.35, 0.3) for row in balls]
        self.patterns = {"table": _worn_table(rng), "print": _printed_plastic(rng)}
        """Square pictures that repeat."""

    def of_body(self, prop: Prop) -> Material:
        """Its own colour, if the cell gives it or its kind one; or else the kit's."""
        kind = prop.kind
        if own := self._own.get(prop.name) or self._own.get(kind.name):
            return self._plastic(own, "print")
        if kind.is_loose and isinstance(kind.shape, Rods) and kind.shape.capsules[:, 6:].max() <= _THICKEST_WIRE:
            return self.steel
        return self._plastic(self._paint.kit or kind.colour, "print")

    def _plastic(self, colour: Sequence[float], pattern: str = "") -> Material:
        hue, saturation, value = colorsys.rgb_to_hsv(*colour)
        mixed = colorsys.hsv_to_rgb((hue + self._hue) % 1, min(saturation * self._saturation, 1.0), value)
        return Material(mixed, self._gloss, 0.2, pattern)


def _drawn_light(cell: Cell, rng: np.random.Generator) -> Light:
    board = cell.board.pose.matrix
    to_camera = board[:3, :3].T @ (cell.world_from_camera[:3, 3] - board[:3, 3])
    bearing = math.atan2(to_camera[1], to_camera[0])

    def direction(tilt: float) -> Array:
        turn = bearing + rng.uniform(-_LAMP_ASIDE, _LAMP_ASIDE)
        return np.asarray(
            board[:3, :3] @ (math.sin(tilt) * math.cos(turn), math.sin(tilt) * math.sin(turn), math.cos(tilt))
        )

    lamp_tilt, room_tilt = rng.uniform(*_LAMP_TILTS, 2)
    white = rng.uniform(*_EXPOSURES) * (1 + rng.uniform(-_CAST, _CAST, 3))
    shadow = rng.uniform(*_SHADOWS)
    lamp = white * (1 - shadow) / math.cos(lamp_tilt)
    room = white * shadow / (1 + math.cos(room_tilt))
    return Light(direction(lamp_tilt), lamp, direction(room_tilt), room)


def _mottle(rng: np.random.Generator, across: float, down: float) -> Array:
    """Noise of unit size that repeats, and that is smooth over so many texels each way."""
    rows = np.fft.fftfreq(_TEXELS)[:, None] * down
    columns = np.fft.rfftfreq(_TEXELS)[None] * across
    spectrum = np.fft.rfft2(rng.standard_normal((_TEXELS, _TEXELS))) / (1 + (math.tau**2) * (rows**2 + columns**2))
    noise = np.fft.irfft2(spectrum)
    return np.asarray((noise - noise.mean()) / noise.std())


def _worn_table(rng: np.random.Generator) -> NDArray[Any]:
    """From black wood to a pale drape, with grain, chips and scratches."""
    cv2 = require("cv2", "stereo")
    ground = colorsys.hsv_to_rgb(rng.random(), rng.uniform(0, 0.45), 0.05 + 0.65 * rng.random() ** 2)
    grain = 1 + rng.uniform(0.08, 0.25) * _mottle(rng, rng.uniform(3, 30), rng.uniform(0.5, 3))
    picture = np.clip(255 * grain[..., None] * ground, 0, 255).astype(np.uint8)
    chip = np.array(colorsys.hsv_to_rgb(rng.random(), rng.uniform(0, 0.45), 255.0))
    for _ in range(rng.integers(_SPECKS)):
        centre = rng.integers(_TEXELS, size=2).tolist()
        radii = rng.integers(1, (5, 3)).tolist()
        shade = (chip * rng.uniform(0.1, 0.9)).tolist()
        cv2.ellipse(picture, centre, radii, rng.uniform(0, 180), 0, 360, shade, cv2.FILLED, cv2.LINE_AA)
    for _ in range(rng.integers(_SCRATCHES)):
        start = rng.integers(_TEXELS, size=2)
        end = start + rng.integers(-80, 80, 2)
        cv2.line(picture, start.tolist(), end.tolist(), (chip * rng.uniform(0.1, 0.6)).tolist(), 1, cv2.LINE_AA)
    return picture


def _printed_plastic(rng: np.random.Generator) -> NDArray[Any]:
    """Faint streaks and blotches."""
    shade = 0.93 + rng.uniform(0.015, 0.03) * _mottle(rng, 12, 0.6) + 0.02 * _mottle(rng, 40, 40)
    return np.repeat(np.clip(255 * shade, 0, 255).astype(np.uint8)[..., None], 3, axis=2)

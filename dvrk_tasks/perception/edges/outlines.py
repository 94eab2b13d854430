"""Shapes as a camera's edges: prisms, posts and the top of a slab."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.edges.outline_kernel import SHARP, SLACK
from dvrk_tasks.perception.edges.placing_kernel import placed_outlines
from dvrk_tasks.scene.prism import Prism

Owners = NDArray[np.intp]
"""For each point of several outlines, which it belongs to."""

SPACING = 0.0007
"""Between the points of an outline, in metres."""
_NO_WALL = np.empty((0, 4))
_NOT_SOLID = np.empty(0)
_GRAZING = 0.00005
"""How deep a ray may cut the shape that it starts on, besides what its rims' rounding takes away."""
_ROUNDED_AWAY = 1 - math.sqrt(0.5)
_FINE = 720


@dataclass(frozen=True, eq=False)
class Figure:
    """An upright shape that stands on its origin."""

    wall: Array
    """Evenly spaced rows of x, y and the outward normal."""
    bore: Array
    heights: Array
    """Of the points on its upright edges."""
    rims: Array
    """For its top and any underside: the height, 1 if it looks up or else -1, and the radius of its rounding."""
    solid: Prism | None = None
    """Given if some of it can hide the rest."""

    @property
    def top(self) -> float:
        """Its height."""
        return float(self.rims[0, 0])

    def above(self, height: float) -> "Figure":
        """Only its upper part."""
        return replace(self, heights=self.heights[self.heights > height], rims=self.rims[:1])

    def outlines(self, poses: Array, eye: Array) -> tuple[Array, Owners]:
        """The edges that face an eye, at each of some poses. `outline_kernel` names the columns."""
        field = sizes = _NOT_SOLID
        if solid := self.solid:
            field = solid.field
            sizes = np.array([solid.height, solid.corner, _GRAZING + _ROUNDED_AWAY * solid.edge_radius])
        poses = np.ascontiguousarray(poses).reshape(-1, 4, 4)
        return placed_outlines(self.wall, self.bore, self.heights, self.rims, field, sizes, poses, eye)


@dataclass(frozen=True, eq=False)
class Silhouette(Figure):
    """Without the rims between two faces that both show. A shape that is well rounded has no edge there."""

    @classmethod
    def of(cls, figure: Figure) -> "Silhouette":
        """Of the same shape."""
        return cls(figure.wall, figure.bore, figure.heights, figure.rims, figure.solid)

    def outlines(self, poses: Array, eye: Array) -> tuple[Array, Owners]:
        """The edges at which it turns away from an eye."""
        rows, owners = super().outlines(poses, eye)
        turns_away = rows[:, SLACK] <= SHARP
        return rows[turns_away], owners[turns_away]


@lru_cache(maxsize=8)
def prism_figure(shape: Prism, spacing: float = SPACING) -> Figure:
    """With its bore."""
    outer, inner = shape.outlines
    heights = _heights(shape.edge_radius, shape.height - shape.edge_radius, spacing)
    rims = np.array([[shape.height, 1.0, shape.edge_radius], [0.0, -1.0, shape.edge_radius]])
    return Figure(_wall(outer, spacing), _wall(inner, spacing) * (1, 1, -1, -1), heights, rims, shape)


@lru_cache(maxsize=8)
def post_figure(radius: float, height: float, rounding: float, spacing: float = SPACING) -> Figure:
    """`rounding` is of its tip's edge."""
    angles = np.linspace(0, 2 * math.pi, _FINE, endpoint=False)
    wall = _wall(radius * np.column_stack([np.cos(angles), np.sin(angles)]), min(spacing, radius / 3))
    rims = np.array([[height, 1.0, rounding], [0.0, -1.0, 0.0]])
    return Figure(wall, _NO_WALL, _heights(0.0, height - rounding, spacing), rims)


@lru_cache(maxsize=8)
def rectangle_figure(length: float, width: float, spacing: float) -> Figure:
    """The rim of a slab's top face, which is centred on the origin. The corners are left out."""
    sides = []
    for sign in (1.0, -1.0):
        sides += [(x, sign * width / 2, 0.0, sign) for x in _heights(-length / 2, length / 2, spacing)]
        sides += [(sign * length / 2, y, sign, 0.0) for y in _heights(-width / 2, width / 2, spacing)]
    return Figure(np.array(sides), _NO_WALL, np.empty(0), np.array([[0.0, 1.0, 0.0]]))


def _heights(low: float, high: float, spacing: float) -> Array:
    count = max(1, round((high - low) / spacing))
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _wall(ring: Array, spacing: float) -> Array:
    """Of a finely sampled anticlockwise ring."""
    ahead = np.roll(ring, -1, axis=0) - np.roll(ring, 1, axis=0)
    steps = np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1)
    rows = np.column_stack([ring, ahead[:, 1], -ahead[:, 0]])
    wanted = _heights(0.0, steps.sum(), spacing)
    wall = np.column_stack([np.interp(wanted, steps.cumsum(), column, period=steps.sum()) for column in rows.T])
    wall[:, 2:] /= np.linalg.norm(wall[:, 2:], axis=1, keepdims=True)
    return wall

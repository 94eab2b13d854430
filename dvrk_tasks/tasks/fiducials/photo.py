"""Finding the spheres in a photograph, with no depth and no knowledge of where the tool is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.photo_file import read_pixels
from dvrk_tasks.plots import new_figure, save_figure
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.tasks.fiducials.circles import SMALLEST_RADIUS, Circle, find_circles
from dvrk_tasks.tasks.fiducials.colours import Paint, Tints, colour_name

_LEAST_OUTLINE = 0.5
"""A shaft hides some of a sphere's outline, and some is lost in shade or against the same colour."""
_MOST_ROUGHNESS = 0.3
_LEAST_PAINTED = 0.65
"""The share of a disc that has one hue. The rest may be the shaft, or a highlight."""
_BRIGHT_PERCENTILE = 99.9


@dataclass(frozen=True)
class PhotographedSphere:
    """Where a sphere is in a photograph, and what its plastic looks like."""

    circle: Circle
    colour: str
    """The name of the set's colour that is nearest."""
    hue: float
    """In radians from red, towards yellow."""


def read_photo(path: Path) -> Array:
    """Rows of pixels, each with red, green and blue from 0 to 1. Raises InputError."""
    return read_pixels(path).astype(np.float32) / 255


def spheres_in_photo(image: Array, balls: Sequence[Ball]) -> list[PhotographedSphere]:
    """Each smooth, round thing that has one of the set's colours, from the largest down."""
    bright = float(np.percentile(image[::4, ::4].max(axis=2), _BRIGHT_PERCENTILE))
    image = image / max(bright, 0.1)
    tints = Tints.of(image)
    paints = {colour_name(ball.colour): Paint.roughly(ball.colour) for ball in balls}
    painted = np.any([paint.covers(tints) for paint in paints.values()], axis=0)
    spheres: list[PhotographedSphere] = []
    for circle in sorted(find_circles(image, painted), key=lambda circle: -circle.outline * circle.radius):
        is_round = circle.outline >= _LEAST_OUTLINE and circle.radius >= SMALLEST_RADIUS
        if not is_round or circle.roughness > _MOST_ROUGHNESS or any(_overlap(circle, s.circle) for s in spheres):
            continue
        own = _inside(circle, tints)
        hue = own.usual_hue
        gaps = {name: abs(math.remainder(hue - paint.hue, math.tau)) for name, paint in paints.items()}
        name = min(gaps, key=gaps.__getitem__)
        if gaps[name] < paints[name].tolerance and Paint.shown_by(own).covers(own).mean() >= _LEAST_PAINTED:
            spheres.append(PhotographedSphere(circle, name, hue))
    return sorted(spheres, key=lambda sphere: -sphere.circle.radius)


def _overlap(first: Circle, second: Circle) -> bool:
    return math.dist((first.x, first.y), (second.x, second.y)) < max(first.radius, second.radius)


def _inside(circle: Circle, tints: Tints) -> Tints:
    height, width = tints.hue.shape
    across, down = np.meshgrid(*[np.linspace(-1, 1, 41)] * 2)
    in_disc = np.hypot(across, down) < 0.9
    columns = np.rint(circle.x + circle.radius * across[in_disc]).astype(int).clip(0, width - 1)
    rows = np.rint(circle.y + circle.radius * down[in_disc]).astype(int).clip(0, height - 1)
    return tints[rows, columns]


def draw_spheres(path: Path, image: Array, spheres: Sequence[PhotographedSphere]) -> None:
    """Save the photograph with each sphere ringed and numbered."""
    from matplotlib import patches

    height, width = image.shape[:2]
    figure, (plot,) = new_figure(1, 1, (12, min(max(12 * height / width, 3), 24)))
    plot.imshow(image)
    for number, sphere in enumerate(spheres):
        circle = sphere.circle
        plot.add_patch(patches.Circle((circle.x, circle.y), circle.radius, fill=False, color="white", linewidth=1))
        plot.text(circle.x, circle.y - 1.15 * circle.radius, f"{number}: {sphere.colour}", color="white", ha="center")
    save_figure(figure, path)

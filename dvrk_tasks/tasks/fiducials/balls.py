"""Sets of coloured spheres: some around the shaft, and some on a cross that the jaws hold."""

import hashlib
import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.scene.tool_shape import ToolShape

LEAST_ON_SHAFT = 2
LEAST_ON_JAWS = 3
_LEAST_SPAN = 0.015
"""Between the shaft's outermost spheres. With less, its direction is too uncertain."""
_LEAST_WIDTH = 0.004
"""How far the jaws' spheres must lie from any one line, as a root mean square."""
_LEAST_CHROMA = 0.3
_LEAST_WALL = 0.001

_RED = (1.0, 0.0, 0.0)
_CROSS_COLOURS = (_RED, (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (1.0, 1.0, 0.0))
_CROSS_PLANE = 0.014
"""From the jaws' hinge. It suits a Large Needle Driver."""


def _on_shaft(back: float, radius: float, colour: tuple[float, ...]) -> Ball:
    return Ball("roll", np.array([0.0, 0.0, -back]), radius, colour)


def _cross(places: Sequence[tuple[float, float]], radius: float) -> list[Ball]:
    centres = (np.array([x, y, _CROSS_PLANE]) for x, y in places)
    return [Ball("jaws", centre, radius, colour) for centre, colour in zip(centres, _CROSS_COLOURS, strict=True)]


PRESETS = {
    "hwang": (
        _on_shaft(0.01583, 0.010, _RED),
        _on_shaft(0.05082, 0.012, _RED),
        *_cross([(0.035, 0.0), (0.0, 0.035), (-0.035, 0.0), (0.0, -0.035)], 0.008),
    ),
    "compact": (
        _on_shaft(0.012, 0.007, (1.0, 0.0, 1.0)),
        _on_shaft(0.034, 0.007, (0.0, 1.0, 1.0)),
        *_cross([(0.016, 0.0), (-0.016, 0.0), (0.0, 0.016), (0.0, -0.016)], 0.004),
    ),
}


def on_jaws(balls: Sequence[Ball]) -> NDArray[np.bool_]:
    """For each, whether it is on the cross."""
    return np.array([ball.link == "jaws" for ball in balls], dtype=bool)


def cross_reach(balls: Sequence[Ball]) -> float:
    """From the jaws' hinge to the farthest point of the cross."""
    return max(math.hypot(*ball.centre) + ball.radius for ball in balls if ball.link == "jaws")


def shaft_cover(balls: Sequence[Ball]) -> float:
    """How far up the shaft its spheres reach."""
    return max(ball.radius - float(ball.centre[2]) for ball in balls if ball.link != "jaws")


def fixes_joints(balls: Sequence[Ball], seen: NDArray[np.bool_]) -> bool:
    """Whether the spheres that one image shows give all six joints."""
    cross = on_jaws(balls)
    centres = np.array([ball.centre for ball in balls])
    return bool((seen & ~cross).any()) and _spans_a_plane(centres[seen & cross])


def _spans_a_plane(centres: Array) -> bool:
    if len(centres) < LEAST_ON_JAWS:
        return False
    spreads = np.linalg.svd(centres - centres.mean(axis=0), compute_uv=False)
    return bool(spreads[1] / math.sqrt(len(centres)) >= _LEAST_WIDTH)


def why_unusable(balls: Sequence[Ball]) -> str:
    """Why a set could not be made, be seen or fix an arm's joints; empty if it can."""
    for index, ball in enumerate(balls):
        if max(ball.colour) - min(ball.colour) < _LEAST_CHROMA:
            return f"sphere {index} is too near to white, grey or black to be told from the tool. Use a strong colour"
        if ball.link != "jaws" and (ball.centre[:2].any() or ball.centre[2] > -ball.radius):
            return f"sphere {index} must be around the shaft, behind the wrist: [0, 0, z] with z below {-ball.radius:g}"
    for (first, one), (second, other) in combinations(enumerate(balls), 2):
        if one.link == other.link and math.dist(one.centre, other.centre) < one.radius + other.radius:
            return f"spheres {first} and {second} overlap"
    backs = [ball.centre[2] for ball in balls if ball.link != "jaws"]
    if len(backs) < LEAST_ON_SHAFT or np.ptp(backs) < _LEAST_SPAN:
        return f"the shaft needs two spheres, {_LEAST_SPAN * 1000:g} mm or more apart, to fix the arm's base"
    if not _spans_a_plane(np.array([ball.centre for ball in balls if ball.link == "jaws"])):
        return "the jaws need three spheres that are well out of one line, to fix the wrist's joints"
    return ""


def why_misfit(balls: Sequence[Ball], tool: ToolShape) -> str:
    """Why a tool could not wear a set; empty if it can."""
    for index, ball in enumerate(balls):
        if ball.link != "jaws" and ball.radius < tool.shaft_radius + _LEAST_WALL:
            return f"sphere {index} is too small for a shaft of radius {tool.shaft_radius:g}"
    return ""


def fingerprint(balls: Sequence[Ball]) -> str:
    """For the first line of a file of samples. The files of the compact set have always had none."""

    def digest(each: Sequence[Ball]) -> str:
        places = [(ball.link, *np.round(ball.centre, 6).tolist()) for ball in each]
        return hashlib.sha256(repr(places).encode()).hexdigest()[:8]

    return "" if digest(balls) == digest(PRESETS["compact"]) else f"; spheres {digest(balls)}"

"""Finding a held needle in a depth image: remove the tools, fit its circle, find its ends, and fit it to the jaws."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import apply, inverse, pointing, rotation, translation
from dvrk_tasks.scene.distance_kernel import capsules_gap
from dvrk_tasks.tasks.needle.shape import LEAST_DEPTH, MOST_DEPTH, NeedleShape

_TRIES = 150
_LEAST_POINTS = 40
_MOST_POINTS = 400
_LEAST_COVERAGE = 0.35
_BEYOND = np.array([0.0002, 0.0006, 0.001])
"""Past the last point of the wire. If the camera can see these places, the wire really ends there."""
_SHADOW = 0.0009
"""How near to a tool a place is too near to be seen."""
_LEAST_SHARE_ON_WIRE = 0.6
"""Of the points near the jaws."""
_COVERED_BY_A_POINT = 0.0003
"""The most of the arc, in metres, that one point counts as showing."""
_ENDS_AGREE = 0.15
"""Radians by which the two ends may disagree about where the arc starts."""
_MOST_SHIFT = 0.002
"""Metres by which a fitted needle may be moved to bring it between the jaws."""
_MOST_BEYOND_END = 0.001
"""Metres by which the jaws may seem to be past the needle's end."""


@dataclass(frozen=True, eq=False)
class NeedleFit:
    """Where one depth image puts the needle, and how well the image bears that out."""

    world_from_needle: Pose
    """Up to a half turn that swaps its ends, which look alike."""
    rmse: float
    coverage: float
    """The share of the arc that was seen."""


def _refuse(why: str) -> ActionError:
    return ActionError("no_needle", f"The needle cannot be made out: {why}.")


def _from_wire(shape: NeedleShape, local: Array) -> Array:
    return np.asarray(np.hypot(np.hypot(local[..., 0], local[..., 1]) - shape.radius, local[..., 2]))


def _rough_circle(shape: NeedleShape, points: Points) -> Pose:
    """By RANSAC on triples, with a fixed seed."""
    first, second, third = points[np.random.default_rng(0).integers(len(points), size=(3, _TRIES))]
    a = first - third
    b = second - third
    normals = np.cross(a, b)
    area = np.maximum((normals**2).sum(axis=1, keepdims=True), 1e-24)
    chords = (a * a).sum(axis=1)[:, None] * b - (b * b).sum(axis=1)[:, None] * a
    centres = third + np.cross(chords, normals) / (2 * area)  # Of the circle through each triple.
    normals = normals / np.sqrt(area)
    offsets = points - centres[:, None]
    heights = np.einsum("tpi,ti->tp", offsets, normals)
    radii = np.sqrt(np.maximum((offsets**2).sum(axis=2) - heights**2, 0))
    on_circle = np.hypot(radii - shape.radius, heights) < 2 * shape.wire_radius
    best = int(on_circle.sum(axis=1).argmax())
    return translation(centres[best]) @ pointing(normals[best])


def _fit_circle(shape: NeedleShape, points: Points) -> Pose:
    """The pose of the needle's circle through points on the wire's axis. Its turn about its own z is arbitrary."""
    sample = points[:: len(points) // _MOST_POINTS + 1]
    rough = _rough_circle(shape, sample)

    def circle(change: Array) -> Pose:
        return rough @ translation(change[:3] * shape.radius) @ rotation(0, change[3]) @ rotation(1, change[4])

    def misfit(change: Array) -> Array:
        local = apply(inverse(circle(change)), sample)
        return np.append(np.hypot(local[:, 0], local[:, 1]) - shape.radius, local[:, 2]) / shape.wire_radius

    return circle(least_squares(misfit, np.zeros(5), loss="cauchy", f_scale=1.5, xtol=1e-3, ftol=1e-4).x)


def fit_needle(shape: NeedleShape, points: Points, tools: Array, eye: Array, noise: float) -> NeedleFit:
    """The points are what is left near the needle once the tools' are removed. All is in the world frame."""
    if len(points) < _LEAST_POINTS:
        raise _refuse("too little of it shows")
    # The camera sees the near side of the wire, whose points lie on average pi / 4 of its radius before its axis.
    rays = (points - eye) / np.linalg.norm(points - eye, axis=1, keepdims=True)
    axes = points + math.pi / 4 * shape.wire_radius * rays
    pose = _fit_circle(shape, axes)
    local = apply(inverse(pose), axes)
    on_wire = _from_wire(shape, local) < shape.wire_radius + max(0.0003, 2 * noise)
    if on_wire.sum() < max(_LEAST_POINTS, _LEAST_SHARE_ON_WIRE * len(points)):
        raise _refuse("the points near the jaws do not lie on its circle")
    angles = np.sort(np.arctan2(local[on_wire, 1], local[on_wire, 0]))
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    coverage = float(np.minimum(gaps, _COVERED_BY_A_POINT / shape.radius).sum() / shape.arc)
    # The wire's ends are on either side of the widest gap.
    first = angles[(gaps.argmax() + 1) % len(angles)]
    last = angles[gaps.argmax()]
    span = (last - first) % (2 * math.pi)
    cap = 0.85 * shape.wire_radius / shape.radius
    if coverage < _LEAST_COVERAGE:
        raise _refuse("too little of it shows")
    if span > shape.arc + 4 * cap + 0.1:
        raise _refuse("what shows is longer than it is")

    def in_view(end: float, way: int) -> bool:
        places = apply(pose, shape.points(end + way * _BEYOND / shape.radius))
        sightlines = np.hstack([np.tile(eye, (len(places), 1)), places, np.zeros((len(places), 2))])
        return capsules_gap(sightlines, tools, _SHADOW) >= _SHADOW

    starts = []  # Where the arc starts, going by each end that shows.
    if in_view(first, -1):
        starts.append(first + cap)
    if in_view(last, 1):
        starts.append(first + span - cap - shape.arc)
    if not starts:
        raise _refuse("neither of its ends shows")
    if np.ptp(starts) > _ENDS_AGREE:
        raise _refuse("its ends are not where its length puts them")
    rmse = float(np.sqrt(np.mean(_from_wire(shape, local[on_wire]) ** 2)))
    return NeedleFit(pose @ rotation(2, float(np.mean(starts))), rmse, min(coverage, 1.0))


def feasible_grip(shape: NeedleShape, jaws_from_needle: Pose, expected_angle: float) -> Pose:
    """The nearest grip in which the wire passes between the jaws, with its ends told apart by where it is held.

    Chiu et al. snap to the nearest of 1,000 stored grasps; this projects onto all of them.
    """
    options = []
    for grip in shape.either_way(jaws_from_needle):
        if crossing := shape.crossing(grip):
            options.append((crossing, grip))
    if not options:
        raise _refuse("what was found does not pass through the jaws")
    crossing, grip = min(options, key=lambda option: abs(option[0].angle - expected_angle))
    depth = min(max(crossing.depth, LEAST_DEPTH / 2), MOST_DEPTH)
    shift = np.array([0, -crossing.point[1], crossing.depth - depth])
    if np.linalg.norm(shift) > _MOST_SHIFT or crossing.overhang < -_MOST_BEYOND_END:
        raise _refuse("what was found does not pass through the jaws")
    return translation(shift) @ grip

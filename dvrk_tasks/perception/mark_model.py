"""Where a camera should see a tool's marks."""

from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints, Points, Pose
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.mark_kernel import ranges_to_mark
from dvrk_tasks.scene.marks import FINGERS
from dvrk_tasks.scene.tool import tool_capsules

_RAYS_ACROSS = 26
_GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, _RAYS_ACROSS)] * 2), axis=-1).reshape(-1, 2)
_GRID = _GRID[np.linalg.norm(_GRID, axis=1) <= 1] @ np.array([[0.92, 0.39], [-0.39, 0.92]])
"""A disc of rays. It is turned, since a tool often lines up with the image, and whole rows would then come or go."""
_IN_FRONT = 0.15
"""How far before a mark its rays begin to look for what hides it."""
_MIDDLE_CAPSULES = (3, 6)
"""Of the two fingers."""


@dataclass(frozen=True, eq=False)
class ExpectedMarks:
    """Each array has a row for the ring and for each finger's band. Places are in the world frame."""

    centres: Points
    """Of what the camera sees of each, as a `Patch` would give it. For a hidden one, its middle."""
    areas: Array
    """That the camera sees, square to the view."""
    backwards: Points
    """The direction in which each mark's span is measured."""


def mark_middles(capsules: Array, spans: Array) -> tuple[Points, Points]:
    """The middle of each mark, inside the metal, and the direction in which its span is measured."""
    rows = capsules[[0, *_MIDDLE_CAPSULES]]
    backwards = rows[:, :3] - rows[:, 3:6]
    backwards /= np.linalg.norm(backwards, axis=1, keepdims=True)
    distances = spans.mean(axis=1)
    distances[list(FINGERS)] -= rows[list(FINGERS), 7]  # A finger's tip is beyond the end of its capsule's axis.
    return rows[:, 3:6] + distances[:, None] * backwards, backwards


def expected_marks(
    arm: ArmSettings, joints: Joints, spans: Array, world_from_camera: Pose, in_the_way: Array = NO_CAPSULES
) -> ExpectedMarks:
    """By casting rays at the tool. `in_the_way` are other capsules that may hide it.

    A mark's visible part is off its middle by up to the tool's radius, which is far more than a look may err by.
    """
    capsules = tool_capsules(arm, joints)
    centres, backwards = mark_middles(capsules, spans)
    camera_from_world = inverse(world_from_camera)
    scene = np.vstack([capsules, in_the_way])
    scene[:, :6] = apply(camera_from_world, scene[:, :6].reshape(-1, 3)).reshape(-1, 6)
    half_widths = np.array([arm.shape.shaft_radius, arm.shape.hub_width / 2, arm.shape.hub_width / 2])
    radii = np.hypot(half_widths, np.ptp(spans, axis=1) / 2)
    areas = np.zeros(len(centres))
    for mark, middle in enumerate(apply(camera_from_world, centres)):
        distance = float(np.linalg.norm(middle))
        rays = _rays_around(middle, radii[mark])
        ranges = ranges_to_mark(scene, spans, mark, rays, max(distance - _IN_FRONT, 0.0), distance + radii[mark])
        hits = np.isfinite(ranges)
        if hits.any():
            direction = rays[hits].mean(axis=0)
            centre = np.median(ranges[hits]) * direction / np.linalg.norm(direction)
            centres[mark] = apply(world_from_camera, centre)
            areas[mark] = np.pi * radii[mark] ** 2 * hits.mean()
    return ExpectedMarks(centres, areas, backwards)


def _rays_around(place: Array, radius: float) -> Array:
    right = np.array([place[2], 0.0, -place[0]])
    across = np.array([right, np.cross(place, right)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    rays = place + radius * _GRID @ across
    return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))

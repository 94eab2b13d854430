"""Where a camera should see a tool's marks."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints, Points, Pose
from dvrk_tasks.perception.triangulation import meeting
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.mark_kernel import ranges_to_mark
from dvrk_tasks.scene.marks import FINGERS
from dvrk_tasks.scene.tool import tool_capsules

_RAYS_ACROSS = 26
_RAYS_ACROSS_IN_A_PAIR = 44
"""More, since a pair's range errs by many times what its rays do."""
_FACING = 0.12
"""Two lenses' views of a round mark meet near its axis. But its rim is dim and blurred, so they meet this share of
the way from there to its surface."""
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
    second_areas: Array
    """That a pair's right lens sees."""


def mark_middles(capsules: Array, spans: Array) -> tuple[Points, Points]:
    """The middle of each mark, inside the metal, and the direction in which its span is measured."""
    rows = capsules[[0, *_MIDDLE_CAPSULES]]
    backwards = rows[:, :3] - rows[:, 3:6]
    backwards /= np.linalg.norm(backwards, axis=1, keepdims=True)
    distances = spans.mean(axis=1)
    distances[list(FINGERS)] -= rows[list(FINGERS), 7]  # A finger's tip is beyond the end of its capsule's axis.
    return rows[:, 3:6] + distances[:, None] * backwards, backwards


def expected_marks(
    arm: ArmSettings,
    joints: Joints,
    spans: Array,
    world_from_camera: Pose,
    in_the_way: Array = NO_CAPSULES,
    second_eye: Array | None = None,
) -> ExpectedMarks:
    """By casting rays at the tool. `in_the_way` are other capsules that may hide it.

    A mark's visible part is off its middle by up to the tool's radius, which is far more than a look may err by.
    `second_eye` is a stereo camera's right lens, in the optical frame. It sees another part of each mark.
    """
    capsules = tool_capsules(arm, joints)
    centres, backwards = mark_middles(capsules, spans)
    camera_from_world = inverse(world_from_camera)
    scene = np.vstack([capsules, in_the_way])
    scene[:, :6] = apply(camera_from_world, scene[:, :6].reshape(-1, 3)).reshape(-1, 6)
    half_widths = np.array([arm.shape.shaft_radius, arm.shape.hub_width / 2, arm.shape.hub_width / 2])
    radii = np.hypot(half_widths, np.ptp(spans, axis=1) / 2)
    disc = _disc(_RAYS_ACROSS if second_eye is None else _RAYS_ACROSS_IN_A_PAIR)
    areas = np.zeros(len(centres))
    second_areas = np.zeros(len(centres))
    for mark, middle in enumerate(apply(camera_from_world, centres)):
        centre, areas[mark] = _seen_part(scene, spans, mark, middle, radii[mark], disc)
        if second_eye is not None:
            shifted = scene - np.concatenate([second_eye, second_eye, (0.0, 0.0)])
            second, second_areas[mark] = _seen_part(shifted, spans, mark, middle - second_eye, radii[mark], disc)
            ray = centre / np.linalg.norm(centre)
            if areas[mark] and second_areas[mark]:
                met = ray * meeting(ray, second / np.linalg.norm(second), second_eye)[0]
                centre = met + _FACING * (centre - met)
        if areas[mark]:
            centres[mark] = apply(world_from_camera, centre)
    return ExpectedMarks(centres, areas, backwards, second_areas)


def _seen_part(scene: Array, spans: Array, mark: int, middle: Array, radius: float, disc: Array) -> tuple[Array, float]:
    """The centre and the area of what shows of a mark, from the origin."""
    distance = float(np.linalg.norm(middle))
    rays = _rays_around(middle, radius, disc)
    ranges = ranges_to_mark(scene, spans, mark, rays, max(distance - _IN_FRONT, 0.0), distance + radius)
    hits = np.isfinite(ranges)
    if not hits.any():
        return middle, 0.0
    direction = rays[hits].mean(axis=0)
    return np.median(ranges[hits]) * direction / np.linalg.norm(direction), np.pi * radius**2 * hits.mean()


@cache
def _disc(across: int) -> Array:
    """Of points. It is turned, since a tool often lines up with the image, and whole rows would then come or go."""
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, across)] * 2), axis=-1).reshape(-1, 2)
    return np.asarray(grid[np.linalg.norm(grid, axis=1) <= 1] @ np.array([[0.92, 0.39], [-0.39, 0.92]]))


def _rays_around(place: Array, radius: float, disc: Array) -> Array:
    right = np.array([place[2], 0.0, -place[0]])
    across = np.array([right, np.cross(place, right)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    rays = place + radius * disc @ across
    return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))

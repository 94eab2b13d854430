"""Where an eye sees the edges of an upright shape with rounded rims."""

import math

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.compiled import kernel

# An outline has a row for each of its points, with these columns.
PLACE = slice(0, 3)
ALONG = slice(3, 6)
"""The edge's direction."""
ACROSS = slice(6, 9)
"""Square to that, and to the line of sight."""
SWELL = 9
"""How far it moves across if the shape's surface moves out by 1."""
SLACK = 10
"""How far across from it the picture's edge may lie, as a standard deviation."""
COLUMNS = 11

SHARP = 0.00006
"""The slack of a silhouette."""
_SOFTNESS = 0.25
"""Of a rounding's radius. Where both its faces show, their shades change over somewhere on it."""


@kernel
def _write(row: Array, place: tuple, along: tuple, normal: tuple, eye: Array, slack: float) -> None:  # type: ignore[type-arg]
    x = eye[0] - place[0]
    y = eye[1] - place[1]
    z = eye[2] - place[2]
    across = (along[1] * z - along[2] * y, along[2] * x - along[0] * z, along[0] * y - along[1] * x)
    length = max(math.sqrt(across[0] ** 2 + across[1] ** 2 + across[2] ** 2), 1e-12)
    row[SWELL] = 0.0
    for axis in range(3):
        row[axis] = place[axis]
        row[3 + axis] = along[axis]
        row[6 + axis] = across[axis] / length
        row[SWELL] += normal[axis] * across[axis] / length
    row[SLACK] = slack


@kernel
def _rim(rows: Array, count: int, wall: Array, height: float, up: float, rounding: float, eye: Array) -> int:
    """Add the edge between a wall and the face at a height, which looks up (1) or down (-1)."""
    for x, y, out_x, out_y in wall:
        wall_shows = out_x * (eye[0] - x) + out_y * (eye[1] - y)
        face_shows = up * (eye[2] - height)
        if wall_shows <= 0 and face_shows <= 0:
            continue
        is_crease = wall_shows > 0 and face_shows > 0
        angle = math.pi / 4 if is_crease else math.atan2(abs(wall_shows), abs(face_shows))
        outwards = math.cos(angle)
        upwards = math.sin(angle)
        inset = rounding * (1 - outwards)
        place = (x - inset * out_x, y - inset * out_y, height - up * rounding * (1 - upwards))
        normal = (outwards * out_x, outwards * out_y, up * upwards)
        slack = SHARP + _SOFTNESS * rounding if is_crease else SHARP
        _write(rows[count], place, (-out_y, out_x, 0.0), normal, eye, slack)
        count += 1
    return count


@kernel
def _sides(rows: Array, count: int, wall: Array, heights: Array, eye: Array) -> int:
    """Add the upright lines at which a wall turns away from the eye."""
    shows = wall[:, 2] * (eye[0] - wall[:, 0]) + wall[:, 3] * (eye[1] - wall[:, 1])
    for n in range(len(wall)):
        if (shows[n - 1] > 0) == (shows[n] > 0) or count + len(heights) > len(rows):
            continue
        x, y, out_x, out_y = wall[n - 1] + shows[n - 1] / (shows[n - 1] - shows[n]) * (wall[n] - wall[n - 1])
        for height in heights:
            _write(rows[count], (x, y, height), (0.0, 0.0, 1.0), (out_x, out_y, 0.0), eye, SHARP)
            count += 1
    return count


@kernel
def outline_rows(wall: Array, bore: Array, heights: Array, top: float, roundings: Array, eye: Array) -> Array:
    """All in the shape's frame. A wall's rows are x, y and the normal. With no `heights`, it is only its top's rim."""
    rows = np.empty((2 * (len(wall) + len(bore)) + 6 * len(heights), COLUMNS))
    count = 0
    for ring in (wall, bore):
        count = _rim(rows, count, ring, top, 1.0, roundings[1], eye)
        if len(heights):
            count = _rim(rows, count, ring, 0.0, -1.0, roundings[0], eye)
    return rows[: _sides(rows, count, wall, heights, eye)]


@kernel
def moved_rows(rows: Array, pose: Pose) -> Array:
    """The same outline in another frame."""
    moved = rows.copy()
    for n in range(len(rows)):
        for axis in range(3):
            for first in (0, 3, 6):
                turned = pose[axis, 0] * rows[n, first] + pose[axis, 1] * rows[n, first + 1]
                moved[n, first + axis] = turned + pose[axis, 2] * rows[n, first + 2]
            moved[n, axis] += pose[axis, 3]
    return moved

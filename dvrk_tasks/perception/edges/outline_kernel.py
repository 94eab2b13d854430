"""Where an eye sees the edges of an upright shape with rounded rims."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.perception.edges.occlusion_kernel import Vector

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

_MOST_SIDES = 6
SHARP = 0.00006
"""The slack of a silhouette."""
_HALFWAY = math.sqrt(0.5)
_SOFTNESS = 0.25
"""Of a rounding's radius. Where both its faces show, their shades change over somewhere on it."""


@kernel
def _write(row: Array, place: Vector, along: Vector, normal: Vector, eye: Array, slack: float) -> None:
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
    for n in range(len(wall)):
        x, y, out_x, out_y = wall[n, 0], wall[n, 1], wall[n, 2], wall[n, 3]
        wall_shows = out_x * (eye[0] - x) + out_y * (eye[1] - y)
        face_shows = up * (eye[2] - height)
        if wall_shows <= 0 and face_shows <= 0:
            continue
        is_crease = wall_shows > 0 and face_shows > 0
        length = math.sqrt(wall_shows**2 + face_shows**2)
        outwards = _HALFWAY if is_crease else abs(face_shows) / length
        upwards = _HALFWAY if is_crease else abs(wall_shows) / length
        inset = rounding * (1 - outwards)
        place = (x - inset * out_x, y - inset * out_y, height - up * rounding * (1 - upwards))
        normal = (outwards * out_x, outwards * out_y, up * upwards)
        slack = SHARP + max(_SOFTNESS * rounding, SHARP / 2) if is_crease else SHARP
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
def outline_rows(wall: Array, bore: Array, heights: Array, rims: Array, eye: Array) -> Array:
    """All in the shape's frame. A wall's rows are x, y and the normal.

    A row of `rims` is the height of a face, 1 if it looks up or -1 if down, and the radius of its rounding.
    """
    rows = np.empty((most_rows(wall, bore, heights), COLUMNS))
    count = 0
    for ring in (wall, bore):
        for rim in rims:
            count = _rim(rows, count, ring, rim[0], rim[1], rim[2], eye)
    return rows[: _sides(rows, count, wall, heights, eye)]


@kernel
def most_rows(wall: Array, bore: Array, heights: Array) -> int:
    """Of one outline."""
    return 2 * (len(wall) + len(bore)) + _MOST_SIDES * len(heights)

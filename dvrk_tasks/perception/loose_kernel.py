"""Compiled fitting of a block that may lie in any way. `shape` is a block's (side, corner, height, bore radius)."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.robot.kinematics_kernel import Vector, along, compose, dot
from dvrk_tasks.scene.distance_kernel import block_distance, to_frame

_NUDGE, _LEVER = 2e-5, 0.008


@kernel
def distances(shape: Array, pose: Array, points: Array) -> Array:
    found = np.empty(len(points))
    for n in range(len(points)):
        found[n] = block_distance(shape, to_frame(pose, (points[n, 0], points[n, 1], points[n, 2])))
    return found


@kernel
def _normal(shape: Array, p: Vector, here: float) -> Vector:
    return (
        (block_distance(shape, (p[0] + _NUDGE, p[1], p[2])) - here) / _NUDGE,
        (block_distance(shape, (p[0], p[1] + _NUDGE, p[2])) - here) / _NUDGE,
        (block_distance(shape, (p[0], p[1], p[2] + _NUDGE)) - here) / _NUDGE,
    )


@kernel
def settle(shape: Array, pose: Array, points: Array, eye: Array, scales: Array) -> Array:
    """Move `pose` until the points lie on the block, in one Gauss-Newton step for each scale of a Cauchy loss.

    A point whose nearest surface faces away from the eye is paired with the surface behind it instead, since a thin
    wall would otherwise be fitted from the wrong side. Gives the last step's 6 x 6 normal matrix.
    """
    row, step, moved, normal = np.empty(6), np.eye(4), np.empty((4, 4)), np.zeros((6, 6))
    for scale in scales:
        normal[:] = 0.0
        right, local_eye = np.zeros(6), to_frame(pose, (eye[0], eye[1], eye[2]))
        for n in range(len(points)):
            p = to_frame(pose, (points[n, 0], points[n, 1], points[n, 2]))
            gap = block_distance(shape, p)
            g, view = _normal(shape, p, gap), along(local_eye, -1.0, p)
            if dot(g, view) < -0.1 * math.sqrt(dot(view, view)):
                g, gap = (-g[0], -g[1], -g[2]), -gap - (shape[0] - shape[3])
            z = p[2] - shape[2] / 2
            row[0], row[1], row[2] = g
            row[3], row[4] = (p[1] * g[2] - z * g[1]) / _LEVER, (z * g[0] - p[0] * g[2]) / _LEVER
            row[5] = (p[0] * g[1] - p[1] * g[0]) / _LEVER
            weight = 1 / (1 + (gap / scale) ** 2) ** 2
            for i in range(6):
                right[i] += weight * row[i] * gap
                for j in range(6):
                    normal[i, j] += weight * row[i] * row[j]
        change = np.linalg.solve(normal + 0.005 * len(points) * np.eye(6), right)
        turn = change[3:] / _LEVER
        angle = max(math.sqrt(turn[0] ** 2 + turn[1] ** 2 + turn[2] ** 2), 1e-12)
        for i in range(3):
            for j in range(3):
                step[i, j] = (1 - math.cos(angle)) * turn[i] * turn[j] / angle**2 + math.cos(angle) * (i == j)
            step[i, (i + 1) % 3] -= math.sin(angle) * turn[(i + 2) % 3] / angle
            step[i, (i + 2) % 3] += math.sin(angle) * turn[(i + 1) % 3] / angle
            step[i, 3] = change[i] + ((i == 2) - step[i, 2]) * shape[2] / 2
        compose(pose, step, moved)
        pose[:] = moved
    return normal


@kernel
def piercing(shape: Array, pose: Array, points: Array, eye: Array, depth: float) -> int:
    """How many rays went at least `depth` deep through the block, on their way from the eye to a point."""
    local_eye, count = to_frame(pose, (eye[0], eye[1], eye[2])), 0
    for n in range(len(points)):
        p = to_frame(pose, (points[n, 0], points[n, 1], points[n, 2]))
        view = along(local_eye, -1.0, p)
        length, back = math.sqrt(dot(view, view)), depth
        while back < 0.08:
            gap = block_distance(shape, along(p, back / length, view))
            if gap < -depth:
                count += 1
                break
            back += max(gap + depth, depth / 2)
    return count

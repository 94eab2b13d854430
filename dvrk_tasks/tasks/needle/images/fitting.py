"""Moving a circle to fit its readings, by robust least squares."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.needle.images.circle import Circle, Readings
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts

_FREE = np.repeat([0.01, 1.0], 3)
"""Metres and radians. They only keep a step finite where the pictures say nothing."""
_AS_GUESSED = np.repeat([0.001, 0.3], 3)
"""Standard deviations of a guess: in metres where the jaws hold the wire, and in radians about that place."""
_SIZE_DEVIATION = 0.008
_LENGTH_DEVIATION = 0.008
_OUTLYING = 3.5
"""Standard deviations at which a reading's weight has fallen to a quarter."""
_ROUNDS = 3
_SHADING = ((0.35, 0.5), (0.15, 0.06))
"""Light moves a wire's outlines alike in both views: by so many pixels, alike over so many radians of its arc."""
_OWN_SHADING = (0.13, 0.4)
"""The same, for one view alone."""
_END_SHADING = 0.5
"""Pixels by which light moves an end in both views."""


def fitted(circle: Circle, readings: Sequence[Readings], where: Whereabouts, *, shaded: bool) -> tuple[Circle, Array]:
    """One Gauss-Newton step, and the covariance of its nine numbers. With `shaded`, neighbours err alike.

    A guess steadies what a short stretch of wire leaves open, so leave out one that is not believed.
    """
    deviations = np.concatenate([each.deviations for each in readings])
    misses = np.concatenate([each.misses(circle) for each in readings])
    slopes = np.vstack([each.slopes(circle) for each in readings])
    stiffness, pull = _expected(circle, where)
    shared = _shared_errors(readings) if shaded and len(misses) else None
    both = np.column_stack([slopes, misses])
    variances = deviations**2
    for _ in range(_ROUNDS):
        if shared is None:
            weighed = both / variances[:, None]
        else:
            weighed = cho_solve(cho_factor(shared + np.diag(variances), check_finite=False), both, check_finite=False)
        covariance = np.linalg.inv(slopes.T @ weighed[:, :-1] + stiffness)
        change = covariance @ (slopes.T @ weighed[:, -1] + pull)
        own_errors = variances * (weighed[:, -1] - weighed[:, :-1] @ change)
        variances = (deviations * (1 + (own_errors / deviations / _OUTLYING) ** 2)) ** 2
    return circle.changed(change), np.asarray(covariance, dtype=float)


def _expected(circle: Circle, where: Whereabouts) -> tuple[Array, Array]:
    """What is known without the readings: its information matrix, and that times the step that it asks for."""
    stiffness = np.diag(np.append(_FREE, (_SIZE_DEVIATION, where.rows.deviation, _LENGTH_DEVIATION)) ** -2)
    pull = stiffness @ np.append(np.zeros(6), (0.0, where.rows.pixels, 0.0) - circle.slack)
    if where.guess is not None and where.pinch:
        pose = circle.camera_from_circle
        held = apply(pose @ inverse(where.guess), where.pinch.centre)
        turn = Rotation.from_matrix(where.guess[:3, :3] @ pose[:3, :3].T).as_rotvec()
        slopes = np.eye(6, 9)
        slopes[:3, 3:6] = np.cross(held - pose[:3, 3], np.eye(3))
        weighed = slopes.T / np.hypot(_AS_GUESSED, np.repeat([where.doubt, 0.0], 3)) ** 2
        stiffness += weighed @ slopes
        pull += weighed @ np.append(where.pinch.centre - held, turn)
    return stiffness, pull


def _shared_errors(readings: Sequence[Readings]) -> Array:
    """Their covariance. It leaves the difference between the views, and so the depth, better known than either."""
    counts = [len(each.angles) for each in readings]
    angles = np.concatenate([each.angles for each in readings])
    sides = np.repeat([each.view.side for each in readings], counts)
    ends = np.repeat([each.end for each in readings], counts)
    squares = (angles[:, None] - angles) ** 2

    def alike(pixels: float, radians: float) -> Array:
        return np.asarray(pixels**2 * np.exp(-np.minimum(squares / (2 * radians**2), 30)))

    along = sum(alike(*shading) for shading in _SHADING) + (sides[:, None] == sides) * alike(*_OWN_SHADING)
    return np.asarray(np.where(ends == 0, along, _END_SHADING**2) * (ends[:, None] == ends))

"""From the spheres' centres, in the world frame, to the arm's base and its true joints."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.scene.tool import ball_centres
from dvrk_tasks.tasks.fiducials.balls import fixes_joints
from dvrk_tasks.tasks.fiducials.codes import WHAT_TO_CHECK

_LEAST_SHAFTS = 20
_NUDGE = 1e-6
"""The step of the finite differences."""
_MOST_MISFIT = 0.001
"""Metres. A sample is left out if the joints found for it put a sphere farther off along any axis."""
_REWEIGHTINGS = 5
_GAUSS_NEWTON_STEPS = 6


def register_base(arm: ArmSettings, balls: Sequence[Ball], commanded: Array, centres: Array) -> Pose:
    """`nominal_from_base`. The shaft's lines all meet in the remote centre, and their directions give its turn."""
    on_shaft = [index for index, ball in enumerate(balls) if ball.link != "jaws"]
    farthest, *_, nearest = sorted(on_shaft, key=lambda index: balls[index].centre[2])
    seen = np.isfinite(centres[:, [nearest, farthest]]).all(axis=(1, 2))
    if seen.sum() < _LEAST_SHAFTS:
        cause = f"Both spheres of the shaft were seen in only {seen.sum()} samples."
        raise ActionError("no_fiducials", f"{cause} {WHAT_TO_CHECK}")
    near = centres[seen, nearest]
    far = centres[seen, farthest]
    along = (near - far) / np.linalg.norm(near - far, axis=1, keepdims=True)
    across = np.eye(3) - along[:, :, None] * along[:, None]
    trust = np.ones(len(near))
    for _ in range(_REWEIGHTINGS):
        # The point nearest to all the lines. Those that miss it widely count for less in the next round.
        weights = np.einsum("n,nij->ij", trust, across)
        pulls = np.einsum("n,nij,nj->i", trust, across, near)
        origin = np.linalg.solve(weights, pulls)
        misses = np.linalg.norm(np.einsum("nij,nj->ni", across, near - origin), axis=1)
        trust = 1 / (1 + (misses / (3 * np.median(misses) + 1e-9)) ** 2)
    expected = apply(inverse(arm.base.matrix), ball_centres(arm, balls, commanded[seen])[:, nearest])
    world_from_base = translation(origin)
    world_from_base[:3, :3] = Rotation.align_vectors(near - origin, expected, trust)[0].as_matrix()
    return inverse(arm.base.matrix) @ world_from_base


def recover_joints(
    arm: ArmSettings, balls: Sequence[Ball], nominal_from_base: Pose, commanded: Array, centres: Array
) -> Array:
    """N x 6, by least squares on all spheres at once; NaN unless one on the shaft and three on the jaws were seen."""
    base = arm.base.matrix
    centres = apply(base @ inverse(nominal_from_base) @ inverse(base), centres)
    seen = np.isfinite(centres[..., 0])
    rows = np.flatnonzero([fixes_joints(balls, row) for row in seen])
    coordinates = 3 * len(balls)
    joints = commanded[rows]
    mask = seen[rows, :, None]
    targets = np.nan_to_num(centres[rows])
    for _ in range(_GAUSS_NEWTON_STEPS):
        here = ball_centres(arm, balls, joints)
        moved = [ball_centres(arm, balls, joints + nudge) - here for nudge in _NUDGE * np.eye(6)]
        slopes = np.stack([(change * mask).reshape(len(rows), coordinates) for change in moved], axis=2) / _NUDGE
        errors = ((targets - here) * mask).reshape(len(rows), coordinates, 1)
        transposed = slopes.transpose(0, 2, 1)
        joints = joints + np.linalg.solve(transposed @ slopes, transposed @ errors)[..., 0]
    recovered = np.full(commanded.shape, np.nan)
    fits = np.abs(errors).max(axis=(1, 2), initial=0.0) < _MOST_MISFIT
    recovered[rows[fits]] = joints[fits]
    return recovered

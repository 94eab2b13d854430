"""A tool as a string of balls, each grown by how unsure its place is."""

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.tasks.registration.base_fit import BaseFit

SIGMAS = 3
"""So many times its uncertainty is kept around everything."""
_ON_SHAFT = 32
_ON_OTHERS = 3
_WRIST_STRAY = 0.005
"""Before calibration, the cables put the jaws this far from where the encoders do."""


def tool_balls(model: CollisionModel, arm: str, fit: BaseFit, joints: Array, sigmas: float = SIGMAS) -> Array:
    """N x K x 4, as centre and radius, for N x 7 joints. They run from the remote centre to the tips."""
    capsules = model.sweep(arm, joints).capsules
    shaft = capsules[:, :1].copy()
    shaft[..., :3] = fit.world_from_base[:3, 3]
    beyond = _along(capsules[:, 1:], _ON_OTHERS)
    beyond[..., 3] += _WRIST_STRAY
    balls = np.concatenate([_along(shaft, _ON_SHAFT), beyond], axis=1)
    balls[..., 3] += sigmas * fit.uncertainty(balls[..., :3])
    return balls


def tool_end(balls: Array) -> Array:
    """Those from the shaft's end on."""
    return balls[..., _ON_SHAFT - 1 :, :]


def gaps_between(balls: Array, others: Array) -> Array:
    """From each of some balls, nested in any shape, to the nearest of K x 4 others."""
    apart = np.linalg.norm(balls[..., None, :3] - others[:, :3], axis=-1) - others[:, 3]
    return np.asarray(apart.min(axis=-1, initial=np.inf) - balls[..., 3])


def _along(capsules: Array, count: int) -> Array:
    balls = np.linspace(capsules[..., [0, 1, 2, 6]], capsules[..., [3, 4, 5, 7]], count, axis=2)
    return balls.reshape(len(capsules), -1, 4)

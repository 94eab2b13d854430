"""Where an arm's base stands, from points whose places are known in its frame and were seen in the world's."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.transforms import apply

_GUESS_ERRORS = np.array([0.1, 0.1, 0.1, 0.3, 0.3, 0.3])
"""Standard deviations of an entered pose against the board: metres along each axis, and radians about it."""
_OUTLIER = 5.0
"""Standard deviations at which a point counts for a quarter. One that is partly hidden lies farther out."""
_STEPS = 12


@dataclass(frozen=True)
class RangeErrors:
    """What a stereo pair adds along its rays: standard deviations at a range of 1 m, which go with its square."""

    each_look: float = 0.0
    all_looks: float = 0.0
    """This part is the same each time, so more looks do not average it away."""


@dataclass(frozen=True)
class Noise:
    """The standard deviations of one point, in metres."""

    arm: float
    """Along each axis: how far the shaft strays from where its encoders put it."""
    depth: float
    """Along the camera's ray."""
    ranges: RangeErrors = RangeErrors()


@dataclass(frozen=True, eq=False)
class BaseFit:
    """A base's pose, and how well that is known."""

    world_from_base: Pose
    covariance: Array
    """6 x 6, of a shift and then of a turn about the remote centre, both along the world's axes."""

    def uncertainty(self, points: Points) -> Array:
        """For each of some points on the arm, the root mean square of its error. They may be nested in any shape."""
        slopes = _slopes(points - self.world_from_base[:3, 3])
        return np.asarray(np.sqrt(((slopes @ self.covariance) * slopes).sum(axis=(-2, -1))))


def fit_base(guess: Pose, in_base: Points, seen: Points, eye: Array, noise: Noise) -> BaseFit:
    """Least squares, in which the guess decides whatever the points leave open. So one point is enough.

    The camera is at `eye`. If the points agree less well than they should, the covariance grows to match.
    A bias of all ranges is fitted too, which the arm's known motion across the view reveals.
    """
    rays = seen - eye
    whiten = _whitening(rays, noise)
    shifts = noise.ranges.all_looks * rays * np.linalg.norm(rays, axis=1, keepdims=True)
    by_bias = np.einsum("nij,nj->ni", whiten, shifts)
    bias = 0.0
    pose = guess.copy()
    pose[:3, 3] += (seen - apply(guess, in_base)).mean(axis=0)
    for step in range(_STEPS):
        placed = apply(pose, in_base)
        slopes = whiten @ _slopes(placed - pose[:3, 3])
        misses = np.einsum("nij,nj->ni", whiten, seen - placed) - bias * by_bias
        squares = (misses**2).sum(axis=1)
        is_settling = step < _STEPS // 2  # Until then, all points are far out.
        trust = np.ones(len(seen)) if is_settling else (1 + squares / _OUTLIER**2) ** -2

        information = np.einsum("n,nki,nkj->ij", trust, slopes, slopes) + np.diag(_GUESS_ERRORS**-2)
        pull = np.einsum("n,nki,nk->i", trust, slopes, misses) + _difference(guess, pose) / _GUESS_ERRORS**2

        # The bias is a seventh unknown, in standard deviations. It is eliminated, and then found from the other six.
        coupling = np.einsum("n,nki,nk->i", trust, slopes, by_bias)
        bias_information = 1 + trust @ (by_bias**2).sum(axis=1)
        bias_pull = trust @ (by_bias * misses).sum(axis=1) - bias
        information -= np.outer(coupling, coupling) / bias_information
        change = np.linalg.solve(information, pull - coupling * bias_pull / bias_information)
        bias += (bias_pull - coupling @ change) / bias_information
        pose[:3, 3] += change[:3]
        pose[:3, :3] = Rotation.from_rotvec(change[3:]).as_matrix() @ pose[:3, :3]
    misfit = float(np.median(squares)) / 3
    return BaseFit(pose, np.linalg.inv(information) * max(1.0, misfit))


def _whitening(rays: Points, noise: Noise) -> Array:
    """For each point, the matrix that turns its error into standard deviations."""
    ranges = np.linalg.norm(rays, axis=1, keepdims=True)
    units = rays / ranges
    depth = np.hypot(noise.depth, noise.ranges.each_look * ranges**2)[..., None]
    along = units[:, :, None] * units[:, None]
    return np.asarray(along / np.hypot(noise.arm, depth) + (np.eye(3) - along) / noise.arm)


def _slopes(levers: Points) -> Array:
    """3 x 6 for each point: how it moves with a shift, and with a turn about the origin of its lever."""
    turning = np.cross(levers[..., None, :], np.eye(3))
    return np.concatenate([np.broadcast_to(np.eye(3), turning.shape), turning], axis=-1)


def _difference(first: Pose, second: Pose) -> Array:
    turn = Rotation.from_matrix(first[:3, :3] @ second[:3, :3].T).as_rotvec()
    return np.concatenate([first[:3, 3] - second[:3, 3], turn])

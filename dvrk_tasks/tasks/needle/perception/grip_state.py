"""The mathematics of one Kalman filter on a held needle.

Its state has four parts, each of three numbers of shift and three of turn: the grip, the holding arm's own error, the
tracker's offset in the world, and its offset in the needle's frame. The first two are in the jaws' frame, and turn
about the point at which the wire passes through the jaws.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.tasks.needle.perception.readings import Consensus

GRIP, ARM, WORLD, NEEDLE = (slice(first, first + 6) for first in range(0, 24, 6))
_SIZE = 24
_ACROSS_JAWS = 1
"""The grip's shift along the direction in which the jaws close."""
_CENTRED = 0.0001
"""Metres from their middle within which closed jaws have the wire."""
_ITERATIONS = 5
_SETTLED = np.tile([2e-5, 2e-5, 2e-5, 0.002, 0.002, 0.002], 4)
"""The iterations end when no number of the state moves by this much, in metres or radians."""


@dataclass(frozen=True, eq=False)
class GripState:
    """What one filter believes."""

    grip: Pose
    """`jaws_from_needle`."""
    pivot: Array
    """Where the wire passes through the jaws, in their frame."""
    errors: Array
    """The four parts. That of the grip is zero, since `grip` has taken it in."""
    covariance: Array
    log_weight: float = 0.0
    """How well it has foretold the readings."""
    surprise: float = 0.0
    """The last look's sum of squared residuals, in standard deviations."""

    @property
    def apparent_grip(self) -> Pose:
        """The grip together with the arm's error where it stands: what puts the needle where it is now."""
        return _turned(self.grip, self.errors[ARM], self.pivot)

    def spread_at(self, point: Array) -> Array:
        """The grip's covariance, with its shift taken at a point of the needle's frame."""
        lever = _lever(apply(self.grip, point) - self.pivot)
        return np.asarray(lever @ self.covariance[GRIP, GRIP] @ lever.T)

    def without_offsets(self, seen: Pose) -> Pose:
        """Where a needle is that the tracker reports at a pose."""
        world = self.errors[WORLD]
        own = self.errors[NEEDLE]
        pose = np.eye(4)
        pose[:3, :3] = _matrix(-world[3:]) @ seen[:3, :3] @ _matrix(-own[3:])
        pose[:3, 3] = seen[:3, 3] - world[:3] - pose[:3, :3] @ own[:3]
        return pose

    def loosened(self, part: slice, deviations: Array) -> "GripState":
        """After one part may have changed by so much."""
        covariance = self.covariance.copy()
        covariance[part, part] += np.diag(deviations**2)
        return replace(self, covariance=covariance)

    def moved(self, kept: float, deviations: Array) -> "GripState":
        """After a move that leaves a share of the arm's error as it was, and draws the rest afresh."""
        return self._faded(ARM, kept).loosened(ARM, math.sqrt(1 - kept**2) * deviations)

    def grasped(self, grip: Pose, pivot: Array, deviations: Array) -> "GripState":
        """With a new grip that owes nothing to the last."""
        return replace(self._faded(GRIP, 0.0), grip=grip, pivot=pivot).loosened(GRIP, deviations)

    def handed_over(self, grip: Pose, pivot: Array, arm_deviations: Array) -> "GripState":
        """The taker's grip is as wrong as the needle's pose was, less the taker's own error."""
        taker_from_giver = grip @ inverse(self.apparent_grip)
        passed_on = _lever(pivot - apply(taker_from_giver, self.pivot)) @ _axes(taker_from_giver)
        in_world = np.eye(_SIZE)
        in_world[GRIP, GRIP] = passed_on
        in_world[GRIP, ARM] = passed_on
        taken = replace(self._mapped(in_world), grip=grip, pivot=pivot).moved(0.0, arm_deviations)
        in_jaws = np.eye(_SIZE)
        in_jaws[GRIP, ARM] = -np.eye(6)
        return taken._mapped(in_jaws)._centred()

    def updated(self, world_from_jaws: Pose, seen: Consensus) -> "GripState":
        """An iterated update, since a slip of half a radian is far from linear."""
        change = np.zeros(_SIZE)
        for _ in range(_ITERATIONS):
            residual, slopes = self._foretold(world_from_jaws, self.errors + change, seen.world_from_needle)
            innovation = residual + slopes @ change
            spread = slopes @ self.covariance @ slopes.T + seen.covariance
            gain = np.linalg.solve(spread, slopes @ self.covariance).T
            last = change
            change = gain @ innovation
            if (np.abs(change - last) < _SETTLED).all():
                break
        surprise = float(innovation @ np.linalg.solve(spread, innovation))
        errors = self.errors + change
        errors[GRIP] = 0.0
        covariance = self.covariance - gain @ spread @ gain.T
        return GripState(
            grip=_turned(self.grip, change[GRIP], self.pivot),
            pivot=self.pivot + change[GRIP][:3],
            errors=errors,
            covariance=(covariance + covariance.T) / 2,
            log_weight=self.log_weight - (surprise + np.linalg.slogdet(spread)[1]) / 2,
            surprise=surprise,
        )

    def _foretold(self, jaws: Pose, errors: Array, seen: Pose) -> tuple[Array, Array]:
        """How far a reading is from what a state foretells, and how the latter changes with the state."""
        pivot = self.pivot + errors[GRIP][:3]
        needle = jaws @ _turned(_turned(self.grip, errors[GRIP], self.pivot), errors[ARM], pivot)
        world_turn = _matrix(errors[WORLD][3:])
        place = apply(needle, errors[NEEDLE][:3])
        turn = world_turn @ needle[:3, :3] @ _matrix(errors[NEEDLE][3:])
        shift = seen[:3, 3] - place - errors[WORLD][:3]
        residual = np.append(shift, Rotation.from_matrix(seen[:3, :3] @ turn.T).as_rotvec())

        by_jaws = _lever(place - apply(jaws, pivot)) @ _axes(jaws)
        by_jaws[3:] = world_turn @ by_jaws[3:]
        by_needle = _axes(needle)
        by_needle[3:] = world_turn @ by_needle[3:]
        slopes = np.hstack([by_jaws, by_jaws, np.eye(6), by_needle])
        for part in (WORLD, NEEDLE):  # To first order, how a turn changes with its rotation vector.
            turns = slopes[3:, part][:, 3:]
            turns += turns @ _cross(errors[part][3:]) / 2
        return residual, slopes

    def _centred(self) -> "GripState":
        """Closed jaws bring the wire to their middle."""
        shift = -self.pivot * np.eye(3)[_ACROSS_JAWS]
        deviations = _CENTRED * np.eye(6)[_ACROSS_JAWS]
        forgotten = self._faded(slice(_ACROSS_JAWS, _ACROSS_JAWS + 1), 0.0).loosened(GRIP, deviations)
        return replace(forgotten, grip=translation(shift) @ self.grip, pivot=self.pivot + shift)

    def _faded(self, part: slice, kept: float) -> "GripState":
        shares = np.ones(_SIZE)
        shares[part] = kept
        return replace(self._mapped(np.diag(shares)), errors=shares * self.errors)

    def _mapped(self, matrix: Array) -> "GripState":
        return replace(self, covariance=matrix @ self.covariance @ matrix.T)


def _cross(vector: Array) -> Array:
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def _lever(arm: Array) -> Array:
    """From a small shift and turn at one point, to those at a point so far from it."""
    matrix = np.eye(6)
    matrix[:3, 3:] = -_cross(arm)
    return matrix


def _axes(a_from_b: Pose) -> Array:
    """From a small shift and turn along one frame's axes, to those along another's."""
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = a_from_b[:3, :3]
    matrix[3:, 3:] = a_from_b[:3, :3]
    return matrix


def _matrix(turn: Array) -> Array:
    return np.asarray(Rotation.from_rotvec(turn).as_matrix())


def _turned(pose: Pose, change: Array, pivot: Array) -> Pose:
    """Shifted by the first three numbers, and turned about a pivot by the last three."""
    motion = translation(pivot + change[:3])
    motion[:3, :3] = _matrix(change[3:])
    return motion @ translation(-pivot) @ pose

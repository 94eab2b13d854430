"""A Kalman filter on one arm's lumped error, which weighs several accounts of how wrong the arm may be.

A calibration may still hold, or be a little out, or far out; and a wrist may stray more or less. Each pair of those
is a Kalman filter in information form. They share their looks, and each counts by how well it explains them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.tool_state import OFFSETS, SIZE, spreads
from dvrk_tasks.robot.model import ROLL

_CALIBRATED = spreads(shift=0.0003, turn=0.001, outer=0.0005, insertion=0.0002, wrist=0.006, gain=0.005, paint=0.00015)
_UNCALIBRATED = spreads(shift=0.0005, turn=0.003, outer=0.003, insertion=0.0008, wrist=0.16, gain=0.12, paint=0.00015)
KNOCKED = spreads(shift=0.004, turn=0.008, outer=0.018, insertion=0.003, wrist=0.03, gain=0.0, paint=0.0)
"""What a new homing, or a knock against the camera, may add."""
_KNOCKS = np.array([0.0, 0.25, 1.0])
_KNOCK_ODDS = np.array([0.8, 0.1, 0.1])

_DRIFT = np.array([0.0008, 0.001, 0.0001, 0.012, 0.022, 0.02])
"""Of each joint, from one pose to another, when the tip errs by `_USUAL_TIP_ERROR`. So it is on real recordings."""
_USUAL_TIP_ERROR = 0.0007
_DRIFTS = np.array([1.0, 1.6, 2.4, 3.5])
"""Multiples of that, for the roll and the wrist."""
_CALIBRATED_ODDS = np.array([0.94, 0.04, 0.015, 0.005])
_UNCALIBRATED_ODDS = np.array([0.02, 0.18, 0.6, 0.2])


@dataclass(frozen=True, eq=False)
class Reading:
    """One look, made linear: `values` is `slopes` times the state, but for the joints' drift and for `noise`."""

    values: Array
    slopes: Array
    noise: Array


@dataclass(frozen=True, eq=False)
class Estimate:
    """What all the looks so far say."""

    state: Array
    covariance: Array
    drift: Array
    """6 x 6: the covariance of the joints' passing errors."""
    drift_odds: Array
    log_likelihood: float
    """Of the looks."""

    def spread_of(self, slopes: Array) -> Array:
        """The covariance of what has these slopes, in a pose that has not been seen."""
        by_joint = slopes[:, OFFSETS]
        return np.asarray(slopes @ self.covariance @ slopes.T + by_joint @ self.drift @ by_joint.T)

    def passing(self, reading: Reading) -> Array:
        """The six joints' passing errors at a look that it has taken in."""
        by_joint = reading.slopes[:, OFFSETS]
        spread = by_joint @ self.drift @ by_joint.T + reading.noise
        left = reading.values - reading.slopes @ self.state
        return np.asarray(self.drift @ by_joint.T @ np.linalg.solve(spread, left))


@dataclass(frozen=True, eq=False)
class ToolFilter:
    """It never changes: a look gives a new one. The three sums have an entry for each size of drift."""

    prior_state: Array
    prior_covariance: Array
    drifts: Array
    drift_odds: Array
    information: Array
    pull: Array
    misfit: Array
    looks: int = 0

    @classmethod
    def first(cls, tip_error: float, *, calibrated: bool) -> "ToolFilter":
        """For an arm that has not been seen."""
        usual = _DRIFT * tip_error / _USUAL_TIP_ERROR
        drifts = np.array([np.diag(np.square(usual * np.repeat([1.0, times], ROLL))) for times in _DRIFTS])
        if calibrated:
            return cls._blank(np.zeros(SIZE), _CALIBRATED, drifts, _CALIBRATED_ODDS)
        return cls._blank(np.zeros(SIZE), _UNCALIBRATED, drifts, _UNCALIBRATED_ODDS)

    @classmethod
    def _blank(cls, state: Array, covariance: Array, drifts: Array, odds: Array) -> "ToolFilter":
        count = len(drifts)
        sums = np.zeros((count, SIZE, SIZE)), np.zeros((count, SIZE)), np.zeros(count)
        return cls(state, covariance, drifts, odds, *sums)

    def after_a_knock(self) -> "ToolFilter":
        """It keeps what it has learnt, but allows that something has moved since."""
        if not self.looks:
            return self
        now = self.estimate
        return self._blank(now.state, now.covariance, self.drifts, now.drift_odds)

    def after(self, reading: Reading) -> "ToolFilter":
        """With one more look."""
        by_joint = reading.slopes[:, OFFSETS]
        spread = by_joint @ self.drifts @ by_joint.T + reading.noise
        weights = np.linalg.inv(spread)
        surplus = reading.values - reading.slopes @ self.prior_state
        return replace(
            self,
            information=self.information + reading.slopes.T @ weights @ reading.slopes,
            pull=self.pull + weights @ surplus @ reading.slopes,
            misfit=self.misfit + weights @ surplus @ surplus + np.linalg.slogdet(spread)[1],
            looks=self.looks + 1,
        )

    @cached_property
    def estimate(self) -> Estimate:
        """Its arrays here have an axis for the size of the knock, and one for that of the drift."""
        priors = (self.prior_covariance + np.square(_KNOCKS)[:, None, None] * KNOCKED)[:, None]
        shrinking = np.eye(SIZE) + priors @ self.information
        covariances = np.linalg.solve(shrinking, np.broadcast_to(priors, shrinking.shape))
        changes = np.einsum("kdij,dj->kdi", covariances, self.pull)
        costs = self.misfit - np.einsum("kdi,di->kd", changes, self.pull) + np.linalg.slogdet(shrinking)[1]
        log_odds = np.log(np.outer(_KNOCK_ODDS, np.maximum(self.drift_odds, 1e-9))) - costs / 2
        odds = softmax(log_odds)

        change = np.einsum("kd,kdi->i", odds, changes)
        apart = changes - change
        covariance = np.einsum("kd,kdij->ij", odds, covariances + apart[..., None] * apart[..., None, :])
        drift_odds = odds.sum(axis=0)
        drift = np.einsum("d,dij->ij", drift_odds, self.drifts)
        symmetric = (covariance + covariance.T) / 2
        return Estimate(self.prior_state + change, symmetric, drift, drift_odds, float(logsumexp(log_odds)))

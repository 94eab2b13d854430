"""Routes that lift, traverse and lower, and plain rest-to-rest strokes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.motion.spline_kernel import NEVER, sample, time_route
from dvrk_tasks.motion.trajectory import PERIOD, rate_excess
from dvrk_tasks.robot.model import JAW, ROLL, RateLimits
from dvrk_tasks.scene.cell import ArmSettings
from dvrk_tasks.scene.tool import joints_for_jaws, world_from_jaws

_VIA_GRID = 6
_SHARES_OF_LIMITS = (0.98, 0.9, 0.7)
"""A line's limits are judged at a few points, so a route that breaks them between those is timed again, slower."""


@dataclass(frozen=True, eq=False)
class Line:
    """A straight move of the jaws, with no turn, from a resting pose along a unit direction of the world frame.

    Hwang et al. lift along a cubic in joint space. That bows by about half a millimetre, half of the room beside a peg.
    """

    arm: ArmSettings
    rest: Joints
    direction: Array
    length: float

    def joints(self, distances: ArrayLike) -> Array:
        """The joints at each distance from the resting pose."""
        reached = np.append(0.0, distances)
        poses = np.tile(world_from_jaws(self.arm, self.rest), (len(reached), 1, 1))
        poses[:, :3, 3] += reached[:, None] * self.direction
        joints = joints_for_jaws(self.arm, poses, self.rest[JAW], self.rest[ROLL])
        # Working from differences cancels the micrometre that inverse kinematics is off by.
        return np.asarray(self.rest + joints[1:] - joints[0])

    def slopes(self) -> Array:
        """The joints' derivative by distance at the far end, and their largest first and second derivatives."""
        nudge = 1e-5
        knots = np.linspace(0, self.length, 4)
        before, at, after = self.joints(np.concatenate([knots - nudge, knots, knots + nudge])).reshape(3, 4, -1)
        first, second = (after - before) / (2 * nudge), (after - 2 * at + before) / nudge**2
        return np.array([first[-1], np.abs(first).max(axis=0), np.abs(second).max(axis=0)])


def _spline(bang: bool, start: ArrayLike, v0: ArrayLike, end: ArrayLike, v1: ArrayLike, periods: int) -> Array:
    a, b, c, d = (np.array(part, dtype=float, ndmin=1) for part in (start, v0, end, v1))
    return sample(bang, a, b, c, d, periods, PERIOD)


def route(lift: Line, lower: Line, limits: RateLimits, timing: str) -> Array | None:
    """Samples from `lift.rest` up its line, across to the far end of `lower`, and down that to `lower.rest`.

    Either line may have no length. None if the route cannot be timed within the limits.
    """
    lengths, slopes = np.array([lift.length, lower.length]), np.array([lift.slopes(), lower.slopes()])
    leave, arrive, bang = lift.joints(lift.length)[0], lower.joints(lower.length)[0], timing == "bang_bang"
    for share in _SHARES_OF_LIMITS:
        up, down, rising, crossing, falling = time_route(
            bang, lengths, slopes, arrive - leave, share * limits.velocity, share * limits.acceleration, PERIOD,
            0 if timing == "stop_and_go" else _VIA_GRID,
        )  # fmt: skip
        if crossing >= NEVER:
            return None
        positions = np.vstack(
            [
                lift.joints(_spline(bang, 0, 0, lift.length, up, rising)[:-1]),
                _spline(bang, leave, up * slopes[0, 0], arrive, -down * slopes[1, 0], crossing),
                lower.joints(_spline(bang, lower.length, -down, 0, 0, falling)[1:]),
            ]
        )
        if rate_excess(positions, limits).max() <= 1:
            return positions
    return None


def stroke(start: Joints, end: Joints, limits: RateLimits) -> Array:
    """The quickest straight line in joint space from rest to rest: speed up, cruise, slow down."""
    span = np.abs(end - start)
    if not span.any():
        return start[None].copy()
    speed, acceleration = 1 / (span / limits.velocity).max(), 1 / (span / limits.acceleration).max()
    ramp = min(speed / acceleration, math.sqrt(1 / acceleration))
    duration = ramp + 1 / (acceleration * ramp)
    t = np.linspace(0, duration, math.ceil(duration / PERIOD) + 1)
    rising, falling = np.minimum(t, ramp), np.maximum(t - (duration - ramp), 0)
    share = acceleration * (rising**2 / 2 + ramp * (t - rising) - falling**2 / 2)
    return np.asarray(start + share[:, None] * (end - start))

"""The referee's check of the setpoints that one arm receives."""

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.robot.model import JOINT_NAMES, PsmModel, RateLimits

_ROUNDING = 1.001
_BATCH = 100
_LONGEST_STEP = 0.05
"""An arm that has had no setpoints rested until this long before the next. Over ROS a few may be overwritten."""


class LimitWatch:
    """Finds each unbroken run of setpoints beyond a joint's range, speed or acceleration."""

    def __init__(self, model: PsmModel, limits: RateLimits, joints: slice, start: Joints) -> None:
        self._names, self._lower, self._upper = JOINT_NAMES[joints], model.lower[joints], model.upper[joints]
        self._limits = RateLimits(limits.velocity[joints], limits.acceleration[joints])
        self._times: list[float] = []
        self._setpoints = [start[joints]] * 2
        self._breaching = False
        self._found: list[tuple[float, str]] = []

    def add(self, setpoint: Joints, time: float) -> None:
        if not self._times:
            self._times = [time - 2 * _LONGEST_STEP, time - _LONGEST_STEP]
        elif time - self._times[-1] > 2 * _LONGEST_STEP:
            self._times.append(time - _LONGEST_STEP)
            self._setpoints.append(self._setpoints[-1])
        self._times.append(time)
        self._setpoints.append(setpoint)
        if len(self._times) > _BATCH:
            self._judge()

    def violations(self) -> list[tuple[float, str]]:
        """When each began, on the sender's clock, and what it was."""
        self._judge()
        return self._found

    def _judge(self) -> None:
        if len(self._times) < 3:
            return
        times, positions = np.array(self._times)[:, None], np.array(self._setpoints)
        speeds = np.diff(positions, axis=0) / np.maximum(np.diff(times, axis=0), 1e-9)
        accelerations = 2 * np.diff(speeds, axis=0) / np.maximum(times[2:] - times[:-2], 1e-9)
        breaches = {
            "range": (positions[2:] < self._lower - 1e-6) | (positions[2:] > self._upper + 1e-6),
            "speed limit": np.abs(speeds[1:]) > self._limits.velocity * _ROUNDING,
            "acceleration limit": np.abs(accelerations) > self._limits.acceleration * _ROUNDING,
        }
        bad = np.any([breach.any(axis=1) for breach in breaches.values()], axis=0)
        for row in np.flatnonzero(bad & ~np.append(self._breaching, bad[:-1])):
            limit, breach = next((limit, breach[row]) for limit, breach in breaches.items() if breach[row].any())
            self._found.append((self._times[row + 2], f"{self._names[int(breach.argmax())]} broke its {limit}"))
        self._breaching = bool(bad[-1])
        del self._times[:-2], self._setpoints[:-2]

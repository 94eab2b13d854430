"""How a real depth camera's points differ from the true surfaces."""

import math

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.scene.sim_settings import SimulatedCamera

_WAVES = 24
_EACH_WAVE = np.full(_WAVES, math.sqrt(2 / _WAVES), dtype=np.float32)
_BATCH = 1000
"""So many points' waves fit into the processor's cache."""
EDGE_JUMP = 0.003
"""Neighbouring pixels whose depths differ by more are at an edge."""
_FARTHEST_OUTLIER = 0.0024
_TOWARDS_NEIGHBOUR = 0.7
"""The share of outliers that lie between the two surfaces of their edge. The rest overshoot."""


class DepthErrors:
    """The smooth part is a sum of waves that are fixed in space, so that looking again does not average it away."""

    def __init__(self, settings: SimulatedCamera, distance: float, rng: np.random.Generator) -> None:
        self._settings = settings
        self._rng = rng
        length = settings.smooth_pixels * distance / settings.focal_length
        count = _WAVES if settings.smooth_error else 0
        self._waves = (rng.normal(size=(3, count)) * math.sqrt(2) / length).astype(np.float32)
        self._phases = rng.uniform(0, 2 * math.pi, count).astype(np.float32)

    def along_rays(self, points: Points, jumps: Array) -> Array:
        """The error of each point's range. `jumps` is the depth of a neighbouring pixel less its own."""
        settings = self._settings
        errors = settings.noise * self._rng.standard_normal(len(points))
        if settings.smooth_error:
            batches = np.array_split(points.astype(np.float32), len(points) // _BATCH + 1)
            smooth = np.concatenate([self._smooth(batch) for batch in batches])
            errors += settings.smooth_error * (points[:, 2] / settings.smooth_at) ** 2 * smooth
        if settings.edge_outliers:
            edges = np.flatnonzero(np.abs(jumps) > EDGE_JUMP)
            edges = edges[self._rng.random(len(edges)) < settings.edge_outliers]
            ways = np.where(self._rng.random(len(edges)) < _TOWARDS_NEIGHBOUR, 1, -1) * np.sign(jumps[edges])
            errors[edges] += ways * _FARTHEST_OUTLIER * self._rng.random(len(edges))
        return errors

    def _smooth(self, points: NDArray[np.float32]) -> Array:
        """With a standard deviation of one."""
        return np.asarray(np.sin(points @ self._waves + self._phases) @ _EACH_WAVE)

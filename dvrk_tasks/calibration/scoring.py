"""How far some joints are from the measured ones."""

from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.kinematics import forward_many
from dvrk_tasks.robot.model import PsmModel

TIP = 0.0102
"""From the tool frame to the tip, as in the dVRK's URDF."""


@dataclass(frozen=True)
class Score:
    """Root mean squares."""

    tip: float
    joints: tuple[float, ...]


def tip_errors(model: PsmModel, joints: Array, measured: Array) -> Array:
    first, second = (forward_many(model, rows) @ (0, 0, TIP, 1) for rows in (joints, measured))
    return np.asarray(np.linalg.norm(first - second, axis=1))


def score(model: PsmModel, joints: Array, measured: Array) -> Score:
    """Over the rows that were seen."""
    seen = np.isfinite(measured).all(axis=1)
    tip = np.sqrt(np.mean(tip_errors(model, joints[seen], measured[seen]) ** 2))
    return Score(float(tip), tuple(np.sqrt(np.mean((joints - measured)[seen] ** 2, axis=0)).tolist()))

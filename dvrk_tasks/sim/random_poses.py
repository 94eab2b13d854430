"""Errors of a given size, in a random direction."""

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import translation


def random_direction(rng: np.random.Generator, dimensions: int) -> Array:
    """A unit vector."""
    vector = rng.normal(size=dimensions)
    return np.asarray(vector / np.linalg.norm(vector))


def random_shift(length: float, rng: np.random.Generator) -> Pose:
    """With no turn."""
    return translation(length * random_direction(rng, 3))


def random_turn(angle: float, rng: np.random.Generator) -> Pose:
    """With no shift."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_rotvec(angle * random_direction(rng, 3)).as_matrix()
    return pose

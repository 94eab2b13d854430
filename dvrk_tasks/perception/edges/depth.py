"""Where the rays of two or more pictures meet."""

from collections.abc import Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.robot.lens import Lens


def triangulate(lenses: Sequence[Lens], pixels: Sequence[Array]) -> Points:
    """The N points that are nearest to their rays, given N pixels for each lens."""
    rays = np.array([lens.rays(seen) for lens, seen in zip(lenses, pixels, strict=True)])
    across = np.eye(3) - rays[..., None] * rays[..., None, :]
    eyes = np.array([lens.eye for lens in lenses])[:, None, :, None]
    return np.asarray(np.linalg.solve(across.sum(axis=0), (across @ eyes).sum(axis=0))[..., 0])

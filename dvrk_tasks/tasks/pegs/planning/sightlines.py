"""What the cell's obstacles hide from the camera."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Points
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_EYES = np.array([[0.0, 0.0, 0.0], [0.02, 0.0, 0.0]])
"""In the optical frame: the lens, and about where a pair's second lens or a depth camera's projector is."""
_EYE_RADIUS = 0.0005
_TOLD_APART = 0.001
"""Metres. Only the sign of a gap matters here."""


def blind_eyes(cell: PegCell, world: PegWorld, places: Points, radius: float) -> NDArray[np.int_]:
    """For a ball at each place in the world, from how many of the camera's two eyes an obstacle hides some of it."""
    obstacles = obstacles_of(cell).on_board(world.world_from_board)
    blind = np.zeros(len(places), dtype=int)
    for eye in apply(cell.world_from_camera, _EYES):
        cones = np.hstack([places, np.tile([*eye, radius, _EYE_RADIUS], (len(places), 1))])
        blind += obstacles.gaps(cones[:, None], _TOLD_APART) <= 0
    return blind

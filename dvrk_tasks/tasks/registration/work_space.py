"""The places over the board for which a registration must hold."""

from itertools import product

import numpy as np

from dvrk_tasks.arrays import Points
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell

_HEIGHTS = (0.01, 0.04)


def work_places(cell: Cell) -> Points:
    """In the world frame: above the board's corners, the middles of its edges and its centre, at two heights."""
    along, across = (np.linspace(-side / 2, side / 2, 3) for side in cell.board.size[:2])
    return apply(cell.board.pose.matrix, np.array([*product(along, across, _HEIGHTS)]))

"""What a cloud shows of the space around one peg."""

from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.cloud_kernel import sort_rays
from dvrk_tasks.perception.regions import block_reach
from dvrk_tasks.perception.tool_mask import without_tools
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import BoardEstimate

SURFACE_BAND = 0.0006
"""A point this near to a surface may lie on it: six times the camera's noise."""
RAISED = 0.001
"""Above a resting block's top by this, a point is on something else. Real scans bulge by about half of it."""


@dataclass(frozen=True, eq=False)
class PegView:
    """Points within a block's reach of a peg, less those on the board, the peg and the tools.

    They are in the peg's frame, which has the board's axes and its origin at the peg's foot.
    """

    world_from_peg: Pose
    eye: Array
    """Where the camera is."""
    walls: Points
    """Below the level of a resting block's top."""
    tops: Points
    """At that level."""
    raised: Points
    """Above it, up to the top of a block that stands on the peg's tip."""
    clear: Array
    """N x 2 places where a ray went through that level, so that no block's top can be there."""


def view_peg(cell: Cell, board: BoardEstimate, peg: int, points: Points, capsules: Array) -> PegView:
    """Crop and sort a cloud of any size. The points and capsules are in the world frame."""
    world_from_peg = board.world_from_board.copy()
    world_from_peg[:3, 3] = board.pegs[peg]
    peg_from_world = inverse(world_from_peg)
    eye = apply(peg_from_world, cell.world_from_camera[:3, 3])
    level = cell.block.height
    cloud = np.ascontiguousarray(points, dtype=float)
    column, clear = sort_rays(cloud, peg_from_world, eye, level, level - SURFACE_BAND, block_reach(cell) + SURFACE_BAND)

    x, y, z = column.T
    off_peg = x * x + y * y > (cell.board.peg_diameter / 2 + SURFACE_BAND) ** 2
    between = (z > SURFACE_BAND) & (z < cell.board.peg_height + level + RAISED)
    column = without_tools(column.compress(off_peg & between, axis=0), peg_from_world, capsules)
    low, high = column[:, 2] < level - SURFACE_BAND, column[:, 2] > level + RAISED
    walls, tops, raised = (column.compress(wanted, axis=0) for wanted in (low, ~low & ~high, high))
    return PegView(world_from_peg, eye, walls, tops, raised, clear)

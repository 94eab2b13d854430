"""The board and the table as surfaces of which none lies behind another, since each layer costs as much to draw."""

from itertools import pairwise

import numpy as np

from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.board import Board
from dvrk_tasks.scene.meshes import Mesh, merge, slab_mesh
from dvrk_tasks.sim.camera_scene import TABLE_SIZE

_RECTANGLE = np.array([[0, 1, 2], [0, 2, 3]], dtype=np.uint32)


def level_faces(board: Board) -> tuple[Mesh, Mesh]:
    """What shows from above of the board with its frame, and of the table around them."""
    halves = np.array([size[:2] for size, _ in board.slabs]) / 2
    tops = np.array([top for _, top in board.slabs])
    rims = np.vstack([halves, np.divide(TABLE_SIZE[:2], 2)])
    across, along = (np.unique([rims[:, axis], -rims[:, axis]]) for axis in (0, 1))
    of_board: list[Mesh] = []
    of_table: list[Mesh] = []
    for left, right in pairwise(across):
        for near, far in pairwise(along):
            covering = (np.abs([left + right, near + far]) / 2 < halves).all(axis=1)
            height = tops[covering].max(initial=-board.size[2])
            corners = np.array([[left, near, height], [right, near, height], [right, far, height], [left, far, height]])
            (of_board if covering.any() else of_table).append(Mesh(corners, _RECTANGLE))
    return merge(of_board), merge(of_table)


def walls(board: Board) -> Mesh:
    """The upright faces of the board and its frame, each down to the step below it."""
    meshes = []
    for (length, width, thickness), top in board.slabs:
        below = [level for size, level in board.slabs if size[0] > length and size[1] > width and level < top]
        height = top - max(below, default=top - thickness)
        slab = slab_mesh((length, width, height)).moved(translation((0.0, 0.0, top)))
        is_upright = np.ptp(slab.vertices[slab.triangles, 2], axis=1) > 0
        meshes.append(Mesh(slab.vertices, slab.triangles[is_upright]))
    return merge(meshes)

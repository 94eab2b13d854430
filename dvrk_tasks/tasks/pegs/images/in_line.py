"""What a block is in line with. One picture shows little more of its place than its line of sight."""

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.scene import Scene

_STEPS = 25


def may_rest(scene: Scene, block: Fit) -> bool:
    """Whether it is in line with a peg's seat, and too small to be surely above the pegs."""
    rise = (inverse(scene.board.world_from_board) @ block.pose)[2, 3]
    nearest = _from_pegs(scene, block, np.zeros(1)).min()
    return bool(rise < scene.cell.board.peg_height and nearest < scene.cell.block.shape.side)


def pegs_it_may_be_on(scene: Scene, block: Fit) -> list[int]:
    """Those that would go through its bore, if it were nearer or farther."""
    rises = np.linspace(0, scene.cell.board.peg_height, _STEPS)
    nearest = _from_pegs(scene, block, rises).min(axis=0)
    return np.flatnonzero(nearest < scene.cell.block.shape.rib_radius).tolist()


def are_in_line(scene: Scene, first: Fit, second: Fit) -> bool:
    """If so, two fits are of one block."""
    middle = block_model(scene.cell).middle
    ray = apply(first.pose, middle) - scene.eye
    gap = np.linalg.norm(np.cross(apply(second.pose, middle) - scene.eye, ray)) / np.linalg.norm(ray)
    return bool(gap < scene.cell.block.shape.corner)


def _from_pegs(scene: Scene, block: Fit, rises: Array) -> Array:
    """How far its middle is from each peg's axis, once it is slid along its line of sight to each of some rises."""
    board_from_world = inverse(scene.board.world_from_board)
    middle = block_model(scene.cell).middle
    eye = apply(board_from_world, scene.eye)
    ray = apply(board_from_world @ block.pose, middle) - eye
    places = eye + np.outer((rises + middle[2] - eye[2]) / ray[2], ray)
    return np.asarray(np.linalg.norm(places[:, None, :2] - scene.cell.board.peg_feet[:, :2], axis=2))

"""The pose in which an arm waits: above its own side of the board, clear of the other arm and of the camera's view."""

import math
from collections.abc import Iterator

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.peg.routes import Router
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import heading, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.tool_shape import FINGER_LENGTH
from dvrk_tasks.scene.world import World


def _waiting_goals(router: Router) -> Iterator[Joints]:
    cell, world = router.cell, router.world
    world_from_board = world.board.world_from_board
    board_from_world = inverse(world_from_board)
    other = cell.arms[world.other_arm(router.arm).name]
    outwards = board_from_world[:2, :3] @ np.subtract(router.settings.base.xyz, other.base.xyz)
    outwards /= max(math.hypot(*outwards), 1e-9)
    pegs = cell.board.peg_feet[:, :2]
    centre = pegs.mean(axis=0)
    edge = float(((pegs - centre) @ outwards).max())
    turn = heading(board_from_world @ world_from_jaws(router.settings, router.start))
    # High enough for a held block to clear the pegs, and to look under from the camera.
    hinge = cell.board.peg_height + 1.5 * cell.block.height + FINGER_LENGTH
    for share in (0.8, 1.2, 0.4):
        pose = translation((*(centre + share * edge * outwards), hinge)) @ rotation(2, turn) @ rotation(0, math.pi)
        if (joints := router.reach(world_from_board @ pose, router.start[JAW])) is not None:
            yield joints


def plan_withdraw(cell: Cell, world: World, arm: str) -> Trajectory:
    """Up from wherever the arm is, and over to its waiting pose, with what it holds."""
    router = Router(cell, world, arm)
    return router.plan(_waiting_goals(router), "wait above its side of the board")

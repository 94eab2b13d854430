"""Whether the arms can reach the board at all, judged from the cell file before anything moves."""

import math

import numpy as np

from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.transforms import apply, rotation, translation
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.tasks.pegs.planning.grasps import DEEPEST
from dvrk_tasks.tasks.pegs.planning.routes import headroom
from dvrk_tasks.tasks.pegs.settings import PegCell


def why_board_is_out_of_reach(cell: PegCell) -> str:
    """Names a peg over which an arm cannot hold its jaws upright, low and lifted; empty if there is none.

    Obstacles may keep each arm to its own side. Among them, only the nearer arm need reach a peg.
    """
    turns = [rotation(2, turn) @ rotation(0, math.pi) for turn in np.radians([0, 45, 90, 135])]
    for name in cell.pair:
        arm = cell.arms[name]
        low = cell.block.height - DEEPEST + arm.shape.length
        high = low + cell.board.peg_height + headroom(cell)
        for peg, (x, y) in enumerate(cell.board.pegs):
            if cell.obstacles and name != _nearest_arm(cell, peg):
                continue
            for height in (low, high):
                poses = cell.board.pose.matrix @ translation((x, y, height)) @ np.array(turns)
                reasons = [why_out_of_reach(arm.model, joints) for joints in joints_for_jaws(arm, poses, 0.0, 0.0)]
                if all(reasons):
                    return (
                        f"the board is out of {name}'s reach: at peg {peg}, {reasons[0]}. "
                        f"Check board.pose and arms.{name}.base, or move the board."
                    )
    return ""


def _nearest_arm(cell: PegCell, peg: int) -> str:
    foot = apply(cell.board.pose.matrix, cell.board.peg_feet[peg])
    return min(cell.pair, key=lambda arm: math.dist(cell.arms[arm].base.xyz, foot))

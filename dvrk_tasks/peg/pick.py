"""Choosing a grasp for a block on a peg, and the way to it."""

from collections.abc import Iterator

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.peg.grasps import grasps, usable_styles
from dvrk_tasks.peg.routes import Goal, Router
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import BlockEstimate
from dvrk_tasks.scene.world import World

_AS_ROOMY = 0.95
"""A grasp is as good as its style allows if nothing is nearer than this share of the room beside the wall."""


def pick_goals(router: Router, block: BlockEstimate) -> Iterator[Goal]:
    """Grasps of a block, best first.

    As in the paper, the grasp farthest from the peg wins among those within the joint limits. The paper's rule
    against grasping behind the peg becomes a measured gap, which also covers the neighbouring blocks.
    """
    peg, cramped = router.world.board.pegs[block.peg], []
    for style in usable_styles(router.cell):
        six = [(block.world_from_block @ g.block_from_jaws, g.opening) for g in grasps(router.cell.block.shape, style)]
        for pose, opening in sorted(six, key=lambda grasp: -float(np.linalg.norm(grasp[0][:3, 3] - peg))):
            if (joints := router.reach(pose, opening)) is None:
                continue
            gap = float(router.collisions.gaps(router.arm, router.descent(joints))[:, 0].min())
            if gap >= max(_AS_ROOMY * style.room, router.cell.motion.clearance.scene):
                yield Goal(joints, gap)
            elif gap > router.cell.motion.clearance.scene:
                cramped.append(Goal(joints, gap))
    yield from sorted(cramped, key=lambda goal: -goal.gap)


def plan_pick(cell: Cell, world: World, arm: str, peg: int) -> Trajectory:
    """From where the arm rests to open jaws around the wall of the block on a peg."""
    world.require_peg(peg)
    router = Router(cell, world, arm)
    if world.grip(arm):
        raise ActionError("jaws_full", f"{arm} already holds a block.")
    if (block := world.block(peg)) is None:
        raise ActionError("empty", f"No block is known to be on peg {peg}.")
    goals: Iterator[Joints] = (goal.joints for goal in pick_goals(router, block))
    return router.closing_in(router.plan(goals, f"grasp the block on peg {peg}"))

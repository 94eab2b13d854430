"""Choosing how a held block goes onto a peg, and the way there."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, letting_go
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.peg.routes import Goal, Router
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import heading, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.world import Grip, World

_LEAST_DROP = 0.001
"""The block is let go at least this far above the board."""

_TURNS = sorted(np.radians(np.arange(-180, 180, 15)), key=abs)
_SHIFTS = (0.15, 0.35, 0.6)
"""Shares of the bore's play by which the peg ends up beyond the centre, on the side away from the fingers."""

_SCATTER = 0.06
"""A block may land this far aside for each unit that it falls."""
_ROOMY = 0.001


def has_room(cell: Cell, world: World, peg: int) -> bool:
    """Whether the loose blocks leave a peg room for a block, turned some way."""
    loose = tuple(block for block in world.blocks if block.peg < 0)
    if not loose:
        return True
    model, board = CollisionModel(cell, replace(world, blocks=loose)), world.board.world_from_board
    at_peg = translation(world.board.pegs[peg] - board[:3, 3]) @ board
    return sum(model.room_for(at_peg @ rotation(2, turn)) > _ROOMY for turn in np.radians(range(0, 120, 15))) > 1


def place_goals(router: Router, grip: Grip, peg: int) -> Iterator[Joints]:
    cell, world = router.cell, router.world
    world_from_board, block_from_jaws = world.board.world_from_board, inverse(grip.jaws_from_object)
    at_peg = translation(world.board.pegs[peg] - world_from_board[:3, 3]) @ world_from_board
    now = heading(inverse(world_from_board) @ held_pose(cell, world, grip))
    towards_jaws = block_from_jaws[:2, 3] / math.hypot(*block_from_jaws[:2, 3])
    play = (cell.block.bore_diameter - cell.board.peg_diameter) / 2
    let_go = CollisionModel(cell, world.with_grip(grip.arm, None))
    drop, cramped = max(_LEAST_DROP, cell.board.peg_height - cell.motion.engagement), []
    for turn in _TURNS:
        for shift in _SHIFTS:
            block = at_peg @ rotation(2, now + turn) @ translation((*(shift * play * towards_jaws), drop))
            if (joints := router.reach(block @ block_from_jaws, router.start[JAW])) is None:
                break
            down = router.descent(joints)
            gap = float(router.collisions.gaps(grip.arm, down)[:, :2].min())
            down[:, JAW] = letting_go(cell, grip)
            gap = min(gap, float(let_go.gaps(grip.arm, down)[:, 0].min()))
            gap = min(gap, router.collisions.room_for(translation(-drop * router.up) @ block) - _SCATTER * drop)
            if gap >= _ROOMY:
                yield joints
                break
            if gap > cell.motion.clearance.scene:
                cramped.append(Goal(joints, gap))
    yield from (goal.joints for goal in sorted(cramped, key=lambda goal: -goal.gap))


def plan_place(cell: Cell, world: World, arm: str, peg: int, *, detour: bool = False) -> Trajectory:
    """Carry the held block onto a peg, turned as little as leaves room for it and for the jaws to open."""
    world.require_peg(peg)
    router = Router(cell, world, arm)
    if (grip := world.grip(arm)) is None:
        raise ActionError("jaws_empty", f"{arm} holds no block to place.")
    if world.block(peg):
        raise ActionError("occupied", f"Peg {peg} already holds a block.")
    return router.plan(place_goals(router, grip, peg), f"place its block on peg {peg}", detour=detour)

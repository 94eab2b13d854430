"""Passing a block between the arms. It stays upright, and each arm holds one of its sides."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, letting_go
from dvrk_tasks.motion.splines import Line
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.peg.grasps import STYLES, Style, grasps, usable_styles
from dvrk_tasks.peg.routes import HEADROOM, Router
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.world import Grip, World

_TURNS = np.radians([0, 20, -20, 45, -45, 75, -75])
_FREE_TURN = 0.8
"""The roll joint can turn this far in the time that the offer takes anyway."""
_RISES = (0.003, 0.009)
_ALONG = (0.4, 0.6, 0.2)
"""Shares of the way from the giver's block to the target peg at which the arms may meet."""


def _partner_grasps(cell: Cell, grip: Grip, style: Style) -> list[tuple[Pose, float]]:
    """The two grasps farthest from the giver's, as `block_from_jaws` and opening."""
    held_at = inverse(grip.jaws_from_object)[:2, 3]
    six = sorted(grasps(cell.block.shape, style), key=lambda g: -math.dist(g.block_from_jaws[:2, 3], held_at))
    return [(grasp.block_from_jaws, grasp.opening) for grasp in six[:2]]


def _take_goals(router: Router, grip: Grip) -> Iterator[Joints]:
    """The taker's grasps that it can reach down to, and that the giver can open beside and rise from."""
    cell, world = router.cell, router.world
    block = held_pose(cell, world, grip)
    opened = world.arm(grip.arm).resting.copy()
    opened[JAW] = letting_go(cell, grip)
    let_go = world.with_grip(grip.arm, None)
    free = CollisionModel(cell, let_go)
    rise = Line(cell.arms[grip.arm], opened, router.up, STYLES[0].depth + 2 * HEADROOM)
    way_out = free.sweep(grip.arm, rise.joints(np.linspace(0, rise.length, 9)))
    holding = router.collisions.sweep(grip.arm, world.arm(grip.arm).resting[None])
    for style in usable_styles(cell):
        for block_from_jaws, opening in _partner_grasps(cell, grip, style):
            if (joints := router.reach(block @ block_from_jaws, opening)) is None:
                continue
            closed = free.sweep(router.arm, np.append(joints[:JAW], grip.jaw)[None])
            way_in = router.collisions.sweep(router.arm, router.descent(joints))
            if router.collisions.arms_apart(way_in, holding) and free.arms_apart(way_out, closed):
                yield joints


def _offer_goals(router: Router, grip: Grip, peg: int) -> Iterator[Joints]:
    cell, world = router.cell, router.world
    taker = world.other_arm(grip.arm).name
    world_from_board = world.board.world_from_board
    board_from_world, block_from_jaws = inverse(world_from_board), inverse(grip.jaws_from_object)
    here = apply(board_from_world, held_pose(cell, world, grip)[:3, 3])
    there = apply(board_from_world, world.board.pegs[peg])
    # Each tool leans towards its own remote centre, so they part upwards if the grasps line up with the bases.
    bases = board_from_world[:2, :3] @ np.subtract(cell.arms[taker].base.xyz, router.settings.base.xyz)
    partner = next((pose for style in STYLES for pose, _ in _partner_grasps(cell, grip, style)), np.eye(4))
    pair = partner[:2, 3] - block_from_jaws[:2, 3]
    aligned = math.atan2(bases[1], bases[0]) - math.atan2(pair[1], pair[0])
    now = heading(board_from_world @ held_pose(cell, world, grip))
    turns = sorted(_TURNS, key=lambda turn: max(abs(math.remainder(aligned + turn - now, 2 * math.pi)), _FREE_TURN))
    for rise in _RISES:
        for along in _ALONG:
            x, y, _ = here + along * (there - here)
            for turn in turns:
                block = translation((x, y, cell.board.peg_height + HEADROOM + rise)) @ rotation(2, aligned + turn)
                if (joints := router.reach(world_from_board @ block @ block_from_jaws, router.start[JAW])) is None:
                    continue
                arms = tuple(replace(arm, resting=joints) if arm.name == grip.arm else arm for arm in world.arms)
                meeting = replace(world, arms=arms, grips=(grip,))
                if next(_take_goals(Router(cell, meeting, taker), grip), None) is not None:
                    yield joints
                    break


def plan_offer(cell: Cell, world: World, arm: str, peg: int) -> Trajectory:
    """Carry the held block towards its target peg, to a pose in which the other arm can take it."""
    world.require_peg(peg)
    router = Router(cell, world, arm)
    if (grip := world.grip(arm)) is None:
        raise ActionError("jaws_empty", f"{arm} holds no block to hand over.")
    return router.plan(_offer_goals(router, grip, peg), "hold its block where the other arm can take it")


def plan_take(cell: Cell, world: World, arm: str, offer: Trajectory | None) -> Trajectory:
    """To open jaws around the wall of the block that the other arm holds, where its committed motion will leave it.

    With `offer`, only if that is the motion.
    """
    if offer and not np.allclose(offer.positions[-1], world.other_arm(arm).resting):
        raise ActionError("not_offered", f"{offer.arm} has not set out on its offer.")
    router = Router(cell, world, arm)
    giver = world.other_arm(arm).name
    if world.grip(arm):
        raise ActionError("jaws_full", f"{arm} already holds a block.")
    if (grip := world.grip(giver)) is None:
        raise ActionError("jaws_empty", f"{giver} holds no block for {arm} to take.")
    # A wrist that reverses strays by half a millimetre for a moment, so a detour is better than a tight grasp.
    roomy, purpose = grasps(cell.block.shape, usable_styles(cell)[:3][-1])[0].opening, f"take the block from {giver}"
    with suppress(ActionError):
        way = router.plan(
            takewhile(lambda joints: joints[JAW] >= roomy, _take_goals(router, grip)), purpose, detour=True
        )
        if router.collisions.clear_of_other_arm(arm, way.positions):
            return router.closing_in(way)
    return router.closing_in(router.plan(_take_goals(router, grip), purpose, detour=True))

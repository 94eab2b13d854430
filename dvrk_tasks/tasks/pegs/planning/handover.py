"""Passing a block between the arms. It stays upright, and each arm holds its own part of the wall."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, letting_go
from dvrk_tasks.motion.splines import Line
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.collision import FAR
from dvrk_tasks.scene.distance_kernel import capsules_gap
from dvrk_tasks.scene.world import Grip
from dvrk_tasks.tasks.pegs.planning.closing_in import close_in, refuse_if_unsure
from dvrk_tasks.tasks.pegs.planning.grasps import DEEPEST, IN_THE_AIR, Grasp, grasps
from dvrk_tasks.tasks.pegs.planning.meeting import places_among_obstacles
from dvrk_tasks.tasks.pegs.planning.room import PegCollisions
from dvrk_tasks.tasks.pegs.planning.routes import Router, headroom
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.stages import BLIND, DOWN, HOVER, WHOLE
from dvrk_tasks.tasks.pegs.world import PegWorld

_TURNS = np.radians([0, 20, -20, 45, -45, 75, -75])
_FREE_TURN = 0.8
"""The roll joint can turn this far in the time that the offer takes anyway."""
_RISES = (0.002, 0.008)
"""Metres above the least safe height at which the block may be offered."""
_FAR_SHARE = 0.8
"""Of the greatest distance from the giver's grasp, beyond which the taker's counts as far."""
_APART_WORTH = 0.1
"""Of tolerance, for each unit by which the two grasps are farther apart."""
_PARTNERS = 4
_ALONG = (0.4, 0.6, 0.8, 1.0, 0.2)
"""Shares of the way from the giver's block to the target peg at which the arms may meet."""
_AMONG_OBSTACLES = 12
"""How many places are tried there."""
_CLEAR_OF_PLACING = 0.02
"""From the block that the taker is still putting on its peg."""
_CLEAR_OF_PICKS = 0.015
"""A meeting any nearer to a block that is still to be picked leaves each arm in the other's way."""


def _partner_grasps(cell: PegCell, grip: Grip, taker: str) -> list[Grasp]:
    """Those that are far from the giver's, with the most tolerant first."""
    held_at = inverse(grip.jaws_from_object)[:2, 3]
    partners = []
    for style in IN_THE_AIR:
        apart = {
            grasp: math.dist(grasp.block_from_jaws[:2, 3], held_at)
            for grasp in grasps(cell.block.shape, style, cell.arms[taker].shape)
        }
        farthest = max(apart.values(), default=0.0)
        far = [grasp for grasp, distance in apart.items() if distance > _FAR_SHARE * farthest]
        far.sort(key=lambda grasp: -grasp.tolerance - _APART_WORTH * apart[grasp])
        partners += far[:_PARTNERS]
    return partners


def _take_goals(router: Router, grip: Grip, spare: float) -> Iterator[Joints]:
    """The taker's grasps that it can reach down to, and that the giver can open beside and rise from.

    The tools keep `spare` more than their least gap.
    """
    cell = router.cell
    world = router.world
    block = held_pose(cell, world, grip)
    opened = world.arm(grip.arm).resting.copy()
    opened[JAW] = letting_go(cell, grip)
    free = PegCollisions(cell, world.with_grip(grip.arm, None))
    rise = Line(cell.arms[grip.arm], opened, router.up, DEEPEST + 2 * headroom(cell))
    way_out = free.sweep(grip.arm, rise.joints(np.linspace(0, rise.length, 9)))
    holding = router.collisions.sweep(grip.arm, world.arm(grip.arm).resting[None])
    wanted = cell.motion.clearance.arms + spare
    for grasp in _partner_grasps(cell, grip, router.arm):
        joints = router.reach(block @ grasp.block_from_jaws, grasp.opening)
        if joints is None:
            continue
        closed = free.sweep(router.arm, np.append(joints[:JAW], grip.jaw)[None])
        way_in = router.collisions.sweep(router.arm, router.descent(joints))
        if router.collisions.tool_gaps(way_in.capsules[[0, -1]], wanted).min() < wanted:
            continue
        gaps = [capsules_gap(tool, holding.capsules[0], wanted) for tool in way_in.capsules]
        gaps += [capsules_gap(tool, closed.capsules[0], wanted) for tool in way_out.capsules]
        if min(gaps) >= wanted and router.collisions.arms_apart(way_in, holding):
            yield joints


def _spares(cell: PegCell) -> tuple[float, ...]:
    return cell.motion.allowance, cell.motion.allowance / 2, 0.0


def _meeting_places(cell: PegCell, world: PegWorld, grip: Grip, peg: int) -> list[Array]:
    """In the board's frame, towards the target peg. Those that hinder neither arm's next job come first."""
    board_from_world = inverse(world.board.world_from_board)

    def place_of(pose: Pose) -> Array:
        return np.asarray((board_from_world @ pose)[:2, 3])

    here = place_of(held_pose(cell, world, grip))
    there = apply(board_from_world, world.board.pegs[peg])[:2]
    first_side = cell.board.first_side
    on_other_side = [block for block in world.blocks if (block.peg in first_side) != (peg in first_side)]
    to_pick = [place_of(block.world_from_block) for block in on_other_side]
    being_placed = [place_of(held_pose(cell, world, other)) for other in world.grips if other is not grip]

    heights = [cell.board.peg_height + headroom(cell) + rise for rise in _RISES]
    if cell.obstacles:
        ends = np.array([[*here, heights[0]], [*there, heights[0]]])
        shunned = [(block, _CLEAR_OF_PLACING) for block in being_placed]
        shunned += [(block, _CLEAR_OF_PICKS) for block in to_pick]
        return list(places_among_obstacles(cell, world, ends, _AMONG_OBSTACLES, shunned))

    def hindrance(place: Array) -> tuple[bool, bool]:
        return (
            any(math.dist(place, block) < _CLEAR_OF_PLACING for block in being_placed),
            any(math.dist(place, block) < _CLEAR_OF_PICKS for block in to_pick),
        )

    places = [here + along * (there - here) for along in _ALONG]
    places += [places[1] + (0.0, way * _CLEAR_OF_PLACING / 2) for way in (-1, 1, -2, 2, -4, 4, -6, 6)]
    return [np.append(place, height) for height, place in product(heights, sorted(places, key=hindrance))]


def _offer_turns(router: Router, grip: Grip, taker: str) -> list[float]:
    """Headings in which to offer the block, in the board's frame. Those that take no time to turn to come first."""
    cell = router.cell
    board_from_world = inverse(router.world.board.world_from_board)
    held_at = inverse(grip.jaws_from_object)[:2, 3]
    # Each tool leans towards its own remote centre, so they part upwards if the grasps line up with the bases.
    bases = board_from_world[:2, :3] @ np.subtract(cell.arms[taker].base.xyz, router.settings.base.xyz)
    pairs = [grasp.block_from_jaws[:2, 3] - held_at for grasp in _partner_grasps(cell, grip, taker)[:2]]
    aligned = [math.atan2(bases[1], bases[0]) - math.atan2(pair[1], pair[0]) for pair in pairs]
    now = heading(board_from_world @ held_pose(cell, router.world, grip))
    turns = [straight + turn for turn in _TURNS for straight in aligned]
    return sorted(turns, key=lambda turn: max(abs(math.remainder(turn - now, 2 * math.pi)), _FREE_TURN))


def _can_be_taken(router: Router, grip: Grip, joints: Joints, taker: str, spare: float) -> bool:
    """Whether the taker would have a grasp, with the giver at these joints."""
    arms = tuple(replace(arm, resting=joints) if arm.name == grip.arm else arm for arm in router.world.arms)
    meeting = replace(router.world, arms=arms, grips=(grip,))
    goals = _take_goals(Router(router.cell, meeting, taker), grip, spare)
    return next(goals, None) is not None


def _offer_goals(router: Router, grip: Grip, peg: int) -> Iterator[Joints]:
    """The giver's joints at each meeting place, with the first turn of the block that lets the taker have it."""
    cell = router.cell
    world = router.world
    taker = world.other_arm(grip.arm).name
    world_from_board = world.board.world_from_board
    block_from_jaws = inverse(grip.jaws_from_object)
    turns = _offer_turns(router, grip, taker)
    places = _meeting_places(cell, world, grip, peg)
    for spare, place in product(_spares(cell), places):
        for turn in turns:
            block = translation(place) @ rotation(2, turn)
            joints = router.reach(world_from_board @ block @ block_from_jaws, router.start[JAW])
            if joints is None or router.collisions.gaps(grip.arm, joints[None]).min() < FAR:
                continue
            if _can_be_taken(router, grip, joints, taker, spare):
                yield joints
                break


def plan_offer(cell: PegCell, world: PegWorld, arm: str, peg: int) -> Trajectory:
    """Carry the held block towards its target peg, to a pose in which the other arm can take it."""
    world.require_peg(peg)
    router = Router(cell, world, arm)
    if (grip := world.grip(arm)) is None:
        raise ActionError("jaws_empty", f"{arm} holds no block to hand over.")
    return router.plan(_offer_goals(router, grip, peg), "hold its block where the other arm can take it")


def plan_take(cell: PegCell, world: PegWorld, arm: str, offer: Trajectory | None, *, stage: str = WHOLE) -> Trajectory:
    """To open jaws around the wall of the block that the other arm holds, where its committed motion will leave it.

    With `offer`, only if that is the motion. `stage` is one of `STAGES`.
    """
    if offer and not np.allclose(offer.positions[-1], world.other_arm(arm).resting):
        raise ActionError("not_offered", f"{offer.arm} has not set out on its offer.")
    router = Router(cell, world, arm)
    giver = world.other_arm(arm).name
    if world.grip(arm):
        raise ActionError("jaws_full", f"{arm} already holds a block.")
    if (grip := world.grip(giver)) is None:
        raise ActionError("jaws_empty", f"{giver} holds no block for {arm} to take.")
    goals = chain.from_iterable(_take_goals(router, grip, spare) for spare in _spares(cell))
    if stage == BLIND and (partners := _partner_grasps(cell, grip, arm)):
        refuse_if_unsure(cell, arm, partners[0].tolerance)
    if stage == DOWN:
        return close_in(router, goals)
    return router.plan(
        map(router.above, goals) if stage == HOVER else goals, f"take the block from {giver}", detour=True
    )

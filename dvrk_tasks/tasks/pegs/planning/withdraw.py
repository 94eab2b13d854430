"""The pose in which an arm waits: above its own side of the board, clear of the other arm and of the camera's view."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.reservation import keep_apart
from dvrk_tasks.motion.splines import Line, stroke
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.tool import joints_for_jaws, tip_position, world_from_jaws
from dvrk_tasks.tasks.pegs.planning.routes import Router, own_side
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld, peg_sighting, where_let_go

_PARKED_DEPTH = 0.062
"""From the remote centre to the jaws' hinge: little more than keeps the wrist out of the cannula."""

_BACKING = (0.005, 0.012)
"""Metres that jaws may back out along their own axis; the shorter is tried first."""
_EDGING = (0.008, 0.016, 0.028)
"""Metres that a tool may step aside, to get clear of another."""
_EDGING_BEARINGS = np.radians(range(0, 360, 45))
_WORKING_RISES = (0.0, 0.015, 0.025, 0.035, 0.045)
"""Heights of a working arm's hinge above the pegs' tips."""
_SHARES_TO_EDGE = (0.8, 1.2, 0.4)
"""Of the way from the middle of the pegs to the outermost on the arm's side: where it may wait, best first."""


def _drawn_in(base: Array, outwards: Array) -> list[Array]:
    """Places of the hinge close to the remote centre: straight below it, then swung towards the arm's own side."""
    bearings = math.atan2(outwards[1], outwards[0]) + np.radians([0, 60, -60, 100, -100])
    swings = [(0.0, 0.0, -1.0)]
    swings += [(0.6 * math.cos(bearing), 0.6 * math.sin(bearing), -0.8) for bearing in bearings]
    return [base + _PARKED_DEPTH * np.array(way) for way in swings]


def _with_jammed_blocks(cell: PegCell, world: PegWorld, arm: str) -> PegWorld:
    """The belief, but a block at the arm's tips that has not been seen since it was let go has not slid down."""
    tips = tip_position(cell.arms[arm], world.arm(arm).resting)
    unseen = [block for block in world.blocks if block.peg >= 0 and not block.coverage]
    for block in unseen:
        jammed = where_let_go(cell, world.board, block)
        top = apply(jammed.world_from_block, np.array([0, 0, cell.block.height]))
        if math.dist(tips, top) < cell.block.shape.corner:
            world = world.after(peg_sighting((block.peg,), (jammed,)))
    return world


def _waiting_goals(router: Router, far: bool) -> list[Joints]:
    cell = router.cell
    world = router.world
    world_from_board = world.board.world_from_board
    board_from_world = inverse(world_from_board)
    outwards = board_from_world[:2, :3] @ own_side(cell, router.arm)
    outwards /= max(math.hypot(*outwards), 1e-9)
    pegs = cell.board.peg_feet[:, :2]
    centre = pegs.mean(axis=0)
    edge = float(((pegs - centre) @ outwards).max())
    turn = heading(board_from_world @ world_from_jaws(router.settings, router.start))
    # High enough for a held block to clear the pegs, and to look under from the camera.
    hinge = cell.board.peg_height + 1.5 * cell.block.height + router.settings.shape.length
    if world.grip(router.arm) and not world.surveyed:
        hinge += cell.block.height  # The held block must also clear one that may be perched.
    places = [np.append(centre + share * edge * outwards, hinge) for share in _SHARES_TO_EDGE]
    if far:
        base = apply(board_from_world, np.array(router.settings.base.xyz))
        places = [place for place in _drawn_in(base, outwards) if place[2] > hinge] + places
    poses = [world_from_board @ translation(place) @ rotation(2, turn) @ rotation(0, math.pi) for place in places]
    reached = [router.reach(pose, router.start[JAW]) for pose in poses]
    goals = [joints for joints in reached if joints is not None]
    return _least_in_the_way(router, goals) if far and world.other_arms(router.arm) else goals


def _least_in_the_way(router: Router, goals: list[Joints]) -> list[Joints]:
    """Sorted by how often the other arm could not be above a peg. The back ends of the shafts count too."""
    cell = router.cell
    world = router.world
    model = router.collisions
    other = world.other_arm(router.arm).name
    spots = [foot + (cell.board.peg_height + rise) * router.up for foot in world.board.pegs for rise in _WORKING_RISES]
    sideways = world.board.world_from_board[:3, :2] * cell.block.shape.corner  # A grasp is up to this far from its peg.
    spots = [spot + sideways @ way for spot in spots for way in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    upright = translation(-world.board.world_from_board[:3, 3]) @ world.board.world_from_board @ rotation(0, math.pi)
    working = joints_for_jaws(cell.arms[other], np.array([translation(spot) @ upright for spot in spots]), 0.0, 0.0)
    every = model.sweep(other, working)
    theirs = [every.at(slice(n, n + 1)) for n in range(len(working))]

    def hindrance(goal: Joints) -> int:
        mine = model.sweep(router.arm, goal[None])
        return sum(not model.arms_apart(mine, sweep) for sweep in theirs)

    return sorted(goals, key=hindrance)


def plan_withdraw(cell: PegCell, world: PegWorld, arm: str, far: bool) -> Trajectory:
    """Up from wherever the arm is, and over to its waiting pose, with what it holds. `far` leaves the whole board."""
    if far:  # It is in no hurry, so it allows for a block that has jammed where the jaws left it.
        world = _with_jammed_blocks(cell, world, arm)
    router = Router(cell, world, arm)
    try:
        way = _plan(router, far)
    except ActionError as error:
        if error.code == "no_path" and (way_out := _backing_out(router, far)):
            return way_out
        raise
    if far and not _passes_other_arms(router, way.positions):
        return _edging_out(router) or way
    return way


def _plan(router: Router, far: bool) -> Trajectory:
    return router.plan(_waiting_goals(router, far), "wait above its side of the board", detour=far)


def _backing_out(router: Router, far: bool) -> Trajectory | None:
    """Jaws that are in a lying block cannot go straight up. They leave the way that they came."""
    backwards = -world_from_jaws(router.settings, router.start)[:3, 2]
    for length in _BACKING:
        if way := _after_step(router, _step(router, backwards, length), far):
            return way
    return None


def _edging_out(router: Router) -> Trajectory | None:
    """Two tools can be hooked round each other, so that neither can go up or home. A step aside unhooks them."""
    level = router.world.board.world_from_board[:3, :2]
    ways = [level @ (math.cos(bearing), math.sin(bearing)) for bearing in _EDGING_BEARINGS]
    ways.sort(key=lambda way: -way @ own_side(router.cell, router.arm))
    for length, direction in product(_EDGING, ways):
        step = _step(router, direction, length)
        if _passes_other_arms(router, step):
            way = _after_step(router, step, far=True)
            if way and _passes_other_arms(router, way.positions):
                return way
    return None


def _step(router: Router, direction: Array, length: float) -> Array:
    end = Line(router.settings, router.start, direction, length).joints(length)[0]
    return stroke(router.start, end, router.cell.rate_limits)


def _after_step(router: Router, step: Array, far: bool) -> Trajectory | None:
    """A short move, if it is clear of the scene, and the way on from there."""
    if not within_reach(router.settings.model, step).all() or router.collisions.obstruction(router.arm, step):
        return None
    arms = tuple(replace(arm, resting=step[-1]) if arm.name == router.arm else arm for arm in router.world.arms)
    with suppress(ActionError):
        onwards = _plan(Router(router.cell, replace(router.world, arms=arms), router.arm), far)
        return Trajectory(router.arm, np.vstack([step, onwards.positions]))
    return None


def _passes_other_arms(router: Router, positions: Array) -> bool:
    """As the motion server judges it, if they come to rest first."""
    resting = {other.name: other.resting[None] for other in router.world.other_arms(router.arm)}
    return keep_apart(router.collisions, router.arm, positions, resting)

"""Choosing a grasp for a block on a peg, and the way to it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.tool import tool_sweep
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate
from dvrk_tasks.tasks.pegs.planning.closing_in import close_in, refuse_if_unsure
from dvrk_tasks.tasks.pegs.planning.grasps import ALONG_WALL, ON_A_PEG, Grasp, grasps, margin_of
from dvrk_tasks.tasks.pegs.planning.room import PegCollisions
from dvrk_tasks.tasks.pegs.planning.routes import Router
from dvrk_tasks.tasks.pegs.planning.sidestep import LIFTING_SHARE, room_to_lift, shifted
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.stages import BLIND, DOWN, HOVER, WHOLE
from dvrk_tasks.tasks.pegs.world import PegWorld

# Margins, in units of the tip's error. About half of that error is across the wall.
_ENOUGH = 1.2
_AMPLE = 2.2

_STILL_GOOD = 0.7
"""Of the best grasp's margin. One with so much is taken, if the wrist need not turn for it."""
_FINALISTS = 24
_NEIGHBOURLY = 0.002
"""Blocks that are farther apart do not affect each other's grasps."""
_SQUASH = 0.0002
"""How far closing jaws may draw a block beyond its play."""
_ROLL_COST = 0.00005
"""Of margin, for each radian that the tool has to turn."""
_LEAST_CLOSING = 0.6
"""The share of the tool's error that always counts as closing the gap to a neighbour."""


@dataclass(frozen=True, eq=False)
class PickGoal:
    """Joints for a grasp, and how far the tool may err there without a collision."""

    joints: Joints
    margin: float
    beside_neighbours: float
    """The margin of the block alone, as it is drawn along and lifted. It swings however well the tool is known."""


def _is_cramped(cell: PegCell, goal: PickGoal) -> bool:
    """Whether the block is better nudged first. After a look at the tool, the block's own error counts as much."""
    error = usual_error(cell)
    by_sight = min(error, math.hypot(cell.sight.accuracy, cell.camera.noise)) if cell.sight.enabled else error
    return goal.margin < _ENOUGH * by_sight or goal.beside_neighbours < _ENOUGH * error


def usual_error(cell: PegCell) -> float:
    """What grasps are chosen for. An arm that may err by more is looked at first."""
    return min(cell.motion.tip_error, 2 * cell.sight.accuracy) if cell.sight.enabled else cell.motion.tip_error


def pick_goals(router: Router, block: BlockEstimate) -> list[PickGoal]:
    """Grasps of a block, best first.

    The paper takes the grasp farthest from the peg. Here the margin is measured: from the tool to the peg and the
    neighbours, from the tips to the top of the wall, and from the block to its neighbours as the jaws draw it along.
    """
    cell = router.cell
    ample = max(_AMPLE * usual_error(cell), 3 * cell.motion.clearance.scene)
    others = PegCollisions(cell, router.world.without_block(block.peg))
    every = [grasp for style in ON_A_PEG for grasp in grasps(cell.block.shape, style, router.settings.shape)]
    poses = block.world_from_block @ np.array([grasp.block_from_jaws for grasp in every]).reshape(-1, 4, 4)
    joints, reachable = router.reach_many(poses, np.array([grasp.opening for grasp in every]))
    capsules = tool_sweep(router.settings, joints)[0]
    gaps = others.tool_gaps(capsules, ample)
    margins = np.minimum(gaps, [grasp.tolerance for grasp in every])
    margins -= _ROLL_COST * np.abs(joints[:, ROLL] - router.start[ROLL])
    usable = np.flatnonzero(reachable & (gaps > cell.motion.clearance.scene))
    crowded = others.room_for(block.world_from_block) < _NEIGHBOURLY
    count = 2 * _FINALISTS if crowded else _FINALISTS
    finalists = usable[np.argsort(-margins[usable], kind="stable")][:count]
    lifting = LIFTING_SHARE * room_to_lift(cell, others, block.world_from_block) if crowded else np.inf
    goals = []
    for index in finalists:
        errors_along_wall = np.outer(ALONG_WALL, poses[index, :3, 0])
        aside = margin_of(others.tool_gaps(shifted(capsules[index], errors_along_wall), ample))
        drawn = _margin_of_block(others, block, every[index], ample if crowded else 0.0)
        of_block = float(min(drawn, lifting))
        goals.append(PickGoal(joints[index], float(min(margins[index], aside, of_block)), of_block))
    return sorted(goals, key=lambda goal: -goal.margin)


def _margin_of_block(others: PegCollisions, block: BlockEstimate, grasp: Grasp, error: float) -> float:
    """How far the tool may err, up to `error`, before closing jaws draw the block against a neighbour."""
    drawn = block.world_from_block @ translation(grasp.draw)
    if grasp.draw.any() and others.peg_gap(drawn) < min(others.peg_gap(block.world_from_block), 0.0) - _SQUASH:
        return 0.0
    if not error:
        return np.inf
    room = others.room_for(drawn)
    across = error * grasp.block_from_jaws[:3, 1] * (1, 1, 0)
    closing = room - min(others.room_for(drawn @ translation(way * across)) for way in (-1, 1))
    # The estimates of the two blocks err too, so some of every error counts as closing the gap.
    return float(room * error / max(closing, _LEAST_CLOSING * error))


def best_margin(router: Router, block: BlockEstimate) -> float:
    """Of any grasp; minus infinity if there is none."""
    return max((goal.margin for goal in pick_goals(router, block)), default=-np.inf)


def block_to_pick(world: PegWorld, arm: str, peg: int) -> BlockEstimate:
    """Raises ActionError unless the peg holds a block and the jaws are free."""
    world.require_peg(peg)
    world.arm(arm)
    if world.grip(arm):
        raise ActionError("jaws_full", f"{arm} already holds a block.")
    if (block := world.block(peg)) is None:
        raise ActionError("empty", f"No block is known to be on peg {peg}.")
    return block


def plan_pick(
    cell: PegCell, world: PegWorld, arm: str, peg: int, *, careful: bool = False, stage: str = WHOLE
) -> Trajectory:
    """From where the arm rests to open jaws around the wall of the block on a peg; or one of the `STAGES` of that way.

    A `careful` plan fails with the code "cramped" if no grasp has enough margin.
    """
    block = block_to_pick(world, arm, peg)
    router = Router(cell, world, arm)
    goals = pick_goals(router, block)
    if careful and goals and _is_cramped(cell, goals[0]):
        margin = max(goals[0].margin, 0.0) * 1000
        raise ActionError("cramped", f"{arm}'s best grasp on peg {peg} leaves only {margin:.2f} mm for its errors.")
    if stage == BLIND and goals:
        refuse_if_unsure(cell, arm, goals[0].margin)
    if stage == DOWN:
        return close_in(router, (goal.joints for goal in goals if goal.margin > _STILL_GOOD * goals[0].margin))
    best = _nearly_best(cell, goals)
    return router.plan(map(router.above, best) if stage == HOVER else best, f"grasp the block on peg {peg}")


def _nearly_best(cell: PegCell, goals: list[PickGoal]) -> Iterator[Joints]:
    """The router takes the first that need not wait for the other arm, so it is offered none that is much worse."""
    for goal in goals:
        if goal.margin >= min(goals[0].margin - usual_error(cell) / 8, _AMPLE * usual_error(cell)):
            yield goal.joints

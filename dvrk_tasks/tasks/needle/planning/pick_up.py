"""Picking up a needle that lies on the board. Only the very tips of the jaws can get around it there."""

import math
from itertools import product

import numpy as np

from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.free_moves import FreeMover
from dvrk_tasks.motion.paths import stopping
from dvrk_tasks.motion.splines import Line, route
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import ROLL
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.driver import FINGER_LENGTH, TIP_THICKNESS
from dvrk_tasks.tasks.needle.planning.access import comfortable
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell

_SHARES = (0.2, 0.8, 0.3, 0.7)
"""Of the arc. Near an end, so that the other arm has room to take it properly."""
_OPENING = 0.3
_ABOVE = 0.025
"""Metres: the length of the straight way down."""
_SPARE = 0.00002
_FLAT = 0.95
"""The least cosine of the angle between the normals of the needle and the board."""
_DESCENT_SPEED = 0.3
"""As a share of the usual limits."""


def plan_pick_up_needle(cell: NeedleCell, world: World, attempt: int) -> Trajectory:
    """Straight down, until the tips are as near to the board as the scene's margin allows."""
    needle = world.body(NAME)
    if world.grips or needle is None:
        raise ActionError("no_needle", "No needle is known to lie loose. Track it first.")
    board = world.world_from_board
    shape = cell.needle.shape
    lying = inverse(board) @ needle.world_from_body
    model = CollisionModel(cell, world)
    is_off_board = (np.abs(lying[:2, 3]) > np.array(cell.board.size[:2]) / 2).any()
    if abs(lying[2, 2]) < _FLAT or is_off_board:
        raise ActionError("no_grasp", "The needle does not lie flat on the board.")
    tip = TIP_THICKNESS / 2
    hinge = (FINGER_LENGTH - tip) * math.cos(_OPENING / 2) + tip + cell.motion.clearance.scene + _SPARE
    arms = sorted(cell.pair, key=lambda arm: math.dist(cell.arms[arm].base.xyz, (board @ lying)[:3, 3]))
    for arm, share in product(arms, np.roll(_SHARES, -attempt)):
        x, y, z = apply(lying, shape.points(np.array([share * shape.arc]))[0])
        along = heading(lying @ rotation(2, share * shape.arc + math.pi / 2))
        board_is_higher = max(0.0, z - shape.wire_radius)  # The wire shows where it is, as the arms are now known.
        over_wire = board @ translation((x, y, hinge + board_is_higher))
        poses = [over_wire @ rotation(2, along + turn) @ rotation(0, math.pi) for turn in (0.0, math.pi)]
        goals = joints_for_jaws(cell.arms[arm], np.array(poses), _OPENING, 0.0)
        in_reach = goals[comfortable(cell, arm, goals) > 0]
        for goal in sorted(in_reach, key=lambda joints: abs(joints[ROLL])):
            line = Line(cell.arms[arm], goal, board[:3, 2], _ABOVE)
            mover = FreeMover(cell, world, arm)
            above = line.joints(_ABOVE)[0]
            top = Line(cell.arms[arm], above, board[:3, 2], 0.0)
            down = route(top, line, cell.rate_limits.slowed(_DESCENT_SPEED), "stop_and_go")
            if down is not None and not model.obstruction(arm, down) and model.clear_of_other_arms(arm, down):
                outside = stopping(mover.path(mover.start, above, "auto"), cell.rate_limits)
                return Trajectory(arm, np.vstack([outside, down]))
    raise ActionError("no_grasp", "The needle lies where neither arm can pick it up.")

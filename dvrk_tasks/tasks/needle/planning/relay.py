"""Planning one handover of a relay. Each starts afresh from the middle of the workspace, so that nothing creeps."""

import math
from collections.abc import Iterator

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.clearway import Clearway
from dvrk_tasks.scene.world import World
from dvrk_tasks.tasks.needle.planning.access import comfortable
from dvrk_tasks.tasks.needle.planning.grasps import HOLDING
from dvrk_tasks.tasks.needle.planning.plan import sole_grip, timed_steps
from dvrk_tasks.tasks.needle.planning.space import HandoffSpace, State
from dvrk_tasks.tasks.needle.settings import NeedleCell
from dvrk_tasks.tasks.needle.steps import NeedleStep

_ROUNDS = 12
_PLACES = 24
"""Poses of the needle that a round weighs."""
_CHECKED = 12
"""How many of a round's easiest handovers are checked for collisions."""
_WRIST_COSTS = np.array([0.1, 1.0, 1.0])
"""Of a square radian of roll, wrist pitch and wrist yaw from their middles."""
_OFF_CENTRE_COST = 1000.0
"""Of a square metre between the needle and the middle of the workspace."""
_CLOSENESS_COST = 1.0
"""Of a radian along the arc by which the two grasps are nearer to each other."""
_TRAVEL_COST = 0.1
"""Of a radian that the giver's wrist turns first."""


def plan_relay(cell: NeedleCell, world: World, seed: int) -> tuple[NeedleStep, ...]:
    """A carry if one helps, and a handoff to a listed grasp that has room for error. The idle arm must be at home."""
    grip = sole_grip(cell, world)
    space = HandoffSpace(Clearway(cell), [grip.jaws_from_object])
    joints = np.append(world.arm(grip.arm).resting[:JAW], HOLDING)
    start = space.at_joints(cell.pair.index(grip.arm), len(space.table.grips) - 1, joints)
    rng = np.random.default_rng(seed)
    for _ in range(_ROUNDS):
        places = [start, *(space.sample_holding(start.arm, start.grasp, rng) for _ in range(_PLACES))]
        options = sorted(_handovers(space, start, places), key=lambda option: option[0])
        for _, giver, taker in options[:_CHECKED]:
            can_get_there = giver is start or space.can_carry(start, giver, escape=True)
            if can_get_there and space.handoff(giver, taker, last=False):
                return timed_steps(space, world, [start, taker] if giver is start else [start, giver, taker])
    raise ActionError("no_path", f"The planner found no place where {grip.arm} can hand the needle over.")


def _handovers(space: HandoffSpace, start: State, places: list[State]) -> Iterator[tuple[float, State, State]]:
    """Those that both arms can reach, each with how awkward it is."""
    cell = space.cell
    table = space.table
    arm = 1 - start.arm
    grasps = np.flatnonzero(table.together[start.grasp] & table.steady)
    if not len(grasps):
        return
    closeness = -_CLOSENESS_COST * np.abs(table.angles[grasps] - table.angles[start.grasp])
    middle = apply(cell.board.pose.matrix, np.array(cell.needle.workspace.centre))
    for giver in places:
        if not comfortable(cell, cell.pair[giver.arm], giver.joints[None])[0]:
            continue
        travel = float(np.abs(giver.joints - start.joints)[ROLL:JAW].max())
        off_centre = math.dist(giver.pose[:3, 3], middle)
        givers_cost = _bend(giver.joints) + _TRAVEL_COST * travel + _OFF_CENTRE_COST * off_centre**2
        joints = space.joints_at(arm, grasps, giver.pose)
        costs = givers_cost + _bend(joints) + closeness
        for row in np.flatnonzero(comfortable(cell, cell.pair[arm], joints)):
            yield float(costs[row]), giver, State(arm, int(grasps[row]), joints[row], giver.pose)


def _bend(joints: Array) -> Array:
    return np.asarray(joints[..., ROLL:JAW] ** 2 @ _WRIST_COSTS)

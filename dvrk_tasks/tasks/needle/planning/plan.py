"""From what is believed, to timed steps that bring the needle to its goal."""

from itertools import pairwise
from typing import cast

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.paths import stopping
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import why_out_of_reach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.clearway import Clearway
from dvrk_tasks.scene.world import Grip, World
from dvrk_tasks.tasks.needle.goal import is_goal_grasp
from dvrk_tasks.tasks.needle.planning.grasps import HOLDING
from dvrk_tasks.tasks.needle.planning.hybrid import HybridPlanner
from dvrk_tasks.tasks.needle.planning.shortening import shorten
from dvrk_tasks.tasks.needle.planning.space import HandoffSpace, State
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell, NeedleState
from dvrk_tasks.tasks.needle.steps import NeedleStep


def sole_grip(cell: NeedleCell, world: World) -> Grip:
    """The grip of the one arm that holds the needle. Raises ActionError unless exactly one does."""
    if not cell.has(NAME):
        raise ActionError("bad_goal", "There is no needle in this cell. Set scene=needle.")
    if not world.grips:
        raise ActionError("jaws_empty", "Neither arm holds the needle.")
    if len(world.grips) > 1:
        raise ActionError("shared_grasp", "Both arms hold the needle.")
    return world.grips[0]


def placed_state(space: HandoffSpace, wanted: NeedleState, grasp: int) -> tuple[State, str]:
    """A cell's start or goal, and why it is not valid; empty if it is."""
    arm = space.cell.pair.index(wanted.arm)
    pose = wanted.pose.matrix
    state = State(arm, grasp, space.joints_at(arm, np.array([grasp]), pose)[0], pose)
    if reason := why_out_of_reach(space.cell.arms[wanted.arm].model, state.joints):
        return state, f"it is out of {wanted.arm}'s reach: {reason}"
    return state, "" if space.is_valid(state) else f"{wanted.arm} or the needle would touch something there"


def find_states(clearway: Clearway, world: World, seed: int) -> tuple[HandoffSpace, list[State]]:
    """Search for a path from the believed grasp to the goal, and shorten it. Raises ActionError if there is none."""
    cell = cast(NeedleCell, clearway.cell)
    grip = sole_grip(cell, world)
    goal = cell.needle.goal
    if goal is None:
        raise ActionError("bad_goal", "The cell names no needle.goal.")
    arrived = is_goal_grasp(cell, grip.arm, grip.jaws_from_object)
    more_grips = [grip.jaws_from_object]
    if arrived:  # A grasp that is nearly the goal's may still put the goal's pose out of reach.
        space = HandoffSpace(clearway, more_grips)
        arrived = not placed_state(space, goal, len(space.table.grips) - 1)[1]
    if not arrived:
        more_grips.append(goal.grasp.grip(cell.needle.shape))
    space = HandoffSpace(clearway, more_grips)
    first = len(space.table.grips) - len(more_grips)
    last = len(space.table.grips) - 1
    holding = np.append(world.arm(grip.arm).resting[:JAW], HOLDING)
    start = space.at_joints(space.cell.pair.index(grip.arm), first, holding)
    end, flaw = placed_state(space, goal, last)
    if flaw:
        raise ActionError("impossible_goal", f"The needle's goal is impossible: {flaw}.")
    path = HybridPlanner(space, start, end, np.random.default_rng(seed)).solve(cell.needle.iterations)
    if path is None:
        needed = space.handoffs(start, end)
        cause = f"no place for the {needed} handoffs that it needs" if needed else "no clear way"
        raise ActionError("no_path", f"In {cell.needle.iterations} iterations the planner found {cause}.")
    return space, shorten(space, path)


def plan_handoffs(cell: NeedleCell, world: World, seed: int) -> tuple[NeedleStep, ...]:
    """The last step is always a transfer, if only of no length. The idle arm must be at home."""
    space, path = find_states(Clearway(cell), world, seed)
    ends_with_transfer = len(path) > 1 and path[-1].arm == path[-2].arm
    return timed_steps(space, world, path if ends_with_transfer else [*path, path[-1]])


def timed_steps(space: HandoffSpace, world: World, path: list[State]) -> tuple[NeedleStep, ...]:
    """One for each two neighbours of a path."""
    cell = space.cell
    jaw = min(float(world.arm(cell.pair[path[0].arm]).resting[JAW]), cell.jaws.closed)

    def timed(state: State, knots: Array) -> Trajectory:
        return Trajectory(space.cell.pair[state.arm], stopping(knots, cell.rate_limits))

    steps = []
    for before, after in pairwise(path):
        arm = space.cell.pair[after.arm]
        grip = space.table.grips[after.grasp]
        if before.arm == after.arm:
            knots = np.array([before.joints, after.joints])
            knots[:, JAW] = jaw
            steps.append(NeedleStep(arm, "", grip, after.pose, after.joints, timed(after, knots), None))
        else:
            handoff = space.handoff(before, after, last=True)
            assert handoff is not None
            giver = space.cell.pair[before.arm]
            approach = timed(after, handoff.taker[::-1])
            retreat = timed(before, handoff.giver)
            steps.append(NeedleStep(arm, giver, grip, after.pose, after.joints, approach, retreat))
    return tuple(steps)

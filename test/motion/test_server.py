from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from helpers.rigs import do, finish, go, pick, surveyed

from dvrk_tasks.actions.motion import GraspGoal, MoveGoal, ReleaseGoal
from dvrk_tasks.actions.planning import PlanPickGoal, PlanWithdrawGoal
from dvrk_tasks.campaign.rig import Rig
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.splines import stroke
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.cell_file import load_cell
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.tree.goals import GoalState


def straight(cell, rig, arm, *places):
    """Strokes through places, with the jaws pointing down."""
    poses = np.array([translation(place) @ rotation(0, np.pi) for place in places])
    knots = [rig.motion.world().arm(arm).resting, *joints_for_jaws(cell.arms[arm], poses, 0.0, 0.0)]
    strokes = [stroke(a, b, cell.rate_limits) for a, b in pairwise(knots)]
    return MoveGoal(Trajectory(arm, np.vstack(strokes)))


def refused(rig, goal):
    with pytest.raises(ActionError) as caught:
        do(rig, goal)
    return caught.value.code


def clean(rig):
    verdict = rig.simulator.referee.verdict()
    return verdict.collisions == verdict.limit_violations == 0


def test_bad_motions_are_refused_before_anything_moves(cell):
    rig = surveyed(cell)
    start = rig.motion.world().arm("PSM1").resting
    good = straight(cell, rig, "PSM1", (0.03, 0, 0.06)).trajectory
    assert refused(rig, MoveGoal(replace(good, positions=good.positions[::2]))) == "over_limits"
    assert refused(rig, MoveGoal(replace(good, positions=good.positions[::-1]))) == "stale_plan"
    assert refused(rig, MoveGoal(replace(good, positions=good.positions * np.nan))) == "bad_goal"
    assert refused(rig, MoveGoal(replace(good, arm="ECM"))) == "bad_goal"
    assert refused(rig, straight(cell, rig, "PSM1", rig.motion.world().board.pegs[7] + [0, 0, 0.02])) == "collision"
    assert refused(rig, GraspGoal("PSM1")) == "nothing_to_grasp"
    np.testing.assert_array_equal(rig.simulator.arms["PSM1"].read().setpoint, start)


def test_arms_that_want_one_place_take_turns(cell):
    rig = Rig(cell, 0)
    first = rig.client.send(straight(cell, rig, "PSM1", (0, 0, 0.06), (0.06, 0, 0.06)))
    second = rig.client.send(straight(cell, rig, "PSM2", (0, 0, 0.06)))
    finish(rig, first, second)
    assert first.state is second.state is GoalState.SUCCEEDED
    assert clean(rig)


def test_an_arm_that_rests_in_the_way_blocks_the_other(cell):
    rig = Rig(cell, 0)
    do(rig, straight(cell, rig, "PSM1", (0, 0, 0.06)))
    assert refused(rig, straight(cell, rig, "PSM2", (0, 0, 0.06))) == "blocked"
    assert clean(rig)


def test_cancelling_one_arm_at_any_moment_is_safe_for_both(cell):
    outcomes = set()
    for ticks in range(10, 150, 10):
        rig = Rig(cell, 0)
        first = rig.client.send(straight(cell, rig, "PSM1", (0, 0, 0.06), (0.06, 0, 0.06)))
        second = rig.client.send(straight(cell, rig, "PSM2", (0, 0, 0.06)))
        for _ in range(ticks):
            rig.step()
        first.cancel()
        finish(rig, first, second)
        assert clean(rig), ticks
        outcomes.add(second.error.code if second.error else "done")
    assert outcomes == {"done", "braked"}


def test_a_block_is_not_let_go_in_the_air(cell):
    rig = surveyed(cell)
    pick(rig, "PSM2", 0)
    go(rig, PlanWithdrawGoal("PSM2"))
    assert refused(rig, ReleaseGoal("PSM2")) == "would_drop"


def test_jaws_that_close_on_nothing_say_so(cell):
    rig = surveyed(cell)
    go(rig, PlanPickGoal("PSM2", 0))
    rig.simulator._truth.data.joint("block0").qpos[:2] = (0.06, 0.04)
    assert refused(rig, GraspGoal("PSM2")) == "missed_grasp"


def test_an_arm_that_coasts_through_a_late_setpoint_has_not_strayed():
    cell = load_cell(None, ["sim.cable=none", "calibration.model=none"])
    for late in range(5, 40, 5):
        rig = Rig(cell, 0)
        move = rig.client.send(straight(cell, rig, "PSM1", (-0.01, 0, 0.06)))
        for _ in range(late):
            rig.step()
        rig.simulator.advance(0.035)
        rig.clock.advance(0.035)
        finish(rig, move)
        assert move.error is None, late


def test_an_arm_that_sticks_stops_the_move():
    cell = load_cell(None, ["sim.cable=none", "calibration.model=none"])
    rig = Rig(cell, 0)
    move = straight(cell, rig, "PSM1", (-0.01, 0, 0.06))
    rig.simulator.arms["PSM1"].servo = lambda *_: None
    assert refused(rig, move) == "tracking_error"

"""Grasp sensing, however much of a squeeze the encoder hides."""

import numpy as np
import pytest
from helpers.rigs import do, finish, go, peg_world, pick, surveyed

from dvrk_tasks import api
from dvrk_tasks.behaviours.motion import GraspGoal, MeasureJawsGoal, MoveGoal, ReleaseGoal
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import letting_go
from dvrk_tasks.motion.jaw_sense import JawReading, JawSense
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.rig import Rig
from dvrk_tasks.scene.world import Grip, Sighting
from dvrk_tasks.tasks.pegs.looking import LocateHeldBlockGoal
from dvrk_tasks.tasks.pegs.moving import PlanPickGoal, PlanPlaceGoal, PlanWithdrawGoal


def rig_with(stretch, *settings, measured=True):
    rig = surveyed(load_cell(None, [f"sim.jaw_stretch={stretch}", "board.blocks=1", *settings]))
    if measured:
        do(rig, MeasureJawsGoal("PSM2"))
    return rig


def test_effort_tells_where_the_encoder_only_follows_its_setpoint():
    sense = JawSense.of_empty_close(JawReading(-0.1, -0.1, 0.04), JawReading(-0.2, -0.2, 0.09))
    assert sense.contact(JawReading(-0.2, -0.2, 0.14)) == pytest.approx(0.1)
    assert sense.contact(JawReading(-0.2, -0.2, 0.09)) == pytest.approx(0.0)
    assert sense.contact(JawReading(-0.2, -0.2, None)) is None


def test_jaws_that_were_stopped_wider_than_they_came_still_open_to_let_go():
    wedged = Grip("PSM1", np.eye(4), jaw=0.77, opening=0.75)
    assert letting_go(load_cell(), wedged) > wedged.jaw + 0.025


def test_an_offset_of_the_encoder_is_measured_away():
    sense = JawSense.of_empty_close(JawReading(-0.1, 0.0, None), JawReading(-0.2, -0.05, None))
    assert sense.contact(JawReading(-0.2, -0.05, None)) == pytest.approx(0.0)
    assert sense.contact(JawReading(-0.2, 0.1, None)) == pytest.approx(0.3)


@pytest.mark.parametrize("measured", [True, False])
@pytest.mark.parametrize("stretch", [0, 0.7, 0.85])
def test_the_jaws_tell_a_block_from_nothing(stretch, measured):
    rig = rig_with(stretch, measured=measured)
    pick(rig, "PSM2", 0)
    assert rig.motion.world().grip("PSM2").jaw == pytest.approx(rig.simulator.truth.joints("PSM2")[6], abs=0.05)
    rig = rig_with(stretch, "sim.faults.missed_grasp=1", measured=measured)
    go(rig, PlanPickGoal("PSM2", 0))
    with pytest.raises(ActionError, match="missed_grasp"):
        do(rig, GraspGoal("PSM2"))


def test_a_drop_stops_the_move():
    rig = rig_with(0.7)
    pick(rig, "PSM2", 0)
    carry = rig.client.send(MoveGoal(do(rig, PlanPlaceGoal("PSM2", 10, above=True)).trajectory))
    for _ in range(50):
        rig.step()
    rig.simulator.grippers["PSM2"][0].lose()
    finish(rig, carry)
    assert (carry.error.code, rig.motion.world().grips) == ("dropped", ())


def test_the_camera_tells_where_the_jaws_cannot():
    rig = rig_with(1, "sim.faults.missed_grasp=1")
    pick(rig, "PSM2", 0)
    go(rig, PlanPlaceGoal("PSM2", 7, above=True))
    with pytest.raises(ActionError, match="dropped"):
        do(rig, LocateHeldBlockGoal("PSM2"))
    assert not rig.motion.world().grips


def test_measuring_finds_what_a_restart_forgot():
    rig = rig_with(0.7)
    pick(rig, "PSM2", 0)
    go(rig, PlanWithdrawGoal("PSM2"))
    rig.restart("motion")
    with pytest.raises(ActionError, match="unknown_grip"):
        do(rig, MeasureJawsGoal("PSM2"))
    assert rig.simulator.truth.held == {"PSM2": "block0"}


@pytest.mark.parametrize("stretch", [0, 0.5, 1])
@pytest.mark.parametrize("tree", ["peg_transfer_handover", "needle_handoff"])
def test_tasks_finish_at_any_stretch(tree, stretch):
    assert api.run(tree, settings={"sim.jaw_stretch": stretch, "board.blocks": 1}).failure is None


def restarted_in_mid_carry():
    """The rig, the grip that it has forgotten, and a move that it had planned."""
    rig = rig_with(0.7)
    pick(rig, "PSM2", 0)
    go(rig, PlanWithdrawGoal("PSM2"))
    grip = rig.motion.world().grip("PSM2")
    carry = MoveGoal(do(rig, PlanPlaceGoal("PSM2", 10, above=True)).trajectory)
    rig.restart("motion")
    return rig, grip, carry


def test_no_move_follows_a_restart_with_full_jaws():
    rig, _, carry = restarted_in_mid_carry()
    with pytest.raises(ActionError, match="unknown_grip"):
        do(rig, carry)


def test_a_remembered_grip_is_taken_even_if_it_comes_late():
    rig, grip, _ = restarted_in_mid_carry()
    rig.motion.observe(Sighting())
    rig.motion.observe(Sighting(grips=(grip,), remembered=True))
    assert rig.motion.world().grip("PSM2")


def test_open_jaws_are_not_given_a_remembered_grip():
    _, grip, _ = restarted_in_mid_carry()
    rig = rig_with(0.7)
    go(rig, PlanPickGoal("PSM2", 0))
    rig.restart("motion")
    rig.motion.observe(Sighting(grips=(grip,), remembered=True))
    assert not rig.motion.world().grips


@pytest.mark.parametrize(("stretch", "goal"), [(0.7, ReleaseGoal), (1, GraspGoal)])
def test_a_stroke_that_is_cancelled_never_loses_the_block(stretch, goal):
    for ticks in range(2, 18, 2):
        rig = rig_with(stretch)
        go(rig, PlanPickGoal("PSM2", 0))
        if goal is ReleaseGoal:
            do(rig, GraspGoal("PSM2"))
        stroke = rig.client.send(goal("PSM2"))
        for _ in range(ticks):
            rig.step()
        stroke.cancel()
        for _ in range(60):
            rig.step()
        world = peg_world(rig)
        assert world.grip("PSM2") or world.block(0), ticks
        assert world.grip("PSM2") or not rig.simulator.truth.held, ticks


def test_a_held_needle_is_not_learnt_as_the_empty_close():
    rig = Rig(load_cell(None, ["scene=needle"]), 0)
    (holder,) = rig.simulator.truth.held
    rig.motion.observe(Sighting(lost=(holder,)))
    with pytest.raises(ActionError, match="unknown_grip"):
        do(rig, MeasureJawsGoal(holder))

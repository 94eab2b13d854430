"""Grasp sensing, however much of a squeeze the encoder hides."""

import pytest
from helpers.rigs import do, finish, go, pick, surveyed

from dvrk_tasks import api
from dvrk_tasks.actions.motion import GraspGoal, MeasureJawsGoal, MoveGoal
from dvrk_tasks.actions.perception import LocateHeldBlockGoal
from dvrk_tasks.actions.planning import PlanPickGoal, PlanPlaceGoal, PlanWithdrawGoal
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.jaw_sense import JawReading, JawSense
from dvrk_tasks.scene.cell_file import load_cell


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
    rig.simulator.grippers["PSM2"].lose()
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
    assert rig.simulator.truth.held == {"PSM2": 0}


@pytest.mark.parametrize("stretch", [0, 0.5, 1])
@pytest.mark.parametrize("tree", ["peg_transfer_handover", "needle_handoff"])
def test_tasks_finish_at_any_stretch(tree, stretch):
    assert api.run(tree, settings={"sim.jaw_stretch": stretch, "board.blocks": 1}).failure is None

"""Following a tool by its painted marks."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.rigs import do, go
from helpers.watched import watch

from dvrk_tasks import api
from dvrk_tasks.behaviours.sight import LocateToolGoal, PlanShowToolGoal
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.perception.mark_finder import find_patches
from dvrk_tasks.recording import belief
from dvrk_tasks.robot.kinematics import forward, inverse_many, jacobian
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.rig import Rig
from dvrk_tasks.scene.corrected import corrected, corrected_arm
from dvrk_tasks.scene.tool import tip_position
from dvrk_tasks.scene.world import Correction, Sighting
from dvrk_tasks.sim.colours import FIRST_BALL, FIRST_MARK, STEEL

FAR_OUT = {"base": 0.003, "camera": 0.003, "joints": 0.02, "insertion": 0.003}
SETTINGS_FAR_OUT = {f"sim.errors.{name}": size for name, size in FAR_OUT.items()}
CHECK = api.node("SubTree", ID="CheckTools")


def empty_rig(*settings, seed=0):
    return Rig(load_cell(None, ["scene=empty", *settings]), seed)


def tip_error(rig, arm):
    """As the camera would see it."""
    truth = rig.simulator.truth
    seen = apply(rig.cell.world_from_camera @ inverse(truth.cell.world_from_camera), truth.tip(arm))
    return math.dist(seen, tip_position(rig.motion.cell.arms[arm], rig.motion.world().arm(arm).measured))


def shown(rig, arm="PSM1", number=0):
    go(rig, PlanShowToolGoal(arm, number))
    return rig


def some_correction(cell):
    base = translation((0.003, 0.0, -0.002)) @ cell.arms["PSM1"].base.matrix
    offsets = np.array([0.02, -0.01, 0.003, 0.2, -0.1, 0.1])
    return Correction("PSM1", base, 0.002, offsets, np.array([-0.07, 0.11, 0.19, -0.11]), np.full(3, 0.02), np.ones(3))


def test_the_kinematics_of_a_corrected_arm_agree_with_each_other_and_with_the_plain_arms():
    cell = load_cell()
    correction = some_correction(cell)
    model = corrected_arm(cell.arms["PSM1"], correction).model
    joints = np.array([0.3, -0.2, 0.13, 1.0, 0.5, -0.4])
    true = joints + correction.offsets + np.append(np.zeros(3), correction.passing)
    true[4:] += correction.gains.reshape(2, 2) @ joints[4:]
    pose = forward(model, joints)
    assert pose == pytest.approx(forward(cell.arms["PSM1"].model, true))
    assert inverse_many(model, pose[None], 1.0)[0] == pytest.approx(joints, abs=1e-4)
    slopes = [(forward(model, joints + nudge) - pose)[:3, 3] / 1e-7 for nudge in 1e-7 * np.eye(6)]
    assert np.allclose(jacobian(model, joints)[:3].T, slopes, atol=1e-5)


def test_margins_grow_with_the_uncertainty():
    rig = empty_rig()
    rig.motion.observe(Sighting(corrections=(some_correction(rig.cell),)))
    assert corrected(rig.cell, rig.motion.world()).motion.allowance == rig.motion.cell.motion.allowance == 0.004


def test_a_recording_keeps_a_correction_whole():
    rig = empty_rig()
    correction = some_correction(rig.cell)
    rig.motion.observe(Sighting(corrections=(correction,)))
    (again,) = belief.remembered(json.loads(json.dumps(belief.stored(rig.motion.world())))).corrections
    assert all(np.array_equal(value, getattr(again, name)) for name, value in vars(correction).items())


@pytest.mark.parametrize(
    "change",
    [
        {"arm": "PSM9"},
        {"offsets": np.zeros(5)},
        {"passing": np.full(3, np.nan)},
        {"gains": np.full(4, -1.0)},
        {"tip_error": math.nan},
        {"world_from_base": 2 * np.eye(4)},
    ],
)
def test_a_senseless_correction_is_refused(change):
    rig = empty_rig()
    with pytest.raises(ActionError, match=r"correct|rigid"):
        rig.motion.observe(Sighting(corrections=(replace(some_correction(rig.cell), **change),)))
    assert not rig.motion.world().corrections


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("sight.ring.colour=[0.1, 0.2, 0.9]", "degrees apart"),
        ("sight.ring.colour=[0.9, 0.9, 0.9]", "strong colour"),
        ("sight.ring.span=[0.008, 0.005]", "larger number"),
        ("sight.ring.span=[5, 8]", "metres"),
    ],
)
def test_marks_that_cannot_be_told_apart_or_seen_are_refused(setting, message):
    with pytest.raises(InputError, match=message):
        load_cell(None, [setting])


def test_a_cloth_of_a_marks_colour_is_no_mark():
    cell = load_cell()
    grid = np.stack(np.meshgrid(*[np.arange(-0.02, 0.02, 0.00022)] * 2, [0.55]), axis=-1).reshape(-1, 3)
    green = np.tile(cell.sight.ring.colour, (len(grid), 1))
    assert not find_patches(cell, grid, green)
    spot = np.linalg.norm(grid[:, :2] - (0.01, 0.0), axis=1) < 0.002
    (patch,) = find_patches(cell, grid, np.where(spot[:, None], green, (0.8, 0.3, 0.1)))
    assert patch.centre == pytest.approx((0.01, 0.0, 0.55), abs=0.0001)


def test_a_look_finds_the_wrists_error_which_holds_until_it_turns():
    rig = empty_rig("calibration.model=none")
    errors = []
    for number in range(6):
        do(shown(rig, number=number), LocateToolGoal("PSM1", approach=number > 1, check=False))
        errors.append(tip_error(rig, "PSM1"))
    assert math.sqrt(np.mean(np.square(errors[2:]))) < rig.cell.sight.accuracy
    assert rig.motion.world().correction("PSM1").passing.any()
    assert not shown(rig).motion.world().correction("PSM1").passing.any()


def test_a_look_is_skipped_where_the_arm_is_known_well_enough_or_has_no_marks():
    assert not do(empty_rig(), LocateToolGoal("PSM1", unless_within=0.001)).looked
    assert do(empty_rig(), LocateToolGoal("PSM1", unless_within=0.0005)).looked
    assert not do(Rig(load_cell("ideal"), 0), LocateToolGoal("PSM1", check=True)).looked


@pytest.mark.parametrize("error", ["joints=0.02", "camera_turn=0.01"])
def test_the_check_finds_an_error_that_hardly_shows_where_the_arm_starts(error):
    rig = watch(CHECK, ["scene=empty", "sim.errors.cables=0", f"sim.errors.{error}"]).trial.rig
    for arm in rig.cell.arms.names:
        assert tip_error(shown(rig, arm, 4), arm) < 0.0007


def test_a_tool_that_is_not_where_it_should_be_is_refused_before_it_moves():
    run = watch(CHECK, ["scene=empty", "sim.errors.camera_turn=0.1"])
    assert run.report.cause == "tool_not_seen"
    assert "register" in run.report.failure
    assert np.ptp(run.setpoints, axis=0).max() == 0


def test_a_long_tool_is_not_passed_where_it_starts():
    settings = ["scene=empty", "arms.PSM1.tool_shape=prograsp", "sim.errors.joints=0.02", "sim.errors.cables=0"]
    rig = watch(CHECK, settings, seed=1).trial.rig
    assert tip_error(shown(rig, "PSM1", 4), "PSM1") < 0.001


def test_a_new_tool_may_have_its_fingers_colours_the_other_way_round():
    rig = watch(CHECK).trial.rig
    palette = rig.simulator.camera._camera._palette
    palette.swapped = ~palette.swapped
    assert do(rig, LocateToolGoal("PSM1", check=True, afresh=True)).looked


@pytest.mark.parametrize("y", [-0.16, 0.3])
def test_an_arm_that_only_stands_by_does_not_stop_a_task(y):
    spare = f"arms.PSM3={{base: {{xyz: [0, {y}, 0.135], rpy: [0, 0, 3.14159265]}}}}"
    assert watch(api.node("SubTree", ID="CheckTools", third=False), ["scene=empty", spare]).report.success


def test_a_shaft_that_points_at_the_camera_is_shown_again():
    assert watch(CHECK, ["scene=empty", "camera.tilt=0.05", "sim.errors.joints=0.02"], seed=2).report.success


def test_a_knock_is_reported_and_leaves_the_belief_as_it_was():
    rig = watch(CHECK).trial.rig
    before = rig.motion.world().correction("PSM1")
    rig.simulator.faults.knock_camera(np.array([0.003, 0.0, 0.004]), 0.0)
    with pytest.raises(ActionError, match="knocked"):
        do(rig, LocateToolGoal("PSM1"))
    assert rig.motion.world().correction("PSM1") is before


def test_a_knock_is_noticed_from_the_ring_alone():
    rig = watch(CHECK).trial.rig
    palette = rig.simulator.camera._camera._palette
    palette.surfaces[FIRST_MARK + 1 : FIRST_BALL] = palette.surfaces[STEEL]
    rig.simulator.faults.knock_camera(np.array([0.003, 0.0, 0.004]), 0.0)
    with pytest.raises(ActionError, match="knocked"):
        do(rig, LocateToolGoal("PSM1"))


@pytest.mark.parametrize("settings", [SETTINGS_FAR_OUT, {"calibration.model": "none"}, {"sim.faults.bump": 1}])
def test_a_handover_by_sight(settings):
    report = api.run("peg_transfer_handover", settings=settings | {"board.blocks": 1})
    assert (report.failure, report.transfers_done) == (None, 2)


def test_the_same_errors_defeat_a_robot_that_does_not_look():
    blind = {"sight.enabled": False, "recovery": False, "board.blocks": 1}
    assert not api.run("peg_transfer_handover", settings=SETTINGS_FAR_OUT | blind).success

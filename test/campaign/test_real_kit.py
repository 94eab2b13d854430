"""Peg transfer where the clearances are smaller than the arms' errors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers.rigs import do, go, peg_world, pick, surveyed

from dvrk_tasks import api
from dvrk_tasks.behaviours.motion import MoveGoal
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.model import JERK_RAMP, RATE_LIMITS
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.rig import Rig
from dvrk_tasks.scene.tool import tool_sweep
from dvrk_tasks.shipped import trees_folder
from dvrk_tasks.tasks.pegs.looking import LocateBlockGoal, LocateHeldBlockGoal, SurveyBoardGoal
from dvrk_tasks.tasks.pegs.moving import PlanPickGoal, PlanPlaceGoal
from dvrk_tasks.tasks.pegs.nudging import PlanNudgeGoal, PushBlockGoal
from dvrk_tasks.tasks.pegs.world import peg_sighting

CELLS = Path(__file__).parents[1] / "scene"


def flawless(report, transfers):
    assert (report.failure, report.transfers_done) == (None, transfers)


def test_a_board_of_five_pegs_with_square_blocks():
    flawless(api.run("peg_transfer_handover", cell=CELLS / "version2.yaml"), 4)


def test_the_real_kit_as_a_version_1_cell():
    flawless(api.run("peg_transfer_unilateral", cell=CELLS / "real_kit.yaml", settings={"board.blocks": 3}), 6)


def test_a_handover_goes_round_a_wall():
    flawless(api.run("peg_transfer_handover", cell=CELLS / "wall.yaml", settings={"board.blocks": 1}), 2)


@pytest.mark.parametrize("blocks", [1, 3, 5])
def test_an_arm_that_is_done_first_leaves_the_other_to_finish(blocks):
    report = api.run("peg_transfer_parallel", settings={"board.blocks": blocks, "sim.time_limit": 60})
    flawless(report, 2 * blocks)


@pytest.mark.parametrize(
    ("cell", "settings"), [("d405", {}), (None, {"camera.tilt": 0.087}), (None, {"motion.send_velocities": False})]
)
def test_other_cameras_and_controllers(cell, settings):
    report = api.run("peg_transfer_handover", cell=cell, settings=settings | {"board.blocks": 1})
    flawless(report, 2)
    assert report.tip_error > 0.0002


def test_a_retry_that_changes_nothing_is_not_repeated():
    report = api.run("peg_transfer_unilateral", settings={"board.peg_diameter": 0.0064, "board.blocks": 1})
    assert report.cause in ("no_room", "cramped")
    assert (report.retries < 6, report.collisions) == (True, 0)


def centred_block():
    rig = Rig(load_cell(None, ["board.blocks=1", "board.peg_diameter=0.0045", "sight.enabled=false"]), 0)
    truth = rig.simulator.truth
    truth.place("block0", truth.pose("board") @ translation(rig.cell.board.peg_feet[0]))
    do(rig, SurveyBoardGoal())
    return rig


def test_a_nudge_makes_room_for_a_grasp():
    rig = centred_block()
    with pytest.raises(ActionError, match="cramped"):
        do(rig, PlanPickGoal("PSM2", 0, careful=True))
    push = do(rig, PlanNudgeGoal("PSM2", 0)).trajectory
    with pytest.raises(ActionError, match="collision"):
        do(rig, MoveGoal(push))
    do(rig, PushBlockGoal(push, 0))
    do(rig, LocateBlockGoal(0))
    do(rig, PlanPickGoal("PSM2", 0, careful=True))
    pick(rig, "PSM2", 0)
    verdict = rig.simulator.referee.verdict()
    assert (verdict.touches > 0, verdict.collisions) == (True, 0)


def test_a_push_may_not_go_deep_or_name_an_empty_peg():
    rig = centred_block()
    push = do(rig, PlanNudgeGoal("PSM2", 0)).trajectory
    with pytest.raises(ActionError, match="empty"):
        do(rig, PushBlockGoal(push, 1))
    block = peg_world(rig).block(0)
    path = tool_sweep(rig.cell.arms.PSM2, push.positions)[1] @ (0, 0, 0.0106, 1)
    in_the_way = translation((*path[path[:, 2].argmin(), :2], 0.0))
    rig.motion.observe(peg_sighting((0,), (replace(block, world_from_block=in_the_way),)))
    with pytest.raises(ActionError, match="too far into the block"):
        do(rig, PushBlockGoal(push, 0))


def test_a_look_corrects_for_the_arm_and_the_grip():
    rig = surveyed(load_cell(None, ["board.blocks=1", "sim.grip.tilt=0.12"]))
    pick(rig, "PSM2", 0)
    go(rig, PlanPlaceGoal("PSM2", 10, above=True))
    truth = rig.simulator.truth
    centred = truth.on_board("block0")
    centred[:2, 3] = rig.cell.board.peg_feet[10, :2]
    slipped = truth.pose("board") @ translation((0.0015, 0, 0)) @ centred
    truth.attach("PSM2", "block0", inverse(truth.pose("PSM2/jaws")) @ slipped)
    rig.simulator.grippers["PSM2"][0]._slipping = None

    def off_the_peg():
        return np.linalg.norm(truth.on_board("block0")[:2, 3] - rig.cell.board.peg_feet[10, :2])

    assert off_the_peg() > 0.001
    do(rig, LocateHeldBlockGoal("PSM2"))
    lowering = do(rig, PlanPlaceGoal("PSM2", 10, careful=True)).trajectory
    assert not np.ptp(lowering.positions[:, 3:6], axis=0).any()
    handle = rig.client.send(MoveGoal(lowering))
    while truth.on_board("block0")[2, 3] > rig.cell.board.peg_height and not handle.state.ended:
        rig.step()
    assert off_the_peg() < 0.001
    assert rig.simulator.referee.verdict().collisions == 0


def test_a_block_that_is_seen_beside_its_peg_is_not_lowered_without_another_look():
    rig = surveyed(load_cell(None, ["board.blocks=1"]))
    pick(rig, "PSM2", 0)
    go(rig, PlanPlaceGoal("PSM2", 7, above=True))
    with pytest.raises(ActionError) as refusal:
        do(rig, PlanPlaceGoal("PSM2", 10, careful=True))
    assert refusal.value.code == "askew"


def test_the_default_timing_limits_jerk_and_ends_with_zero_velocities():
    rig = surveyed(load_cell())
    device = rig.simulator.arms["PSM2"]
    sent = []
    servo = device.servo
    device.servo = lambda setpoint, time, velocity=None: (sent.append(velocity), servo(setpoint, time, velocity))
    reach = do(rig, PlanPickGoal("PSM2", 0)).trajectory
    jerk = np.diff(np.pad(reach.positions, ((3, 3), (0, 0)), mode="edge"), 3, axis=0) / PERIOD**3
    assert (np.abs(jerk) <= 2 * RATE_LIMITS["fast"].acceleration / JERK_RAMP).all()
    do(rig, MoveGoal(reach))
    for _ in range(50):
        rig.step()
    assert np.abs(sent).max() > 0.1
    assert not sent[-1].any()


def test_the_papers_protocol_runs_without_looks():
    tree = trees_folder() / "ablation" / "handover.xml"
    flawless(api.run(tree, cell="ideal", settings={"board.blocks": 1}), 2)
    report = api.run(tree, settings={"board.blocks": 3, "calibration.model": "none", "recovery": False})
    assert report.transfers_done < 3 <= report.transfers_wanted


def test_a_task_that_fails_for_the_cameras_noise_says_so():
    report = api.run("peg_transfer_unilateral", settings={"sim.camera.smooth_error": 0.0016})
    assert (report.transfers_done, report.collisions) == (0, 0)
    assert "noise" in report.failure

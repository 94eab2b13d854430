from dataclasses import replace

import numpy as np
import pytest
from helpers.rigs import do, go, peg_world, pick, surveyed

from dvrk_tasks import api
from dvrk_tasks.behaviours.motion import ReleaseGoal
from dvrk_tasks.bench.faults import transport
from dvrk_tasks.bench.table import Options
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.server import MotionServer
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.running.setup import prepare, with_skills
from dvrk_tasks.running.trial import Trial
from dvrk_tasks.tasks.pegs.looking import SurveyBoardGoal
from dvrk_tasks.tasks.pegs.moving import PlanWithdrawGoal
from dvrk_tasks.tasks.pegs.world import peg_sighting

RECOVER = api.node("SubTree", ID="Recover", direction="across")
NO_DRIFT = "sim.errors.cables=0"
"""The arms' drift alone causes a collision in some runs, which would be mistaken for the fault's."""
BLIND = "sight.enabled=false"
"""Each move of the tools' check may end a run with a jam, and so few runs would then have no success."""
LYING = translation((0.033, 0.0, 0.0056)) @ rotation(2, 0.2) @ rotation(1, -1.5708)


def run(tree, seed=0, recovery=True, **faults):
    settings = {"board.blocks": 2, "recovery": recovery} | {f"sim.faults.{name}": odds for name, odds in faults.items()}
    return api.run(tree, seed=seed, settings=settings)


@pytest.mark.parametrize(("fault", "odds"), [("drop", 0.3), ("missed_grasp", 0.3), ("perch", 0.4)])
def test_a_fault_fails_the_task_unless_it_is_recovered_from(fault, odds):
    recovered = run("peg_transfer_handover", seed=1, **{fault: odds})
    assert (recovered.failure, recovered.blocks_returned) == (None, 2)
    assert not run("peg_transfer_handover", seed=1, recovery=False, **{fault: odds}).success


@pytest.mark.parametrize("fault", ["blank_frame", "late_frame"])
def test_the_robot_looks_again(fault):
    report = run("peg_transfer_handover", **{fault: 0.4})
    assert (report.failure, report.retries > 0) == (None, True)


def test_a_nudged_board_is_noticed_and_registered_again():
    trial = Trial(prepare("peg_transfer_unilateral", None, ["board.blocks=2", "sim.faults.nudge=1e-9"]), 0)
    nudged = []

    def nudge(progress):
        if not nudged and any("Until the arm has left" in branch for branch in progress.branches):
            nudged.append(progress.sim_seconds + 0.5)
        if nudged and progress.sim_seconds > nudged[0]:
            nudged[0] = 1e9
            trial.rig.simulator.truth.shift_board(np.array([0.001, 0.001, 0.0]))

    report = trial.run(nudge)
    assert (report.failure, report.blocks_returned, report.retries > 0) == (None, 2, True)


def test_an_arm_fault_is_left_to_the_operator():
    report = run("peg_transfer_handover", arm_fault=1.0)
    assert (report.cause, report.retries, report.collisions, report.drops) == ("arm_not_ready", 0, 0, 0)


def test_a_fallen_needle_is_picked_up():
    report = run("needle_handoff", seed=19, drop=0.5, lost_tracker=0.05, missed_grasp=0.2)
    assert report.drops
    assert report.failure is None


def trial_with(tree, board_from_block, blocks=2):
    trial = Trial(prepare(tree, None, [f"board.blocks={blocks}"]), 0)
    truth = trial.rig.simulator.truth
    truth.place("block0", truth.pose("board") @ board_from_block)
    return trial


def test_a_block_on_its_side_is_found_and_righted():
    trial = trial_with(with_skills(RECOVER), LYING)
    found = do(trial.rig, SurveyBoardGoal(thorough=True)).blocks[0]
    truly = trial.rig.simulator.truth.pose("block0")
    assert found.peg < 0
    assert (found.world_from_block - truly) @ (0, 0, 0.0075, 1) == pytest.approx([0] * 4, abs=6e-4)
    assert trial.run().failure is None


def test_a_block_that_is_gone_is_reported_and_the_rest_are_moved():
    trial = trial_with("peg_transfer_parallel", translation((0.2, 0.2, -0.02)), blocks=3)
    trial.task.resume([node.preorder for node in trial.task.root.iterate() if node.name == "Before"])
    report = trial.run()
    assert (report.cause, report.transfers_done) == ("missing", 4)


def test_an_arm_with_a_block_gets_back_across_a_board_that_has_moved():
    report = Trial(prepare("peg_transfer_unilateral", None, ["board.blocks=1", "sim.faults.nudge=0.7"]), 0).run()
    assert (report.blocks_returned, report.retries > 0) == (1, True), report.failure


def test_jaws_that_hold_something_unknown_neither_open_nor_move(cell):
    rig = surveyed(cell)
    pick(rig, "PSM2", 0)
    go(rig, PlanWithdrawGoal("PSM2"))
    world = peg_world(rig)
    rig.restart("motion")
    for attempt in (lambda: do(rig, ReleaseGoal("PSM2")), lambda: go(rig, PlanWithdrawGoal("PSM2", far=True))):
        with pytest.raises(ActionError, match="unknown_grip"):
            attempt()
    rig.motion.observe(replace(peg_sighting((), world.blocks, world.board, grips=world.grips), remembered=True))
    assert not rig.motion.begin_task().obstacle
    with pytest.raises(ActionError, match="would_drop"):
        do(rig, ReleaseGoal("PSM2"))
    assert rig.simulator.referee.verdict().counts["loose_blocks"] == 0


def test_a_grasp_that_the_recording_missed_is_let_go_on_its_peg(cell):
    rig = surveyed(cell)
    world = peg_world(rig)
    pick(rig, "PSM2", 0)
    rig.motion = MotionServer(cell, rig.simulator.arms)
    rig.motion.observe(replace(peg_sighting((), world.blocks, world.board), remembered=True))
    job = rig.motion.release("PSM2")
    while not job.ended:
        rig.step()
    assert (job.error, rig.simulator.truth.held) == (None, {})


def test_faults_of_the_transport_and_of_moves_leave_nothing_behind():
    rows = transport(Options(scale=0.009, workers=1), [NO_DRIFT, "board.blocks=1", "sim.faults.jam=0.1", BLIND])
    figures = {row.what: float(row.ours.split()[0]) for row in rows}
    assert figures.pop("runs that succeeded") > 0
    assert figures.pop("runs that had a jam") > 0
    assert figures["farthest that a setpoint rested past a jam"] <= 1
    assert {count for what, count in figures.items() if what.startswith("runs") and "failed with" not in what} == {0}

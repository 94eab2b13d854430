"""The tree `register`, with a coarse camera so that its whole images are cheap."""

import math
from pathlib import Path

import numpy as np
import pytest

from dvrk_tasks.calibration.robot import calibrated
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import angle_between, apply, inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import Trial, run_trial
from dvrk_tasks.scene.placements import with_poses
from dvrk_tasks.sim.errors import true_cell
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.tasks.registration.base_fit import Noise, fit_base
from dvrk_tasks.tasks.registration.board_outline import find_board
from dvrk_tasks.tasks.registration.drawing_back import draw_back
from dvrk_tasks.tasks.registration.judge import ERROR_COUNT, RegistrationJudge
from dvrk_tasks.tasks.registration.matching import moved_by
from dvrk_tasks.tasks.registration.saving import Registered
from dvrk_tasks.tasks.registration.seen_space import SeenSpace

COARSE = ["sim.camera.focal_length=922", "sim.camera.resolution=[640, 400]", "sim.camera.smooth_pixels=3"]
COARSE += ["camera.pixel_size=0.0006"]
RIGHT = ["sim.errors={base: 0, base_turn: 0, camera: 0, camera_turn: 0}", "sim.board_shift=0"]
LAB = """version: 2
scene: pegs
arms:
  PSM2: null
  Left: {base: {xyz: [-0.1, 0.0, 0.135], rpy: [0.0, 0.0, 3.1416]}, tool_id: "007"}
board: {blocks: 2}
block: {bore_diameter: 0.0078}
registration: {output: lab.yaml}
"""


def test_it_writes_a_cell_that_is_right_and_loses_nothing():
    Path("lab.yaml").write_text(LAB)
    setup = prepare("register", "lab.yaml", COARSE)
    report = run_trial(setup, 1)
    assert report.success, report.failure
    assert 0 < report.counts[ERROR_COUNT] <= 700
    assert Path("lab.yaml").read_text() == LAB

    written = load_cell("lab.1.yaml")
    assert (written.scene, written.arms.names, written.arms["Left"].tool_id) == ("pegs", ("PSM1", "Left"), "007")
    assert (written.board.blocks, written.block.bore_diameter, written.block.bore_outline) == (2, 0.0078, None)
    assert not written.board.pose.matrix[:3, 3].any()
    registered = true_cell(setup.cell, 1)
    later = true_cell(written, 99)
    assert later.world_from_camera == pytest.approx(registered.world_from_camera, abs=1e-6)
    assert math.dist(later.world_from_camera[:3, 3], setup.cell.world_from_camera[:3, 3]) > 0.02
    for arm in written.arms.names:
        assert later.arms[arm].base.matrix == pytest.approx(registered.arms[arm].base.matrix, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        (["sight.enabled=false"], "no_landmarks", "sight.enabled"),
        (["sim.by_hand=false", *RIGHT, "sim.camera.resolution=[240, 160]"], "no_landmarks", "any tool"),
        (["sim.by_hand=false", "sim.camera.resolution=[80, 60]", "sim.errors.camera_turn=0.4"], "no_board", "101 x 63"),
    ],
)
def test_it_moves_nothing_unless_it_sees_the_board_and_a_tool(settings, code, words):
    trial = Trial(prepare("register", None, [*COARSE, *settings]), 0)
    before = [arm.resting for arm in trial.rig.motion.world().arms]
    report = trial.run()
    assert (report.cause, words in report.failure) == (code, True), report.failure
    assert np.array_equal(before, [arm.resting for arm in trial.rig.motion.world().arms])
    assert not list(Path().glob("*.yaml"))


def test_a_persons_errors_keep_their_size():
    told = prepare("register", None, ["sim.cable=none", "sim.board_shift=0", "sim.board_turn=0"]).cell
    for true in (true_cell(told, seed) for seed in range(4)):
        pairs = [(true.world_from_camera, told.world_from_camera)]
        pairs += [(true.arms[arm].base.matrix, told.arms[arm].base.matrix) for arm in told.arms.names]
        for real, entered in pairs:
            assert math.dist(real[:3, 3], entered[:3, 3]) == pytest.approx(0.05)
            assert angle_between(real, entered) == pytest.approx(0.262)


@pytest.mark.parametrize(("shift", "is_failed"), [(0.0006, False), (0.0008, True)])
def test_the_judge_allows_seven_tenths_of_a_millimetre(shift, is_failed):
    cell = load_cell(None, ["scene=empty", "sim.cable=none", "sim.errors={base: 0, camera: 0}"])
    judge = RegistrationJudge(Simulator(cell, 0).truth)
    moved = {"PSM2": translation((shift, 0, 0)) @ cell.arms["PSM2"].base.matrix}
    judge.hear(Registered(with_poses(cell, cell.world_from_camera, moved), 0))
    assert judge.counts()[ERROR_COUNT] == pytest.approx(shift * 1e6, abs=2)
    assert ["PSM2" in sentence for sentence in judge.shortfalls()] == [True] * is_failed


def test_a_bare_board_is_found_but_not_one_of_another_size():
    cell = prepare("register", None, [*COARSE, "scene=empty", "board.frame=[]"]).cell
    simulator = Simulator(cell, 2)
    cloud = simulator.camera.capture()
    error = inverse(find_board(cell, cloud)) @ inverse(simulator.truth.cell.world_from_camera)
    assert np.linalg.norm(error[:3, 3]) < 0.002
    assert angle_between(error, np.eye(4)) < math.radians(2)
    for size in ((0.08, 0.05, 0.0135), (0.13, 0.08, 0.0135)):
        with pytest.raises(ActionError, match="no_board"):
            find_board(cell.changed(board=cell.board.changed(size=size)), cloud)


def test_space_is_not_free_near_or_behind_what_the_camera_sees():
    cell = load_cell(None, [*COARSE, "obstacles=[{pose: {xyz: [0, 0, 0.1]}, box: [0.06, 0.06, 0.002]}]"])
    cloud = apply(cell.world_from_camera, Simulator(cell, 0).camera.capture())
    space = SeenSpace(cloud, cell.world_from_camera, cell.board.pose.matrix)
    above, behind = space.gaps(np.array([[0.0, 0.0, 0.121, 0.005], [0.0, 0.03, 0.06, 0.005]]))
    assert above == pytest.approx(0.015, abs=0.002)
    assert behind < 0
    assert not space.in_image(np.array([0.3, 0.0, 0.05, 0.005]))


def test_only_what_moved_with_the_arm_is_its_own():
    before = np.array([[0.0, 0, 0], [0.0, 0, 0.005], [0.05, 0, 0.035], [0.05, 0, 0]])
    shift = np.array([0.0, 0.0, 0.005])
    after = np.vstack([before[:2], before[2:] + shift])
    assert moved_by(before, after, shift)[1] == pytest.approx(after[[3, 2]])


def test_the_fit_shrugs_off_a_stray_point_and_admits_what_it_cannot_know():
    rng = np.random.default_rng(0)
    base = calibrated(load_cell()).cell.arms["PSM1"].base.matrix
    points = rng.uniform((-0.05, -0.05, -0.15), (0.05, 0.05, -0.1), (20, 3))
    seen = apply(base, points)
    seen[5] += 0.004
    eye = np.array([0.0, -0.3, 0.4])
    noise = Noise(0.00025, 0.0003)
    assert fit_base(base @ translation((0.05, 0, 0)), points, seen, eye, noise).world_from_base == (
        pytest.approx(base, abs=2e-4)
    )
    at_it, far_off = fit_base(base, points[:1], seen[:1], eye, noise).uncertainty(seen[0] + [[0, 0, 0], [0.05, 0, 0]])
    assert at_it < 0.001 < 0.01 < far_off


def test_a_bent_wrist_is_not_drawn_back_and_a_tool_at_its_cannula_goes_in(cell):
    joints = cell.home("PSM1")
    assert draw_back(cell, "PSM1", joints, 0.005, must_move=True).positions[-1, 2] == pytest.approx(joints[2] + 0.005)
    with pytest.raises(ActionError, match="in_cannula"):
        draw_back(cell, "PSM1", joints / 2, 0.005, must_move=True)
    joints[4] = 1.0
    with pytest.raises(ActionError, match="wrist_bent"):
        draw_back(cell, "PSM1", joints, 0.005, must_move=True)

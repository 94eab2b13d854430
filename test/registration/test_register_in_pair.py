"""The tree `register` with a stereo pair, whose pictures are rendered."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from dvrk_tasks.actions.images import Image
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.perception.mark_model import mark_middles
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.transforms import angle_between, apply, inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import Trial, run_trial
from dvrk_tasks.scene.marks import RING
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.sim.stereo.libraries import check_stereo_libraries
from dvrk_tasks.tasks.registration.base_fit import Noise, RangeErrors, fit_base
from dvrk_tasks.tasks.registration.board_rims import find_board_in_pair
from dvrk_tasks.tasks.registration.judge import ERROR_COUNT
from dvrk_tasks.tasks.registration.known_space import KnownSpace
from dvrk_tasks.tasks.registration.overview import PairOverview
from dvrk_tasks.tasks.registration.ring_template import Ring, ring_middle

NEAR_RING = 1
HARD_LIGHT = 4
GRAINY_TABLE = 5
GREEN_TABLE = 6
"""Seeds."""
RIGHT = ["sim.by_hand=false", "sim.errors={base: 0, base_turn: 0, camera: 0, camera_turn: 0}", "sim.board_shift=0"]


@pytest.fixture(autouse=True)
def _needs_libraries():
    try:
        check_stereo_libraries(simulated=True)
    except InputError as error:
        pytest.skip(str(error))


@cache
def start(seed, *settings):
    """The cell as entered, the simulator's truth, and the first pair."""
    cell = prepare("register", "stereo", settings).cell
    simulator = Simulator(cell, seed)
    return cell, simulator.truth, simulator.stereo.capture_pair()


def true_ring(truth, arm):
    camera_from_world = inverse(truth.cell.world_from_camera)
    middles, axes = mark_middles(truth.capsules(arm), truth.cell.sight.spans)
    paint = truth.cell.sight.ring
    axis = camera_from_world[:3, :3] @ axes[RING]
    radius = truth.cell.arms[arm].shape.shaft_radius
    return Ring(apply(camera_from_world, middles[RING]), axis, radius, np.ptp(paint.span), paint.colour)


def test_it_writes_a_cell_that_is_right_and_keeps_off_an_obstacle():
    obstacle = "obstacles=[{pose: {xyz: [-0.04, 0.0, 0.06]}, sphere: 0.012}]"
    report = run_trial(prepare("register", "stereo", ["arms.PSM2=null", obstacle]), 0)
    assert report.success, report.failure
    assert report.collisions == 0
    assert 0 < report.counts[ERROR_COUNT] <= 700
    assert load_cell("registered.yaml").camera.kind == "stereo"


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        ([*RIGHT, "sim.camera.resolution=[800, 400]"], "no_landmarks", "0 of 2"),
        ([*RIGHT, "sim.camera.resolution=[160, 100]"], "no_board", "101 x 63"),
    ],
)
def test_it_moves_nothing_unless_both_pictures_show_the_board_and_the_tools(settings, code, words):
    trial = Trial(prepare("register", "stereo", settings), 0)
    before = [arm.resting for arm in trial.rig.motion.world().arms]
    report = trial.run()
    assert (report.cause, words in report.failure) == (code, True), report.failure
    assert np.array_equal(before, [arm.resting for arm in trial.rig.motion.world().arms])
    assert not list(Path().glob("*.yaml"))


@pytest.mark.parametrize("case", [(GRAINY_TABLE,), (0, "scene=empty", "board.frame=[]")])
def test_the_board_is_found_but_not_one_of_another_size(case):
    cell, truth, pair = start(*case)
    error = inverse(find_board_in_pair(cell, pair)) @ inverse(truth.cell.world_from_camera)
    assert np.linalg.norm(error[:3, 3]) < 0.002
    assert angle_between(error, np.eye(4)) < math.radians(2)

    frame = [step.changed(size=(0.8 * step.size[0], 0.8 * step.size[1])) for step in cell.board.frame]
    smaller = cell.board.changed(size=(0.081, 0.05, 0.0135), frame=frame)
    with pytest.raises(ActionError, match="no_board"):
        find_board_in_pair(cell.changed(board=smaller), pair)


@pytest.mark.parametrize("seed", [NEAR_RING, GREEN_TABLE])
def test_each_ring_is_found_and_nothing_on_the_table(seed):
    cell, truth, pair = start(seed)
    found = PairOverview(cell, Image(np.empty((0, 3)), np.empty((0, 3)), None, pair)).found
    assert apply(truth.cell.world_from_camera, found)[:, 2].min() > 0
    for arm in truth.arms:
        assert np.linalg.norm(found - true_ring(truth, arm).middle, axis=1).min() < 0.006


def test_a_rings_middle_is_found_in_a_hard_light_but_not_where_there_is_none():
    _, truth, pair = start(HARD_LIGHT)
    for arm in truth.arms:
        ring = true_ring(truth, arm)
        assert math.dist(ring_middle(pair, replace(ring, middle=ring.middle + 0.001)), ring.middle) < 0.0007
        assert ring_middle(pair, replace(ring, middle=ring.middle + 0.006 * ring.axis)) is None


def test_space_is_not_free_low_down_or_near_an_obstacle_or_the_camera():
    cell = load_cell("stereo", ["scene=empty", "obstacles=[{pose: {xyz: [0.05, 0, 0.08]}, sphere: 0.01}]"])
    left = Lens((1280, 800), (763, 763), (640, 400))
    right = replace(left, lens_from_camera=translation((-0.02, 0, 0)))
    space = KnownSpace(cell, (left, right), cell.world_from_camera)
    in_front = apply(cell.world_from_camera, np.array([0.0, 0.0, 0.02]))
    places = [(0, 0, 0.07), (0, 0, 0.025), (0.3, 0, 0.025), (0.05, 0, 0.092), in_front]
    is_free = space.gaps(np.column_stack([places, np.full(len(places), 0.005)])) > 0
    assert is_free.tolist() == [True, False, False, False, False]

    in_both, in_left_only = apply(cell.world_from_camera, np.array([[0.0, 0.0, 0.1], [-0.075, 0.0, 0.1]]))
    assert space.in_image(np.array([[*in_both, 0.0], [*in_left_only, 0.0]])).tolist() == [True, False]


def test_the_floor_rises_with_the_tallest_body():
    cell = load_cell("stereo", ["board.peg_height=0.05"])
    space = KnownSpace(cell, [Lens((1280, 800), (763, 763), (640, 400))], cell.world_from_camera)
    assert space.gaps(np.array([[0.0, 0.0, 0.045, 0.001]]))[0] < 0


def test_the_fit_sees_through_ranges_that_are_all_too_long():
    points = np.random.default_rng(0).uniform((-0.06, -0.04, 0.13), (0.06, 0.04, 0.19), (60, 3))
    seen = points * (1 + 0.05 * np.linalg.norm(points, axis=1, keepdims=True))

    def error(ranges):
        fit = fit_base(np.eye(4), points, seen, np.zeros(3), Noise(0.00025, 0.0003, ranges))
        return np.linalg.norm(apply(fit.world_from_base, points) - points, axis=1).max()

    assert error(RangeErrors(all_looks=0.05)) < 0.0007 < error(RangeErrors())

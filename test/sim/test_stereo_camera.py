"""The rendered pair, at half of the cell's resolution."""

import colorsys
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.marks import SAME_HUE
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.sim.stereo import libraries
from dvrk_tasks.sim.stereo.lenses import drawn_lenses

SMALL = ["sim.camera.focal_length=380", "sim.camera.resolution=[640, 400]"]
QUIET = ["sim.stereo.noise=[0, 0]"]


def simulator(*changes, seed=1):
    try:
        libraries.check_stereo_libraries(simulated=True)
    except InputError as error:
        pytest.skip(str(error))
    return Simulator(load_cell("stereo", [*SMALL, *changes]), seed)


def seen_at(sim, points, side=0):
    """The true pixels of points in the world."""
    return sim.rendered.true_lenses[side].project(apply(inverse(sim.truth.cell.world_from_camera), np.array(points)))


def colour_at(sim, picture, point):
    column, row = np.rint(seen_at(sim, [point])[0]).astype(int)
    return picture.pixels[row, column].astype(float)


def hue_gap(colour, other):
    return abs(math.remainder(math.tau * (colorsys.rgb_to_hsv(*colour)[0] - colorsys.rgb_to_hsv(*other)[0]), math.tau))


@pytest.fixture(scope="module")
def busy():
    """With the tools over the board, and each block in a colour of its own."""
    colours = "sim.stereo.colours={block0: [0.1, 0.2, 0.9], block: [0.7, 0.1, 0.8]}"
    sim = simulator(*QUIET, "sim.by_hand=true", colours, seed=3)
    return sim, sim.stereo.capture_pair()


def test_shapes_show_where_the_true_lenses_project_them():
    """Two pictures that differ only in the colour of some tiles show how much of each pixel those cover."""
    places = [(0.0, -0.03, 0.02), (-0.07, -0.05, 0.02), (0.085, -0.05, 0.02), (-0.13, 0.09, 0.03), (0.15, 0.1, 0.03)]
    tiles = [{"box": [0.004, 0.004, 1e-5], "pose": {"xyz": list(xyz), "rpy": [0, 0, 0.4]}} for xyz in places]
    changes = [*QUIET, "scene=empty", f"obstacles={tiles}"]
    sims = [simulator(*changes, f"sim.stereo.colours.obstacles={[grey] * 3}") for grey in (0.7, 0.0)]
    pale, dark = (sim.stereo.capture_pair() for sim in sims)
    misses = []
    for side in (0, 1):
        covered = (pale[side].pixels.astype(float) - dark[side].pixels).sum(axis=2)
        rows, columns = np.indices(covered.shape)
        for expected in seen_at(sims[0], places, side):
            weights = covered * (np.hypot(columns - expected[0], rows - expected[1]) < 16)
            misses.append(np.array([(weights * columns).sum(), (weights * rows).sum()]) / weights.sum() - expected)
    assert np.abs(misses).max() < 0.15
    assert np.abs(np.mean(misses, axis=0)).max() < 0.05


def test_edges_are_smooth_even_with_no_blur():
    changes = [*QUIET, "scene=empty", "sim.stereo.blur=[0, 0]", "sim.stereo.distortion=[0, 0, 0, 0, 0]"]
    sim = simulator(*changes, "board.frame=[]", "sim.stereo.colours.board=[0, 0, 1]", "board.pose.rpy=[0, 0, 0]")
    pixels = sim.stereo.capture_pair()[0].pixels.astype(float)
    blue = pixels[..., 2] - pixels[..., 0]
    rim = seen_at(sim, apply(sim.truth.pose("board"), np.linspace((0.0507, -0.02, 0), (0.0507, 0.02, 0), 40)))
    found = []
    for row in range(int(rim[:, 1].min()) + 1, int(rim[:, 1].max())):
        expected = np.interp(row, rim[::-1, 1], rim[::-1, 0])
        strip = blue[row, round(expected) - 3 : round(expected) + 4]
        found.append(round(expected) - 3.5 + ((strip - strip[-1]) / (strip[0] - strip[-1])).sum() - expected)
    assert np.std(found) < 0.2  # Whole pixels would give 0.29.


def test_a_crop_is_that_part_of_the_whole_picture_with_its_shadows(busy):
    sim, whole = busy
    for centre in ((-0.02, 0.02, 0.17), (0.03, 0.0, 0.18), (0.0, -0.03, 0.13)):
        for full, part in zip(whole, sim.stereo.capture_pair([Region(np.array(centre), 0.012)]), strict=True):
            left, top = np.rint(np.subtract(full.lens.principal, part.lens.principal)).astype(int)
            width, height = part.lens.size
            assert part.pixels.shape == (height, width, 3)
            assert 2 * 0.012 * 380 / centre[2] < width < 100
            differences = np.abs(full.pixels[top : top + height, left : left + width].astype(int) - part.pixels)
            assert np.percentile(differences, 99.5) <= 3


def test_rings_and_bodies_have_their_own_colours(busy):
    sim, (left, _) = busy
    cell = sim.truth.cell
    for arm in cell.arms.names:
        shaft = sim.truth.capsules(arm)[0]
        backwards = (shaft[:3] - shaft[3:6]) / math.dist(shaft[:3], shaft[3:6])
        to_camera = cell.world_from_camera[:3, 3] - shaft[3:6]
        outwards = to_camera - (to_camera @ backwards) * backwards
        surface = shaft[3:6] + shaft[6] * outwards / np.linalg.norm(outwards)
        assert hue_gap(colour_at(sim, left, surface + 0.0065 * backwards), cell.sight.ring.colour) < SAME_HUE
        assert np.ptp(colour_at(sim, left, surface + 0.011 * backwards)) < 15
    for block, colour in (("block0", (0.1, 0.2, 0.9)), ("block3", (0.7, 0.1, 0.8))):
        assert hue_gap(colour_at(sim, left, sim.truth.pose(block)[:3, 3] + (0, -0.005, 0.006)), colour) < SAME_HUE


def test_a_knock_moves_the_picture(busy):
    sim, (before, _) = busy
    sim.faults.knock_camera(np.array([0.005, 0.0, 0.0]), 0.0)
    after = sim.stereo.capture_pair()[0]
    sim.faults.knock_camera(np.zeros(3), 0.0)
    board = np.s_[200:300, 250:400]
    errors = [
        np.abs(np.roll(after.pixels, n, axis=1)[board] - before.pixels[board].astype(int)).mean() for n in range(20)
    ]
    assert np.argmin(errors) == pytest.approx(380 * 0.005 / 0.17, abs=1.5)


def test_a_seed_fixes_the_pixels_on_any_thread_and_noise_is_fresh():
    region = [Region(np.array([0.0, 0.02, 0.17]), 0.015)]
    first = simulator().stereo
    once = first.capture_pair(region)[1].pixels
    with ThreadPoolExecutor(1) as thread:
        assert np.array_equal(thread.submit(simulator().stereo.capture_pair, region).result()[1].pixels, once)
    assert 1 < np.std(first.capture_pair(region)[1].pixels.astype(int) - once) < 8


def test_the_right_picture_shows_a_moving_tool_a_moment_later():
    sim = simulator(*QUIET, "sim.by_hand=true", "sim.stereo.skew=0.05", seed=3)
    same_instant = simulator(*QUIET, "sim.by_hand=true", "sim.stereo.skew=0", seed=3)
    for each in (sim, same_instant):
        arm = each.arms["PSM1"]
        start = arm.read().setpoint
        for step in range(10):
            arm.servo(start + np.array([0.003 * step, 0, 0, 0, 0, 0, 0]), 0.01 * step)
            each.advance(0.01)
    tip = [Region(apply(inverse(sim.truth.cell.world_from_camera), sim.truth.tip("PSM1")), 0.015)]
    pairs = zip(sim.stereo.capture_pair(tip), same_instant.stereo.capture_pair(tip), strict=True)
    assert [np.array_equal(one.pixels, other.pixels) for one, other in pairs] == [True, False]


def test_faults_give_black_pictures_or_none():
    assert not any(picture.pixels.any() for picture in simulator("sim.faults.blank_frame=1").stereo.capture_pair())
    with pytest.raises(ActionError, match="in time"):
        simulator("sim.faults.late_frame=1").stereo.capture_pair()


def test_a_cell_has_only_its_own_kind_of_camera(busy, cell):
    with pytest.raises(ActionError, match="needs a depth camera"):
        busy[0].camera.capture()
    with pytest.raises(ActionError, match="needs a stereo camera"):
        Simulator(cell, 0).stereo.capture_pair()
    with pytest.raises(InputError, match="baseline must be above 0"):
        load_cell("stereo", ["sim.camera.baseline=0"])


def test_the_calibration_puts_the_board_up_to_about_a_millimetre_out():
    sim = load_cell("stereo").sim
    point = np.array([[0.0, 0.015, 0.175]])
    errors = []
    for seed in range(30):
        true, told = drawn_lenses(sim, np.random.default_rng(seed))
        left, right = (lens.rays(real.project(point))[0] for real, lens in zip(true, told, strict=True))
        distance = np.linalg.lstsq(np.column_stack([left, -right]), told[1].eye, rcond=None)[0][0]
        errors.append(math.dist(distance * left, point[0]))
    assert 0.0003 < np.mean(errors) < max(errors) < 0.0015


def test_a_computer_with_nothing_to_draw_with_is_told_what_to_run(monkeypatch):
    for variable in ("PYOPENGL_PLATFORM", "MUJOCO_GL"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(libraries, "_is_installed", lambda library: "OSMesa" in library)
    assert libraries.backend() == "osmesa"
    monkeypatch.setattr(libraries, "_is_installed", lambda library: False)
    with pytest.raises(InputError, match="make stereo"):
        libraries.backend()

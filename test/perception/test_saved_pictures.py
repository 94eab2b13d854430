"""`perceive --image`: on rendered pictures, on a real photograph, and on bad input."""

import importlib.util
import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from dvrk_tasks.bench import board_photo
from dvrk_tasks.bench.perception import Tally
from dvrk_tasks.bench.stereo_looks import PairTrial
from dvrk_tasks.cli.main import app
from dvrk_tasks.errors import InputError
from dvrk_tasks.perception.lens_file import write_lenses
from dvrk_tasks.perception.photo_file import read_pixels
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.transforms import apply, inverse, to_rpy
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.tasks.pegs.images.still import examine_pictures

pytest.importorskip("cv2")

CELL = load_cell("stereo")
LEFT = "--image left.png --camera-info left.yaml"
RIGHT = "--image right.png --camera-info right.yaml"
BLANK = "--image blank.png --camera-info blank.yaml"
BELOW_THE_BLOCK = 9
COVERED = 11


def perceive(arguments):
    return CliRunner().invoke(app, ["perceive", *arguments.split()])


def report(arguments, status=0):
    done = perceive(f"{arguments} --json")
    assert done.exit_code == status, done.exception
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def trial():
    """A tool holds the block of peg 0 above another peg."""
    trial = PairTrial(CELL, 0, Tally())
    carried = trial.above(BELOW_THE_BLOCK, CELL.board.peg_height + 0.015, 0.05)
    trial.put_first_block(carried)
    trial.place_tools(trial.straddling(carried))
    return trial


@pytest.fixture(scope="module")
def pair(trial):
    return trial.stereo.capture_pair()


@pytest.fixture
def saved(pair):
    write_lenses([picture.lens for picture in pair], ["left.yaml", "right.yaml"])
    for picture, name in zip(pair, ("left.png", "right.png"), strict=True):
        Image.fromarray(picture.pixels).save(name, compress_level=0)


@pytest.fixture
def blank():
    write_lenses([Lens((160, 100), (95.0, 95.0), (80.0, 50.0))], ["blank.yaml"])
    Image.new("RGB", (160, 100), "grey").save("blank.png")


def true_pixels(trial, side, points):
    return trial.stereo.true_lenses[side].project(apply(inverse(CELL.world_from_camera), points))


def true_tips(trial):
    return apply(trial.layout.world_from_board, CELL.board.peg_feet + np.array([0, 0, CELL.board.peg_height]))


def test_a_pair_shows_the_pegs_the_blocks_and_a_carried_block(trial, saved):
    found = report(f"--cell stereo {LEFT} {RIGHT} --overlay found.png")
    assert [peg["state"] for peg in found["pegs"]] == ["empty"] + ["block"] * 5 + ["empty"] * 6
    for side in (0, 1):
        pixels = [peg["pixels"][side] for peg in found["pegs"]]
        assert np.linalg.norm(pixels - true_pixels(trial, side, true_tips(trial)), axis=1).max() < board_photo.WITHIN
    assert [block["peg"] for block in found["blocks"]] == [-1, 1, 2, 3, 4, 5]
    for block, truth in zip(found["blocks"], trial.layout.world_from_blocks, strict=True):
        assert math.dist(block["xyz"], trial.as_seen(truth[:3, 3])) < CELL.motion.tip_error
    drawn = read_pixels(Path("found.png")).astype(int)
    assert (np.abs(drawn - (255, 0, 255)).sum(axis=2) < 100).any()


def test_one_picture_from_a_wrong_start_says_what_is_hidden_and_how_sure_it_is(trial, saved):
    column, row = true_pixels(trial, 0, true_tips(trial)[COVERED]).astype(int)
    pixels = read_pixels(Path("left.png"))
    pixels[row - 25 : row + 90, column - 45 :] = 20
    Image.fromarray(pixels).save("left.png", compress_level=0)
    camera = {"xyz": CELL.world_from_camera[:3, 3].tolist(), "rpy": list(to_rpy(CELL.world_from_camera))}
    board = {"xyz": [0.003, 0, 0.004], "rpy": [0.06, 0, 0.06]}
    Path("wrong.yaml").write_text(json.dumps({"version": 2, "camera": {"pose": camera}, "board": {"pose": board}}))
    pegs = report(f"--cell wrong.yaml {LEFT}")["pegs"]
    assert (pegs[COVERED]["state"], pegs[COVERED]["tip_seen"]) == ("hidden", False)
    assert [peg["state"] for peg in pegs[:6]] == ["empty"] + ["block"] * 5
    for peg, tip in zip(pegs, true_tips(trial), strict=True):
        assert math.dist(peg["pixels"][0], true_pixels(trial, 0, tip)) < board_photo.WITHIN
        assert math.dist(peg["tip"], tip) < 3 * peg["position_deviation"] < 0.005


def test_a_pair_that_is_swapped_is_not_believed(saved):
    swapped = "--image right.png --image left.png --camera-info left.yaml --camera-info right.yaml"
    found = report(f"--cell stereo {swapped}", status=1)
    assert found["pegs"] == []
    assert "left picture comes first" in found["failure"]


def test_the_overlay_is_drawn_when_no_board_is_found(blank):
    found = report(f"--cell stereo {BLANK} --picture found.png", status=1)
    assert (found["board"], found["pegs"], found["blocks"]) == (None, [], [])
    assert "board_not_found" in found["failure"]
    drawn = read_pixels(Path("found.png")).astype(int)
    assert (np.abs(drawn - (255, 255, 0)).sum(axis=2) < 100).any()


def test_a_needle_cell_needs_no_calibration_and_halves_a_wide_picture():
    Image.new("RGB", (250, 100), "grey").save("wide.png")
    found = report("--set scene=needle --image wide.png", status=1)
    assert found["views"] == [{"arc": None, "shafts": []}] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to look at"),
        (f"{BLANK} --cloud board.npy", "not both"),
        ("--image blank.png", "--camera-info: is needed"),
        (f"{BLANK} --image blank.png", "not 1 for 2"),
        (f"{BLANK} {BLANK} {BLANK}", "not 3"),
        (f"{BLANK} {BLANK}", "no baseline"),
        (f"{BLANK} --peg 1", "cropped cloud"),
        ("--image absent.png --camera-info blank.yaml", "absent.png: cannot be read"),
        ("--image blank.png --camera-info absent.yaml", "absent.yaml: cannot be read"),
        ("--image blank.yaml --camera-info blank.yaml", "not a whole PNG"),
        ("--image small.png --camera-info blank.yaml", "80 x 50 pixels, but blank.yaml is for 160 x 100"),
        (f"{BLANK} --overlay blank.png", "would be overwritten"),
        (f"{BLANK} --overlay found.gif", "End it in .png"),
    ],
)
def test_bad_input_is_refused(blank, arguments, message):
    Image.new("RGB", (80, 50)).save("small.png")
    error = perceive(arguments).exception
    assert isinstance(error, InputError)
    assert message in str(error)


def test_a_missing_opencv_is_named(blank, monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "cv2" else find_spec(name, *more)
    )
    error = perceive(BLANK).exception
    assert isinstance(error, InputError)
    assert "needs OpenCV" in str(error)


def test_sixteen_bit_grey_is_scaled_and_not_clipped():
    Image.fromarray(np.array([[0, 1000, 4000]], np.uint16)).save("deep.png")
    assert read_pixels(Path("deep.png")).tolist() == [[[0] * 3, [64] * 3, [255] * 3]]


@pytest.fixture(scope="module")
def real(reference_data):
    """What is found in the photograph, and the tips' misses. A seventh block is sought, which is not there."""
    picture = board_photo.picture_of(reference_data)
    cell = board_photo.start("camera", 0)
    found = examine_pictures(cell.changed(board=cell.board.changed(blocks=7)), [picture])
    return found, board_photo.misses(cell, picture, found)


def test_a_real_photograph_gives_every_state_and_the_bare_pegs_tips(real):
    found, misses = real
    assert tuple(peg.state for peg in found.pegs) == board_photo.STATES
    assert [peg for peg, _ in found.blocks] == [0, 1, 2, 3, 4, 5]
    assert misses[6:].max() < board_photo.WITHIN


@pytest.mark.xfail(strict=True, reason="Pegs 0, 1, 2 and 4 are 4.3 to 6.3 pixels from their labels: docs/images.md")
def test_a_real_photograph_gives_the_tips_that_stand_in_blocks(real):
    assert real[1][:6].max() < board_photo.WITHIN

"""The needle and the shafts in colour pictures: a real photograph, and pairs that are drawn here."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from dvrk_tasks import api
from dvrk_tasks.bench.needle_photo import LABELS, misses, views_of
from dvrk_tasks.cli.perceive_needle import perceive_needle
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import angle_between, apply, from_xyz_rpy, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.tasks.needle.images.pose import find_needle
from dvrk_tasks.tasks.needle.images.still import examine_photo
from dvrk_tasks.tasks.needle.images.whereabouts import Whereabouts

cv2 = pytest.importorskip("cv2")

CELL = load_cell(None, ["scene=needle"])
SHAPE = CELL.needle.shape
LENSES = [Lens((400, 300), (763.0, 763.0), (260.0, 150.0), lens_from_camera=translation((x, 0, 0))) for x in (0, -0.02)]
ANYWHERE = Whereabouts(Region(np.array([0.0, 0.0, 0.14]), 0.03))
WHOLE = np.linspace(0, SHAPE.arc, 300)
FINER = 4


def pair(pose, angles=WHOLE):
    """A grey wire before a red board."""
    rng = np.random.default_rng(0)
    points = apply(pose, SHAPE.points(angles))
    pictures = []
    for lens in LENSES:
        large = np.full((300 * FINER, 400 * FINER, 3), (170, 60, 30), np.uint8)
        for pixel, depth in zip(lens.project(points), points[:, 2], strict=True):
            centre = np.rint((pixel + 0.5) * FINER - 0.5).astype(int).tolist()
            cv2.circle(large, centre, round(FINER * 763 * SHAPE.wire_radius / depth), (120, 120, 120), -1)
        small = cv2.resize(large, lens.size, interpolation=cv2.INTER_AREA)
        pictures.append(Picture((small + rng.normal(0, 2, small.shape)).astype(np.uint8), lens))
    return pictures


@pytest.mark.parametrize("side", [0, 1])
def test_the_arc_and_both_shafts_are_found_in_a_real_photograph(reference_data, side):
    missed = misses(examine_photo(views_of(reference_data)[side]), list(LABELS.values())[side])
    assert max(missed.wire, missed.ends, missed.edges, missed.wrists) < 4


@pytest.mark.parametrize("angles", [WHOLE, WHOLE[np.abs(WHOLE - SHAPE.arc / 2) > 0.5]], ids=["whole", "no middle"])
@pytest.mark.parametrize("tilt", [0.6, -0.6])
def test_a_pose_is_found_with_no_guess_and_told_from_its_mirror(tilt, angles):
    pose = from_xyz_rpy((0.002, -0.001, 0.14), (tilt, 0.0, 1.0))
    fit = find_needle(SHAPE, pair(pose, angles), ANYWHERE)
    assert math.dist(fit.camera_from_needle[:3, 3], pose[:3, 3]) < 0.0006
    assert min(angle_between(each, pose) for each in SHAPE.either_way(fit.camera_from_needle)) < 0.06


@pytest.mark.parametrize("shown", [0, 40])
def test_too_little_of_a_needle_is_not_tracked(shown):
    with pytest.raises(ActionError) as raised:
        find_needle(SHAPE, pair(from_xyz_rpy((0, 0, 0.14), (0.6, 0, 0)), WHOLE[:shown]), ANYWHERE)
    assert raised.value.code == "not_tracked"


@pytest.mark.parametrize("calibrated", [False, True])
def test_a_saved_pair_is_reported_and_drawn(calibrated, tmp_path, capsys):
    pose = from_xyz_rpy((0, 0, 0.14), (0.6, 0, 1.0))
    photos = [picture.pixels for picture in pair(pose)]
    given = (photos, LENSES) if calibrated else ([np.hstack(photos)], [])
    perceive_needle(CELL, *given, tmp_path / "found.png", as_json=True)
    found = json.loads(capsys.readouterr().out)
    assert [(bool(view["arc"]), view["shafts"]) for view in found["views"]] == [(True, [])] * 2
    assert (tmp_path / "found.png").stat().st_size
    if calibrated:
        assert math.dist(found["needle"]["xyz"], (CELL.world_from_camera @ pose)[:3, 3]) < 0.0006
    else:
        assert found["needle"] is None


def test_a_needle_that_is_missing_where_it_should_show_is_trusted_less():
    pose = from_xyz_rpy((0, 0, 0.14), (0.6, 0, 1.0))
    guessed = replace(ANYWHERE, guess=pose)
    whole = find_needle(SHAPE, pair(pose), guessed)
    broken = find_needle(SHAPE, pair(pose, WHOLE[np.abs(WHOLE - SHAPE.arc / 2) > 0.5]), guessed)
    assert whole.deviations[1] < 0.1 < broken.deviations[1]


def test_the_handoff_needs_only_a_stereo_pair():
    report = api.run("needle_handoff", cell="stereo", seed=3)
    assert (report.failure, report.collisions) == (None, 0)

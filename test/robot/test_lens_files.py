from dataclasses import replace

import numpy as np
import pytest

from dvrk_tasks.errors import InputError
from dvrk_tasks.perception.lens_file import read_lenses, write_lenses
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.lens_matrices import LensMatrices, lenses_from
from dvrk_tasks.robot.transforms import from_xyz_rpy

LEFT = Lens((1280, 800), (763.0, 765.0), (630.0, 410.0), np.array([-0.1, 0.03, 0.001, -0.002, 0.01, 0, 0, 0]))
RIGHT = replace(
    LEFT,
    focal=(770.0, 771.0),
    distortion=np.array([0.2, 0.03, 0.001, -0.002, 0.01, 0.3, 0.01, 0.02]),
    lens_from_camera=from_xyz_rpy((-0.02, 0.0004, 0.0007), (0.01, 0.03, -0.02)),
)
POINTS = np.array([[0.0, 0.0, 0.2], [0.08, -0.05, 0.15], [-0.06, 0.04, 0.12]])
PRINTED = """header:
  stamp: {sec: 1, nanosec: 0}
  frame_id: left
height: 480
width: 640
distortion_model: plumb_bob
d: [-0.2, 0.1, 0.0, 0.0, 0.0]
k: [500.0, 0.0, 320.0, 0.0, 501.0, 240.0, 0.0, 0.0, 1.0]
---
"""


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / "left.yaml", tmp_path / "right.yaml"]
    write_lenses((LEFT, RIGHT), paths)
    return paths


def test_a_pair_comes_back_from_its_files(files):
    for read, written in zip(read_lenses(files), (LEFT, RIGHT), strict=True):
        np.testing.assert_allclose(read.project(POINTS), written.project(POINTS), atol=1e-6)
    assert not read_lenses(files[1:])[0].eye.any()


def test_opencvs_rectification_gives_the_right_lenss_pose_and_rectified_lenses():
    cv2 = pytest.importorskip("cv2")
    cameras = [np.array([[lens.focal[0], 0, 630], [0, lens.focal[1], 410], [0, 0, 1]]) for lens in (LEFT, RIGHT)]
    pose = RIGHT.lens_from_camera
    found = cv2.stereoRectify(
        cameras[0], LEFT.distortion, cameras[1], RIGHT.distortion, LEFT.size, pose[:3, :3], pose[:3, 3:].copy()
    )
    views = [
        LensMatrices(lens.size, cameras[n], "rational_polynomial", lens.distortion, found[n], found[2 + n])
        for n, lens in enumerate((LEFT, RIGHT))
    ]
    np.testing.assert_allclose(lenses_from(views)[1].lens_from_camera, pose, atol=1e-9)

    raw = RIGHT.project(POINTS)[:, None]
    expected = cv2.undistortPoints(raw, cameras[1], RIGHT.distortion, R=found[1], P=found[3])[:, 0]
    np.testing.assert_allclose(lenses_from(views, rectified=True)[1].project(POINTS @ found[0].T), expected, atol=0.02)


def test_a_printed_message_is_read_too(tmp_path):
    (tmp_path / "info.yaml").write_text(PRINTED)
    (lens,) = read_lenses([tmp_path / "info.yaml"])
    assert (lens.size, lens.focal, lens.distortion[0]) == ((640, 480), (500, 501), -0.2)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("500.0, 0.0, 320.0, 0.0, 501.0, 240.0, 0.0, 0.0, 1.0", "0, 0, 0, 0, 0, 0, 0, 0, 0", 8, "not calibrated"),
        ("500.0, 0.0, 320.0", "500.0, 320.0", 8, "should have 9 numbers"),
        ("500.0", "0.004", 8, "in pixels"),
        ("500.0", ".nan", 8, "not finite"),
        ("500.0", "five", 8, "list of numbers"),
        ("0.0, 0.0, 1.0", "320.0, 240.0, 1.0", 8, "of the form"),
        ("width: 640", "width: 300", 8, "outside an image"),
        ("width: 640", "width: wide", 5, "whole number"),
        ("plumb_bob", "equidistant", 6, "equidistant"),
        ("-0.2, 0.1, 0.0, 0.0, 0.0", "-0.2", 7, "1 coefficients"),
        ("k:", "matrix:", None, "no camera_matrix"),
        ("header:", "%YAML:1.0\nheader:", 1, "OpenCV's own"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(tmp_path, old, new, line, words):
    (tmp_path / "info.yaml").write_text(PRINTED.replace(old, new))
    with pytest.raises(InputError, match=words) as refusal:
        read_lenses([tmp_path / "info.yaml"])
    assert f"info.yaml:{line}" in str(refusal.value) or line is None


def test_files_that_are_no_pair_are_refused(files):
    with pytest.raises(InputError, match="Swap the two"):
        read_lenses(files[::-1])
    with pytest.raises(InputError, match="no baseline"):
        read_lenses([files[0], files[0]])
    with pytest.raises(InputError, match="not 3"):
        read_lenses([*files, files[0]])
    files = [path.with_suffix(".mm") for path in files]
    write_lenses((LEFT, replace(RIGHT, lens_from_camera=from_xyz_rpy((-20, 0, 0), (0, 0, 0)))), files)
    with pytest.raises(InputError, match="in metres"):
        read_lenses(files)


def test_a_box_holds_its_balls_and_is_never_empty():
    directions = np.random.default_rng(0).normal(size=(500, 3))
    surface = POINTS[2] + 0.01 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    box = RIGHT.box_around([(POINTS[2], 0.01)])
    pixels = RIGHT.cropped(*box).project(surface)
    assert RIGHT.cropped(*box).contains(pixels).all()
    assert (np.ptp(pixels, axis=0) > np.array(box[2:]) - 6).all()
    assert min(LEFT.box_around([(np.array([1.0, 0, 0.1]), 0.01)])[2:]) > 0
    assert LEFT.box_around([(np.zeros(3), 0.01)]) == (0, 0, *LEFT.size)

import numpy as np
import pytest

from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.transforms import rotation, translation

DISTORTION = np.array([-0.28, 0.4, -1e-3, 2e-3, -0.5, 0.02, -0.01, 0.03])
LENS = Lens((1920, 1200), (2765.0, 2770.0), (963.0, 566.0), DISTORTION, translation((-0.02, 0, 0)) @ rotation(1, 0.03))
POINTS = np.random.default_rng(0).uniform((-0.1, -0.06, 0.4), (0.1, 0.06, 0.6), (50, 3))


def test_points_fall_on_the_pixels_that_opencv_gives():
    cv2 = pytest.importorskip("cv2")
    matrix = np.array([[2765.0, 0, 963], [0, 2770, 566], [0, 0, 1]])
    theirs, _ = cv2.projectPoints(POINTS, np.array([0, 0.03, 0.0]), np.array([-0.02, 0, 0.0]), matrix, DISTORTION)
    assert LENS.project(POINTS) == pytest.approx(theirs[:, 0], abs=1e-6)


def test_a_pixels_ray_passes_through_its_point_in_a_cropped_picture_too():
    crop = LENS.cropped(300, 200, 1500, 900)
    pixels = crop.project(POINTS)
    assert pixels == pytest.approx(LENS.project(POINTS) - (300, 200))
    assert np.abs(np.cross(POINTS - crop.eye, crop.rays(pixels))).max() < 1e-8


def test_distortion_brings_no_point_from_behind_or_far_aside_into_the_picture():
    aside = np.column_stack([np.linspace(0.25, 2, 200), np.zeros(200), np.full(200, 0.5)])
    assert not LENS.contains(LENS.project(np.vstack([aside, [0.03, 0.01, -0.5]]))).any()

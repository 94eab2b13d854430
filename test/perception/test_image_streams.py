"""What the stereo client does with messages, and what `doctor` says of a pair. Neither needs ROS."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.ros.cameras.images import read_image
from dvrk_tasks.ros.cameras.pairing import Pairing
from dvrk_tasks.ros.starting.stereo_checks import stereo_checks
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.sim.stereo.lenses import drawn_lenses

RGB = np.random.default_rng(0).integers(256, size=(4, 5, 3), dtype=np.uint8)
MILLISECOND = 10**6


@pytest.fixture(scope="module")
def stereo():
    return load_cell("stereo")


def image(encoding, channels, padding=0):
    rows = np.pad(RGB[..., channels].reshape(4, -1), ((0, 0), (0, padding)))
    return SimpleNamespace(encoding=encoding, height=4, width=5, step=rows.shape[1], data=rows.tobytes())


@pytest.mark.parametrize(
    ("encoding", "channels"),
    [("rgb8", [0, 1, 2]), ("bgr8", [2, 1, 0]), ("rgba8", [0, 1, 2, 0]), ("bgra8", [2, 1, 0, 1])],
)
def test_colours_are_read_whatever_their_order_and_padding(encoding, channels):
    assert np.array_equal(read_image(image(encoding, channels, padding=3), "left"), RGB)


def test_grey_and_compressed_images_are_read():
    assert np.array_equal(read_image(image("mono8", [1]), "left"), RGB[..., [1, 1, 1]])
    png = pytest.importorskip("cv2").imencode(".png", RGB[..., ::-1])[1].tobytes()
    assert np.array_equal(read_image(SimpleNamespace(format="rgb8; png compressed bgr8", data=png), "left"), RGB)
    for content in (b"", b"no picture"):
        with pytest.raises(ActionError, match="no JPEG or PNG"):
            read_image(SimpleNamespace(format="jpeg", data=content), "left")


def test_an_image_that_cannot_be_read_is_refused():
    with pytest.raises(ActionError, match="left has the encoding '16UC1'"):
        read_image(image("16UC1", [0, 1]), "left")
    with pytest.raises(ActionError, match="do not fit rgb8"):
        read_image(image("rgb8", [0, 1]), "left")


def pairing(settings, *frames):
    """Asked for at 1000 ms. Each frame is its side, its stamp and its arrival."""
    chosen = Pairing(settings, 1000 * MILLISECOND)
    for side, stamp, arrival in frames:
        chosen.add(side, (stamp, arrival), stamp * MILLISECOND, arrival * MILLISECOND)
    return chosen


def test_a_pair_is_the_nearest_two_that_were_taken_after_the_call(stereo):
    settings = stereo.ros.stereo
    delayed = [(0, 1050, 1070), (1, 1050, 1070)]
    assert "stamped before" in pairing(settings, *delayed).why_none(["left", "right"])
    frames = [*delayed, (0, 1083, 1100), (0, 1116, 1130), (0, 1149, 1160), (1, 1110, 1170)]
    assert pairing(settings, *frames).pair() == ((1116, 1130), (1110, 1170))
    apart = pairing(settings, (0, 1100, 1100), (1, 1150, 1150))
    assert apart.pair() is None
    assert "50 ms apart" in apart.why_none(["left", "right"])
    assert "Nothing came on right" in pairing(settings, (0, 1100, 1100)).why_none(["left", "right"])


def test_another_clock_lets_no_old_image_through(stereo):
    assert pairing(stereo.ros.stereo, (0, 9000, 1010), (1, 9000, 1010)).pair() is None
    unstamped = [(side, 0, arrival) for arrival in (1010, 1070, 1100) for side in (0, 1)]
    assert pairing(stereo.ros.stereo.changed(same_clock=False), *unstamped).pair() == ((0, 1100), (0, 1100))


def test_one_topic_for_both_lenses_is_refused():
    with pytest.raises(InputError, match="must all differ"):
        load_cell("stereo", ["ros.stereo.right=stereo/left/image_raw"])


def test_the_doctor_names_what_is_wrong_with_a_pair(stereo):
    lenses = drawn_lenses(stereo.sim, np.random.default_rng(0))[1]
    left, right = (Picture(pixels, lens) for pixels, lens in zip((RGB, RGB[::-1]), lenses, strict=True))

    def complaints(cell, second):
        return " ".join(detail for _, ok, detail in stereo_checks(cell, (left, second), 0.0) if not ok)

    assert not complaints(stereo, right)
    assert "is black" in complaints(stereo, replace(right, pixels=RGB // 20))
    assert "pure white" in complaints(stereo, replace(right, pixels=RGB | 252))
    assert "no colours" in complaints(stereo, replace(right, pixels=RGB[..., [0, 0, 0]]))
    assert "the same" in complaints(stereo, replace(right, pixels=RGB))
    assert "reaches out" in complaints(stereo.changed(camera=stereo.camera.changed(aim=0.0, distance=0.05)), right)
    assert "nearer" in complaints(stereo.changed(camera=stereo.camera.changed(distance=0.5)), right)

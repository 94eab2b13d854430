"""The files of dvrk_camera_registration, written here in the forms that it writes."""

import json
from pathlib import Path

import numpy as np
import pytest

from dvrk_tasks.cli.importing import registration
from dvrk_tasks.errors import InputError
from dvrk_tasks.robot.transforms import from_xyz_rpy, inverse
from dvrk_tasks.running.extensions import load_cell

POSES = {
    "PSM1": from_xyz_rpy((0.11, -0.09, 0.43), (2.4, 0.1, 3.0)),
    "PSM2": from_xyz_rpy((-0.08, -0.1, 0.45), (2.5, -0.1, 2.9)),
}
FLIP = np.diag([-1, -1, 1, 1])


def fragment(pose):
    return '"base-frame": ' + json.dumps({"reference-frame": "camera", "transform": np.asarray(pose).tolist()})


def written(name, text):
    Path(name).write_text(text + "\n")
    return Path(name)


def both_files():
    open_cv = written("PSM1-registration-open-cv.json", "{\n" + fragment(POSES["PSM1"]) + "\n}")
    return [open_cv, written("PSM2-registration-dVRK.json", fragment(FLIP @ POSES["PSM2"]))]


def test_both_flavours_put_the_arms_where_the_camera_saw_them():
    lab = written("lab.yaml", "version: 2\nlimits: fast\nsim: {cable: none}")
    registration(both_files(), "lab.yaml", output=lab)
    cell = load_cell("lab.1.yaml", hardware=True)
    for arm, pose in POSES.items():
        assert inverse(cell.world_from_camera) @ cell.arms[arm].base.matrix == pytest.approx(pose, abs=1e-6)
    assert cell.arms["PSM1"].base.xyz == (0.1, 0.0, 0.135)
    assert (cell.limits, cell.motion.speed) == ("fast", 0.3)


def test_another_cameras_files_leave_the_depth_camera_alone():
    registration(both_files(), other_camera=True)
    assert load_cell("imported.yaml").world_from_camera == pytest.approx(load_cell().world_from_camera, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("PSM1-registration-dVRK.json", json.dumps({"name": "PSM1", "measured_cp": np.eye(4).tolist()}), "open-cv"),
        ("PSM1_registration.json", fragment(from_xyz_rpy((110, -90, 430), (0, 0, 0))), "in metres"),
        ("PSM1_registration.json", fragment(np.diag([1, 1, -1, 1])), "rigid"),
        ("PSM1_registration.json", "\n" + fragment(np.eye(4))[:-9], "json:2: is not valid JSON"),
        ("PSM1_registration.json", f"{fragment(np.eye(4))},{fragment(np.eye(4))}", "twice"),
        ("PSM3_registration.json", fragment(np.eye(4)), "no arm 'PSM3'"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(name, text, words):
    with pytest.raises(InputError, match=words):
        registration([written(name, text)])
    assert not Path("imported.yaml").exists()

import shutil
import subprocess

import numpy as np
import pytest
import yaml
from lxml import etree

from dvrk_tasks.errors import InputError
from dvrk_tasks.export.gazebo_names import bridge_yaml
from dvrk_tasks.export.sdf import world_sdf
from dvrk_tasks.robot.transforms import apply, from_xyz_rpy
from dvrk_tasks.ros.starting.graph import backend_cell


@pytest.fixture(scope="module")
def stereo():
    return backend_cell("gazebo", None, "stereo", ())


def pose_of(element):
    place = [float(word) for word in element.findtext("pose").split()]
    return from_xyz_rpy(place[:3], place[3:])


def test_the_world_has_both_lenses_and_the_bridge_takes_them_to_the_cells_topics(stereo):
    model = etree.fromstring(world_sdf(stereo, "harmonic", 0, rendered=True).encode()).find(
        "world/model[@name='camera']"
    )
    bridge = yaml.safe_load(bridge_yaml(stereo, "harmonic", rendered=True, part="camera"))
    in_ros = {entry["gz_topic_name"]: entry["ros_topic_name"] for entry in bridge}
    for sensor, side, aside in zip(model.iter("sensor"), ("left", "right"), (0, 0.02), strict=True):
        ahead = apply(pose_of(model) @ pose_of(sensor), np.array([0.1, 0, 0]))
        np.testing.assert_allclose(ahead, apply(stereo.world_from_camera, np.array([aside, 0, 0.1])), atol=1e-6)
        assert in_ros[sensor.findtext("topic")] == f"stereo/{side}/image_raw"
        assert in_ros[sensor.findtext("topic").replace("/image", "/camera_info")] == f"stereo/{side}/camera_info"
    assert (stereo.ros.stereo.baseline, stereo.ros.stereo.same_clock) == (0.02, False)
    with pytest.raises(InputError, match="no trigger"):
        world_sdf(stereo, "harmonic", 0, rendered=True, triggered=True)


@pytest.mark.skipif(not shutil.which("ign"), reason="ignition-tools and libsdformat-dev are not installed")
def test_sdformat_accepts_it(stereo, tmp_path):
    (tmp_path / "world.sdf").write_text(world_sdf(stereo, "fortress", 0, rendered=True))
    done = subprocess.run(["ign", "sdf", "-k", tmp_path / "world.sdf"], capture_output=True, text=True)
    assert (done.stdout.strip(), "Warning" in done.stderr) == ("Valid.", False), done.stderr

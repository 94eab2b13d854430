"""The stereo client, against the simulator's topics and against a scripted driver."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.lens_matrices import matrices_of
from dvrk_tasks.ros.cameras.served_stereo import ServedStereo, camera_info_message
from dvrk_tasks.ros.cameras.stereo_client import RosStereo
from dvrk_tasks.ros.topics import latched, newest, now_ns, stamp_of
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.sim.simulator import Simulator


def captured(lab, camera, *regions):
    with ThreadPoolExecutor(1) as thread:
        return lab.outcome(thread.submit(camera.capture_pair, regions))


def test_the_simulators_pair_comes_through_raw_and_compressed(lab):
    pytest.importorskip("cv2")
    small = ["sim.camera.focal_length=190", "sim.camera.resolution=[320, 200]", "sim.stereo.noise=[0, 0]"]
    cell = load_cell("stereo", [*small, "ros.stereo.right=stereo/right/image_raw/compressed"])
    stereo = Simulator(cell, 0).stereo
    served = ServedStereo(lab.node, cell, stereo)
    lab.each_spin.append(lambda: served.step(now_ns(lab.node)))
    region = Region(np.array([0.0, 0.02, 0.17]), 0.03)
    camera = RosStereo(lab.node, cell.ros.stereo)
    pair = captured(lab, camera, region)
    served.close()
    assert camera.skew == pytest.approx(cell.sim.stereo.skew)
    assert not lab.node.count_subscribers(lab.node.resolve_topic_name(cell.ros.stereo.left))
    for got, expected in zip(pair, stereo.capture_pair([region]), strict=True):
        assert np.abs(got.pixels.astype(int) - expected.pixels).mean() < 3
        np.testing.assert_allclose(got.lens.project(region.centre), expected.lens.project(region.centre))


def test_a_best_effort_driver_with_latched_calibrations_of_single_lenses(lab):
    settings = load_cell("stereo").ros.stereo
    (view,) = matrices_of([Lens((4, 2), (100.0, 100.0), (2.0, 1.0))])
    infos = [lab.node.create_publisher(CameraInfo, topic, latched()) for topic in settings.infos]
    images = [lab.node.create_publisher(Image, topic, newest()) for topic in settings.images]
    frame = Image(height=2, width=4, step=4, encoding="mono8", data=bytes(range(8)))

    def stream():
        frame.header.stamp = stamp_of(now_ns(lab.node))
        for publisher in images:
            publisher.publish(frame)

    lab.each_spin.append(stream)
    for publisher in infos:
        publisher.publish(camera_info_message(view, Header()))
    with pytest.raises(ActionError, match=r"right/camera_info gives no baseline.*ros\.stereo\.baseline"):
        captured(lab, RosStereo(lab.node, settings))
    camera = RosStereo(lab.node, settings.changed(baseline=0.005))
    assert captured(lab, camera)[1].lens.eye == pytest.approx([0.005, 0, 0])

    frame.height = 1
    with pytest.raises(ActionError, match=r"is 4 x 1, but .* is for 4 x 2"):
        captured(lab, camera)
    infos[0].publish(CameraInfo(width=4, height=2))
    with pytest.raises(ActionError, match=r"left/camera_info .* not calibrated"):
        captured(lab, camera)
    with pytest.raises(ActionError, match=r"Nothing publishes .*elsewhere"):
        captured(lab, RosStereo(lab.node, settings.changed(left="elsewhere", timeout=0.1)))

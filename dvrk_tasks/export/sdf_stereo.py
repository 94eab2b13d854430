"""A stereo camera in a Gazebo world."""

import math

from dvrk_tasks.arrays import Pose
from dvrk_tasks.export import gazebo_names as names
from dvrk_tasks.export import sdf_parts as parts
from dvrk_tasks.export.markup import Element, add
from dvrk_tasks.robot.lens_matrices import SIDES
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.sim_settings import Simulation

_FRAME_RATE = 10
_WHITE = 255


def add_stereo(model: Element, sim: Simulation, optical_from_sensor: Pose) -> None:
    """Two pinhole cameras with noise, to a model that stands at the left one."""
    link = add(model, "link", name="body")
    width, height = sim.camera.resolution
    for number, side in enumerate(SIDES):
        sensor = add(link, "sensor", name=side, type="camera")
        parts.add_pose(sensor, translation(optical_from_sensor[:3, :3].T @ (number * sim.camera.baseline, 0, 0)))
        topic = names.stereo_topic(side, "image")
        camera = add(parts.add_all(sensor, {"always_on": True, "update_rate": _FRAME_RATE, "topic": topic}), "camera")
        add(camera, "horizontal_fov", 2 * math.atan(width / 2 / sim.camera.focal_length))
        parts.add_all(add(camera, "image"), {"width": width, "height": height, "format": "R8G8B8"})
        parts.add_all(add(camera, "clip"), {"near": 0.01, "far": 5})
        spread = sum(sim.stereo.noise) / 2 / _WHITE
        parts.add_all(add(camera, "noise"), {"type": "gaussian", "mean": 0, "stddev": spread})

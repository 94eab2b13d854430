"""The cell as a Gazebo world."""

import math

import numpy as np
from lxml import etree

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import InputError
from dvrk_tasks.export import gazebo_names as names
from dvrk_tasks.export import sdf_parts as parts
from dvrk_tasks.export.camera_crop import cropped_resolution
from dvrk_tasks.export.markup import Element, add, as_text, primitives
from dvrk_tasks.export.sdf_arm import add_arm
from dvrk_tasks.export.sdf_shapes import add_shape
from dvrk_tasks.export.sdf_stereo import add_stereo
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.sim.layout import seeded_start

STEP = 0.002
POSE_RATE = 100
OPTICAL_FROM_SENSOR = np.array([[0.0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
"""Gazebo's cameras look along x, with z up."""

_RED = (0.75, 0.3, 0.25)
_GREY = (0.85, 0.85, 0.88)
_BLUE = (0.3, 0.4, 0.8)
_FRAME_RATE = 2


def world_sdf(
    cell: Cell, version: str, seed: int, *, rendered: bool, triggered: bool = False, real_time_factor: float = 1.0
) -> str:
    """The seed places the board and the bodies as it does in the embedded simulator.

    A `triggered` camera renders only when it is asked to, through the bridge's part `camera`.
    """
    release = names.release(version)
    start = seeded_start(cell, seed)
    if triggered and not (rendered and release.can_trigger):
        raise InputError("only Harmonic's rendered camera has a trigger. Leave out --triggered.")
    if triggered and cell.camera.kind == "stereo":
        raise InputError("a stereo camera streams, and has no trigger. Leave out --triggered.")
    root = etree.Element("sdf", version="1.8")
    world = add(root, "world", name="dvrk")
    pace = {"max_step_size": STEP, "real_time_factor": real_time_factor}
    parts.add_all(add(world, "physics", name="default", type="dart"), pace)
    for stem in ("physics", "contact", *["scene-broadcaster"] * rendered):
        parts.add_plugin(world, release, stem)
    if rendered:
        parts.add_plugin(world, release, "sensors", render_engine="ogre2")
        parts.add_all(add(world, "light", name="lamp", type="directional"), {"direction": (0.2, 0.4, -1)})
        _add_camera(world, cell, triggered)
    board = _add_body(world, release, "board", start.world_from_board, static=True)
    _add_board(board, cell)
    for prop in cell.scenery.fixed:
        add_shape(board, prop.kind, start.board_from_bodies[prop.name])
    _add_obstacles(world, cell)
    for prop in cell.scenery.loose:
        pose = start.pose(prop.name)
        if grip := prop.grip:  # The world starts with every joint at zero.
            pose = world_from_jaws(cell.arms[grip.arm], np.zeros(JAW + 1)) @ grip.jaws_from_object
        link = _add_body(world, release, prop.name, pose)
        centre, moments = prop.kind.shape.inertia(prop.kind.mass)
        parts.add_inertial(link, prop.kind.mass, moments.tolist(), translation(centre))
        add_shape(link, prop.kind, np.eye(4))
    for arm in names.attachment_order(cell):
        add_arm(world, cell, arm, release)
    return as_text(root)


def _add_body(world: Element, release: names.Release, name: str, pose: Pose, *, static: bool = False) -> Element:
    """A model that reports its pose. Gives its one link."""
    model = parts.add_all(add(world, "model", name=name), {"static": static})
    parts.add_pose(model, pose)
    flags = {"publish_link_pose": False, "publish_model_pose": True, "publish_nested_model_pose": True}
    parts.add_plugin(model, release, "pose-publisher", **flags, update_frequency=POSE_RATE)
    return add(model, "link", name="body")


def _add_board(link: Element, cell: Cell) -> None:
    board = cell.board
    for size, top in board.slabs:
        parts.add_solid(link, translation((0, 0, top - size[2] / 2)), ("box", {"size": size}), _RED)
    parts.add_solid(link, translation((0, 0, -board.size[2] - 0.01)), ("box", {"size": (1, 1, 0.02)}), _GREY)


def _add_obstacles(world: Element, cell: Cell) -> None:
    if not (obstacles := obstacles_of(cell)):
        return
    link = add(parts.add_all(add(world, "model", name="obstacles"), {"static": True}), "link", name="body")
    for shape in primitives(obstacles.capsules):
        parts.add_solid(link, shape.pose, parts.geometry_of(shape), _BLUE)
    for box in obstacles.boxes:
        parts.add_solid(link, box[:4], ("box", {"size": 2 * box[4, :3]}), _BLUE)
    for obstacle in cell.obstacles:
        if obstacle.mesh:
            pose = cell.board.pose.matrix @ obstacle.pose.matrix
            parts.add_solid(link, pose, ("mesh", {"uri": f"file://{obstacle.mesh.absolute()}"}), _BLUE)


def _add_camera(world: Element, cell: Cell, triggered: bool) -> None:
    settings = cell.sim.camera
    model = parts.add_all(add(world, "model", name="camera"), {"static": True})
    parts.add_pose(model, cell.world_from_camera @ OPTICAL_FROM_SENSOR)
    if cell.camera.kind == "stereo":
        add_stereo(model, cell.sim, OPTICAL_FROM_SENSOR)
        return
    sensor = add(add(model, "link", name="body"), "sensor", name="rgbd", type="rgbd_camera")
    topic = "/" + names.POINTS.removesuffix("/points")
    camera = add(parts.add_all(sensor, {"always_on": True, "update_rate": _FRAME_RATE, "topic": topic}), "camera")
    width, height = cropped_resolution(cell)
    add(camera, "horizontal_fov", 2 * math.atan(width / 2 / settings.focal_length))
    parts.add_all(add(camera, "image"), {"width": width, "height": height})
    parts.add_all(add(camera, "clip"), {"near": 0.05, "far": 5})
    if triggered:
        parts.add_all(camera, {"triggered": True, "trigger_topic": f"/{names.TRIGGER}"})

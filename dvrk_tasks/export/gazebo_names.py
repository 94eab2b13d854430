"""The names that a Gazebo world, its bridge and our node must agree on."""

from dataclasses import dataclass, replace

import yaml

from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.robot.lens_matrices import SIDES
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.chain import MOVING_PARTS


@dataclass(frozen=True)
class Release:
    """What one release of Gazebo calls its programs, plugins and messages."""

    command: tuple[str, str]
    file: str
    namespace: str
    messages: str
    distribution: str
    """Of ROS 2, whose packages bring this release."""
    can_trigger: bool = False
    """Whether its depth camera can wait for a trigger."""


RELEASES = {
    "fortress": Release(("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo", "ignition.msgs", "humble"),
    "harmonic": Release(("gz", "sim"), "gz-sim", "gz::sim", "gz.msgs", "jazzy", can_trigger=True),
}
CLOCK = "/clock"
POINTS = "gazebo/camera/points"
TRIGGER = "gazebo/camera/trigger"
BRIDGE_PARTS = ("all", "control", "camera")
"""`control` and `camera` are for a process each: a bridge delivers on one thread, which a cloud would hold up."""


def release(name: str) -> Release:
    """Raises InputError for a name that is not in `RELEASES`."""
    if name not in RELEASES:
        raise InputError(f"there is no Gazebo release '{name}' here. {suggest(name, RELEASES)}")
    return RELEASES[name]


def loose_bodies(cell: Cell) -> list[str]:
    """What an arm can take hold of."""
    return [prop.name for prop in cell.scenery.loose]


def attachment_order(cell: Cell) -> list[str]:
    """The arms as the world lists them. Every joint starts attached, and only the first arm's is sure to hold."""
    holding = {prop.grip.arm for prop in cell.scenery.loose if prop.grip}
    return sorted(cell.arms.names, key=lambda arm: arm not in holding)


def arm_topic(arm: str, *parts: str) -> str:
    """In ROS it is in the nodes' namespace. In Gazebo it has a slash in front."""
    return "/".join(("gazebo", arm, *parts))


def pose_topic(body: str) -> str:
    """On which the bridge gives a model's true pose."""
    return f"gazebo/{body}/pose"


def stereo_topic(side: str, what: str) -> str:
    """In Gazebo, which puts a camera's `camera_info` beside its `image`."""
    return f"/gazebo/stereo/{side}/{what}"


@dataclass(frozen=True)
class Bridged:
    """One topic of the bridge, with its name and type on each side."""

    ros: str
    gazebo: str
    ros_type: str
    gazebo_type: str
    to_gazebo: bool = False
    lazy: bool = False
    """Whether the bridge subscribes in Gazebo only while it has a subscriber in ROS."""


def _same(topic: str, ros_type: str, gazebo_type: str, to_gazebo: bool = False) -> Bridged:
    return Bridged(topic, f"/{topic}", ros_type, gazebo_type, to_gazebo)


def _control_topics(cell: Cell) -> list[Bridged]:
    topics = [Bridged(CLOCK, CLOCK, "rosgraph_msgs/msg/Clock", "Clock")]
    for body in ("board", *loose_bodies(cell)):
        topics.append(Bridged(pose_topic(body), f"/model/{body}/pose", "geometry_msgs/msg/PoseStamped", "Pose"))
    for arm in cell.arms.names:
        topics.append(_same(arm_topic(arm, "joint_state"), "sensor_msgs/msg/JointState", "Model"))
        topics.append(_same(arm_topic(arm, "contacts"), "ros_gz_interfaces/msg/Contacts", "Contacts"))
        topics += [
            _same(arm_topic(arm, part, "cmd_pos"), "std_msgs/msg/Float64", "Double", True) for part in MOVING_PARTS
        ]
        for body in loose_bodies(cell):
            for word in ("attach", "detach"):
                topics.append(_same(arm_topic(arm, body, word), "std_msgs/msg/Empty", "Empty", True))
            topics.append(_same(arm_topic(arm, body, "state"), "std_msgs/msg/String", "StringMsg"))
    return topics


def _stereo_topics(cell: Cell) -> list[Bridged]:
    """Straight to where the nodes read them. Gazebo renders an image only while it has a subscriber."""
    topics = []
    for side, image, info in zip(SIDES, cell.ros.stereo.images, cell.ros.stereo.infos, strict=True):
        topics.append(Bridged(image, stereo_topic(side, "image"), "sensor_msgs/msg/Image", "Image", lazy=True))
        topics.append(Bridged(info, stereo_topic(side, "camera_info"), "sensor_msgs/msg/CameraInfo", "CameraInfo"))
    return topics


def bridged(cell: Cell, version: str, *, rendered: bool, part: str = "all") -> list[Bridged]:
    """The topics of one of `BRIDGE_PARTS`. Only the part `camera` lets the camera rest between images."""
    if part not in BRIDGE_PARTS:
        raise InputError(f"the bridge has no part '{part}'. {suggest(part, BRIDGE_PARTS)}")
    cloud = _same(POINTS, "sensor_msgs/msg/PointCloud2", "PointCloudPacked")
    stereo = _stereo_topics(cell) if cell.camera.kind == "stereo" else []
    if part == "all" and rendered:
        return [*_control_topics(cell), *(stereo or [cloud])]
    if part != "camera":
        return _control_topics(cell)
    if not rendered:
        raise InputError("a headless world has no camera to bridge. Leave out --headless.")
    if stereo:
        return stereo
    if release(version).can_trigger:
        return [cloud, _same(TRIGGER, "std_msgs/msg/Bool", "Boolean", to_gazebo=True)]
    return [replace(cloud, lazy=True)]


def bridge_yaml(cell: Cell, version: str, *, rendered: bool, part: str = "all") -> str:
    """For the `config_file` of ros_gz_bridge."""
    entries = []
    for topic in bridged(cell, version, rendered=rendered, part=part):
        entry: dict[str, object] = {
            "ros_topic_name": topic.ros,
            "gz_topic_name": topic.gazebo,
            "ros_type_name": topic.ros_type,
            "gz_type_name": f"{release(version).messages}.{topic.gazebo_type}",
            "direction": "ROS_TO_GZ" if topic.to_gazebo else "GZ_TO_ROS",
        }
        if topic.lazy:
            entry["lazy"] = True
        entries.append(entry)
    return yaml.safe_dump(entries, sort_keys=False)

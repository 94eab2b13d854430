"""The names that a Gazebo world, its bridge and our node must agree on."""

from dataclasses import dataclass

import yaml

from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.robot.model import ARM_NAMES
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.chain import MOVING_PARTS


@dataclass(frozen=True)
class Release:
    command: tuple[str, str]
    file: str
    namespace: str
    messages: str
    distribution: str
    """Of ROS 2, whose packages bring this release."""


RELEASES = {
    "fortress": Release(("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo", "ignition.msgs", "humble"),
    "harmonic": Release(("gz", "sim"), "gz-sim", "gz::sim", "gz.msgs", "jazzy"),
}
CLOCK, POINTS = "/clock", "gazebo/camera/points"


def release(name: str) -> Release:
    if name not in RELEASES:
        raise InputError(f"there is no Gazebo release '{name}' here. {suggest(name, RELEASES)}")
    return RELEASES[name]


def loose_bodies(cell: Cell) -> list[str]:
    """What an arm can take hold of."""
    return {"pegs": [f"block{n}" for n in range(cell.board.blocks)], "needle": ["needle"]}.get(cell.scene, [])


def attachment_order(cell: Cell) -> list[str]:
    """The arms as the world lists them. Every joint starts attached, and only the first arm's is sure to hold."""
    start = cell.needle.start if cell.scene == "needle" else None
    return sorted(ARM_NAMES, key=lambda arm: start is None or arm != start.arm)


def arm_topic(arm: str, *parts: str) -> str:
    """In ROS it is in the nodes' namespace. In Gazebo it has a slash in front."""
    return "/".join(("gazebo", arm, *parts))


def pose_topic(body: str) -> str:
    return f"gazebo/{body}/pose"


@dataclass(frozen=True)
class Bridged:
    ros: str
    gazebo: str
    ros_type: str
    gazebo_type: str
    to_gazebo: bool = False


def bridged(cell: Cell, *, rendered: bool) -> list[Bridged]:
    def same(topic: str, ros_type: str, gazebo_type: str, to_gazebo: bool = False) -> Bridged:
        return Bridged(topic, f"/{topic}", ros_type, gazebo_type, to_gazebo)

    topics = [Bridged(CLOCK, CLOCK, "rosgraph_msgs/msg/Clock", "Clock")]
    for body in ("board", *loose_bodies(cell)):
        topics.append(Bridged(pose_topic(body), f"/model/{body}/pose", "geometry_msgs/msg/PoseStamped", "Pose"))
    for arm in ARM_NAMES:
        topics.append(same(arm_topic(arm, "joint_state"), "sensor_msgs/msg/JointState", "Model"))
        topics.append(same(arm_topic(arm, "contacts"), "ros_gz_interfaces/msg/Contacts", "Contacts"))
        topics += [
            same(arm_topic(arm, part, "cmd_pos"), "std_msgs/msg/Float64", "Double", True) for part in MOVING_PARTS
        ]
        for body in loose_bodies(cell):
            topics += [same(arm_topic(arm, body, w), "std_msgs/msg/Empty", "Empty", True) for w in ("attach", "detach")]
            topics.append(same(arm_topic(arm, body, "state"), "std_msgs/msg/String", "StringMsg"))
    return topics + [same(POINTS, "sensor_msgs/msg/PointCloud2", "PointCloudPacked")] * rendered


def bridge_yaml(cell: Cell, version: str, *, rendered: bool) -> str:
    """For the `config_file` of ros_gz_bridge."""
    entries = [
        {
            "ros_topic_name": topic.ros,
            "gz_topic_name": topic.gazebo,
            "ros_type_name": topic.ros_type,
            "gz_type_name": f"{release(version).messages}.{topic.gazebo_type}",
            "direction": "ROS_TO_GZ" if topic.to_gazebo else "GZ_TO_ROS",
        }
        for topic in bridged(cell, rendered=rendered)
    ]
    return yaml.safe_dump(entries, sort_keys=False)

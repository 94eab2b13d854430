"""Finding Gazebo and its bridge, and the commands that start them. It needs no ROS."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from dvrk_tasks.errors import InputError
from dvrk_tasks.export.gazebo_names import RELEASES, bridge_yaml, release
from dvrk_tasks.files.output import write_atomically
from dvrk_tasks.ros.gazebo.guardian import guarded
from dvrk_tasks.scene.cell import Cell

_FIRST_TO_ATTACH_AGAIN = (6, 15)
_BRIDGE = "lib/ros_gz_bridge/parameter_bridge"
_GIVE_WAY = ("nice", "-n", "5")
"""A server that is kept waiting only slows the run. One that runs while our node waits lets a passed body fall."""
_CAMERA_BRIDGE_ARGUMENTS = ("-r", "__node:=camera_bridge", "-p", "subscription_heartbeat:=50")
"""A lazy bridge looks for subscribers once a heartbeat, in milliseconds. By default it is a second."""


@dataclass(frozen=True)
class GazeboOptions:
    """Which Gazebo to start, whether it renders and shows a window, and how fast it may run."""

    version: str = ""
    """Empty for whichever is installed."""
    headless: bool = False
    """With no renderer at all."""
    gui: bool = True
    real_time_factor: float = 1.0


def _installed_version(name: str) -> tuple[int, ...]:
    command = release(name).command
    if shutil.which(command[0]) is None:
        return ()
    words = subprocess.run([*command, "--versions"], capture_output=True, text=True).stdout.split()
    numbers = words[0].split(".")[:2] if words else []
    return tuple(map(int, numbers)) if all(map(str.isdigit, numbers)) else ()


def find_gazebo(wanted: str) -> tuple[str, Path]:
    """The release and the bridge's program. Raises InputError with what to install."""
    distribution = os.environ.get("ROS_DISTRO", "")
    names = [wanted] if wanted else sorted(RELEASES, key=lambda name: RELEASES[name].distribution != distribution)
    package = f"ros-{distribution or release(names[0]).distribution}-ros-gz"
    for name in names:
        version = _installed_version(name)
        if version:
            break
    else:
        raise InputError(f"Gazebo ({' or '.join(names)}) is not installed. Run: sudo apt install {package}")
    if version < _FIRST_TO_ATTACH_AGAIN:
        raise InputError("Gazebo Fortress before 6.15 cannot grasp twice. Run: sudo apt install libignition-gazebo6")
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    candidates = (Path(prefix, _BRIDGE) for prefix in prefixes)
    bridge = next((path for path in candidates if path.is_file()), None)
    if bridge is None:
        raise InputError(f"ros_gz_bridge is not installed, or not sourced. Run: sudo apt install {package}-bridge")
    return name, bridge


def gazebo_commands(
    cell: Cell, seed: int, options: GazeboOptions, folder: Path, namespace: str
) -> dict[str, list[str]]:
    """By name: the server, the bridges and perhaps the GUI, each under a guardian. Their files go to the folder."""
    from dvrk_tasks.export.sdf import world_sdf

    name, bridge = find_gazebo(options.version)
    gazebo = [*_GIVE_WAY, *release(name).command]
    rendered = not options.headless
    triggered = rendered and release(name).can_trigger and cell.camera.kind == "depth"
    world = folder / "world.sdf"
    text = world_sdf(
        cell, name, seed, rendered=rendered, triggered=triggered, real_time_factor=options.real_time_factor
    )
    write_atomically(world, text)

    def bridge_command(part: str) -> list[str]:
        topics = folder / f"{part}_bridge.yaml"
        write_atomically(topics, bridge_yaml(cell, name, rendered=rendered, part=part))
        return [str(bridge), "--ros-args", "-p", f"config_file:={topics}", "-r", f"__ns:=/{namespace.strip('/')}"]

    offscreen = ["--headless-rendering"] if rendered and not options.gui else []
    commands = {"gazebo_server": [*gazebo, "-s", "-r", *offscreen, str(world)], "bridge": bridge_command("control")}
    if rendered:
        commands["camera_bridge"] = [*bridge_command("camera"), *_CAMERA_BRIDGE_ARGUMENTS]
    if rendered and options.gui:
        commands["gazebo_gui"] = [*gazebo, "-g"]
    return {program: guarded(command) for program, command in commands.items()}


def gazebo_environment() -> dict[str, str]:
    """A partition of its own, so that no other Gazebo hears this one, and data on loopback."""
    wanted = {"PARTITION": f"dvrk_tasks_{os.getpid()}", "IP": "127.0.0.1"}
    environment = {}
    for prefix in ("GZ", "IGN"):
        for key, value in wanted.items():
            name = f"{prefix}_{key}"
            environment[name] = os.environ.get(name, value)
    return environment

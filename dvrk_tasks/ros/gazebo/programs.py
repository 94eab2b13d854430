"""Finding Gazebo and its bridge, and the commands that start them. It needs no ROS."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from dvrk_tasks.errors import InputError
from dvrk_tasks.export.gazebo_names import RELEASES, bridge_yaml, release
from dvrk_tasks.output_files import write_atomically
from dvrk_tasks.scene.cell import Cell

_FIRST_TO_ATTACH_AGAIN = (6, 15)
_BRIDGE = "lib/ros_gz_bridge/parameter_bridge"


@dataclass(frozen=True)
class GazeboOptions:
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
    name, version = next(((n, found) for n in names if (found := _installed_version(n))), ("", ()))
    if not name:
        raise InputError(f"Gazebo ({' or '.join(names)}) is not installed. Run: sudo apt install {package}")
    if version < _FIRST_TO_ATTACH_AGAIN:
        raise InputError("Gazebo Fortress before 6.15 cannot grasp twice. Run: sudo apt install libignition-gazebo6")
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    if not (bridge := next((path for prefix in prefixes if (path := Path(prefix, _BRIDGE)).is_file()), None)):
        raise InputError(f"ros_gz_bridge is not installed, or not sourced. Run: sudo apt install {package}-bridge")
    return name, bridge


def gazebo_commands(
    cell: Cell, seed: int, options: GazeboOptions, folder: Path, namespace: str
) -> dict[str, list[str]]:
    """By name: the server, the bridge and perhaps the GUI. Their files are written to the folder."""
    from dvrk_tasks.export.sdf import world_sdf

    (name, bridge), rendered = find_gazebo(options.version), not options.headless
    world, topics, gazebo = folder / "world.sdf", folder / "bridge.yaml", release(name).command
    write_atomically(world, world_sdf(cell, name, seed, rendered=rendered, real_time_factor=options.real_time_factor))
    write_atomically(topics, bridge_yaml(cell, name, rendered=rendered))
    offscreen = ["--headless-rendering"] * (rendered and not options.gui)
    commands = {
        "gazebo_server": [*gazebo, "-s", "-r", *offscreen, str(world)],
        "bridge": [str(bridge), "--ros-args", "-p", f"config_file:={topics}", "-r", f"__ns:=/{namespace.strip('/')}"],
    }
    return commands | ({"gazebo_gui": [*gazebo, "-g"]} if rendered and options.gui else {})


def gazebo_environment() -> dict[str, str]:
    """A partition of its own, so that no other Gazebo hears this one, and data on loopback."""
    wanted = {"PARTITION": f"dvrk_tasks_{os.getpid()}", "IP": "127.0.0.1"}
    return {(name := f"{p}_{key}"): os.environ.get(name, value) for p in ("GZ", "IGN") for key, value in wanted.items()}

"""Start the nodes, run a tree, and stop: ros2 launch dvrk_tasks task.launch.py tree:=... backend:=...

`ros2` starts the system's Python even inside a virtual environment. So this imports only ROS and the standard library.
"""

import atexit
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "tree": ("", "A shipped tree's name, or an XML file. With none, the nodes wait for RunTask goals."),
    "tree_id": ("", "The file's BehaviorTree to run, if not its main one."),
    "args": ("", "NAME=VALUE arguments of the tree, separated by spaces."),
    "backend": ("sim", "What provides the arms: dvrk, sim or gazebo."),
    "cell": ("", "A shipped cell's name, or a YAML file."),
    "set": ("", "KEY=VALUE changes to the cell, separated by spaces."),
    "seed": ("0", "Fixes a simulator's layout and noise."),
    "namespace": ("", "For all the nodes and their topics."),
    "use_sim_time": ("false", "Follow the simulator's /clock. With Gazebo they always do."),
    "real_time_factor": ("1.0", "For a simulator that has its own clock."),
    "record": ("", "The first task's recording. By default each goes to ~/.ros/dvrk_tasks."),
    "resume": ("", "A recording whose task is to be finished."),
    "view": ("false", "Serve the live view on loopback; the orchestrator prints its address."),
    "extensions": ("", "Modules or .py files with more leaves and actions, separated by spaces."),
    "rviz": ("false", "Also start RViz."),
    "gazebo": ("", "fortress or harmonic; by default whichever is installed."),
    "gui": ("true", "Start Gazebo's GUI."),
    "headless": ("false", "Run Gazebo with no renderer at all, and make the camera's images from its poses."),
}


def read_plan(given: dict[str, str]) -> dict[str, Any]:
    """Ask our own program, which has the libraries, to check the arguments and say what to start."""
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    program = Path(get_package_prefix("dvrk_tasks"), "lib", "dvrk_tasks", "dvrk-tasks")
    done = subprocess.run([program, "launch-plan", folder.name, json.dumps(given)], capture_output=True, text=True)
    if "ModuleNotFoundError" in done.stderr:
        remedy = "Build it with `python -m colcon`, in the virtual environment, as docs/dvrk.md shows."
        raise RuntimeError(f"{program} lacks its libraries ({done.stderr.splitlines()[-1]}). {remedy}")
    if done.returncode:
        raise RuntimeError(done.stderr.strip().removeprefix("error: "))
    return json.loads(Path(folder.name, "plan.json").read_text(encoding="utf-8"))


def fail_launch(event: ProcessExited, context: LaunchContext) -> None:
    """A program has ended, so stop the others. Only an exception makes `ros2 launch` exit with a failure."""
    if not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}, so the launch has failed.")


def end_with_task(event: ProcessExited, context: LaunchContext) -> list[Shutdown]:
    """The task is the one program that may end by itself, and only if it has succeeded."""
    if event.returncode:
        fail_launch(event, context)
    return [] if context.is_shutdown else [Shutdown()]


def programs(context: LaunchContext) -> list[ExecuteProcess]:
    """The nodes, and Gazebo's programs if it is the backend."""
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    plan = read_plan(given)
    started = [
        ExecuteProcess(cmd=command, name=name, additional_env=plan["environment"], output="screen", on_exit=fail_launch)
        for name, command in plan["programs"].items()
    ]
    for name, node in plan["nodes"].items():
        if name == "rviz":
            program = {"package": "rviz2", "executable": "rviz2", "arguments": ["-d", plan["rviz_config"]]}
        else:
            program = {"package": "dvrk_tasks", "executable": "dvrk-tasks", "arguments": ["node", name]}
            program["on_exit"] = end_with_task if name == "task" else fail_launch
        parameters = {key: ParameterValue(value, value_type=type(value)) for key, value in node["parameters"].items()}
        started.append(
            Node(
                exec_name=name,
                namespace=given["namespace"],
                parameters=[parameters],
                remappings=[tuple(pair) for pair in node["remappings"]],
                output="screen",
                **program,
            )
        )
    return started


def generate_launch_description() -> LaunchDescription:
    """What `ros2 launch` calls."""
    declared = [
        DeclareLaunchArgument(n, default_value=value, description=text) for n, (value, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=programs)])

"""Start the nodes, run a tree, and stop: ros2 launch dvrk_tasks task.launch.py tree:=... backend:=..."""

import atexit
import shlex
import tempfile
from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from dvrk_tasks.ros.gazebo.programs import GazeboOptions, gazebo_environment
from dvrk_tasks.ros.graph import Graph
from dvrk_tasks.shipped import rviz_config
from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "tree": ("", "A shipped tree's name, or an XML file. With none, the nodes wait for RunTask goals."),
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
    "headless": ("false", "Run Gazebo with no renderer at all, and cast rays for the camera."),
}


def programs(context: LaunchContext) -> list[ExecuteProcess]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    flags = {name: value.lower() in ("true", "1") for name, value in given.items()}
    graph = Graph(
        **{name: given[name] for name in ("backend", "tree", "cell", "record", "resume")},
        overrides=tuple(shlex.split(given["set"])),
        extensions=tuple(shlex.split(given["extensions"])),
        seed=int(given["seed"]),
        use_sim_time=flags["use_sim_time"],
        view=flags["view"],
        gazebo=GazeboOptions(given["gazebo"], flags["headless"], flags["gui"], float(given["real_time_factor"])),
    )
    graph.check()
    atexit.register((folder := tempfile.TemporaryDirectory()).cleanup)
    started = [
        ExecuteProcess(cmd=command, name=name, additional_env=gazebo_environment(), output="screen", on_exit=Shutdown())
        for name, command in graph.other_programs(Path(folder.name), given["namespace"]).items()
    ]

    def node(name: str, **options: object) -> Node:
        values = {key: ParameterValue(value, value_type=type(value)) for key, value in graph.parameters(name).items()}
        shared = {"namespace": given["namespace"], "remappings": graph.remappings(name), "output": "screen"}
        return Node(parameters=[values], exec_name=name, **shared, **options)

    ours = {"package": "dvrk_tasks", "executable": "dvrk-tasks"}
    started += [node(name, **ours, arguments=["node", name], on_exit=Shutdown()) for name in graph.nodes()]
    if flags["rviz"]:
        started.append(node("rviz", package="rviz2", executable="rviz2", arguments=["-d", str(rviz_config())]))
    return started


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(n, default_value=value, description=text) for n, (value, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=programs)])

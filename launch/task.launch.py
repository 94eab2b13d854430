"""Start the nodes, run a tree, and stop: ros2 launch dvrk_tasks task.launch.py tree:=... backend:=..."""

import shlex

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from dvrk_tasks.ros.graph import Graph
from dvrk_tasks.shipped import rviz_config
from launch import LaunchDescription

ARGUMENTS = {
    "tree": ("", "A shipped tree's name, or an XML file. With none, the nodes wait for RunTask goals."),
    "backend": ("sim", "What provides the arms: dvrk or sim."),
    "cell": ("", "A shipped cell's name, or a YAML file."),
    "set": ("", "KEY=VALUE changes to the cell, separated by spaces."),
    "seed": ("0", "Fixes a simulator's layout and noise."),
    "namespace": ("", "For all the nodes and their topics."),
    "use_sim_time": ("false", "Follow the simulator's /clock."),
    "record": ("", "The first task's recording. By default each goes to ~/.ros/dvrk_tasks."),
    "view": ("false", "Serve the live view on loopback; the orchestrator prints its address."),
    "extensions": ("", "Modules or .py files with more leaves and actions, separated by spaces."),
    "rviz": ("false", "Also start RViz."),
}


def nodes(context):
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    flags = {name: given[name].lower() in ("true", "1") for name in ("use_sim_time", "view", "rviz")}
    overrides = tuple(shlex.split(given["set"]))
    graph = Graph(
        given["backend"],
        given["tree"],
        given["cell"],
        overrides,
        int(given["seed"]),
        flags["use_sim_time"],
        given["record"],
        flags["view"],
        tuple(shlex.split(given["extensions"])),
    )
    graph.check()
    parameters = {name: ParameterValue(value, value_type=type(value)) for name, value in graph.parameters().items()}
    shared = {"namespace": given["namespace"], "parameters": [parameters], "output": "screen"}
    started = [
        Node(
            package="dvrk_tasks",
            executable="dvrk-tasks",
            arguments=["node", n],
            exec_name=n,
            on_exit=Shutdown(),
            **shared,
        )
        for n in graph.nodes()
    ]
    if flags["rviz"]:
        started.append(Node(package="rviz2", executable="rviz2", arguments=["-d", str(rviz_config())], **shared))
    return started


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(n, default_value=value, description=text) for n, (value, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])

"""The calibration node."""

from typing import Any

from dvrk_tasks.actions.serve_calibration import Calibrating
from dvrk_tasks.ros.calls import RemoteWorld
from dvrk_tasks.ros.camera import RosCamera
from dvrk_tasks.ros.nodes.worker import WorkerNode
from dvrk_tasks.ros.process import node_setup


def make(node: Any) -> WorkerNode:
    setup = node_setup(node)
    camera = RosCamera(node, setup.cell.ros.camera)
    calibrating = Calibrating(setup.robot.cell, RemoteWorld(node), camera, setup.seed, hardware=setup.hardware)
    return WorkerNode(node, "calibration", calibrating)

"""The Python interface. What this module exports keeps working in later releases; other modules may change."""

from importlib import import_module
from typing import TYPE_CHECKING

from py_trees.common import Status

from dvrk_tasks.actions.action import Action, action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.planning import PlanResult, planner
from dvrk_tasks.api.task import Task
from dvrk_tasks.api.trees import node
from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.behaviours.served import ArmInput, PlanMove, ViewLeaf
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.policies.observation import Observation
from dvrk_tasks.policies.policy import Policy, policy
from dvrk_tasks.robot.transforms import from_xyz_rpy, inverse, rotation, to_rpy, translation
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.bodies import BodyKind, Hold, Prop
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.lumps import box, cylinder, mesh_file
from dvrk_tasks.scene.prism import Prism, ring
from dvrk_tasks.scene.settings import Section
from dvrk_tasks.scene.shapes import ball, post, rod
from dvrk_tasks.scene.view import ArmView, View
from dvrk_tasks.scene.world import ArmState, Body, Correction, Grip, Sighting, World
from dvrk_tasks.sim.judge import Judge
from dvrk_tasks.sim.task import Layout
from dvrk_tasks.tree.action_leaf import ActionLeaf
from dvrk_tasks.tree.leaf import Leaf
from dvrk_tasks.tree.ports import Input, Output

if TYPE_CHECKING:
    from dvrk_tasks.api.released import BlockEstimate, RunReport, Transfer, run
    from dvrk_tasks.motion.path_timing import time_joints, time_poses
    from dvrk_tasks.scene.tips import Kinematics

_NEEDING_NUMBA = {
    "Kinematics": "dvrk_tasks.scene.tips",
    "time_joints": "dvrk_tasks.motion.path_timing",
    "time_poses": "dvrk_tasks.motion.path_timing",
}
"""These are imported when they are first asked for, so that checking a tree stays quick."""

__all__ = [
    "Action",
    "ActionError",
    "ActionLeaf",
    "ArmInput",
    "ArmSettings",
    "ArmState",
    "ArmView",
    "BlockEstimate",
    "Body",
    "BodyKind",
    "Cell",
    "Context",
    "Correction",
    "Grip",
    "Hold",
    "Input",
    "InputError",
    "Joints",
    "Judge",
    "Kinematics",
    "Layout",
    "Leaf",
    "Observation",
    "Output",
    "PlanMove",
    "PlanResult",
    "Policy",
    "Pose",
    "Prism",
    "Prop",
    "RunReport",
    "Section",
    "Sighting",
    "Status",
    "Task",
    "Trajectory",
    "Transfer",
    "View",
    "ViewLeaf",
    "World",
    "action",
    "ball",
    "box",
    "cylinder",
    "from_xyz_rpy",
    "inverse",
    "mesh_file",
    "node",
    "planner",
    "policy",
    "post",
    "ring",
    "rod",
    "rotation",
    "run",
    "time_joints",
    "time_poses",
    "to_rpy",
    "translation",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(_NEEDING_NUMBA.get(name, "dvrk_tasks.api.released")), name)

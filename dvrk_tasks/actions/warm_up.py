"""Loading the compiled kernels ahead of time, so that a server on a real clock never stalls for them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.belief import nominal_world
from dvrk_tasks.motion.cartesian import TipPlanner
from dvrk_tasks.motion.expectation import Expectation
from dvrk_tasks.motion.handling import plan_home
from dvrk_tasks.motion.retiming import brake, from_rest
from dvrk_tasks.motion.stream_guard import StreamGuard
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.closing import touching_angles
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.nearest import Thing, nearest_in_scene, nearest_pair, tool_parts
from dvrk_tasks.scene.tips import Kinematics
from dvrk_tasks.scene.unseen import enters_unseen_space
from dvrk_tasks.scene.view import TOOL
from dvrk_tasks.scene.world import ArmState, Correction, World

_JOINTS = np.array([0.0, 0.0, 0.07, 0.0, 0.0, 0.0, 0.0])


def any_world(cell: Cell) -> World:
    """With every arm at rest, and surveyed."""
    arms = tuple(ArmState(name, _JOINTS, _JOINTS) for name in cell.arms.names)
    return replace(nominal_world(cell), surveyed=True, arms=arms)


def warm_up_motion(cell: Cell) -> None:
    """All that the motion server calls for any task."""
    world = any_world(cell)
    arm = cell.arms.names[0]
    path = np.array([_JOINTS, _JOINTS + 0.01])
    model = CollisionModel(cell, world)
    model.obstruction(arm, path)
    model.arms_clear(model.sweep(arm, path), model.sweep(arm, path))
    model.encounter_with(arm, arm, path)
    enters_unseen_space(cell, replace(world, surveyed=False), model, arm, path)

    fingers = tool_parts(cell, arm, _JOINTS)
    nearest_in_scene(cell, world, fingers, board=True)
    for kind in cell.scenery.kinds.values():
        body = Thing(kind.name, kind.shape, np.eye(4))
        nearest_pair([body], [body, *fingers])
        touching_angles(cell.arms[arm].shape, kind.shape, np.eye(4), np.eye(4), 1.0)

    with suppress(ActionError):
        StreamGuard(cell, replace(world, surveyed=False), arm, 0.0).refuse(world, path, {})
    with suppress(ActionError):
        kinematics = Kinematics(cell, arm)
        kinematics.along(kinematics.forward(path), _JOINTS)

    ramp = np.linspace(path[0], path[1], 10)
    brake(ramp, cell.braking_limits.acceleration)
    from_rest(ramp, 1.0, cell.braking_limits.acceleration)
    expectation = Expectation(cell.motion, _JOINTS)
    expectation.advance(_JOINTS, 1.0)
    expectation.nearest(_JOINTS, 1.0)


def warm_up_planning(cell: Cell) -> None:
    """All that the planners for any body call."""
    warm_up_motion(cell)
    with suppress(ActionError):
        plan_home(cell, any_world(cell), cell.arms.names[0])
    with suppress(ActionError):
        TipPlanner(cell, any_world(cell), cell.arms.names[0], TOOL).by(np.full(3, 0.001), np.empty(0), 1.0)


def warm_up_sight(cell: Cell) -> None:
    """All that a look at a tool calls."""
    from dvrk_tasks.perception.tool_track import ToolTrack

    arm = cell.arms.names[0]
    ToolTrack(cell, Correction(arm, cell.arms[arm].base.matrix)).fit(_JOINTS, [], NO_CAPSULES)

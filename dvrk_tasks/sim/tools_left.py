"""Where a person leaves the tools for `register`: anywhere that docs/setup.md allows."""

import math
from collections.abc import Mapping
from itertools import permutations, product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import InputError
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import INSERTION, JAW, ROLL, WRIST
from dvrk_tasks.robot.transforms import apply, rotation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.distance_kernel import capsules_gap
from dvrk_tasks.scene.tool import joints_for_jaws, tip_position, tool_capsules
from dvrk_tasks.scene.world import Body, World
from dvrk_tasks.sim.by_hand import in_image
from dvrk_tasks.sim.layout import Start
from dvrk_tasks.sim.seeds import generator

_CLEAR = 0.01
"""Metres between a tool and anything else, and from it to the image's edge."""
_BEYOND_BOARD = 0.03
_HEIGHTS = (0.04, 0.1)
"""Of the jaws' hinge above the board."""
_MOST_BEND = 0.3
_DRAWN_BACK = 0.025
"""So much of a shaft's end is left in view."""
_LEAST_SLANT = math.radians(30)
"""Between a shaft and the camera's line of sight."""
_STEPS_BACK = 12
_MOST_DRAWS = 1000


def left_in_view(cell: Cell, start: Start, usual: Mapping[str, Joints], seed: int) -> dict[str, Joints]:
    """The joints of each arm of the true cell. One that holds something stays as usual. Raises InputError."""
    rng = generator(seed, "tools left")
    bodies = tuple(Body(name, prop.kind.name, start.pose(name)) for name, prop in cell.scenery.props.items())
    model = CollisionModel(cell, World(start.world_from_board, bodies=bodies))
    holding = {prop.grip.arm for prop in cell.scenery.loose if prop.grip}
    empty = [name for name in usual if name not in holding]
    for _ in range(_MOST_DRAWS):
        joints = dict(usual) | {name: _alone(cell, model, name, rng) for name in empty}
        pairs = permutations(joints, 2)
        if not any(_hinders(cell, model, joints, other, name) for name, other in pairs if name in empty):
            return joints
    raise InputError("the tools cannot all be left in the camera's view at once. Set sim.by_hand=false.")


def _alone(cell: Cell, model: CollisionModel, name: str, rng: np.random.Generator) -> Joints:
    """In view, with a nearly straight wrist, and clear of the scene even when it is drawn back."""
    arm = cell.arms[name]
    half = np.array(cell.board.size[:2]) / 2 + _BEYOND_BOARD
    for _ in range(_MOST_DRAWS):
        upright = rotation(0, math.pi)
        upright[:3, 3] = *rng.uniform(-half, half), rng.uniform(*_HEIGHTS)
        joints: Joints = joints_for_jaws(arm, (cell.board.pose.matrix @ upright)[None], 0.0, 0.0)[0]
        joints[ROLL] = rng.uniform(-math.pi, math.pi)
        joints[WRIST:JAW] = rng.uniform(-_MOST_BEND, _MOST_BEND, 2)
        if not within_reach(arm.model, joints) or not _shows_its_side(cell, name, joints):
            continue
        is_clear = model.gaps(name, _way_back(cell, name, joints), _CLEAR)[:, 0].min() >= _CLEAR
        if is_clear and in_image(cell, cell.world_from_camera, _end(cell, name, joints), _CLEAR):
            return joints
    cause = f"{name}'s tool cannot be left in the camera's view, clear of everything."
    raise InputError(f"{cause} Check arms.{name}.base, the camera and the obstacles, or set sim.by_hand=false.")


def _hinders(cell: Cell, model: CollisionModel, joints: Mapping[str, Joints], other: str, name: str) -> bool:
    """Whether another tool is near a tool's way back, or hides its end."""
    theirs = model.sweep(other, joints[other][None]).capsules[0]
    way_back = model.sweep(name, _way_back(cell, name, joints[name])).capsules.reshape(-1, 8)
    if capsules_gap(way_back, theirs, _CLEAR) < _CLEAR:
        return True
    radius = cell.arms[name].shape.shaft_radius
    lines = product(_eyes(cell), _end(cell, name, joints[name]))
    sight_lines = np.array([[*eye, *place, 0.0, radius] for eye, place in lines])
    return bool(capsules_gap(sight_lines, theirs, radius) <= 0)


def _shows_its_side(cell: Cell, name: str, joints: Joints) -> bool:
    """A shaft that is seen from behind shows nothing of what is on it."""
    shaft = tool_capsules(cell.arms[name], joints)[0]
    along = shaft[3:6] - shaft[:3]
    ray = shaft[3:6] - cell.world_from_camera[:3, 3]
    return bool(abs(along @ ray) < math.cos(_LEAST_SLANT) * np.linalg.norm(along) * np.linalg.norm(ray))


def _eyes(cell: Cell) -> Array:
    """The camera's lens and its projector. It has a point only where both have a line."""
    return apply(cell.world_from_camera, np.array([[0.0, 0.0, 0.0], [cell.sim.camera.baseline, 0.0, 0.0]]))


def _way_back(cell: Cell, name: str, joints: Joints) -> Array:
    back = joints.copy()
    back[INSERTION] = min(joints[INSERTION], cell.home(name)[INSERTION])
    return np.linspace(joints, back, _STEPS_BACK)


def _end(cell: Cell, name: str, joints: Joints) -> Array:
    """Points along the last stretch of a tool."""
    arm = cell.arms[name]
    shaft_end = tool_capsules(arm, joints)[0, 3:6]
    backwards = arm.base.matrix[:3, 3] - shaft_end
    higher = shaft_end + _DRAWN_BACK * backwards / np.linalg.norm(backwards)
    return np.vstack([np.linspace(higher, shaft_end, 4), tip_position(arm, joints)])

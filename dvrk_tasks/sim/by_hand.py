"""A person who sets a cell up. His numbers are wrong, but he aims the camera, and mounts arms that reach the board.

Each error keeps its size. Only its direction is drawn again, until he would be content with what stands before him.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Points, Pose
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.arms import MOST_ARMS, ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.placements import placement_of, with_poses
from dvrk_tasks.scene.sim_settings import SetUp
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.sim.random_poses import random_shift, random_turn
from dvrk_tasks.sim.seeds import generator

_MOST_DRAWS = 300
_WORK_HEIGHTS = (0.015, 0.065)
"""Above the board, between which the jaws work."""


def set_up_of(cell: Cell, seed: int) -> SetUp:
    """The errors that a person makes in one run."""
    errors = cell.sim.errors
    return SetUp(
        seed=seed,
        base=errors.base,
        base_turn=errors.base_turn,
        camera=errors.camera,
        camera_turn=errors.camera_turn,
        board_shift=cell.sim.board_shift,
        board_turn=cell.sim.board_turn,
    )


def without_pose_errors(cell: Cell) -> Cell:
    """For once they have been made, or removed."""
    errors = cell.sim.errors.changed(base=0.0, base_turn=0.0, camera=0.0, camera_turn=0.0)
    return cell.changed(sim=cell.sim.changed(errors=errors))


def as_set_up(cell: Cell, seed: int) -> Cell:
    """With the arms and the camera where people have put them, in earlier runs and in this one."""
    if entered := cell.sim.entered:
        cell = with_poses(cell, entered.camera.matrix, {arm.name: arm.base.matrix for arm in entered.arms})
        for earlier in entered.set_ups:
            cell = _set_up(cell, earlier)
    if not cell.sim.by_hand:
        return cell
    cell = without_pose_errors(_set_up(cell, set_up_of(cell, seed)))
    return cell.changed(sim=cell.sim.changed(board_shift=0.0, board_turn=0.0))


def in_image(cell: Cell, world_from_camera: Pose, points: Points, margin: float = 0.0) -> bool:
    """Whether the simulated camera's image holds all of some points, with so many metres to spare."""
    camera = cell.sim.camera
    seen = apply(inverse(world_from_camera), points)
    half_widths = seen[:, 2:] * np.array(camera.resolution) / (2 * camera.focal_length)
    return bool((np.abs(seen[:, :2]) + margin < half_widths).all())


def _set_up(cell: Cell, sizes: SetUp) -> Cell:
    """The world's frame goes with the board, so the board's error shows in the poses of all else."""
    rng = generator(sizes.seed, "set-up")
    arm_seeds = rng.integers(2**62, size=MOST_ARMS)
    shift = rng.uniform(-1, 1, 2) * sizes.board_shift
    turn = rng.uniform(-1, 1) * sizes.board_turn
    board = cell.board.pose.matrix
    new_from_old = board @ inverse(board @ translation((*shift, 0.0)) @ rotation(2, turn))
    corners = _work_corners(cell)

    shows_work = partial(in_image, cell, points=corners)
    camera = _drawn(new_from_old @ cell.world_from_camera, sizes.camera, sizes.camera_turn, shows_work, rng)
    bases = {}
    for name in cell.arms.names:
        arm = cell.arms[name]
        arm_rng = np.random.default_rng(arm_seeds[cell.arms.seat(name)])
        reaches = partial(_reaches, cell, arm, corners)
        bases[name] = _drawn(new_from_old @ arm.base.matrix, sizes.base, sizes.base_turn, reaches, arm_rng)
    return with_poses(cell, camera, bases)


def _drawn(
    entered: Pose, length: float, angle: float, is_fit: Callable[[Pose], bool], rng: np.random.Generator
) -> Pose:
    """If no direction will do, any is taken, and the run will say what is wrong."""
    for _ in range(_MOST_DRAWS):
        pose = entered @ random_shift(length, rng) @ random_turn(angle, rng)
        if is_fit(pose):
            break
    return pose


def _work_corners(cell: Cell) -> Points:
    """Of the space over the board in which the jaws work."""
    length, width, _ = cell.board.size
    corners = product((-length / 2, length / 2), (-width / 2, width / 2), _WORK_HEIGHTS)
    return apply(cell.board.pose.matrix, np.array([*corners]))


def _reaches(cell: Cell, arm: ArmSettings, places: Points, world_from_base: Pose) -> bool:
    """Whether an arm at a pose can hold its jaws upright at all of some places."""
    upright = np.tile(cell.board.pose.matrix @ rotation(0, math.pi), (len(places), 1, 1))
    upright[:, :3, 3] = places
    joints = joints_for_jaws(arm.changed(base=placement_of(world_from_base)), upright, 0.0, 0.0)
    return bool(within_reach(arm.model, joints).all())

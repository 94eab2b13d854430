"""How a seed makes the true cell differ from the one that the robot is told."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.model import INSERTION, JAW
from dvrk_tasks.robot.transforms import from_xyz_rpy
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.placements import placement_of
from dvrk_tasks.scene.sim_settings import Errors
from dvrk_tasks.sim.by_hand import as_set_up
from dvrk_tasks.sim.random_poses import random_direction, random_shift, random_turn
from dvrk_tasks.sim.seeds import generator
from dvrk_tasks.sim.task import simulated_tasks

_MOUNTING = {
    "PSM1": from_xyz_rpy((0.0004, -0.0003, 0.0002), (0.002, -0.001, 0.003)),
    "PSM2": from_xyz_rpy((-0.0003, 0.0004, -0.0003), (-0.001, 0.002, -0.002)),
}
"""How the base of each arm with cables stands, relative to where the cell says. Calibration finds this part."""


def true_cell(cell: Cell, seed: int) -> Cell:
    """With the bases, the camera and the bodies as they really are. Only the simulator may read it."""
    cell = as_set_up(cell, seed)
    errors = cell.sim.errors
    rng = generator(seed, "errors")
    turns_rng = generator(seed, "base turns")
    arms = {}
    for name in cell.arms.names:
        base = cell.arms[name].base.matrix @ random_turn(errors.base_turn, turns_rng)
        mounted = base if cell.sim.cable == "none" else base @ _MOUNTING[cell.arms.simulated_as(name)]
        shifted = random_shift(errors.base, rng) @ mounted
        arms[name] = cell.arms[name].changed(base=placement_of(shifted))
    bump = random_shift(errors.camera, rng) @ random_turn(errors.camera_turn, rng)
    camera = cell.camera.changed(pose=placement_of(cell.world_from_camera @ bump))
    true = cell.changed(arms=cell.arms.changed(**arms), camera=camera)
    for task in simulated_tasks(cell):
        true = task.as_built(true, rng)
    return true


def joint_zeros(errors: Errors, rng: np.random.Generator) -> Array:
    """What is added to one arm's six joints, as a homing that went differently would."""
    zeros = np.zeros(JAW)
    zeros[:INSERTION] = errors.joints * random_direction(rng, 2)
    zeros[INSERTION] = math.copysign(errors.insertion, rng.normal())
    return zeros

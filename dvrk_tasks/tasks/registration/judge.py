"""The judge of a registration."""

import math

import numpy as np
from typing_extensions import override

from dvrk_tasks.arrays import Array
from dvrk_tasks.calibration.robot import Robot, calibrated
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import apply, inverse, rotation
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import joints_for_jaws, tip_position
from dvrk_tasks.sim.judge import Judge
from dvrk_tasks.sim.seeds import generator
from dvrk_tasks.sim.transmission import Transmission
from dvrk_tasks.sim.truth import Truth
from dvrk_tasks.tasks.registration.saving import Registered
from dvrk_tasks.tasks.registration.work_space import work_places

MOST_ERROR = 0.0007
ERROR_COUNT = "tip_error_microns"
_STEPS_BETWEEN = 10


class RegistrationJudge(Judge):
    """It fails a cell under which a tip, anywhere over the board, is too far from where the camera would say."""

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        self._errors: dict[str, float] = {}

    @override
    def hear(self, announcement: object) -> None:
        if isinstance(announcement, Registered):
            robot = calibrated(announcement.cell)
            self._errors = {arm: tip_error(self.truth.cell, robot, arm, announcement.seed) for arm in self.truth.arms}

    @override
    def shortfalls(self) -> list[str]:
        wrong = {arm: error for arm, error in self._errors.items() if error > MOST_ERROR}
        return [f"the written cell puts {arm}'s tips {error * 1000:.2f} mm out" for arm, error in wrong.items()]

    @override
    def counts(self) -> dict[str, int]:
        return {ERROR_COUNT: math.ceil(max(self._errors.values()) * 1e6)} if self._errors else {}


def tip_error(true: Cell, robot: Robot, arm: str, seed: int) -> float:
    """The greatest distance, in the camera's frame, between the true and the believed tips over the board.

    The arm visits the `work_places` with upright jaws. Its outer three joints have their zeros, bias and slack, less
    what its calibration knows of those. Left out are the cables' random drift, and the errors of the roll and the
    wrist: no base's pose can make up for either.
    """
    told = robot.cell
    commands = _tour(told, told.arms[arm])
    believed = robot.calibrations[arm].model.predict(commands) if arm in robot.calibrations else commands
    steady = true.sim.changed(errors=true.sim.errors.changed(cables=0.0))
    own_rng = generator(seed, f"arm {true.arms.seat(arm)}")
    transmission = Transmission(steady, true.arms.simulated_as(arm), commands[0], generator(seed, "cables"), own_rng)
    actual = np.array([*map(transmission.follow, commands)])
    actual[:, ROLL:] = believed[:, ROLL:]
    misses = _seen_tips(true, arm, actual[::_STEPS_BETWEEN]) - _seen_tips(told, arm, believed[::_STEPS_BETWEEN])
    return float(np.linalg.norm(misses, axis=1).max())


def _tour(cell: Cell, arm: ArmSettings) -> Array:
    """Six joints for each step of a path, on which every so many is one of the places."""
    places = work_places(cell)
    upright = np.tile(cell.board.pose.matrix @ rotation(0, math.pi), (len(places), 1, 1))
    upright[:, :3, 3] = places - upright[0, :3, :3] @ arm.shape.tip
    stops = joints_for_jaws(arm, upright, 0.0, 0.0)[:, :JAW]
    legs = np.linspace(stops[:-1], stops[1:], _STEPS_BETWEEN, endpoint=False, axis=1)
    return np.vstack([*legs, stops[-1]])


def _seen_tips(cell: Cell, arm: str, joints: Array) -> Array:
    tips = [tip_position(cell.arms[arm], np.append(row, 0.0)) for row in joints]
    return apply(inverse(cell.world_from_camera), np.array(tips))

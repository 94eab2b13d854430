"""A simulated arm."""

import math

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.sim.cables import Cables
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.referee import Referee
from dvrk_tasks.sim.truth import Truth

ALL_JOINTS = slice(0, JAW + 1)


class SimulatedArm:
    """An `Arm`. Like a dVRK, it clips setpoints to its range without a word; the referee does notice.

    It writes the targets of its six joints and two fingers into `servos`.
    """

    def __init__(
        self,
        name: str,
        truth: Truth,
        referee: Referee,
        gripper: Gripper,
        servos: Array,
        start: Joints,
        rng: np.random.Generator,
    ) -> None:
        self._name, self._truth, self._referee, self._gripper, self._servos = name, truth, referee, gripper, servos
        self._model, self._setpoint = truth.cell.arms[name].model, start
        cell = truth.cell
        self._cables = None if cell.sim.cable == "none" else Cables(cell.sim.cable, name, start[:JAW], rng)
        if self._cables and name in truth.held:
            command = np.append(self._cables.rest_at(start[:JAW]), start[JAW])
            self._setpoint = np.clip(command, self._model.lower, self._model.upper)
        self._slack, self._read_at = np.zeros(JAW + 1), truth.time
        self.drive()
        self._lagging = self._slack.copy()

    def read(self) -> ArmReading:
        """The encoders are on the motors, so they show none of the cables' errors."""
        joints = self._truth.joints(self._name)
        if self._cables:
            now = self._truth.time
            self._lagging += (self._slack - self._lagging) * -math.expm1(
                (self._read_at - now) / self._truth.cell.sim.lag
            )
            self._read_at = now
            joints += self._lagging
        faulted = self._name in self._gripper.faults.faulted
        return ArmReading(joints, self._setpoint, "it is in FAULT, which only an operator may clear." * faulted)

    def servo(self, setpoint: Joints, time: float) -> None:
        self.servo_part(ALL_JOINTS, setpoint, time)

    def servo_part(self, joints: slice, positions: Array, time: float) -> None:
        """Over ROS the jaw's setpoints come apart from the arm's."""
        if self._name in self._gripper.faults.faulted:
            return
        self._referee.see_setpoint(self._name, joints, self._setpoint, positions, time)
        setpoint = self._setpoint.copy()
        setpoint[joints] = positions
        self._setpoint = np.minimum(np.maximum(setpoint, self._model.lower), self._model.upper)
        self.drive()

    def drive(self) -> None:
        """Pass the setpoint on to the servos."""
        self._servos[:JAW] = self._cables.follow(self._setpoint[:JAW]) if self._cables else self._setpoint[:JAW]
        self._slack[:JAW] = self._setpoint[:JAW] - self._servos[:JAW]
        self._servos[JAW:] = self._gripper.command(float(self._setpoint[JAW])) / 2

"""A simulated arm."""

from collections.abc import Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import EFFORT_LIMITS, JAW, ROLL
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.move_faults import MoveFaults
from dvrk_tasks.sim.referee import Referee
from dvrk_tasks.sim.transmission import Transmission
from dvrk_tasks.sim.truth import Truth

ALL_JOINTS = slice(0, JAW + 1)

_JOINTS_FROM_DISCS = np.array(
    [[-1.5632, 0, 0, 0], [0, 1.0186, 0, 0], [0, -0.8306, 0.6089, 0.6089], [0, 0, -1.2177, 1.2177]]
)
"""The Large Needle Driver's coupling. A dVRK reports setpoints through it and back, so their last bits change."""
_DISCS_FROM_JOINTS = np.linalg.inv(_JOINTS_FROM_DISCS)
_JAW_GAIN = 2.0
"""Of the jaw's servo, in newton metres a radian."""
_JAW_FRICTION = 0.008
"""In newton metres. This project's estimate."""
_GAINS = np.array([120.0, 120.0, 6000.0, 2.5, 5.8, 32.0])
"""Of a dVRK's other servos, through the tool's coupling. They give the efforts of an arm that has jammed."""
_LEAST_STEP = 0.002
_LONGEST_STEP = 0.05


class SimulatedArm:
    """An `Arm`. Like a dVRK, it clips setpoints to its range without a word; the referee does notice.

    It writes the targets of its six joints and two fingers into `servos`.
    """

    def __init__(
        self,
        name: str,
        truth: Truth,
        referee: Referee,
        grippers: Sequence[Gripper],
        servos: Array,
        start: Joints,
        transmission: Transmission,
        faults: MoveFaults,
    ) -> None:
        self.faults = faults
        self._stuck_at: Joints | None = None
        self._name = name
        self._truth = truth
        self._referee = referee
        self._grippers = grippers
        self._servos = servos
        self._transmission = transmission
        self._model = truth.cell.arms[name].model
        self._lags = truth.lags
        self._narrowest_jaw = max((ball.jaw for ball in truth.cell.scenery.worn), default=0.0)
        self._setpoint = start
        if name in truth.held:
            command = np.append(transmission.rest_at(start[:JAW]), start[JAW])
            self._setpoint = np.clip(command, self._model.lower, self._model.upper)
        self._echo = self._setpoint
        self._slack = self._setpoint[:JAW] - transmission.follow(self._setpoint[:JAW])
        """How far the motors' targets are ahead of the joints' own."""
        self._lagging_slack = self._slack.copy()
        self._lagging_speed = np.zeros(JAW)
        self._slack_speed = np.zeros(JAW)
        self._jaw_heading = 0.0
        self._read_at = truth.time
        self._sent_at = -np.inf
        self._servos[:JAW] = self._setpoint[:JAW] - self._slack
        self.drive_jaw()

    def read(self) -> ArmReading:
        """The encoders are on the motors, so they show none of the cables' errors."""
        truth = self._truth
        joints = self._encoders()
        shown_squeeze = (1 - truth.cell.sim.jaw_stretch) * (joints[JAW] - self._setpoint[JAW])
        joints[JAW] = self._setpoint[JAW] + shown_squeeze
        efforts = np.empty(JAW + 1)
        if self._stuck_at is None:
            efforts[:JAW] = truth.efforts(self._name)
        else:
            efforts[:JAW] = np.clip(_GAINS * (self._setpoint - joints)[:JAW], -self._model.efforts, self._model.efforts)
        jaw_effort = _JAW_FRICTION * self._jaw_heading - _JAW_GAIN * shown_squeeze
        efforts[JAW] = min(max(jaw_effort, -EFFORT_LIMITS[JAW]), EFFORT_LIMITS[JAW])
        problem = self._problem()
        if problem:
            self.hold()
        return ArmReading(joints, self._echo, problem, efforts=efforts, attended=bool(problem))

    def watch(self) -> None:
        """Once a period."""
        self.faults.watch(self._truth.time)
        if self._stuck_at is not None and not self.faults.jammed:
            self._stuck_at = None
            self.hold()
        if self._stuck_at is not None:
            self._referee.see_jam(self._name, self._setpoint, self._stuck_at)

    def servo(self, setpoint: Joints, time: float, velocity: Array | None = None) -> None:
        """Follow a setpoint. With a velocity, the joints no longer trail it."""
        self.servo_part(ALL_JOINTS, setpoint, time, velocity)

    def servo_part(
        self, joints: slice, positions: Array, time: float, velocity: Array | None = None, arrival: float | None = None
    ) -> None:
        """Over ROS the jaw's setpoints come apart from the arm's, and with the time at which they arrived."""
        if joints.start < JAW and not self._problem() and (positions[:JAW] != self._setpoint[:JAW]).any():
            self.faults.on_motion(self._truth.time)
        if self._problem():
            return
        arrival = self._truth.time if arrival is None else arrival
        self._referee.see_setpoint(self._name, joints, self._setpoint, positions, time, arrival)
        before = self._setpoint
        setpoint = before.copy()
        setpoint[joints] = positions
        self._setpoint = np.minimum(np.maximum(setpoint, self._model.lower), self._model.upper)
        self._echo = self._setpoint.copy()
        self._echo[ROLL:] = _JOINTS_FROM_DISCS @ (_DISCS_FROM_JOINTS @ self._setpoint[ROLL:])
        if jaw_step := self._setpoint[JAW] - before[JAW]:
            self._jaw_heading = float(np.sign(jaw_step))
        if joints.start < JAW:
            self._drive_joints(velocity, time - self._sent_at)
            self._sent_at = time
        self.drive_jaw()

    def hold(self) -> None:
        """Drop the last velocity, as a controller does that stops taking setpoints."""
        self._drive_joints(None, _LONGEST_STEP)

    def drive_jaw(self) -> None:
        """Pass the jaw's setpoint on to the fingers, as far as what they hold or wear allows."""
        angles = [gripper.command(float(self._setpoint[JAW])) for gripper in self._grippers]
        self._servos[JAW:] = max(*angles, self._narrowest_jaw) / 2

    def _problem(self) -> str:
        if self._name in self._grippers[0].faults.faulted:
            return "it is in FAULT, which only an operator may clear."
        return "its clutch is pressed." if self.faults.clutched else ""

    def _encoders(self) -> Joints:
        self._catch_up()
        joints = self._truth.joints(self._name)
        joints[:JAW] = joints[:JAW] + self._lagging_slack if self._stuck_at is None else self._stuck_at[:JAW]
        return joints

    def _stick(self) -> None:
        self._stuck_at = self._encoders()
        self._servos[:JAW] = self._truth.joints(self._name)[:JAW]
        self._truth.stop_dead(self._name)

    def _catch_up(self) -> None:
        """Pass the slack through the same critically damped servo as the joints, so that their sum is the motors."""
        if not (elapsed := self._truth.time - self._read_at):
            return
        self._read_at = self._truth.time
        rate = 2 / self._lags
        target = self._slack + self._lags * self._slack_speed
        error = self._lagging_slack - target
        slope = self._lagging_speed + rate * error
        decay = np.exp(-rate * elapsed)
        self._lagging_slack = target + (error + slope * elapsed) * decay
        self._lagging_speed = (self._lagging_speed - rate * slope * elapsed) * decay

    def _drive_joints(self, velocity: Array | None, elapsed: float) -> None:
        """A servo that damps towards a velocity acts as if its target were ahead, by its lag times that velocity."""
        if self.faults.jammed:
            if self._stuck_at is None:
                self._stick()
            return
        self._catch_up()
        true = self._transmission.follow(self._setpoint[:JAW])
        slack = self._setpoint[:JAW] - true
        elapsed = min(max(elapsed, _LEAST_STEP), _LONGEST_STEP)
        if velocity is None or not velocity.any():
            self._slack_speed = np.zeros(JAW)
            self._servos[:JAW] = true
        else:
            self._slack_speed = (slack - self._slack) / elapsed
            self._servos[:JAW] = true + self._lags * (velocity - self._slack_speed)
        self._slack = slack

"""The embedded simulator: two arms and a depth camera, on MuJoCo."""

from dataclasses import replace

import mujoco
import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.model import ARM_NAMES, INSERTION, JAW
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.sim.camera import RayCamera, Sight
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.layout import Layout, draw_layout
from dvrk_tasks.sim.mjcf import TIMESTEP, build_model
from dvrk_tasks.sim.referee import Referee
from dvrk_tasks.sim.truth import Truth

ALL_JOINTS = slice(0, JAW + 1)

_START_DEPTH = 0.005
"""The tools start straight and closed, this far past the insertion at which the wrist leaves the cannula."""


class SimulatedArm:
    """An `Arm`. Like a dVRK, it clips setpoints to its range without a word; the referee does notice."""

    def __init__(self, name: str, truth: Truth, referee: Referee) -> None:
        self._name, self._truth, self._referee = name, truth, referee
        self._model = truth.cell.arms[name].model
        self.gripper = Gripper(truth, name)
        first = truth.model.actuator(f"{name}/yaw").id
        self._servos = truth.data.ctrl[first : first + JAW + 2]
        self._setpoint = truth.joints(name)
        self.drive()

    def read(self) -> ArmReading:
        return ArmReading(self._truth.joints(self._name), self._setpoint)

    def servo(self, setpoint: Joints, time: float) -> None:
        self.servo_part(ALL_JOINTS, setpoint, time)

    def servo_part(self, joints: slice, positions: Array, time: float) -> None:
        """Over ROS the jaw's setpoints come apart from the arm's."""
        self._referee.see_setpoint(self._name, joints, positions, time)
        setpoint = self._setpoint.copy()
        setpoint[joints] = positions
        self._setpoint = np.minimum(np.maximum(setpoint, self._model.lower), self._model.upper)
        self.drive()

    def drive(self) -> None:
        """Pass the setpoint on to the servos."""
        self._servos[:JAW] = self._setpoint[:JAW]
        self._servos[JAW:] = self.gripper.command(float(self._setpoint[JAW])) / 2


class Simulator:
    """A seed fixes the layout and the camera's noise. The robot gets `arms` and `camera`, and nothing else."""

    def __init__(self, cell: Cell, seed: int, layout: Layout | None = None) -> None:
        layout_rng, camera_rng = (np.random.default_rng(s) for s in np.random.SeedSequence(seed).spawn(2))
        layout = layout or draw_layout(cell, layout_rng)
        model = build_model(cell, replace(layout, world_from_blocks=layout.world_from_blocks[: cell.board.blocks]))
        data = mujoco.MjData(model)
        for name in ARM_NAMES:
            data.joint(f"{name}/insertion").qpos = cell.arms[name].model.working_lower[INSERTION] + _START_DEPTH
        mujoco.mj_forward(model, data)
        self._truth = Truth(cell, model, data)
        self.referee = Referee(self._truth)
        self.arms = {name: SimulatedArm(name, self._truth, self.referee) for name in ARM_NAMES}
        self.camera = RayCamera(cell, self._sight, camera_rng)

    def warm_up(self) -> None:
        """Load the compiled kernels, which would otherwise stall the first grasp."""
        self._truth.straddles(ARM_NAMES[0], 0)

    def advance(self, seconds: float) -> None:
        model, data = self._truth.model, self._truth.data
        for _ in range(round(seconds / TIMESTEP)):
            mujoco.mj_step(model, data)
            if data.ncon:
                contacts = self._truth.contacts()
                self.referee.see_contacts(contacts)
                for arm in self.arms.values():
                    if arm.gripper.feel(contacts):
                        arm.drive()
        self.referee.see_blocks()

    def _sight(self) -> Sight:
        truth = self._truth
        capsules = np.vstack([tool_capsules(truth.cell.arms[name], truth.joints(name)) for name in ARM_NAMES])
        return Sight(truth.pose("board"), tuple(truth.pose(f"block{block}") for block in truth.blocks), capsules)

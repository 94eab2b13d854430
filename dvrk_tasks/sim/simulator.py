"""The embedded simulator: the arms, a camera and a pose tracker, on MuJoCo."""

import mujoco

from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.chain import part_positions
from dvrk_tasks.sim.errors import true_cell
from dvrk_tasks.sim.layout import seeded_start, start_joints
from dvrk_tasks.sim.mjcf import TIMESTEP, build_model
from dvrk_tasks.sim.mujoco_truth import MujocoTruth
from dvrk_tasks.sim.stage import Stage
from dvrk_tasks.sim.tools_left import left_in_view


class Simulator(Stage):
    """A seed fixes the layout and all noise. The robot gets `arms`, `camera`, `stereo` and `tracker`, and no more."""

    def __init__(self, cell: Cell, seed: int) -> None:
        cell = true_cell(cell, seed)
        start = seeded_start(cell, seed)
        model = build_model(cell, start)
        truth = self._truth = MujocoTruth(cell, start, model, mujoco.MjData(model))
        starts = {name: start_joints(cell, name) for name in cell.arms.names}
        if cell.sim.by_hand:
            starts = left_in_view(cell, start, starts, seed)
        for name, joints in starts.items():
            truth.positions[name][:] = part_positions(joints)
        mujoco.mj_forward(model, truth.data)
        super().__init__(truth, seed)
        self.arms = {}
        for name, joints in starts.items():
            first = model.actuator(f"{name}/yaw").id
            servos = truth.data.ctrl[first : first + JAW + 2]
            self.arms[name] = self.new_arm(name, servos, joints)
            truth.positions[name][:] = servos
        mujoco.mj_forward(model, truth.data)

    def advance(self, seconds: float) -> None:
        """Step the physics, with the setpoints that the arms have."""
        model = self._truth.model
        data = self._truth.data
        for _ in range(round(seconds / TIMESTEP)):
            mujoco.mj_step(model, data)
            if data.ncon:
                contacts = self._truth.contacts()
                self.referee.see_contacts(contacts)
                for name, arm in self.arms.items():
                    if any(gripper.feel(contacts) for gripper in self.grippers[name]):
                        arm.drive_jaw()
        self.watch()

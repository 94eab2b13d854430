"""What a simulated cell has whichever engine moves it: grippers, a referee, a camera and a tracker."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from dvrk_tasks.robot.model import ARM_NAMES
from dvrk_tasks.scene.fiducials import sphere_centres
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.sim.camera import RayCamera, Sight
from dvrk_tasks.sim.faults import Faults, FaultyCamera, FaultyTracker
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.layout import seeds_of
from dvrk_tasks.sim.needle_gripper import NeedleEvents, NeedleGripper, needle_grippers
from dvrk_tasks.sim.needle_judge import NeedleJudge
from dvrk_tasks.sim.peg_judge import PegJudge
from dvrk_tasks.sim.referee import Referee
from dvrk_tasks.sim.tracker import SimulatedTracker
from dvrk_tasks.sim.truth import Part, Truth


class Stage:
    def __init__(self, truth: Truth, seed: int, gripper: type[Gripper] = Gripper) -> None:
        cell, self.truth = truth.cell, truth
        camera_rng, slip_rng, tracker_rng, self.cable_rng, fault_rng = map(np.random.default_rng, seeds_of(seed)[1:])
        faults = self.faults = Faults(truth, fault_rng)
        self.grippers: Mapping[str, Gripper]
        if cell.scene == "needle":
            events = NeedleEvents()
            self.grippers = needle_grippers(truth, faults, events, slip_rng)
            self.referee = Referee(truth, NeedleJudge(truth, events))
        else:
            self.grippers = {name: gripper(truth, name, faults) for name in ARM_NAMES}
            self.referee = Referee(truth, PegJudge(truth, faults))
        self.camera = FaultyCamera(RayCamera(cell, self._sight, camera_rng), faults)
        self.tracker = FaultyTracker(SimulatedTracker(cell, lambda: truth.pose("needle"), tracker_rng), faults)
        self._obstacles = obstacles_of(cell)

    def warm_up(self) -> None:
        """Load the compiled kernels, which would otherwise stall the first grasp."""
        self.truth.capsules(ARM_NAMES[0])
        for block in self.truth.blocks[:1]:
            self.truth.straddles(ARM_NAMES[0], block)
        self.watch()

    def watch(self) -> None:
        """Once a period: the contacts that the engine does not model, and the task's progress."""
        for arm in self.faults.watch():
            self.grippers[arm].lose()
        contacts = [pair for g in self.grippers.values() if isinstance(g, NeedleGripper) for pair in g.watch()]
        if self._obstacles.meshes:
            contacts += self._mesh_contacts()
        if contacts:
            self.referee.see_contacts(contacts)
        self.referee.judge.watch()

    def _mesh_contacts(self) -> list[tuple[Part, Part]]:
        truth, cell = self.truth, self.truth.cell
        shapes = {Part("tool", 0, name): truth.capsules(name) for name in ARM_NAMES}
        for number in truth.held.values():
            if cell.scene == "needle":
                shapes[Part("needle")] = cell.needle.shape.placed(truth.pose("needle"))
            else:
                shapes[Part("block", number)] = cell.block.shape.inside(truth.pose(f"block{number}"))
        touching = (part for part, shape in shapes.items() if self._obstacles.mesh_gaps(shape[None], 1e-4)[0] <= 0)
        return [(part, Part("obstacle")) for part in touching]

    def _sight(self) -> Sight:
        truth = self.truth
        capsules = [truth.capsules(name) for name in ARM_NAMES]
        if truth.cell.scene == "needle":
            capsules.append(truth.cell.needle.shape.placed(truth.pose("needle")))
        sight = Sight(truth.pose("board"), tuple(truth.pose(f"block{b}") for b in truth.blocks), np.vstack(capsules))
        if truth.cell.scene != "fiducials":
            return sight
        worn = [sphere_centres(truth.cell.arms[name], truth.joints(name)[None])[0] for name in ARM_NAMES]
        return replace(sight, fiducials=np.vstack(worn))

"""What a simulated cell has whichever engine moves it: grippers, a referee, a camera and a tracker."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.robot.devices import NoCamera
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.mark_kernel import marks_at
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.shapes import Solid
from dvrk_tasks.scene.tool import ball_centres
from dvrk_tasks.sim.arm import SimulatedArm
from dvrk_tasks.sim.camera import RayCamera
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.sim.faults import Faults, FaultyCamera, FaultyStereo, FaultyTracker
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.move_faults import MoveFaults
from dvrk_tasks.sim.referee import Referee
from dvrk_tasks.sim.seeds import generator
from dvrk_tasks.sim.stereo.camera import RenderedStereo
from dvrk_tasks.sim.stereo.skew import Onwards
from dvrk_tasks.sim.task import simulated_tasks
from dvrk_tasks.sim.tracker import SimulatedTracker
from dvrk_tasks.sim.transmission import Transmission
from dvrk_tasks.sim.truth import LOOSE, TOOL, Part, Truth


class Stage:
    """`gripper` is the class that grips felt bodies in this engine."""

    def __init__(self, truth: Truth, seed: int, gripper: type[Gripper] = Gripper) -> None:
        cell = truth.cell
        self.truth = truth
        self.faults = Faults(truth, generator(seed, "faults"))
        self._seed = seed
        self._cable_rng = generator(seed, "cables")

        grip_rng = generator(seed, "grip")
        self.grippers = {name: [gripper(truth, name, self.faults, grip_rng)] for name in truth.arms}
        judges = []
        for task in simulated_tasks(cell):
            if judge := task.judge(truth):
                judges.append(judge)
            for name, own in task.grippers(judge, self.faults, generator(seed, "slip")).items():
                self.grippers[name].append(own)
        self.referee = Referee(truth, judges, self.faults)

        camera = None
        self.rendered: RenderedStereo | None = None
        self.stereo: FaultyStereo | NoCamera = NoCamera()
        self._onwards = Onwards(truth)
        if cell.camera.kind == "stereo":
            self.rendered = RenderedStereo(cell, self._sight, seed, self._onwards)
            self.stereo = FaultyStereo(self.rendered, self.faults)
        else:
            camera = RayCamera(cell, self._sight, generator(seed, "camera"), generator(seed, "paint"))
        self.camera = FaultyCamera(camera, self.faults)
        self._tracker = SimulatedTracker(cell, truth.pose, generator(seed, "tracker"))
        self.tracker = FaultyTracker(self._tracker, self.faults)
        self._arms: dict[str, SimulatedArm] = {}
        self._obstacles = obstacles_of(cell)

    def new_arm(self, name: str, servos: Array, start: Joints) -> SimulatedArm:
        """An arm that starts at some joints, and writes its targets into `servos`."""
        cell = self.truth.cell
        source = f"arm {cell.arms.seat(name)}"
        rng = generator(self._seed, source)
        transmission = Transmission(cell.sim, cell.arms.simulated_as(name), start[:JAW], self._cable_rng, rng)
        faults = MoveFaults(cell.sim.faults, generator(self._seed, f"{source} moves"))
        arm = SimulatedArm(name, self.truth, self.referee, self.grippers[name], servos, start, transmission, faults)
        self._arms[name] = arm
        return arm

    def is_clutched(self, arm: str) -> bool:
        """Whether the operator holds an arm's clutch."""
        return self._arms[arm].faults.clutched

    def take_stall(self) -> float:
        """Seconds that the motion loop is to miss from now on; mostly zero."""
        seconds = 0.0
        for arm in self._arms.values():
            seconds = max(seconds, arm.faults.stall)
            arm.faults.stall = 0.0
        return seconds

    def clear_faults(self) -> None:
        """Do what an operator would before a task is resumed."""
        self.faults.faulted.clear()
        for arm in self._arms.values():
            arm.faults.clear()

    def warm_up(self) -> None:
        """Load the compiled kernels, which would otherwise stall the first grasp."""
        arm = self.truth.arms[0]
        tools = self.truth.capsules(arm)[None]
        marks_at(tools, self.truth.cell.sight.spans[None], np.zeros(1), np.zeros((1, 3)))
        for body in self.truth.felt:
            self.truth.straddles(arm, body)
            self.truth.post_in_bore(body)
        if self.rendered:
            self.rendered.warm_up()
        self.watch()

    def watch(self) -> None:
        """Once a period: the contacts that the engine does not model, and the task's progress."""
        self._tracker.watch(self.truth.time)
        if self.rendered:
            self._onwards.watch()
        for arm in self.faults.watch():
            next(gripper for gripper in self.grippers[arm] if gripper.holding).lose()
        for each in self._arms.values():
            each.watch()
        contacts = [pair for grippers in self.grippers.values() for gripper in grippers for pair in gripper.watch()]
        if self._obstacles.meshes:
            contacts += self._mesh_contacts()
        if contacts:
            self.referee.see_contacts(contacts)
        self.referee.watch()

    def _mesh_contacts(self) -> list[tuple[Part, Part]]:
        truth = self.truth
        shapes = {Part(TOOL, name): truth.capsules(name) for name in truth.arms}
        for body in truth.held.values():
            shape = truth.kinds[body].shape
            place = shape.inside if isinstance(shape, Solid) else shape.around
            shapes[Part(LOOSE, body)] = place(truth.pose(body))
        touching = (part for part, shape in shapes.items() if self._obstacles.mesh_gaps(shape[None], 1e-4)[0] <= 0)
        return [(part, Part("obstacle")) for part in touching]

    def _sight(self) -> Sight:
        truth = self.truth
        tools = np.vstack([truth.capsules(name) for name in truth.arms])
        bodies = {name: truth.pose(name) for name in (*truth.fixed, *truth.loose)}
        sight = Sight(truth.pose("board"), bodies, tools, knock=self.faults.knock)
        if not (worn := truth.cell.scenery.worn):
            return sight
        centres = [ball_centres(truth.cell.arms[name], worn, truth.joints(name)[None])[0] for name in truth.arms]
        return replace(sight, balls=np.vstack(centres))

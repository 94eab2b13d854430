"""All that lies between one simulated arm's encoders and its true joints."""

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.sim_settings import Simulation
from dvrk_tasks.sim.cables import Cables
from dvrk_tasks.sim.errors import joint_zeros
from dvrk_tasks.sim.residual import Residual

_ITERATIONS = 30


class Transmission:
    """The cables, what is left of their error after calibration, and the joints' zeros."""

    def __init__(
        self, settings: Simulation, arm: str, command: Array, cable_rng: np.random.Generator, rng: np.random.Generator
    ) -> None:
        self._zeros = joint_zeros(settings.errors, rng)
        self._cables = None
        self._residual = None
        if settings.cable != "none":
            self._cables = Cables(settings.cable, arm, command, cable_rng)
            self._residual = Residual(settings.cable, settings.errors.cables, rng)

    def follow(self, command: Array) -> Array:
        """The true joints, once the encoders have got to a command."""
        if self._cables is None or self._residual is None:
            return np.asarray(command + self._zeros)
        joints = self._cables.follow(command)
        return np.asarray(joints + self._residual.follow(joints) + self._zeros)

    def rest_at(self, true: Array) -> Array:
        """Change the starting command to the one that gives these true joints, and return it."""
        command = true.copy()
        for _ in range(_ITERATIONS):
            command = command + true - self.follow(command)
            if self._cables:
                self._cables.jump_to(command)
        return command

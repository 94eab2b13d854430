"""The scene a moment later, which is what the second picture of a pair shows."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.tool import ball_centres, tool_sweep
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.sim.truth import Truth


class Onwards:
    """Carries each arm, and what it holds, on at its present speed. All else stays where it is."""

    def __init__(self, truth: Truth) -> None:
        self._truth = truth
        self._time = -np.inf
        self._joints = np.zeros(1)
        self._speeds = np.zeros(1)

    def watch(self) -> None:
        """Once a period."""
        truth = self._truth
        if truth.time > self._time:
            joints = np.array([truth.joints(arm) for arm in truth.arms])
            self._speeds = (joints - self._joints) / (truth.time - self._time)
            self._joints = joints
            self._time = truth.time

    def later(self, sight: Sight, seconds: float) -> Sight:
        """From the present one."""
        truth = self._truth
        worn = truth.cell.scenery.worn
        now = np.array([truth.joints(arm) for arm in truth.arms])
        then = now + seconds * self._speeds
        bodies = dict(sight.bodies)
        capsules = []
        balls = [np.empty((0, 3))]
        for number, name in enumerate(truth.arms):
            arm = truth.cell.arms[name]
            tools, jaws = tool_sweep(arm, np.array([now[number], then[number]]))
            capsules.append(tools[1])
            if body := truth.held.get(name):
                bodies[body] = jaws[1] @ inverse(jaws[0]) @ sight.bodies[body]
            if worn:
                balls.append(ball_centres(arm, worn, then[number][None])[0])
        return replace(sight, bodies=bodies, capsules=np.vstack(capsules), balls=np.vstack(balls))

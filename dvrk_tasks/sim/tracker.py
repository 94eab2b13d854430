"""A pose tracker with the errors of Lu et al., section VI-D, and with the faults of one that works from images."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.world import label
from dvrk_tasks.sim.task import simulated_tasks

_POSITION_SCATTER = 0.0001
_ROTATION_SCATTER = 0.001
_HIDDEN_SPELL = 10
"""The mean number of readings for which a body stays hidden."""
_OUTLIER_SHIFT = (0.003, 0.03)
"""The least and the most metres by which a wild reading is out."""


class SimulatedTracker:
    """A `PoseTracker`. Its errors have a fixed size: a shift either way along its line of sight, and a turn
    about any axis. They are drawn once for a trial, or afresh for each reading. Errors that are fixed to the body
    start in the same directions, and then turn with it."""

    def __init__(self, cell: Cell, true_pose: Callable[[str], Pose], rng: np.random.Generator) -> None:
        self._settings = cell.sim.tracker
        self._interval = cell.sim.latency.reading
        self._true_pose = true_pose
        self._rng = rng
        sights = (task.line_of_sight(cell) for task in simulated_tasks(cell))
        axis = next((sight for sight in sights if sight is not None), cell.world_from_camera[:3, 2])
        self._depth = axis / np.linalg.norm(axis)
        self._directions = self._draw()
        self._first_turns: dict[str, Array] = {}
        self._hidden: set[str] = set()
        self._now = 0.0
        self._trails = {prop.name: deque[tuple[float, Pose]]() for prop in cell.scenery.props.values() if prop.tracked}

    def watch(self, now: float) -> None:
        """Once a period: remember where the bodies were, for as long as the readings are late."""
        if not self._settings.delay:
            return
        self._now = now
        for body, trail in self._trails.items():
            trail.append((now, self._true_pose(body)))
            while trail[0][0] < now - self._settings.delay:
                trail.popleft()

    def read(self, body: str, count: int) -> list[Pose]:
        """So many poses in a row, less those for which the body is hidden. It is taken to stay where it is now."""
        shown = [number for number in range(count) if not self._hides(body)]
        if count and not shown:
            raise ActionError("not_tracked", f"The tracker cannot see {label(body)}.")
        return [self._spoilt(self._reading(body, number * self._interval)) for number in shown]

    def _draw(self) -> tuple[Array, Array]:
        axis = self._rng.normal(size=3)
        return self._rng.choice((-1, 1)) * self._depth, axis / np.linalg.norm(axis)

    def _strikes(self, odds: float) -> bool:
        """A fault that is off draws nothing, and so leaves the other errors of a seed as they are."""
        return odds > 0 and bool(self._rng.random() < odds)

    def _hides(self, body: str) -> bool:
        """Now and then it is drawn afresh whether the body shows, which makes spells of both kinds."""
        share = self._settings.occlusion
        if share == 1:
            return True
        if share and self._strikes(1 / (_HIDDEN_SPELL * (1 - share))):
            self._hidden.discard(body)
            if self._strikes(share):
                self._hidden.add(body)
        return body in self._hidden

    def _late_pose(self, body: str, seconds_ahead: float) -> Pose:
        exposed = self._now + seconds_ahead - self._settings.delay
        past = (pose.copy() for time, pose in self._trails.get(body, ()) if time >= exposed)
        return next(past, self._true_pose(body))

    def _reading(self, body: str, seconds_ahead: float) -> Pose:
        settings = self._settings
        pose = self._late_pose(body, seconds_ahead)
        shift, axis = self._draw() if settings.drawn == "per_reading" else self._directions
        if settings.frame != "world":
            turned_since = pose[:3, :3] @ self._first_turns.setdefault(body, pose[:3, :3].copy()).T
            shift = turned_since @ shift
            axis = turned_since @ axis
        if settings.position_error:
            pose[:3, 3] += shift * self._rng.normal(settings.position_error, _POSITION_SCATTER)
        if settings.rotation_error:
            turn = Rotation.from_rotvec(axis * self._rng.normal(settings.rotation_error, _ROTATION_SCATTER))
            pose[:3, :3] = turn.as_matrix() @ pose[:3, :3]
        return pose

    def _spoilt(self, pose: Pose) -> Pose:
        if self._strikes(self._settings.mirrored):
            # A flat body looks the same with near and far exchanged. Turning its z over keeps the pose a rotation.
            mirror = np.eye(3) - 2 * np.outer(self._depth, self._depth)
            pose[:3, :3] = mirror @ pose[:3, :3] @ np.diag([1.0, 1.0, -1.0])
        if self._strikes(self._settings.outliers):
            direction = self._rng.normal(size=3)
            pose[:3, 3] += direction / np.linalg.norm(direction) * self._rng.uniform(*_OUTLIER_SHIFT)
            pose[:3, :3] = Rotation.from_quat(self._rng.normal(size=4)).as_matrix()
        return pose

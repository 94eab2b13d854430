"""Seeded faults of the simulated cell. docs/faults.md describes each."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import NoCamera, PoseTracker, Region
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.scene.world import label
from dvrk_tasks.sim.camera import RayCamera
from dvrk_tasks.sim.stereo.camera import RenderedStereo
from dvrk_tasks.sim.truth import Truth

_CARRY = 0.8
"""Seconds of carrying, within which a grasp that is to fail does. Every carry over the board takes longer."""
_MOVING = 2e-5
_CLEAR = 0.0002
_NUDGE = 0.0015
_LATEST_NUDGE = 3.0
_BUMP = 0.005
_LATEST_BUMP = 4.0


class Faults:
    """Draws the faults of grasps and images, and carries out those that take time."""

    def __init__(self, truth: Truth, rng: np.random.Generator) -> None:
        self._truth = truth
        self._rng = rng
        self._odds = truth.cell.sim.faults
        self.faulted: set[str] = set()
        """Arms that are in FAULT."""
        self.drops = 0
        self._slipping: dict[str, tuple[float, Array]] = {}
        self._passing: set[tuple[str, str]] = set()
        self._nudge_at = math.inf
        self._time = truth.time
        self.bumped_at = math.inf
        """When the camera is knocked."""
        self._bump = np.zeros(3)

    @property
    def knock(self) -> Array:
        """How far the camera has been pushed by now, in its own frame."""
        return self._bump if self._truth.time >= self.bumped_at else np.zeros(3)

    def strikes(self, fault: str) -> bool:
        """Draw whether a fault under `sim.faults` happens now."""
        odds: float = getattr(self._odds, fault)
        return odds > 0 and bool(self._rng.random() < odds)

    def on_grasp(self, arm: str) -> None:
        """Draw whether the grasp will slip, whether the arm faults, and whether the camera is knocked."""
        self._slipping.pop(arm, None)
        if self.strikes("drop"):
            self._slipping[arm] = self._rng.uniform(0, _CARRY), self._place(arm)
        if self.strikes("arm_fault"):
            self.faulted.add(arm)
        if self.bumped_at == math.inf and self.strikes("bump"):
            delay = self._rng.uniform(0, _LATEST_BUMP)
            direction = self._rng.normal(size=3)
            self.knock_camera(_BUMP * direction / np.linalg.norm(direction), delay)

    def knock_camera(self, shift: Array, delay: float) -> None:
        """Push it, in its own frame, so many seconds from now."""
        self.bumped_at = self._truth.time + delay
        self._bump = shift

    def on_release(self, body: str) -> None:
        """Draw whether the body jams, and whether the board will be pushed."""
        if body not in self._truth.held.values():
            if self.strikes("perch"):
                self._truth.pin(body)
            if self.strikes("nudge"):
                self._nudge_at = self._truth.time + self._rng.uniform(0, _LATEST_NUDGE)

    def pass_through(self, arm: str, body: str) -> None:
        """An arm's fingers do not feel a body until they have come clear of it."""
        self._truth.let_touch(arm, body, False)
        self._passing.add((arm, body))

    def watch(self) -> list[str]:
        """Once a period. Gives the arms that lose what they hold now."""
        truth = self._truth
        lost = []
        elapsed = truth.time - self._time
        self._time = truth.time
        for arm, body in sorted(self._passing):
            if truth.finger_gap(arm, body, _CLEAR) >= _CLEAR:
                truth.let_touch(arm, body, True)
                self._passing.remove((arm, body))
        for arm, (left, before) in list(self._slipping.items()):
            here = self._place(arm)
            carrying = truth.holders(truth.held.get(arm, "")) == [arm]
            left -= elapsed * (carrying and math.dist(here, before) > _MOVING)
            self._slipping[arm] = left, here
            if left < 0 or arm not in truth.held:
                del self._slipping[arm]
                lost += [arm] * (left < 0)
        if truth.time > self._nudge_at and self._tools_are_above_what_is_fixed():
            self._nudge_at = math.inf
            bearing = self._rng.uniform(-math.pi, math.pi)
            truth.shift_board(truth.pose("board")[:3, :2] @ (_NUDGE * math.cos(bearing), _NUDGE * math.sin(bearing)))
        self.drops += len(lost)
        return lost

    def _place(self, arm: str) -> Array:
        return self._truth.pose(f"{arm}/jaws")[:3, 3]

    def _tools_are_above_what_is_fixed(self) -> bool:
        truth = self._truth
        board = self._truth.pose("board")
        ends = np.vstack([truth.capsules(arm)[:, 3:6] for arm in truth.arms])
        top = max((truth.kinds[name].shape.highest(pose) for name, pose in truth.fixed.items()), default=0.0)
        return bool(((ends - board[:3, 3]) @ board[:3, 2]).min() > top)


class FaultyCamera:
    """A `DepthCamera` whose images may be blank, or too late to be used."""

    def __init__(self, camera: RayCamera | None, faults: Faults) -> None:
        """A cell with a stereo camera has none, and every image fails."""
        self._camera = camera
        self._faults = faults

    def capture(self, region: Region | None = None) -> Points:
        """See `DepthCamera`."""
        return self.expose([region] if region else [], coloured=False)()[0]

    def capture_coloured(self, regions: Sequence[Region]) -> tuple[Points, Array]:
        """See `DepthCamera`."""
        return self.expose(regions)()

    def expose(self, regions: Sequence[Region], *, coloured: bool = True) -> Callable[[], tuple[Points, Array]]:
        """Like `RayCamera.expose`, but a fault may strike."""
        if self._camera is None:
            return NoCamera().capture
        if self._faults.strikes("blank_frame"):
            return lambda: (np.empty((0, 3)), np.empty((0, 3)))
        return _too_late if self._faults.strikes("late_frame") else self._camera.expose(regions, coloured=coloured)


class FaultyStereo:
    """A `StereoCamera` whose pictures may be black, or too late to be used."""

    def __init__(self, camera: RenderedStereo, faults: Faults) -> None:
        self._camera = camera
        self._faults = faults
        self.lenses = camera.lenses

    def capture_pair(self, regions: Sequence[Region] = ()) -> tuple[Picture, Picture]:
        """See `StereoCamera`."""
        left, right = self.expose_pair(regions)
        return left(), right()

    def expose_pair(self, regions: Sequence[Region] = ()) -> Sequence[Callable[[], Picture]]:
        """Like `RenderedStereo.expose_pair`, but a fault may strike."""
        if self._faults.strikes("blank_frame"):
            return [partial(_black, lens) for lens in self.lenses]
        return [_too_late] * 2 if self._faults.strikes("late_frame") else self._camera.expose_pair(regions)


def _black(lens: Lens) -> Picture:
    return Picture(np.zeros((lens.size[1], lens.size[0], 3), dtype=np.uint8), lens)


def _too_late() -> NoReturn:
    raise ActionError("no_image", "The camera's image did not come in time.")


class FaultyTracker:
    """A `PoseTracker` that may lose its body."""

    def __init__(self, tracker: PoseTracker, faults: Faults) -> None:
        self._tracker = tracker
        self._faults = faults

    def read(self, body: str, count: int) -> list[Pose]:
        """Raises ActionError if the fault `lost_tracker` strikes."""
        if self._faults.strikes("lost_tracker"):
            raise ActionError("not_tracked", f"The tracker has lost {label(body)}.")
        return self._tracker.read(body, count)

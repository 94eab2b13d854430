"""What an action's function is given besides its goal."""

from collections.abc import Callable
from concurrent.futures import Future
from copy import copy, deepcopy
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from dvrk_tasks.actions.control import Control, ThreadControl
from dvrk_tasks.motion.chunks import Chunk, Receipt
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.robot.devices import DepthCamera, NoCamera, PoseTracker, StereoCamera
from dvrk_tasks.scene.view import View
from dvrk_tasks.scene.world import Sighting, World, WorldKeeper

T = TypeVar("T")


class MotionLink(WorldKeeper, Protocol):
    """The motion server, as an action reaches it."""

    def push_chunk(self, chunk: Chunk) -> Future[Receipt]:
        """Give a stream its next steps."""


@dataclass(eq=False)
class Context:
    """The cell, the belief and the devices, as the server of an action has them."""

    cell: Any
    """A `Cell`, with the settings of every installed task. `view().cell` has the arms where the camera found them."""
    keeper: MotionLink
    """The motion server, behind `world`, `observe` and `push`."""
    camera: DepthCamera
    """`camera.capture()` gives the points of a fresh depth image, in its optical frame."""
    tracker: PoseTracker
    """`tracker.read(body, count)` gives fresh poses of a body that is `tracked`."""
    seed: int
    """The run's. Draw from it alone, so that a run can be repeated."""
    hardware: bool
    """Whether the arms are real."""
    announce: Callable[[object], None]
    """Tells a simulator's judges what the robot means to do, so that they can hold it to that."""
    stereo: StereoCamera = field(default_factory=NoCamera)
    """`stereo.capture_pair()` gives two fresh pictures. Of this and `camera`, only the cell's `camera.kind` works."""
    _kept: dict[object, Any] = field(default_factory=dict, init=False)
    _control: Control = field(default_factory=ThreadControl, init=False)

    @property
    def cancelled(self) -> bool:
        """Whether the tree has halted the goal. Look at it in any long loop, and return once it is true."""
        return self._control.cancelled

    def now(self) -> float:
        """Seconds on the task's clock, which in a simulator is the simulated one."""
        return self._control.now()

    def sleep(self, seconds: float) -> None:
        """Wait on that clock, while the rest of the tree goes on. Raises ActionError if the goal is cancelled."""
        self._control.sleep(seconds)

    def spend(self, seconds: float) -> None:
        """Say what a computation costs in the embedded simulator. Anywhere else it does nothing."""
        self._control.spend(seconds)

    def report(self, feedback: object) -> None:
        """Say how it goes. The leaf's `on_feedback` gets the latest, and the recording keeps it."""
        self._control.report(feedback)

    def view(self) -> View:
        """A snapshot of the belief, with the poses of the arms and the bodies worked out. It is a copy."""
        return View.of(self.cell, deepcopy(self.world()))

    def push(self, chunk: Chunk) -> Receipt:
        """Give an open stream its next steps, and wait until they are checked. Raises ActionError if refused."""
        answer = self.keeper.push_chunk(chunk)
        while not answer.done():
            self.sleep(PERIOD)
        return answer.result()

    def under(self, control: Control) -> "Context":
        """For a transport: the same context, for one goal."""
        context = copy(self)
        context._control = control
        return context

    def world(self) -> World:
        """A snapshot of the belief."""
        return self.keeper.world()

    def observe(self, sighting: Sighting) -> None:
        """Put what was seen into the belief."""
        self.keeper.observe(sighting)

    def kept(self, make: Callable[["Context"], T]) -> T:
        """What `make` gave when it was first asked for. It lasts until the server restarts."""
        if make not in self._kept:
            self._kept[make] = make(self)
        kept: T = self._kept[make]
        return kept

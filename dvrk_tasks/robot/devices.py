"""The devices that a simulator or a robot provides. Nothing above them knows which it is."""

from collections.abc import Reversible, Sequence
from dataclasses import dataclass
from typing import NoReturn, Protocol, runtime_checkable

from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.model import JAW

LONGEST_GAP = 0.05
"""Seconds between setpoints. After a longer gap an arm has stood still, so it must start again from rest."""

_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class ArmReading:
    """What an arm's controller reports."""

    measured: Joints
    setpoint: Joints
    problem: str = ""
    """Why the arm cannot be commanded now. While it is not empty, the joints may be out of date."""
    busy: bool = False
    """Whether it needs its last setpoint again, to finish getting there."""
    encoders: Joints | None = None
    """Where its motors are, if `measured` is an estimate of the joints beyond the cables."""
    sent: Joints | None = None
    """Where those motors have been sent so far."""
    efforts: Joints | None = None
    """In newton metres and newtons, if the controller reports them."""
    age: float = 0.0
    """Seconds by which `measured` is older than the freshest that the controller gives."""
    attended: bool = False
    """Whether the problem means that a person is at the arm, or will have to be."""


def same_setpoint(first: Array, second: Array) -> bool:
    """A dVRK reports a setpoint through the tool's coupling matrix and back, so not bit for bit."""
    return bool(abs(first - second).max() < _SAME)


def is_echo(reported: Joints, sent: Reversible[Joints]) -> bool:
    """Whether a controller's setpoint is one of those lately sent. It reports late, and the jaw's apart."""
    if same_setpoint(reported, next(reversed(sent))):
        return True
    parts = (slice(0, JAW), slice(JAW, None))
    return all(any(same_setpoint(reported[part], earlier[part]) for earlier in sent) for part in parts)


class Arm(Protocol):
    """Joint setpoints in, encoders and state out. Neither call blocks."""

    def read(self) -> ArmReading:
        """The newest that the controller has reported."""

    def servo(self, setpoint: Joints, time: float, velocity: Array | None = None) -> None:
        """Follow a setpoint, which the sender computed for `time` on its own clock.

        `velocity` is of the six joints before the jaw. A controller keeps it until the next, so the last is zero.
        """


@runtime_checkable
class CorrectedArm(Protocol):
    """An `Arm` that corrects setpoints for its cables' errors."""

    motors: Arm
    """The arm behind it, which takes them as they are."""


@dataclass(frozen=True, eq=False)
class Region:
    """A ball in the camera's optical frame."""

    centre: Array
    radius: float


class DepthCamera(Protocol):
    """A source of point clouds in the optical frame: x right, y down, z forward."""

    def capture(self, region: Region | None = None) -> Points:
        """The finite points of an image taken after this call.

        With a region, the camera may leave out the pixels whose rays miss it. What hides the region stays in.
        Raises ActionError("no_image") if no image comes.
        """

    def capture_coloured(self, regions: Sequence[Region]) -> tuple[Points, Array]:
        """Like `capture`, for several regions, and with each point's red, green and blue from 0 to 1."""


class StereoCamera(Protocol):
    """A source of pairs of colour pictures."""

    def capture_pair(self, regions: Sequence[Region] = ()) -> tuple[Picture, Picture]:
        """The left and the right picture, both taken after this call, though perhaps not at one instant.

        With regions, each may be cropped to a box that holds them all; its lens says so.
        Raises ActionError("no_image") if none come.
        """


class NoCamera:
    """Stands for the kind of camera that a cell does not have."""

    def capture(self, region: Region | None = None) -> NoReturn:
        """Raises ActionError."""
        raise ActionError("no_image", "This needs a depth camera, but the cell's camera.kind is stereo.")

    def capture_coloured(self, regions: Sequence[Region]) -> NoReturn:
        """Raises ActionError."""
        self.capture()

    def capture_pair(self, regions: Sequence[Region] = ()) -> NoReturn:
        """Raises ActionError."""
        raise ActionError("no_image", "This needs a stereo camera, but the cell's camera.kind is depth.")


class PoseTracker(Protocol):
    """A source of bodies' poses."""

    def read(self, body: str, count: int) -> list[Pose]:
        """Up to so many poses of a body in the world frame, all measured after this call.

        Raises ActionError("not_tracked") if there is none.
        """

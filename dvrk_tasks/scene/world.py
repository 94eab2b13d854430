"""What the robot believes about its cell. It comes from perception and encoders, never from a simulator's truth."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from dvrk_tasks.arrays import Joints, Numbers, Pose
from dvrk_tasks.errors import ActionError, suggest

W = TypeVar("W", bound="World")


@dataclass(frozen=True, eq=False)
class ArmState:
    """One arm's encoders, and where its committed motion will leave it."""

    name: str
    """As the cell has it."""
    measured: Joints
    """The joints, by the encoders."""
    resting: Joints
    """The joints at the end of the motion that has been accepted."""
    problem: str = ""
    """Why it cannot be commanded."""


@dataclass(frozen=True, eq=False)
class Body:
    """Something in the cell, where it was last seen or put."""

    name: str
    """As its `Prop` has it, or by its place if all of its kind look alike."""
    kind: str
    """The name of its `BodyKind`."""
    world_from_body: Pose
    """Its pose."""
    rmse: float = 0.0
    """Of the points that a fit used, from its surface."""
    coverage: float = 0.0
    """The share of it that was seen; 0 for a pose that comes from the cell, or from the arm that put it there."""


@dataclass(frozen=True, eq=False)
class Grip:
    """A body in an arm's jaws. During a handover both arms have one."""

    arm: str
    """Whose jaws."""
    jaws_from_object: Pose
    """The body's pose in the frame at the fingers' hinge."""
    jaw: float
    """The angle at which it stopped the jaws."""
    opening: float
    """The angle from which they closed, and to which they will open."""
    body: str = ""
    """Its name. Empty means the cell's first that can be held."""
    kind: str = ""
    """The name of its kind, likewise."""


@dataclass(frozen=True, eq=False)
class Correction:
    """Where the camera has found an arm to be. The joints keep their meaning; it is the arm's geometry that changes."""

    arm: str
    """Whose it is."""
    world_from_base: Pose
    """In place of the cell's. It takes up the camera's own error too."""
    tip_error: float = 0.0
    """How far the tips may still be from where they are believed to be over the board, as a root mean square."""
    offsets: Numbers = field(default_factory=lambda: np.zeros(6))
    """Added to the six joints."""
    gains: Numbers = field(default_factory=lambda: np.zeros(4))
    """Added to the wrist's pitch, for each radian of its pitch and of its yaw; and then the same for its yaw."""
    passing: Numbers = field(default_factory=lambda: np.zeros(3))
    """Added to the roll and the wrist too, but only until they next turn."""
    seen_at: Numbers = field(default_factory=lambda: np.zeros(3))
    """The roll and the wrist at which `passing` holds."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """What a look showed. Each body replaces what was believed under its name."""

    bodies: tuple[Body, ...] = ()
    """Those that were seen."""
    gone: tuple[str, ...] = ()
    """The names of bodies that are no longer where they were believed to be."""
    world_from_board: Pose | None = None
    """Where the board was found, if it was looked for."""
    board_rmse: float = 0.0
    """Of the board's fit. Infinite if the board is seen to have moved."""
    grips: tuple[Grip, ...] = ()
    """Better estimates of grips that the arms still have."""
    remembered: bool = False
    """Whether it is a whole belief from before a restart. It only fills in what the motion server does not know."""
    lost: tuple[str, ...] = ()
    """Arms whose jaws were seen to be empty."""
    corrections: tuple[Correction, ...] = ()
    """Each replaces what was believed of its arm."""


@dataclass(frozen=True, eq=False)
class World:
    """A snapshot of the belief. Until `surveyed`, the board is where the cell file says."""

    world_from_board: Pose
    """The middle of the board's top."""
    board_rmse: float = 0.0
    """Of the board's fit."""
    surveyed: bool = False
    """Whether a camera has found the board, and nothing has moved it since."""
    bodies: tuple[Body, ...] = ()
    """One that an arm holds may be among them, where it was last seen."""
    grips: tuple[Grip, ...] = ()
    """One for each arm that holds something."""
    arms: tuple[ArmState, ...] = ()
    """In the cell's order."""
    stop_code: str = ""
    """Of the stop that keeps the arms still until a new task starts; empty if there is none."""
    stop_message: str = ""
    """The same in words."""
    corrections: tuple[Correction, ...] = ()
    """One for each arm that the camera has seen."""

    @cached_property
    def resting(self) -> tuple[Body, ...]:
        """The bodies that no arm holds."""
        held = {grip.body for grip in self.grips}
        return tuple(body for body in self.bodies if body.name not in held)

    def arm(self, name: str) -> ArmState:
        """Raises ActionError if the cell has no such arm."""
        for state in self.arms:
            if state.name == name:
                return state
        raise ActionError("bad_goal", f"There is no arm '{name}'. {suggest(name, (a.name for a in self.arms))}")

    def other_arms(self, name: str) -> list[ArmState]:
        """All but one, in the cell's order."""
        return [state for state in self.arms if state.name != name]

    def other_arm(self, name: str) -> ArmState:
        """The partner of an arm: the cell's first two work together. Raises ActionError if it is alone."""
        if others := self.other_arms(name):
            return others[0]
        raise ActionError("bad_goal", f"This needs two arms, but the cell has only {name}.")

    def grip(self, arm: str) -> Grip | None:
        """What an arm holds."""
        return next((grip for grip in self.grips if grip.arm == arm), None)

    def correction(self, arm: str) -> Correction | None:
        """What the camera has found of an arm."""
        return next((correction for correction in self.corrections if correction.arm == arm), None)

    def body(self, name: str) -> Body | None:
        """Where a body was last seen or put; None if that is not known."""
        return next((body for body in self.bodies if body.name == name), None)

    def without(self: W, name: str) -> W:
        """The same belief, less one body."""
        return replace(self, bodies=tuple(body for body in self.bodies if body.name != name))

    def with_grip(self: W, arm: str, grip: Grip | None) -> W:
        """The same belief with another grip for an arm. None means empty jaws."""
        others = tuple(held for held in self.grips if held.arm != arm)
        return replace(self, grips=(*others, grip) if grip else others)

    def after(self: W, sighting: Sighting) -> W:
        """The belief once a sighting has been taken in."""
        dropped = (grip.body for grip in self.grips if grip.arm in sighting.lost)  # It is not where it was last seen.
        outdated = {*sighting.gone, *dropped, *(body.name for body in sighting.bodies)}
        kept = tuple(body for body in self.bodies if body.name not in outdated)
        better = {grip.arm: grip for grip in sighting.grips}
        grips = tuple(better.get(grip.arm, grip) for grip in self.grips if grip.arm not in sighting.lost)
        corrections = {correction.arm: correction for correction in (*self.corrections, *sighting.corrections)}
        world = replace(self, bodies=kept + sighting.bodies, grips=grips, corrections=tuple(corrections.values()))
        if sighting.world_from_board is None:
            return world
        rmse = sighting.board_rmse
        return replace(world, world_from_board=sighting.world_from_board, board_rmse=rmse, surveyed=math.isfinite(rmse))


class WorldKeeper(Protocol):
    """The owner of the belief, as planning and perception see it."""

    def world(self) -> World:
        """A snapshot."""

    def observe(self, sighting: Sighting) -> None:
        """Take what was seen into the belief."""


def label(name: str) -> str:
    """A body's name for a sentence: `ring2` is "ring 2", and `needle` is "the needle"."""
    stem = name.rstrip("0123456789")
    if stem == name or " " in name:
        return f"the {name}"
    return f"{stem} {name[len(stem) :]}"

"""What needle handoff adds to a cell: `needle`, `endoscope`, and a few keys of other sections."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, model_validator

from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.ros_settings import Ros, TopicName
from dvrk_tasks.scene.settings import (
    Angle,
    Conflict,
    Placement,
    Point,
    Seconds,
    Section,
    Size,
    SmallDistance,
    SmallSize,
    within,
)
from dvrk_tasks.scene.sim_settings import Latency, Simulation
from dvrk_tasks.tasks.needle.shape import NeedleShape

NAME = "needle"
"""Of the task, of its one body, and of that body's kind."""


class NeedleGrasp(Section):
    """Where and how jaws hold the needle, in the four numbers of Lu et al."""

    depth: Annotated[SmallDistance, Field(ge=0.0015, le=0.006)] = 0.003
    """Behind the jaws' tips."""
    tilt: Annotated[Angle, Field(ge=-1, le=1)] = 0.0
    """About the direction in which the jaws close."""
    turn: Angle = 0.0
    """About the wire."""
    angle: Annotated[Angle, Field(ge=0)]
    """Along the arc, from the thread end."""

    def grip(self, shape: NeedleShape) -> Pose:
        """`jaws_from_needle`."""
        return shape.grip(self.depth, self.tilt, self.turn, self.angle)


class NeedleState(Section):
    """A start or a goal: which arm holds the needle, how, and where."""

    arm: str
    """One of the cell's first two."""
    grasp: NeedleGrasp
    pose: Placement
    """Of the needle: the centre of its arc, with z normal to it and x towards its thread end."""


class Workspace(Section):
    """The box above the board in which the needle is handled."""

    centre: Point
    """In the board's frame."""
    size: tuple[Size, Size, Size]
    """Along the board's axes."""


class Needle(Section):
    """The needle's size, its start and goal, and how it is planned for and tracked."""

    radius: Annotated[SmallSize, Field(ge=0.003, le=0.015)]
    """Of the arc."""
    arc: Annotated[Angle, Field(ge=1.5, le=4.0)]
    """Pi for a half circle."""
    wire_diameter: Annotated[float, Field(ge=0.0005), within(0.002, "metres")]
    opening: Annotated[Angle, Field(ge=0.3, le=1.39)]
    """Of jaws that come to take the needle."""
    standoff: SmallSize
    """The length of the straight approach and retreat."""
    slip_allowance: Annotated[Angle, Field(ge=0, le=1.5)]
    """The planner leaves room for the needle to turn this far after a handoff."""
    iterations: Annotated[int, Field(ge=1)]
    """The hybrid planner's budget."""
    workspace: Workspace
    """A box in which the planner samples, and in which a seed draws poses."""
    handoffs: Annotated[tuple[Literal[1, 2, 3], ...], Field(min_length=1)]
    """The classes of problem that a seed draws from."""
    aim: Literal["goal", "relay"]
    """What a run is judged by: reaching `goal`, or making `relay` handovers in a row."""
    relay: Annotated[int, Field(ge=1, le=10_000)]
    """How many handovers `needle_relay` makes."""
    start: NeedleState | None
    """How the needle is held at first; none for the seed to draw it. On hardware the pose is not used."""
    goal: NeedleState | None
    """How it should be held at the end; none for the seed to draw it."""
    grasps: Literal["listed", "spherical"]
    """Whose grasps a seed draws a start from: those of Lu et al., or of Chiu et al."""
    goal_grasp: NeedleGrasp | None
    """Fixes only the grasp of a goal that is drawn."""
    tracker: Literal["pose", "depth"]
    """A tracker that reports poses, or the depth camera. With the camera, the robot is told only which half of the
    needle it holds at first. A cell with a stereo camera ignores this, and finds the needle in its pictures."""
    tracker_delay: Annotated[float, Field(ge=0), within(10.0, "seconds")]
    """How long TrackNeedle waits before it reads, for a tracker whose stamps are later than its images."""
    policy: Path | None
    """From `dvrk-tasks train regrasp`; none for the shipped one."""

    @cached_property
    def shape(self) -> NeedleShape:
        """The geometry that planning, perception and the simulator work from."""
        return NeedleShape(self.radius, self.arc, self.wire_diameter / 2)

    @property
    def is_named(self) -> bool:
        """Whether the cell leaves a seed nothing to draw that the run needs."""
        return self.start is not None and (self.goal is not None or self.aim == "relay")

    @model_validator(mode="after")
    def _grasps_are_on_it(self) -> "Needle":
        named = (state.grasp for state in (self.start, self.goal) if state)
        if any(grasp and grasp.angle > self.arc for grasp in (*named, self.goal_grasp)):
            raise ValueError("a grasp's angle is beyond the end of needle.arc")
        return self


class Endoscope(Section):
    """A rod that the tools must avoid, and along which the needle is seen."""

    lens: Point
    """The middle of its tip, in the board's frame."""
    back: Point
    """The other end of its shaft."""
    radius: SmallSize


class NeedleLatency(Latency):
    """With what the hybrid planner costs."""

    handoffs: Seconds
    """Planning all of a needle's handoffs."""


class NeedleSimulation(Simulation):
    """With the needle's slip."""

    latency: NeedleLatency
    needle_slip: Annotated[Angle, Field(ge=0, le=1.5)]
    """How far the needle turns in the jaws after each handoff, except one that leads to the goal's grasp."""


class NeedleRos(Ros):
    """With the tracker's topic."""

    needle: TopicName
    """The tracker's PoseStamped topic, in the world frame."""


class NeedleCell(Cell):
    """A cell, as needle handoff sees it."""

    needle: Needle
    endoscope: Endoscope | None
    """It is there only in the needle scene."""
    ros: NeedleRos
    sim: NeedleSimulation

    @property
    def pair(self) -> tuple[str, ...]:
        """The two arms that pass the needle."""
        return self.arms.names[:2]

    @property
    def needle_finder(self) -> Literal["pose", "depth", "stereo"]:
        """What finds the needle."""
        return "stereo" if self.camera.kind == "stereo" else self.needle.tracker

    def waiting(self, arm: str) -> Joints:
        """At home, with open jaws."""
        return self.home(arm, self.needle.opening)

    @model_validator(mode="after")
    def _needle_is_held_by_the_pair(self) -> "NeedleCell":
        for key, state in (("start", self.needle.start), ("goal", self.needle.goal)):
            if state and state.arm not in self.pair:
                raise Conflict(f"needle.{key}.arm must be {' or '.join(self.pair)}", f"needle.{key}.arm")
        return self

"""The work cell: the one description of arms, board, camera and settings that everything else reads."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from dvrk_tasks.arrays import Joints, Pose
from dvrk_tasks.errors import suggest
from dvrk_tasks.robot.model import INSERTION, JAW, JERK_RAMP, PLANNED_SHARE, RATE_LIMITS, RateLimits
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.arms import Arms, CalibratedArm
from dvrk_tasks.scene.board import Board
from dvrk_tasks.scene.marks import Sight
from dvrk_tasks.scene.ros_settings import Ros
from dvrk_tasks.scene.scenery import Scenery
from dvrk_tasks.scene.settings import (
    Angle,
    Conflict,
    Coordinate,
    Placement,
    Seconds,
    Section,
    Size,
    SmallDistance,
    SmallSize,
    within,
)
from dvrk_tasks.scene.sim_settings import Simulation
from dvrk_tasks.scene.task import SceneTask

EMPTY_SCENE = "empty"
_HOME_DEPTH = 0.005
"""Past the insertion at which the wrist leaves the cannula."""


class Camera(Section):
    """The camera that watches the board."""

    kind: Literal["depth", "stereo"]
    """Whether it gives clouds of points, or pairs of colour pictures. A pair's optical frame is its left lens's."""
    distance: Annotated[Coordinate, Field(gt=0.1)]
    """From the point at which the camera looks."""
    aim: Annotated[float, Field(ge=0), within(0.2, "metres")]
    """The height of that point above the board's centre."""
    tilt: Annotated[Angle, Field(ge=0, lt=1.4)]
    """From the vertical."""
    azimuth: Angle
    """About the board's z axis; at 0 the camera stands on the board's -y side."""
    pose: Placement | None = None
    """The measured pose of the optical frame. It replaces distance, aim, tilt and azimuth."""
    noise: Annotated[float, Field(gt=0), within(0.005, "metres")]
    """How far its points lie from the true surfaces at the board, as a root mean square. Perception's thresholds
    follow from this and from `pixel_size`."""
    pixel_size: Annotated[float, Field(ge=0.00002), within(0.005, "metres")]
    """The spacing of its points at the board, square to the view."""


class Clearance(Section):
    """The gaps that the motion server keeps."""

    scene: SmallDistance
    """The least gap between a tool or a held body and anything else."""
    arms: SmallDistance
    """The least gap between the two tools."""


class Motion(Section):
    """How the arms move, and when they stop."""

    timing: Literal["stop_and_go", "spline", "sqp", "bang_bang", "jerk_limited"]
    """How moves up, across and down are timed. `jerk_limited` also ramps the acceleration of every other move."""
    send_velocities: bool
    """Whether `servo_jp` carries velocities, which removes most of a dVRK's lag."""
    tip_error: Annotated[float, Field(gt=0), within(0.005, "metres")]
    """How far a tool's tip is expected to be from where the robot believes, as a root mean square. Grasps leave
    room for it."""
    speed: Annotated[float, Field(ge=0.05, le=1)]
    """The share of full speed under `limits`."""
    clearance: Clearance
    tracking_error: SmallSize
    """Both arms stop if the encoders put a tool this far from where it should be by now."""
    arrival_error: SmallSize
    """The same, for an arm that has come to rest after a move."""
    effort_share: Annotated[float, Field(gt=0, le=2)]
    """The same, for a joint that hardly moves while it pushes with this share of its greatest effort. Above 1, efforts
    are not watched."""
    lag: Annotated[float, Field(ge=0.008), within(0.3, "seconds")]
    """The most that a joint trails a steadily moving setpoint that carries no velocity."""
    latency: Annotated[float, Field(ge=0), within(0.3, "seconds")]
    """The longest that a setpoint takes to reach the controller, and a reading to come back."""
    patience: Seconds
    """How long a move waits for a resting arm to get out of its way."""

    @property
    def allowance(self) -> float:
        """The room that is kept for the arms' errors, beyond `clearance`, wherever the task leaves a choice."""
        return 2 * self.tip_error


class Jaws(Section):
    """How the jaws grip."""

    closed: Annotated[Angle, Field(le=0)]
    """The setpoint that grips; on a dVRK a negative angle makes the force."""
    light_squeeze: Annotated[Angle, Field(ge=0.12)]
    """How far past a body's wall the setpoint is while it is grasped and let go. In between it is at `closed`."""
    empty_below: Angle
    """Jaws that meet at less than this angle hold nothing."""


class Calibration(Section):
    """How the cables' errors are corrected."""

    model: Literal["none", "hysteresis", "lstm"]
    """The cable model that corrects setpoints, and that the tree `calibrate` fits."""
    folder: Path | None
    """Where calibrations are read and saved. With none, the simulator's arms use the shipped ones, and `calibrate`
    saves in ./calibration."""


class Obstacle(Section):
    """Something fixed that the arms keep clear of."""

    pose: Placement
    """Of its centre or origin, in the board's frame."""
    sphere: Size | None = None
    """A radius."""
    box: tuple[Size, Size, Size] | None = None
    """Three lengths."""
    mesh: Path | None = None
    """An STL, OBJ or PLY file, in metres."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> "Obstacle":
        if sum(shape is not None for shape in (self.sphere, self.box, self.mesh)) != 1:
            raise ValueError("an obstacle needs exactly one of sphere, box and mesh")
        return self


class Cell(Section):
    """A work cell. Units are metres, radians and seconds."""

    version: Literal[1, 2]
    """Of this file format. A file of version 1, or with no version, starts from the cell `ideal`."""
    limits: Literal["stock", "fast"]
    """Joint speeds and accelerations: the dVRK's own, or those of Hwang et al."""
    scene: str
    """The tasks whose bodies are in the cell: `pegs`, `needle`, `fiducials`, one of your own, or `empty`. Join several
    with `+`. A tree's leaves choose those that they need."""
    recovery: bool
    """Whether the shipped trees recover from faults, or fail at the first."""
    arms: Arms
    """One, two or three, under any names. `null` removes one. Tasks for two arms use the first two."""
    board: Board
    obstacles: tuple[Obstacle, ...]
    camera: Camera
    sight: Sight
    motion: Motion
    jaws: Jaws
    calibration: Calibration
    ros: Ros
    sim: Simulation

    installed: ClassVar[Mapping[str, SceneTask[Any]]] = {}
    """The tasks whose settings it has, by name. `cell_type` fills it in."""

    @cached_property
    def tasks(self) -> tuple[SceneTask[Any], ...]:
        """Those that `scene` names."""
        return tuple(self.installed[name] for name in scene_names(self.scene))

    @cached_property
    def scenery(self) -> Scenery:
        """What those tasks put in the cell."""
        return Scenery(self, self.tasks, self.arms.names)

    def has(self, task: str) -> bool:
        """Whether `scene` names a task."""
        return task in scene_names(self.scene)

    def topic_of(self, arm: str) -> str:
        """What an arm's ROS topics start with."""
        return self.ros.arms.get(arm, arm)

    @cached_property
    def rate_limits(self) -> RateLimits:
        """What motions are planned under."""
        return self.braking_limits.slowed(self.motion.speed)

    @cached_property
    def braking_limits(self) -> RateLimits:
        """The arms' limits, less what compensating their cables needs."""
        limits = RATE_LIMITS[self.limits]
        ramp = JERK_RAMP if self.motion.timing == "jerk_limited" else 0.0
        if not isinstance(self.arms[self.arms.names[0]], CalibratedArm):
            return RateLimits(limits.velocity, limits.acceleration, ramp)
        return RateLimits(limits.velocity * PLANNED_SHARE, limits.acceleration * PLANNED_SHARE, ramp)

    def home(self, arm: str, jaw: float = 0.0) -> Joints:
        """Where an arm starts and waits: straight down, and drawn in."""
        joints = np.zeros(JAW + 1)
        joints[INSERTION] = self.arms[arm].model.working_lower[INSERTION] + _HOME_DEPTH
        joints[JAW] = jaw
        return joints

    @cached_property
    def world_from_camera(self) -> Pose:
        """Of the optical frame."""
        if self.camera.pose is not None:
            return self.camera.pose.matrix
        aim = rotation(2, self.camera.azimuth) @ rotation(0, math.pi + self.camera.tilt)
        aim[2, 3] = self.camera.aim
        return self.board.pose.matrix @ aim @ translation((0, 0, -self.camera.distance))

    @field_validator("scene", mode="before")
    @classmethod
    def _is_installed(cls, given: object) -> object:
        scene = "+".join(map(str, given)) if isinstance(given, list) else given
        for name in scene_names(scene) if isinstance(scene, str) else ():
            if name not in cls.installed:
                advice = suggest(name, [EMPTY_SCENE, *cls.installed])
                raise ValueError(f"no task '{name}' is installed. {advice} One of your own needs --extension")
        return scene

    @model_validator(mode="after")
    def _topics_are_of_arms(self) -> "Cell":
        for name in self.ros.arms:
            if name not in self.arms.names:
                raise Conflict(
                    f"ros.arms names '{name}', which is no arm. {suggest(name, self.arms.names)}", "ros.arms"
                )
        return self

    @model_validator(mode="after")
    def _lenses_are_apart(self) -> "Cell":
        if self.camera.kind == "stereo" and self.sim.camera.baseline <= 0:
            cause = "a stereo camera's right lens is to the right of its left one: sim.camera.baseline must be above 0"
            raise Conflict(cause, "sim.camera.baseline", "camera.kind")
        return self


def scene_names(scene: str) -> list[str]:
    """The tasks in a value of `scene`, each once."""
    names = (name.strip() for name in scene.split("+"))
    return [name for name in dict.fromkeys(names) if name != EMPTY_SCENE]

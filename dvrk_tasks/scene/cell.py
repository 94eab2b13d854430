"""The work cell: the one description of arms, board, camera and settings that everything else reads."""

import math
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from dvrk_tasks.arrays import Joints, Points, Pose
from dvrk_tasks.robot.dvrk_files import load_model
from dvrk_tasks.robot.model import INSERTION, JAW, PLANNED_SHARE, RATE_LIMITS, PsmModel, RateLimits
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.scene.block import BlockShape
from dvrk_tasks.scene.needle_settings import Endoscope, Needle
from dvrk_tasks.scene.ros_settings import Ros
from dvrk_tasks.scene.settings import (
    Angle,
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

_HOME_DEPTH = 0.005
"""Past the insertion at which the wrist leaves the cannula."""


class ArmSettings(Section):
    base: Placement
    """The remote centre of motion; the tool hangs along its -z axis."""
    kinematic: Path | None = None
    """The dVRK's kinematic JSON file; none means a Classic PSM."""
    tool: Path | None = None
    """The dVRK's tool JSON file; none means the Large Needle Driver 400006."""
    tool_id: str = "400006"
    """Any name for this very tool, such as its serial number. A calibration made under another is refused."""

    @cached_property
    def model(self) -> PsmModel:
        return load_model(self.kinematic, self.tool)


class CalibratedArm(ArmSettings):
    """As the robot sees an arm whose cables it compensates."""

    usable: PsmModel

    @cached_property
    def model(self) -> PsmModel:
        return self.usable


class Arms(Section):
    PSM1: ArmSettings
    PSM2: ArmSettings

    def __getitem__(self, name: str) -> ArmSettings:
        return {"PSM1": self.PSM1, "PSM2": self.PSM2}[name]


class Board(Section):
    pose: Placement
    """The centre of the top face, with z along the pegs. It need only be right to 5 mm and 5 degrees."""
    size: tuple[Size, Size, Size]
    """Length, width and thickness."""
    peg_diameter: SmallSize
    peg_height: SmallSize
    pegs: Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=12, max_length=12)]
    """Where the twelve pegs stand on the board. Blocks start on pegs 0 to 5 and go to pegs 6 to 11."""
    blocks: Annotated[int, Field(ge=1, le=6)]
    """How many blocks are on the board. Fewer than six make a short task."""

    @cached_property
    def peg_feet(self) -> Points:
        """In the board's frame."""
        return np.column_stack([self.pegs, np.zeros(len(self.pegs))])


class Block(Section):
    side: SmallSize
    """From the centre to a flat side."""
    corner: SmallSize
    """From the centre to a rounded corner."""
    height: SmallSize
    bore_diameter: SmallSize
    mass: Annotated[float, Field(gt=0), within(0.1, "kilograms")]

    @cached_property
    def shape(self) -> BlockShape:
        return BlockShape(self.side, self.corner, self.height, self.bore_diameter / 2)

    @property
    def moments(self) -> tuple[float, float, float]:
        """Of inertia about its middle, roughly."""
        axial = self.mass * (self.side**2 + (self.bore_diameter / 2) ** 2) * 0.6
        sideways = axial / 2 + self.mass * self.height**2 / 12
        return sideways, sideways, axial

    @model_validator(mode="after")
    def _is_a_block(self) -> "Block":
        if not self.side < self.corner < 2 * self.side:
            raise ValueError("block.corner must lie between block.side and twice block.side")
        if self.bore_diameter >= 2 * self.side:
            raise ValueError(f"block.bore_diameter leaves no wall. Make it less than {2 * self.side:g}")
        return self


class Camera(Section):
    distance: Annotated[Coordinate, Field(gt=0.1)]
    """From the board's centre, at which the camera looks."""
    tilt: Annotated[Angle, Field(ge=0, lt=1.4)]
    """From the vertical."""
    azimuth: Angle
    """About the board's z axis; at 0 the camera stands on the board's -y side."""
    pose: Placement | None = None
    """The measured pose of the optical frame. It replaces distance, tilt and azimuth."""


class Clearance(Section):
    scene: SmallDistance
    """The least gap between a tool or a held block and anything else."""
    arms: SmallDistance
    """The least gap between the two tools."""


class Motion(Section):
    timing: Literal["stop_and_go", "spline", "sqp", "bang_bang"]
    """How moves over the pegs are timed."""
    engagement: SmallSize
    """A block is let go once its peg is this far into its bore. With the peg's whole height, it is set down."""
    speed: Annotated[float, Field(ge=0.05, le=1)]
    """The share of full speed under `limits`."""
    clearance: Clearance
    tracking_error: SmallSize
    """Both arms brake if the encoders put a tool tip this far from its recent setpoints."""
    patience: Seconds
    """How long a move waits for a resting arm to get out of its way."""


class Jaws(Section):
    closed: Annotated[Angle, Field(le=0)]
    """The setpoint that grips; on a dVRK a negative angle makes the force."""
    light_squeeze: Annotated[Angle, Field(ge=0.12)]
    """How far past a block's wall the setpoint is while it is grasped and let go. In between it is at `closed`."""
    empty_below: Angle
    """Closed jaws whose encoder reads less than this hold nothing."""


class Calibration(Section):
    model: Literal["none", "hysteresis", "lstm"]
    """The cable model that corrects setpoints, and that the tree `calibrate` fits."""
    folder: Path | None
    """Where calibrations are read and saved. With none, the simulator's arms use the shipped ones, and `calibrate`
    saves in ./calibration."""
    samples: Annotated[int, Field(ge=150, le=20_000)]
    """For each arm, to fit on."""
    validation_samples: Annotated[int, Field(ge=20, le=5000)]
    """For each arm, along a fresh path."""


class Obstacle(Section):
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

    version: Literal[1]
    """Of this file format."""
    limits: Literal["stock", "fast"]
    """Joint speeds and accelerations: the dVRK's own, or those of Hwang et al."""
    scene: Literal["pegs", "needle", "fiducials"]
    """What is in the cell. A tree's leaves choose it."""
    recovery: bool
    """Whether the shipped trees recover from faults, or fail at the first."""
    arms: Arms
    board: Board
    block: Block
    needle: Needle
    endoscope: Endoscope | None
    """It is there only in the needle scene."""
    obstacles: tuple[Obstacle, ...]
    camera: Camera
    motion: Motion
    jaws: Jaws
    calibration: Calibration
    ros: Ros
    sim: Simulation

    @cached_property
    def rate_limits(self) -> RateLimits:
        """What motions are planned under."""
        return self.braking_limits.slowed(self.motion.speed)

    @cached_property
    def braking_limits(self) -> RateLimits:
        """The arms' limits, less what compensating their cables needs."""
        limits = RATE_LIMITS[self.limits]
        if not isinstance(self.arms.PSM1, CalibratedArm):
            return limits
        return RateLimits(limits.velocity * PLANNED_SHARE, limits.acceleration * PLANNED_SHARE)

    def home(self, arm: str) -> Joints:
        """Where an arm waits in the needle scene: straight down and drawn in, with its jaws open."""
        joints = np.zeros(JAW + 1)
        joints[[INSERTION, JAW]] = self.arms[arm].model.working_lower[INSERTION] + _HOME_DEPTH, self.needle.opening
        return joints

    @cached_property
    def world_from_camera(self) -> Pose:
        if self.camera.pose is not None:
            return self.camera.pose.matrix
        aim = rotation(2, self.camera.azimuth) @ rotation(0, math.pi + self.camera.tilt)
        return self.board.pose.matrix @ aim @ translation((0, 0, -self.camera.distance))

    @model_validator(mode="after")
    def _blocks_fit_the_board(self) -> "Cell":
        board, block = self.board, self.block
        if block.bore_diameter <= board.peg_diameter:
            raise ValueError("block.bore_diameter must be larger than board.peg_diameter")
        for index, (x, y) in enumerate(board.pegs):
            if abs(x) + block.corner > board.size[0] / 2 or abs(y) + block.corner > board.size[1] / 2:
                raise ValueError(f"a block on peg {index} would overhang the board. Check board.pegs and board.size")
        for (i, first), (j, second) in combinations(enumerate(board.pegs), 2):
            if math.dist(first, second) <= 2 * block.corner:
                raise ValueError(f"pegs {i} and {j} are too close for two blocks. Check board.pegs and block.corner")
        return self

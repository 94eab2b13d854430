"""The cell's `sim` section."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from dvrk_tasks.scene.settings import (
    Angle,
    Placement,
    Seconds,
    Section,
    Share,
    SmallDistance,
    within,
)


class SimulatedCamera(Section):
    """Its optics, and a depth camera's errors. A stereo camera takes only focal length, resolution and baseline."""

    focal_length: Annotated[float, Field(ge=100, le=10_000)]
    """In pixels."""
    resolution: tuple[Annotated[int, Field(gt=0, le=4096)], Annotated[int, Field(gt=0, le=4096)]]
    """Width and height in pixels."""
    noise: SmallDistance
    """Standard deviation along each ray, afresh for each pixel."""
    smooth_error: SmallDistance
    """Standard deviation along each ray of an error that varies smoothly, and stays the same from image to image."""
    smooth_at: Annotated[float, Field(ge=0.05), within(3.0, "metres")]
    """The distance at which `smooth_error` holds. It grows with the square of the distance."""
    smooth_pixels: Annotated[float, Field(ge=1, le=200)]
    """Over how many pixels the smooth error is correlated."""
    edge_outliers: Share
    """Of the pixels at a jump in depth, those that are up to 2.4 mm out."""
    baseline: Annotated[float, within(0.5, "metres")]
    """Of the projector or second lens, along the image's x axis. What it cannot see has no points."""
    tool_returns: Share
    """Of the pixels on a tool, those that give a point."""
    dropout: Annotated[float, Field(ge=0, le=1)]
    """The share of pixels lost at random; surfaces seen at a grazing angle lose more."""


class LensErrors(Section):
    """How far a stereo calibration is from the truth. The sizes are fixed, and the seed draws the directions."""

    focal: Annotated[float, Field(ge=0, le=0.1)]
    """As a share of the focal length."""
    principal: Annotated[float, Field(ge=0, le=50)]
    """Of the picture's centre, in pixels."""
    distortion: Annotated[float, Field(ge=0, le=0.05)]
    """Of the coefficient k1."""
    shift: Annotated[float, Field(ge=0), within(0.002, "metres")]
    """Of the right lens's place, relative to the left."""
    turn: Annotated[float, Field(ge=0), within(0.05, "radians")]
    """Of the right lens's direction, relative to the left."""


Coefficient = Annotated[float, Field(ge=-1, le=1)]
Blur = Annotated[float, Field(ge=0, le=10)]
GreyLevels = Annotated[float, Field(ge=0, le=20)]


class SimulatedStereo(Section):
    """What a stereo camera's pictures suffer from."""

    distortion: tuple[Coefficient, Coefficient, Coefficient, Coefficient, Coefficient]
    """k1, k2, p1, p2 and k3 of the model `plumb_bob`."""
    calibration: LensErrors
    blur: tuple[Blur, Blur]
    """The seed draws a standard deviation between these, in pixels."""
    noise: tuple[GreyLevels, GreyLevels]
    """The same, in grey levels of 255 at mid grey."""
    skew: Annotated[float, Field(ge=0), within(0.1, "seconds")]
    """How long after the left picture the right one is taken."""
    delay: Annotated[float, Field(ge=0), within(2.0, "seconds")]
    """Over ROS, each picture is published and stamped this long after it was taken."""
    colours: dict[str, tuple[Share, Share, Share]]
    """Red, green and blue for a body, a kind of body, `board` or `obstacles`, in place of `sim.paint.kit`."""


class Latency(Section):
    """What each kind of action costs, in simulated seconds."""

    survey: Seconds
    """Imaging and fitting the whole board."""
    look: Seconds
    """Imaging and fitting one place."""
    schedule: Seconds
    """Ordering the steps of a task."""
    plan: Seconds
    """Planning one move."""
    refine: Seconds
    """Planning one move with `motion.timing=sqp`."""
    search: Seconds
    """Planning one move with a sampling planner."""
    reading: Seconds
    """One reading of the pose tracker."""
    fit: Seconds
    """Planning a calibration's path, or fitting its model."""
    admit: Seconds
    """The motion server's checks of one goal."""


class Tracker(Section):
    """The errors of the simulated pose tracker."""

    position_error: SmallDistance
    """Either way along its line of sight: the endoscope's, or else the camera's."""
    rotation_error: Annotated[Angle, Field(ge=0, le=1)]
    """About any axis."""
    drawn: Literal["per_reading", "per_trial"]
    """How often the errors get new directions."""
    frame: Literal["world", "needle"]
    """Whether the errors keep their directions in the world, or turn with the tracked body. The robot is not told."""
    occlusion: Share
    """Of the readings, those that are missing because the body is hidden. They come in spells of about ten."""
    outliers: Share
    """Of the readings, those that are 3 to 30 mm out, and turned any way."""
    mirrored: Share
    """Of the readings, those that have near and far exchanged, which one view of a flat body cannot tell apart."""
    delay: Annotated[float, Field(ge=0), within(5.0, "seconds")]
    """Each reading shows the body as it was this long ago, and its stamp does not say so."""


class TransportFaults(Section):
    """The odds of what can go wrong between a tree and its servers."""

    late_acceptance: Share
    """A goal is accepted up to 2 s late."""
    rejection: Share
    """A goal is rejected."""
    refused_cancel: Share
    """The first request to cancel a goal is refused."""
    lost_result: Share
    """A goal is carried out, but its result never comes."""
    restart: Share
    """A goal's server restarts. The motion server then no longer knows what the jaws hold."""


class Faults(Section):
    """The odds of each fault."""

    drop: Share
    """For each grasp: what it holds slips out at a random moment of the carry."""
    missed_grasp: Share
    """For each grasp: the jaws close without catching hold."""
    arm_fault: Share
    """For each grasp: the arm goes into FAULT."""
    perch: Share
    """For each body that is let go: it jams where it is, such as at the top of a post."""
    nudge: Share
    """For each body that is let go: within 3 s the board is pushed 1.5 mm aside, while no tool is near it."""
    blank_frame: Share
    """For each image: it has no points."""
    late_frame: Share
    """For each image: it comes too late to be used."""
    lost_tracker: Share
    """For each use of the tracker: it has lost its body."""
    jam: Share
    """For each move: the arm sticks, until it has had no setpoint for 2 s."""
    stall: Share
    """For each move: the motion loop misses 50 to 300 ms."""
    clutch: Share
    """For each move: the operator presses the arm's clutch before it."""
    bump: Share
    """For each grasp, until it has happened once: within 4 s the camera is knocked 5 mm in any direction."""
    transport: TransportFaults
    """For each goal, in the embedded simulator only."""


RoughDistance = Annotated[float, Field(ge=0), within(0.1, "metres")]
RoughAngle = Annotated[float, Field(ge=0), within(0.5, "radians")]


class Errors(Section):
    """How the truth differs from what the robot knows."""

    base: RoughDistance
    """Of each arm's base."""
    base_turn: RoughAngle = 0.0
    """Of each arm's base, about its remote centre."""
    camera: RoughDistance
    """Of the camera's place."""
    camera_turn: RoughAngle
    """Of the camera, about its own centre."""
    insertion: SmallDistance
    """Of the zero of each arm's insertion."""
    joints: Annotated[float, Field(ge=0), within(0.2, "radians")]
    """Of the zeros of each arm's yaw and pitch."""
    cables: Annotated[float, Field(ge=0, le=10)]
    """What no cable model can learn, as a multiple of what is left on real recordings."""


class SetUp(Section):
    """One setting up by hand: its seed, and the sizes of the errors whose directions that drew."""

    seed: Annotated[int, Field(ge=0)]
    base: RoughDistance
    base_turn: RoughAngle
    camera: RoughDistance
    camera_turn: RoughAngle
    board_shift: RoughDistance
    board_turn: Annotated[Angle, Field(ge=0)]


class EnteredArm(Section):
    """One arm's rough pose."""

    name: str
    base: Placement


class Entered(Section):
    """The rough poses that were first entered, and how the simulator strayed from them."""

    camera: Placement
    """Of the optical frame."""
    arms: tuple[EnteredArm, ...]
    set_ups: tuple[SetUp, ...]
    """One for each run of `register` since."""


class GripSlip(Section):
    """How a held body moves in the jaws."""

    tilt: Annotated[float, Field(ge=0), within(0.5, "radians")]
    """A body turns in the jaws by up to this, as they take its weight."""
    shift: Annotated[float, Field(ge=0), within(0.002, "metres")]
    """It also slides by up to this. With either, a body that is forced against something turns for good."""


class Paint(Section):
    """The colours that the camera sees."""

    kit: tuple[Share, Share, Share] | None
    """Of the board and all bodies, as if printed in one plastic. None gives each body the colour of its kind."""
    misplaced: Annotated[float, Field(ge=0), within(0.002, "metres")]
    """Each mark lies up to this far along its shaft or finger from where `sight` says."""
    hue: Annotated[float, Field(ge=0), within(1.0, "radians")]
    """The hue of each mark and each ball is up to this far from what the cell says."""


Lag = Annotated[float, Field(ge=0.008), within(0.2, "seconds")]


class Simulation(Section):
    """What only a simulator reads."""

    overrules: ClassVar[Mapping[str, tuple[str, ...]]] = {"joint_lags": ("lag",)}

    cable: Literal["none", "new", "worn"]
    """Errors between the encoders and the true joints."""
    errors: Errors
    """How the truth differs from what the robot knows after calibration. The seed draws each direction."""
    lag: Lag
    """How far every joint trails a steadily moving setpoint that carries no velocity."""
    joint_lags: tuple[Lag, Lag, Lag, Lag, Lag, Lag, Lag] | None
    """The same for each joint and the jaw, in place of `lag`. Setting `lag` alone removes it."""
    jaw_stretch: Share
    """The share of a squeeze that the jaw's encoder does not show."""
    grip: GripSlip
    paint: Paint
    start_depth: Annotated[float, Field(ge=0), within(0.3, "metres")] | None = None
    """The insertion at which empty arms start; none for just out of the cannula."""
    by_hand: bool = False
    """Whether a person has just set the cell up. He makes the errors of bases, camera and board, but aims the camera,
    mounts arms that reach the board, and leaves each tool in view at a random place."""
    entered: Entered | None = None
    """`register` writes it, so that the simulated arms and camera stay where they were when it replaces their poses."""
    board_shift: RoughDistance
    """In tasks that look for it, the seed moves the board by up to this along each of its x and y axes."""
    board_turn: Annotated[Angle, Field(ge=0)]
    """The seed turns the board by up to this about its z axis."""
    tracker: Tracker
    faults: Faults
    """Probabilities."""
    camera: SimulatedCamera
    stereo: SimulatedStereo
    latency: Latency
    time_limit: Annotated[float, Field(gt=0)]
    """Simulated seconds after which a run is halted as failed."""

    @property
    def lags(self) -> tuple[float, ...]:
        """Of the six joints and the jaw."""
        return self.joint_lags or (self.lag,) * 7

"""The cell's `sim` section."""

from typing import Annotated, Literal

from pydantic import Field

from dvrk_tasks.scene.settings import (
    Angle,
    Seconds,
    Section,
    Share,
    SmallDistance,
    within,
)


class SimulatedCamera(Section):
    focal_length: Annotated[float, Field(ge=100, le=10_000)]
    """In pixels."""
    resolution: tuple[Annotated[int, Field(gt=0, le=4096)], Annotated[int, Field(gt=0, le=4096)]]
    """Width and height in pixels."""
    noise: SmallDistance
    """Standard deviation along each ray."""
    dropout: Annotated[float, Field(ge=0, le=1)]
    """The share of pixels lost at random; surfaces seen at a grazing angle lose more."""


class Latency(Section):
    survey: Seconds
    """Imaging and fitting the whole board."""
    look: Seconds
    """Imaging and fitting one peg."""
    schedule: Seconds
    """Ordering the transfers."""
    plan: Seconds
    """Planning one move."""
    refine: Seconds
    """Planning one move with `motion.timing=sqp`."""
    handoffs: Seconds
    """Planning all of a needle's handoffs."""
    search: Seconds
    """Planning one move with a sampling planner."""
    reading: Seconds
    """One reading of the needle tracker."""
    fit: Seconds
    """Planning a calibration's path, or fitting its model."""
    admit: Seconds
    """The motion server's checks of one goal."""


class Tracker(Section):
    position_error: SmallDistance
    """Either way along the endoscope's axis."""
    rotation_error: Annotated[Angle, Field(ge=0, le=1)]
    """About any axis."""
    drawn: Literal["per_reading", "per_trial"]
    """How often the errors get new directions."""


class TransportFaults(Section):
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
    drop: Share
    """For each grasp: what it holds slips out at a random moment of the carry."""
    missed_grasp: Share
    """For each grasp: the jaws close without catching hold."""
    arm_fault: Share
    """For each grasp: the arm goes into FAULT."""
    perch: Share
    """For each block that is let go: it jams at the top of its peg."""
    nudge: Share
    """For each block that is let go: within 3 s the board is pushed 1.5 mm aside, while no tool is among the pegs."""
    blank_frame: Share
    """For each image: it has no points."""
    late_frame: Share
    """For each image: it comes too late to be used."""
    lost_tracker: Share
    """For each use of the tracker: it has lost the needle."""
    transport: TransportFaults
    """For each goal, in the embedded simulator only."""


class Simulation(Section):
    cable: Literal["none", "new", "worn"]
    """Errors between the encoders and the true joints."""
    lag: Annotated[float, Field(ge=0.008), within(0.2, "seconds")]
    """How far the joints trail a steadily moving setpoint."""
    board_shift: SmallDistance
    """The seed moves the board by up to this along each of its x and y axes."""
    board_turn: Annotated[Angle, Field(ge=0)]
    """The seed turns the board by up to this about its z axis."""
    block_offset: SmallDistance
    """The seed moves each block off its peg's axis by up to this, as far as the bore allows."""
    needle_slip: Annotated[Angle, Field(ge=0, le=1.5)]
    """How far the needle turns in the jaws after each handoff but the last."""
    tracker: Tracker
    faults: Faults
    """Probabilities."""
    camera: SimulatedCamera
    latency: Latency
    time_limit: Annotated[float, Field(gt=0)]
    """Simulated seconds after which a run is halted as failed."""

"""What one arm does for each kind of goal. A procedure yields until the server's next step."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion import grips
from dvrk_tasks.motion.admission import Admission
from dvrk_tasks.motion.belief import Belief
from dvrk_tasks.motion.checks import Checks
from dvrk_tasks.motion.jaws import Jaws
from dvrk_tasks.motion.job import Job, Steps
from dvrk_tasks.motion.refusals import refuse_bad_motion, refuse_bending_in_cannula
from dvrk_tasks.motion.retiming import from_rest
from dvrk_tasks.motion.stream import Stream
from dvrk_tasks.motion.streamer import Track
from dvrk_tasks.motion.tracking import TrackingWatch
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.bodies import BOARD
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.world import Grip, World

_LONGEST_ARRIVAL = 40
"""Periods that a move waits for the encoders to come closer than `motion.arrival_error` demands."""


@dataclass(frozen=True)
class Push:
    """Leave to touch a body that rests."""

    body: str
    refuse: Callable[[Cell, World], None]
    """Stands in for the collision check against that body, and raises ActionError."""


@dataclass(frozen=True)
class Procedures:
    """One arm of the motion server: what watches it, and what it does for each goal."""

    name: str
    track: Track
    jaws: Jaws
    watch: TrackingWatch
    belief: Belief
    checks: Checks
    admission: Admission

    @property
    def cell(self) -> Cell:
        """With the belief's corrections."""
        return self.belief.cell

    def move(self, job: Job, positions: Array, push: Push | None = None) -> Steps:
        """Follow samples. With a `push`, the fingers may touch one body."""
        yield from self._refuse_unknown_grip(job)
        world = self.belief.world()
        yield from self.checks.run(lambda: refuse_bad_motion(self.cell, world, self.name, positions), job)
        if push:
            yield from self.checks.run(lambda: push.refuse(self.cell, world), job)

        def view(world: World) -> World:
            return world.without(push.body) if push else world

        left = positions
        while True:
            yield from self.admission.run(job, left, view)
            if not self.belief.grip(self.name):
                self.jaws.opening = self._jaw
            job.raise_if_stopped()
            yield from self._arrive(job)
            if (cut := self.track.broken_off) is None:
                return
            retime = partial(from_rest, cut.positions, cut.phase, self.cell.rate_limits.acceleration)
            left = yield from self.checks.run(retime, job)

    def stream(self, job: Job, stream: Stream) -> Steps:
        """Follow chunks of steps as they come."""
        try:
            yield from self._refuse_unknown_grip(job)
            yield from stream.follow(job)
            yield from self._arrive(job)
        except ActionError as error:
            stream.close(error)
            raise
        finally:
            stream.close(None)
            if not self.belief.grip(self.name):
                self.jaws.opening = self._jaw

    def set_jaw(self, job: Job, angle: float) -> Steps:
        """Open or close empty jaws, with the checks of any move."""
        model = self.cell.arms[self.name].model
        if not model.jaw_lower <= angle <= model.jaw_upper:
            limits = f"{model.jaw_lower:.2f} to {model.jaw_upper:.2f} rad"
            raise ActionError("over_limits", f"{self.name}'s jaws go from {limits}, so not to {angle:g}.")
        if self.belief.grip(self.name):
            raise ActionError("jaws_full", f"{self.name} holds something. Use Release.")
        yield from self.move(job, self.jaws.stroke_to(angle))

    def measure_jaws(self, job: Job) -> Steps:
        """Learn what the jaws' readings mean, unless that is known or something is between them."""
        jaws = self.jaws
        grip = self.belief.grip(self.name)
        world = self.belief.world()
        is_at_object = yield from self.checks.run(lambda: grips.is_at_known_object(self.cell, world, self.name), job)
        can_learn = not jaws.is_measured if grip else not is_at_object
        if jaws.measured_empty or not can_learn or self._jaws_wear_something:
            return
        start = self._jaw
        holding = yield from jaws.measure(job, expect_empty=not grip)
        if grip and holding is False:
            self.belief.lose_grip(self.name)
        yield from jaws.go_to(job, start)
        job.raise_if_stopped()
        if holding and not grip:
            raise self._unknown_grip()

    def grasp(self, job: Job) -> Steps:
        """Close the jaws on what is between them."""
        jaws = self.jaws
        yield from jaws.settle()
        job.raise_if_stopped()
        if self.belief.grip(self.name):
            return
        closed = self.cell.jaws.closed
        expect = partial(grips.expected_grip, self.cell, self.belief.world(), self.name, jaws.opening)
        expected = yield from self.checks.run(expect, job)
        if jaws.is_measured:
            # A light squeeze shows that something is there. The next move tightens it on its way.
            light = max(closed, grips.light_squeeze(self.cell, expected))
            yield from jaws.go_to(job, min(light, self._jaw))
        else:
            with suppress(ActionError):  # A stroke that was cut short may have taken hold all the same.
                yield from jaws.measure(job, expect_empty=False)
        if not jaws.holding() or jaws.contact() is None or self._jaw < closed:
            yield from jaws.go_to(job, closed)
        if jaws.holding() or jaws.may_hold(expected):
            grip = replace(expected, jaw=jaws.contact() or expected.jaw)
            self.belief.become(grips.after_grasp(self.cell, self.belief.world(), grip))
        job.raise_if_stopped()
        if not self.belief.grip(self.name):
            raise ActionError("missed_grasp", f"{self.name}'s jaws closed on nothing.")

    def release(self, job: Job, *, drop: bool = False) -> Steps:
        """Open the jaws, if what they hold may be let go where it is, another arm holds it too, or it is to `drop`."""
        if not self.belief.grip(self.name):
            yield from self.jaws.settle()
        world = self.belief.world()
        grip = world.grip(self.name)
        if grip and not drop and not grips.may_let_go(self.cell, world, grip):
            raise ActionError("would_drop", _why_not_let_go(self.cell, grip))
        if not (yield from self.checks.run(lambda: grips.is_at_known_object(self.cell, world, self.name), job)):
            yield from self._refuse_unknown_grip(job)
        opening = max(self._opening_to_leave(grip), self._jaw)
        refuse_bending_in_cannula(self.cell, self.name, self.jaws.stroke_to(opening))
        while True:
            yield from self.admission.run(job, self.jaws.stroke_to(opening), lambda w: w.with_grip(self.name, None))
            if grip and self._jaw > grip.jaw:
                self.belief.become(grips.after_release(self.cell, self.belief.world(), grip))
                grip = None
            job.raise_if_stopped()
            if not self.track.broken_off:
                self.belief.forget_passing_error(self.name)  # The next move goes to another task.
                return

    @property
    def _jaw(self) -> float:
        return float(self.track.resting[JAW])

    def _opening_to_leave(self, grip: Grip | None) -> float:
        if grip:
            return grips.letting_go(self.cell, grip)
        if not self.jaws.holding():
            return self.jaws.opening
        stopped_at = self.jaws.contact() or float(self.track.reading.measured[JAW])  # A grasp was cut short.
        return self.cell.scenery.opening_to_leave(stopped_at)

    def _arrive(self, job: Job) -> Steps:
        waited = 0
        while not (job.error or self.track.has_arrived()) and (waited < _LONGEST_ARRIVAL or self.watch.awaits_arrival):
            waited += 1
            yield
        if job.error:
            raise job.error

    @property
    def _jaws_wear_something(self) -> bool:
        return any(ball.link == "jaws" for ball in self.cell.scenery.worn)

    def _refuse_unknown_grip(self, job: Job) -> Steps:
        if self.belief.grip(self.name) or self._jaws_wear_something:
            return
        jaws = self.jaws
        yield from jaws.settle()
        if jaws.holding() is None and jaws.is_squeezing and not jaws.is_measured:
            start = self._jaw
            yield from jaws.measure(job, expect_empty=False)
            yield from jaws.go_to(job, start)
            job.raise_if_stopped()
        if jaws.holding() and not self.belief.grip(self.name):
            raise self._unknown_grip()

    def _unknown_grip(self) -> ActionError:
        advice = "Resume from the recording, or take it out by hand."
        return ActionError("unknown_grip", f"{self.name}'s jaws are closed on something that is not known. {advice}")


def _why_not_let_go(cell: Cell, grip: Grip) -> str:
    kind = cell.scenery.kind_of(grip)
    places = ["upright on the board" if name == BOARD else f"on a free {name}" for name in kind.rests_on]
    return f"The {kind.name} that {grip.arm} holds is not {' or '.join([*places, 'held by another arm'])}."

"""The motion server: the one owner of both arms and of the belief about the scene."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion import grips
from dvrk_tasks.motion.job import Job, Steps
from dvrk_tasks.motion.reservation import earliest_start, starts_together, stop_all, stop_arm
from dvrk_tasks.motion.splines import stroke
from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.motion.trajectory import PERIOD, Trajectory, limit_breach
from dvrk_tasks.robot.devices import Arm
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.estimates import BoardEstimate
from dvrk_tasks.scene.needle_settings import NeedleGrasp
from dvrk_tasks.scene.world import ArmState, Grip, Sighting, World

_JAW_SETTLING = 3
"""Periods for the jaw's encoder to catch up after a stroke."""

_ON_A_WIRE = 0.1
"""About the angle at which a needle stops the jaws."""

_STALLED = 0.08
"""Jaws that stay this much wider than a setpoint part-way through a stroke have something between them."""


def nominal_world(cell: Cell) -> World:
    """What is believed before anything has been seen."""
    board = cell.board.pose.matrix
    needle, grips = cell.needle, []
    if cell.scene == "needle" and needle.start:
        grasp = needle.start.grasp
        if needle.tracker == "depth":
            grasp = NeedleGrasp(angle=needle.arc * (0.25 if grasp.angle < needle.arc / 2 else 0.75))
        grips.append(Grip(needle.start.arm, grasp.grip(needle.shape), _ON_A_WIRE, needle.opening))
    return World(BoardEstimate(board, apply(board, cell.board.peg_feet), rmse=0.0), grips=tuple(grips))


class MotionServer:
    """Admits motions that are within limits and clear of the scene and the other arm, and streams them.

    Call `step` every period. It is not thread-safe.
    """

    def __init__(self, cell: Cell, arms: Mapping[str, Arm]) -> None:
        self._cell = cell
        self._streamer = Streamer(arms)
        self._belief = nominal_world(cell)
        self._jobs: dict[str, tuple[Job, Steps]] = {}
        self._openings = {name: float(track.resting[JAW]) for name, track in self._streamer.tracks.items()}
        self._braking = cell.braking_limits.acceleration  # A reduced speed is no reason to stop slowly.
        self._changes, self._fresh = 0, True

    def world(self) -> World:
        tracks = self._streamer.tracks.items()
        arms = tuple(ArmState(name, t.reading.measured, t.resting, t.reading.problem) for name, t in tracks)
        return replace(self._belief, arms=arms)

    def observe(self, sighting: Sighting) -> None:
        fresh, self._fresh = self._fresh, False
        if not sighting.remembered:
            was_surveyed = self._belief.surveyed
            self._believe(self._belief.after(sighting))
            if was_surveyed and not self._belief.surveyed:
                self.stop(ActionError("board_moved", "The board has moved, so the arms were braked."))
        elif fresh:
            self._believe(grips.recalled(self._cell, self.world(), sighting))
        else:
            for grip in sighting.grips:
                if grip.arm in self._streamer.tracks and self._is_stalled(grip.arm) and not self._belief.grip(grip.arm):
                    self._believe(self._belief.with_grip(grip.arm, grip))

    def forget(self) -> None:
        """Brake, and know no more than a server that has just started."""
        self.stop(ActionError("server_lost", "The motion server restarted."))
        self._belief, self._fresh = nominal_world(self._cell), True

    def move(self, trajectory: Trajectory) -> Job:
        """Follow a trajectory, starting as soon as the other arm allows."""
        return self._begin(trajectory.arm, lambda job: self._move(job, trajectory.positions))

    def grasp(self, arm: str) -> Job:
        """Close the jaws on the block between them, and check by the encoder that it is there."""
        return self._begin(arm, self._grasp)

    def release(self, arm: str) -> Job:
        """Open the jaws enough to leave what they hold; if they are empty, as wide as before they closed."""
        return self._begin(arm, self._release)

    def cancel(self, job: Job) -> None:
        """Brake the job's arm, and the other one too if it would run into it."""
        if job.ended or job.cancelled:
            return
        job.cancelled = True
        if self._streamer.tracks[job.arm].moving and not job.error:
            self._changes += 1
            if stop_arm(CollisionModel(self._cell, self.world()), self._streamer, job.arm, self._braking):
                self._fail_jobs(ActionError("braked", f"{job.arm} stopped early in this arm's way."), spare=job)

    def stop(self, error: ActionError) -> None:
        """Brake both arms and fail their jobs."""
        if any(not job.error for job, _ in self._jobs.values()):
            stop_all(self._streamer, self._braking)
            self._fail_jobs(error)

    @property
    def idle(self) -> bool:
        return not self._jobs

    def step(self, now: float) -> None:
        """Read the arms, send the setpoints for this time, and carry the jobs on."""
        self._streamer.read()
        self._watch_arms()
        self._streamer.stream(now)
        for arm in list(self._jobs):
            self._advance(arm)

    def _watch_arms(self) -> None:
        limit = self._cell.motion.tracking_error
        for name, track in self._streamer.tracks.items():
            if track.reading.problem:
                if track.moving:
                    track.abandon()
                self.stop(ActionError("arm_not_ready", f"{name}: {track.reading.problem}"))
            elif self._belief.grip(name) and track.reading.measured[JAW] <= self._cell.jaws.empty_below:
                self._believe(self._belief.with_grip(name, None))
                self.stop(ActionError("dropped", f"{name} has lost what it held."))
            elif track.moving and (error := track.tracking_error(limit)) > limit:
                self.stop(ActionError("tracking_error", f"{name} is {error * 1000:.1f} mm off its setpoints."))

    def _believe(self, world: World) -> None:
        self._belief = world
        self._changes += 1

    def _fail_jobs(self, error: ActionError, spare: Job | None = None) -> None:
        for job, _ in self._jobs.values():
            if job is not spare:
                job.error = job.error or error

    def _begin(self, arm: str, procedure: Callable[[Job], Steps]) -> Job:
        job = Job(arm)
        try:
            self.world().arm(arm)
            if arm in self._jobs:
                raise ActionError("arm_busy", f"{arm} is still working on another goal.")
            for name, track in self._streamer.tracks.items():
                if track.reading.problem:
                    raise ActionError("arm_not_ready", f"{name}: {track.reading.problem}")
        except ActionError as error:
            job.error, job.ended = error, True
            return job
        self._jobs[arm], self._fresh = (job, procedure(job)), False
        self._advance(arm)
        return job

    def _advance(self, arm: str) -> None:
        job, steps = self._jobs[arm]
        try:
            next(steps)
            return
        except StopIteration:
            job.cancelled = False
        except ActionError as error:
            job.error = error
        job.ended, job.pending = True, None
        del self._jobs[arm]

    def _move(self, job: Job, positions: Array) -> Steps:
        arm, world = job.arm, self.world()
        if positions.ndim != 2 or positions.shape[1] != 7 or not len(positions) or not np.isfinite(positions).all():
            raise ActionError("bad_goal", "A trajectory needs at least one row of seven finite joint positions.")
        if np.abs(positions[0] - world.arm(arm).resting).max() > 1e-7:
            raise ActionError("stale_plan", f"The trajectory does not start where {arm} is. Plan it again.")
        if breach := limit_breach(positions, self._cell.arms[arm].model, self._cell.rate_limits):
            raise ActionError("over_limits", f"{arm} refuses the trajectory: {breach}.")
        if grips.is_shared(self._cell, world):
            raise ActionError("shared_grasp", f"{arm} cannot move while both arms hold the same thing.")
        grip = world.grip(arm)
        self._refuse_unknown_grip(arm)
        if grip and positions[:, JAW].max() > max(positions[0, JAW], grip.jaw - self._cell.jaws.light_squeeze) + 1e-6:
            raise ActionError("bad_goal", f"The trajectory would open {arm}'s jaws, which hold something. Use Release.")
        yield from self._admit(job, positions, self.world)
        yield from self._follow(job)
        if not world.grip(arm):
            self._openings[arm] = float(self._streamer.tracks[arm].resting[JAW])
        job.raise_if_stopped()
        self._check_grip(arm)

    def _grasp(self, job: Job) -> Steps:
        arm, track = job.arm, self._streamer.tracks[job.arm]
        if self._belief.grip(arm):
            self._check_grip(arm)
            return
        closed = self._cell.jaws.closed
        light = max(closed, grips.contact_angle(self._cell, self.world(), arm) - self._cell.jaws.light_squeeze)
        # A light squeeze shows the encoder that something is there. The next move tightens it on its way.
        for jaw in dict.fromkeys((min(light, float(track.resting[JAW])), closed)):
            # Closing jaws sweep only the space between them, so there is nothing to check or to wait for.
            track.commit(self._jaw_stroke(arm, jaw), self._streamer.tick + 1)
            yield from self._follow(job)
            for _ in range(_JAW_SETTLING):
                yield
            if self._is_gripping(arm) or job.error or job.cancelled:
                break
        if self._is_gripping(arm):
            jaw = float(track.reading.measured[JAW])
            self._believe(grips.after_grasp(self._cell, self.world(), arm, jaw, self._openings[arm]))
        job.raise_if_stopped()
        if not self._belief.grip(arm):
            raise ActionError("missed_grasp", f"{arm}'s jaws closed on nothing.")

    def _release(self, job: Job) -> Steps:
        arm, world = job.arm, self.world()
        grip = world.grip(arm)
        if grip and not grips.is_shared(self._cell, world) and not grips.landing(self._cell, world, grip):
            raise ActionError("would_drop", f"What {arm} holds is neither on a free peg nor held by the other arm.")
        if not grips.is_at_known_object(self._cell, world, arm):
            self._refuse_unknown_grip(arm)
        opening, jaws = self._openings[arm], world.arm(arm)
        if grip or self._is_stalled(arm):  # A grasp that was cut short has left no grip.
            unnoted = Grip(arm, np.eye(4), float(jaws.measured[JAW]), self._cell.needle.opening)
            opening = grips.letting_go(self._cell, grip or unnoted)
        opening = max(opening, float(jaws.resting[JAW]))
        yield from self._admit(job, self._jaw_stroke(arm, opening), lambda: self.world().with_grip(arm, None))
        yield from self._follow(job)
        if grip and self._streamer.tracks[arm].resting[JAW] > grip.jaw:
            self._believe(grips.after_release(self._cell, self.world(), grip))
        job.raise_if_stopped()

    def _jaw_stroke(self, arm: str, jaw: float) -> Array:
        start = self._streamer.tracks[arm].resting
        return stroke(start, np.append(start[:JAW], jaw), self._cell.rate_limits)

    def _is_gripping(self, arm: str) -> bool:
        track = self._streamer.tracks[arm]
        measured, commanded = track.reading.measured[JAW], track.resting[JAW]
        squeezing = commanded <= self._cell.jaws.closed + 1e-6 or measured - commanded > _STALLED
        return bool(squeezing and measured > self._cell.jaws.empty_below)

    def _is_stalled(self, arm: str) -> bool:
        track = self._streamer.tracks[arm]
        return bool(track.reading.measured[JAW] > max(track.resting[JAW], 0.0) + self._cell.jaws.empty_below)

    def _refuse_unknown_grip(self, arm: str) -> None:
        if self._is_stalled(arm) and not self._belief.grip(arm):
            advice = "Resume from the recording, or take it out by hand."
            raise ActionError("unknown_grip", f"{arm}'s jaws are closed on something that is not known. {advice}")

    def _check_grip(self, arm: str) -> None:
        if self._belief.grip(arm) and self._streamer.tracks[arm].reading.measured[JAW] <= self._cell.jaws.empty_below:
            self._believe(self._belief.with_grip(arm, None))
            raise ActionError("dropped", f"{arm} has lost what it held.")

    def _admit(self, job: Job, positions: Array, world: Callable[[], World]) -> Steps:
        """Commit a motion at its earliest safe start. While the other arm rests in its way, wait for a change."""
        arm, other = job.arm, self.world().other_arm(job.arm).name
        job.pending, job.refused_at, waited = positions, None, 0.0
        while job.pending is not None:
            job.raise_if_stopped()
            if job.refused_at != self._changes:
                self._try_to_commit(job, positions, CollisionModel(self._cell, world()), other)
                continue
            waited = 0.0 if self._streamer.tracks[other].moving else waited + PERIOD
            if waited > self._cell.motion.patience:
                raise ActionError("blocked", f"{other} is resting in {arm}'s way.")
            yield

    def _try_to_commit(self, job: Job, positions: Array, model: CollisionModel, other: str) -> None:
        if obstruction := model.obstruction(job.arm, positions):
            raise ActionError("collision", f"{job.arm} refuses the motion: {obstruction}.")
        rival = self._jobs[other][0] if other in self._jobs else None
        job.refused_at = self._changes
        if (start := earliest_start(model, self._streamer, job.arm, positions)) is not None:
            self._commit(job, start)
        elif rival and rival.pending is not None and rival.refused_at == self._changes and not rival.error:
            moves = {other: rival.pending, job.arm: positions}
            if starts := starts_together(CollisionModel(self._cell, self.world()), self._streamer, moves):
                self._commit(rival, starts[other])
                self._commit(job, starts[job.arm])
            else:
                # The older plan gives way, so that if the two are stuck again it is the other's turn.
                oldest = next(iter(self._jobs.values()))[0]
                oldest.error = ActionError("blocked", f"{job.arm} and {other} are each in the other's way.")

    def _commit(self, job: Job, start: int) -> None:
        assert job.pending is not None
        self._streamer.tracks[job.arm].commit(job.pending, start)
        job.pending, self._changes = None, self._changes + 1

    def _follow(self, job: Job) -> Steps:
        track = self._streamer.tracks[job.arm]
        while track.moving:
            job.seconds_left = max(0.0, (track.start + len(track.positions) - self._streamer.phase) * PERIOD)
            yield
        job.seconds_left = 0.0

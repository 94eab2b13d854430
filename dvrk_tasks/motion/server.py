"""The motion server: the one owner of both arms and of the belief about the scene."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion import grips
from dvrk_tasks.motion.jaws import Jaws
from dvrk_tasks.motion.job import Job, Steps
from dvrk_tasks.motion.reservation import earliest_start, starts_together, stop_all, stop_arm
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

_LONGEST_ARRIVAL = 40
"""Periods that a move waits for the encoders to catch up with its last setpoint."""


def nominal_world(cell: Cell) -> World:
    """What is believed before anything has been seen."""
    board = cell.board.pose.matrix
    needle = cell.needle
    held = []
    if cell.scene == "needle" and needle.start:
        grasp = needle.start.grasp
        if needle.tracker == "depth":
            grasp = NeedleGrasp(angle=needle.arc * (0.25 if grasp.angle < needle.arc / 2 else 0.75))
        held.append(Grip(needle.start.arm, grasp.grip(needle.shape), grips.ON_A_WIRE, needle.opening))
    return World(BoardEstimate(board, apply(board, cell.board.peg_feet), rmse=0.0), grips=tuple(held))


def _unknown_grip(arm: str) -> ActionError:
    advice = "Resume from the recording, or take it out by hand."
    return ActionError("unknown_grip", f"{arm}'s jaws are closed on something that is not known. {advice}")


class MotionServer:
    """Admits motions that are within limits and clear of the scene and the other arm, and streams them.

    Call `step` every period. It is not thread-safe.
    """

    def __init__(self, cell: Cell, arms: Mapping[str, Arm]) -> None:
        self._cell = cell
        self._streamer = Streamer(arms, send_velocities=cell.motion.send_velocities)
        self._belief = nominal_world(cell)
        self._jobs: dict[str, tuple[Job, Steps]] = {}
        self._jaws = {name: Jaws(cell, self._streamer, name) for name in arms}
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
            if sighting.lost:
                self.stop(ActionError("dropped", f"{sighting.lost[0]} has lost what it held."))
            if was_surveyed and not self._belief.surveyed:
                self.stop(ActionError("board_moved", "The board has moved, so the arms were braked."))
        elif fresh:
            kept = (grip for grip in sighting.grips if self._may_hold(grip))
            self._believe(replace(self.world().after(sighting), grips=tuple(kept)))
        else:
            for grip in sighting.grips:
                if self._may_hold(grip) and not self._belief.grip(grip.arm):
                    self._believe(self._belief.with_grip(grip.arm, grip))

    def _may_hold(self, grip: Grip) -> bool:
        return grip.arm in self._jaws and self._jaws[grip.arm].may_hold(grip)

    def forget(self) -> None:
        """Brake, and know no more than a server that has just started."""
        self.stop(ActionError("server_lost", "The motion server restarted."))
        self._belief, self._fresh = nominal_world(self._cell), True
        for jaws in self._jaws.values():
            jaws.forget()

    def move(self, trajectory: Trajectory) -> Job:
        """Follow a trajectory, starting as soon as the other arm allows."""
        return self._begin(trajectory.arm, lambda job: self._move(job, trajectory.positions))

    def push(self, trajectory: Trajectory, peg: int) -> Job:
        """Like `move`, but the fingers may push the block on one peg a little."""
        return self._begin(trajectory.arm, lambda job: self._move(job, trajectory.positions, peg))

    def measure_jaws(self, arm: str) -> Job:
        """Close the jaws and open them again, to learn what their readings mean. It does nothing a second time."""
        return self._begin(arm, self._measure_jaws)

    def grasp(self, arm: str) -> Job:
        """Close the jaws on the block between them, and check by encoder and effort that it is there."""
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
            self._jaws[name].watch()
            if track.reading.problem:
                if track.moving:
                    track.abandon()
                self._jaws[name].forget()  # It may come back with another tool.
                self.stop(ActionError("arm_not_ready", f"{name}: {track.reading.problem}"))
            elif self._has_lost_hold(name):
                self._believe(self._belief.with_grip(name, None))
                self.stop(ActionError("dropped", f"{name} has lost what it held."))
            elif track.moving and (error := track.tracking_error(limit)) > limit:
                self.stop(ActionError("tracking_error", f"{name} is {error * 1000:.1f} mm off its setpoints."))

    def _has_lost_hold(self, arm: str) -> bool:
        grip = self._belief.grip(arm)
        return grip is not None and self._jaws[arm].settled and not self._may_hold(grip)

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

    def _move(self, job: Job, positions: Array, pushed: int | None = None) -> Steps:
        arm = job.arm
        yield from self._refuse_unknown_grip(job)
        self._refuse_bad_motion(arm, positions)
        if pushed is not None:
            self._refuse_bad_push(arm, positions, pushed)
        yield from self._admit(job, positions, lambda: self._world_without(pushed))
        yield from self._follow(job)
        if not self._belief.grip(arm):
            self._jaws[arm].opening = float(self._streamer.tracks[arm].resting[JAW])
        job.raise_if_stopped()
        for _ in range(_LONGEST_ARRIVAL):
            if job.error or self._streamer.tracks[arm].has_arrived():
                break
            yield
        if job.error:
            raise job.error

    def _world_without(self, peg: int | None) -> World:
        return self.world() if peg is None else self.world().without_block(peg)

    def _refuse_bad_motion(self, arm: str, positions: Array) -> None:
        world = self.world()
        if positions.ndim != 2 or positions.shape[1] != 7 or not len(positions) or not np.isfinite(positions).all():
            raise ActionError("bad_goal", "A trajectory needs at least one row of seven finite joint positions.")
        if np.abs(positions[0] - world.arm(arm).resting).max() > 1e-7:
            raise ActionError("stale_plan", f"The trajectory does not start where {arm} is. Plan it again.")
        if breach := limit_breach(positions, self._cell.arms[arm].model, self._cell.rate_limits):
            raise ActionError("over_limits", f"{arm} refuses the trajectory: {breach}.")
        if grips.is_shared(self._cell, world):
            raise ActionError("shared_grasp", f"{arm} cannot move while both arms hold the same thing.")
        grip = world.grip(arm)
        if grip and positions[:, JAW].max() > max(positions[0, JAW], grip.jaw - self._cell.jaws.light_squeeze) + 1e-6:
            raise ActionError("bad_goal", f"The trajectory would open {arm}'s jaws, which hold something. Use Release.")

    def _refuse_bad_push(self, arm: str, positions: Array, peg: int) -> None:
        world = self.world()
        world.require_peg(peg)
        if (block := world.block(peg)) is None:
            raise ActionError("empty", f"No block is known to be on peg {peg}.")
        if world.grip(arm):
            raise ActionError("jaws_full", f"{arm} cannot push while it holds something.")
        if grips.push_depth(self._cell, arm, positions, block) > grips.DEEPEST_PUSH:
            raise ActionError("collision", f"{arm} refuses the push: it would go too far into the block on peg {peg}.")

    def _measure_jaws(self, job: Job) -> Steps:
        arm = job.arm
        jaws = self._jaws[arm]
        grip = self._belief.grip(arm)
        may_be_empty = not grip and not grips.is_at_known_object(self._cell, self.world(), arm)
        if jaws.measured_empty or not (may_be_empty or (grip and not jaws.is_measured)):
            return
        start = float(self._streamer.tracks[arm].resting[JAW])
        holding = yield from jaws.measure(job, expect_empty=not grip)
        if grip and holding is False:
            self._believe(self._belief.with_grip(arm, None))
        yield from jaws.go_to(job, start)
        job.raise_if_stopped()
        if holding and not grip:
            raise _unknown_grip(arm)

    def _grasp(self, job: Job) -> Steps:
        arm = job.arm
        jaws = self._jaws[arm]
        yield from jaws.settle()
        job.raise_if_stopped()
        if self._belief.grip(arm):
            return
        closed = self._cell.jaws.closed
        expected = grips.expected_grip(self._cell, self.world(), arm, jaws.opening)
        # A light squeeze shows that something is there. The next move tightens it on its way.
        light = min(max(closed, grips.light_squeeze(self._cell, expected)), self.world().arm(arm).resting[JAW])
        if jaws.is_measured:
            yield from jaws.go_to(job, float(light))
        else:
            with suppress(ActionError):  # A stroke that was cut short may have taken hold all the same.
                yield from jaws.measure(job, expect_empty=False)
        if not jaws.holding() or jaws.contact() is None or self._streamer.tracks[arm].resting[JAW] < closed:
            yield from jaws.go_to(job, closed)
        if jaws.holding() or jaws.may_hold(expected):
            grip = replace(expected, jaw=jaws.contact() or expected.jaw)
            self._believe(grips.after_grasp(self._cell, self.world(), grip))
        job.raise_if_stopped()
        if not self._belief.grip(arm):
            raise ActionError("missed_grasp", f"{arm}'s jaws closed on nothing.")

    def _release(self, job: Job) -> Steps:
        arm = job.arm
        jaws = self._jaws[arm]
        if not self._belief.grip(arm):
            yield from jaws.settle()
        world = self.world()
        grip = world.grip(arm)
        if grip and not grips.is_shared(self._cell, world) and not grips.landing(self._cell, world, grip):
            raise ActionError("would_drop", f"What {arm} holds is neither on a free peg nor held by the other arm.")
        if not grips.is_at_known_object(self._cell, world, arm):
            yield from self._refuse_unknown_grip(job)
        opening = jaws.opening
        if grip or jaws.holding():  # A grasp that was cut short has left no grip.
            stopped_at = jaws.contact() or float(world.arm(arm).measured[JAW])
            opening = grips.letting_go(self._cell, grip or Grip(arm, np.eye(4), stopped_at, self._cell.needle.opening))
        opening = max(opening, float(world.arm(arm).resting[JAW]))
        yield from self._admit(job, jaws.stroke_to(opening), lambda: self.world().with_grip(arm, None))
        yield from self._follow(job)
        if grip and self._streamer.tracks[arm].resting[JAW] > grip.jaw:
            self._believe(grips.after_release(self._cell, self.world(), grip))
        job.raise_if_stopped()

    def _refuse_unknown_grip(self, job: Job) -> Steps:
        if self._belief.grip(job.arm):
            return
        jaws = self._jaws[job.arm]
        yield from jaws.settle()
        if jaws.holding() is None and jaws.is_squeezing and not jaws.is_measured:
            start = float(self._streamer.tracks[job.arm].resting[JAW])
            yield from jaws.measure(job, expect_empty=False)
            yield from jaws.go_to(job, start)
            job.raise_if_stopped()
        if jaws.holding() and not self._belief.grip(job.arm):
            raise _unknown_grip(job.arm)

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

"""The motion server: the one owner of all arms and of the belief about the scene."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from enum import Enum, auto

from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.admission import Admission
from dvrk_tasks.motion.belief import Belief, nominal_world
from dvrk_tasks.motion.braking import Brakes
from dvrk_tasks.motion.checks import Checks
from dvrk_tasks.motion.chunks import Chunk, Receipt, StreamGoal
from dvrk_tasks.motion.jaws import Jaws
from dvrk_tasks.motion.job import Job, Steps
from dvrk_tasks.motion.latch import Latch, Permission
from dvrk_tasks.motion.procedures import Procedures, Push
from dvrk_tasks.motion.pull_back import PullBack
from dvrk_tasks.motion.stream import Stream, stream_ended
from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.motion.tracking import TrackingWatch
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.devices import Arm
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.sightings import completed, refuse_bad_sighting
from dvrk_tasks.scene.world import Grip, Sighting, World
from dvrk_tasks.stops import OPERATOR_STOPS

CHECKING_THREADS = 4
"""For `workers`: so many that a check for braking never waits behind the arms' admissions."""

_ENDED = object()

_log = logging.getLogger(__name__)


class _Work(Enum):
    """What can be under way for an arm."""

    JOB = auto()
    BRAKE = auto()
    CHECK = auto()
    PULL_BACK = auto()


class MotionServer:
    """Admits motions that are within limits and clear of the scene and the other arm, and streams them.

    Call `step` every period. It is not thread-safe. On a real clock, give it `workers` for its slow checks.
    """

    def __init__(self, cell: Cell, arms: Mapping[str, Arm], workers: Executor | None = None) -> None:
        self._cell = cell
        self._streamer = Streamer(arms, send_velocities=cell.motion.send_velocities)
        self._belief = Belief(cell, self._streamer)
        self._latch = Latch()
        self._jobs: dict[str, Job] = {}
        self._under_way: dict[tuple[_Work, str], Steps] = {}
        """The jobs' procedures and the server's own, by their kind and their arm."""
        self._streams: dict[str, Stream] = {}
        """Those that are open, by their names."""
        checks = Checks(workers)
        self._brakes = Brakes(cell, self._streamer, self._belief, checks)
        self._admission = Admission(self._streamer, self._belief, checks, self._jobs)
        self._arms: dict[str, Procedures] = {}
        for name, track in self._streamer.tracks.items():
            jaws = Jaws(cell, self._streamer, name)
            watch = TrackingWatch(cell, name, track)
            self._arms[name] = Procedures(name, track, jaws, watch, self._belief, checks, self._admission)
        self._ready = {name for name, track in self._streamer.tracks.items() if not track.reading.problem}
        self._objections = dict.fromkeys(arms, "")
        self._fresh = True

    @property
    def cell(self) -> Cell:
        """With the belief's corrections."""
        return self._belief.cell

    @property
    def latched(self) -> ActionError | None:
        """The stop that keeps the arms still until `begin_task`."""
        return self._latch.stop

    @property
    def idle(self) -> bool:
        """Whether nothing is under way."""
        return not self._under_way and not any(arm.watch.awaits_arrival for arm in self._arms.values())

    def begin_task(self, waited: float = 0.0) -> Permission:
        """Lift a latched stop. `waited` is the time since the task was sent, or since the operator's word."""
        if problem := self._problem() or " ".join(filter(None, self._objections.values())):
            return Permission(problem)
        if self.latched and not self.idle:
            return Permission("The arms are still coming to rest.")
        return self._latch.open(self._streamer.now - waited)

    def world(self) -> World:
        """A snapshot of the belief."""
        world = self._belief.world()
        return replace(world, stop_code=stop.code, stop_message=stop.message) if (stop := self.latched) else world

    def observe(self, sighting: Sighting) -> None:
        """Take what was seen into the belief. Raises ActionError if it makes no sense."""
        refuse_bad_sighting(self._cell, sighting)
        sighting = completed(self._cell, self._belief.scene, sighting)
        if sighting.remembered:
            self._remember(sighting)
        else:
            was_surveyed = self._belief.scene.surveyed
            self._belief.become(self._belief.scene.after(sighting))
            if sighting.lost:
                self.stop(ActionError("dropped", f"{sighting.lost[0]} has lost what it held."))
            if was_surveyed and not self._belief.scene.surveyed:
                self.stop(ActionError("board_moved", "The board has moved, so the arms were braked."))
        self._fresh = False

    def forget(self) -> None:
        """Brake, and know no more of the scene than a server that has just started."""
        self.stop(ActionError("server_lost", "The motion server restarted."))
        self._belief.become(nominal_world(self._cell))
        self._fresh = True
        for arm in self._arms.values():
            arm.jaws.forget()

    def move(self, trajectory: Trajectory) -> Job:
        """Follow a trajectory, starting as soon as the other arm allows."""
        return self._begin(trajectory.arm, lambda arm, job: arm.move(job, trajectory.positions))

    def push(self, trajectory: Trajectory, push: Push) -> Job:
        """Like `move`, but the fingers may push one body a little."""
        return self._begin(trajectory.arm, lambda arm, job: arm.move(job, trajectory.positions, push))

    def stream(self, goal: StreamGoal) -> Job:
        """Follow the chunks that `push_chunk` is given for this goal, from now until the last one."""
        return self._begin(goal.arm, lambda arm, job: self._keep_open(goal, arm, job))

    def push_chunk(self, chunk: Chunk) -> Future[Receipt]:
        """The answer comes once the chunk is committed. It is an ActionError if the chunk or its stream has failed."""
        if (stream := self._streams.get(chunk.stream)) is None:
            refusal = Future[Receipt]()
            refusal.set_exception(stream_ended(chunk.stream))
            return refusal
        answer = stream.push(chunk)
        self._advance((_Work.JOB, stream.goal.arm))  # Its check need not wait for the next step.
        return answer

    def set_jaw(self, arm: str, angle: float) -> Job:
        """Open or close empty jaws."""
        return self._begin(arm, lambda procedures, job: procedures.set_jaw(job, angle))

    def measure_jaws(self, arm: str) -> Job:
        """Close the jaws and open them again, to learn what their readings mean. It does nothing a second time."""
        return self._begin(arm, Procedures.measure_jaws)

    def grasp(self, arm: str) -> Job:
        """Close the jaws on the body between them, and check by encoder and effort that it is there."""
        return self._begin(arm, Procedures.grasp)

    def release(self, arm: str, *, drop: bool = False) -> Job:
        """Open the jaws enough to leave what they hold; if they are empty, as wide as before they closed."""
        return self._begin(arm, lambda procedures, job: procedures.release(job, drop=drop))

    def cancel(self, job: Job) -> None:
        """Brake the job's arm, and the other one too if it would run into it."""
        if job.ended or job.cancelled:
            return
        job.cancelled = True
        if self._streamer.tracks[job.arm].moving and not job.error:
            self._start(_Work.BRAKE, job.arm, self._brake_for(job))

    def stop(self, error: ActionError) -> None:
        """Brake all arms and fail their jobs. One of `OPERATOR_STOPS` also latches."""
        self._latch.note(error)
        if going := [job for job in self._jobs.values() if not job.error]:
            self._brakes.stop(self._arms)
        for job in going:
            job.error = error

    def step(self, now: float) -> None:
        """Read the arms, send the setpoints for this time, and carry the jobs on."""
        self._streamer.read(now)
        for arm in self._arms.values():
            self._watch(arm, now)
        self._streamer.stream()
        self._watch_other_clients()
        for key in list(self._under_way):
            self._advance(key)

    def _problem(self) -> str:
        readings = ((name, track.reading) for name, track in self._streamer.tracks.items())
        return " ".join(f"{name}: {reading.problem}" for name, reading in readings if reading.problem)

    def _watch(self, arm: Procedures, now: float) -> None:
        name = arm.name
        reading = arm.track.reading
        arm.jaws.watch()
        if reading.attended:
            self._latch.note_person(name, now)
        if reading.problem:
            self._give_up_arm(arm, now)
            return
        if name not in self._ready:
            self._ready.add(name)
            arm.watch.reset(now, reading.setpoint if reading.sent is None else reading.sent)
            return
        self._objections[name] = arm.watch.objection(now)
        if self._objections[name]:
            self._stop_for_jam(arm, now)
        elif (grip := self._belief.grip(name)) and arm.jaws.settled and not self._may_hold(grip):
            self._belief.lose_grip(name)
            self.stop(ActionError("dropped", f"{name} has lost what it held."))

    def _give_up_arm(self, arm: Procedures, now: float) -> None:
        if arm.track.moving:
            arm.track.abandon()
        arm.jaws.forget()  # It may come back with another tool.
        self._under_way.pop((_Work.PULL_BACK, arm.name), None)
        if arm.name in self._ready:
            self._ready.remove(arm.name)
            arm.watch.reset(now, arm.track.motor_setpoint)
            self.stop(ActionError("arm_not_ready", f"{arm.name}: {arm.track.reading.problem}"))

    def _stop_for_jam(self, arm: Procedures, now: float) -> None:
        if (_Work.PULL_BACK, arm.name) in self._under_way:
            return
        if not self._under_way:
            self._latch.note_person(arm.name, now)  # What else would move an idle arm?
        for name in self._arms:
            self._brakes.stop([name])  # Their timing is lost, so neither waits for the other.
        self.stop(ActionError("tracking_error", self._objections[arm.name]))
        if arm.track.is_ours:
            arm.track.is_ours = False
            self._under_way[_Work.PULL_BACK, arm.name] = PullBack(
                self._cell, self._streamer, arm.name, arm.watch
            ).steps()

    def _watch_other_clients(self) -> None:
        for name, track in self._streamer.tracks.items():
            displacements = self._streamer.displacements_around(name)
            is_unchecked = displacements != self._admission.displacements_checked[name]
            if track.moving and is_unchecked and (_Work.CHECK, name) not in self._under_way:
                self._admission.displacements_checked[name] = displacements
                self._under_way[_Work.CHECK, name] = self._check_again(name)

    def _check_again(self, arm: str) -> Steps:
        if not (yield from self._brakes.is_still_clear(arm)):
            others = " or ".join(self._streamer.others(arm))
            self.stop(ActionError("braked", f"Another client has moved {others} into, or near, {arm}'s way."))

    def _brake_for(self, job: Job) -> Steps:
        if not (yield from self._brakes.try_to_stop_alone(job.arm)):
            self._brakes.stop(self._arms)
            for rival in self._jobs.values():
                if rival.arm != job.arm and not rival.error:
                    rival.error = ActionError("braked", f"{job.arm} stopped early in this arm's way.")

    def _remember(self, sighting: Sighting) -> None:
        """A belief from before a restart fills in only what is not known."""
        held = tuple(grip for grip in sighting.grips if self._may_hold(grip))
        if self._fresh:
            self._belief.become(replace(self._belief.scene.after(sighting), grips=held))
        for grip in held:
            if not self._belief.grip(grip.arm):
                self._belief.set_grip(grip.arm, grip)

    def _may_hold(self, grip: Grip) -> bool:
        return grip.arm in self._arms and self._arms[grip.arm].jaws.may_hold(grip)

    def _begin(self, arm: str, procedure: Callable[[Procedures, Job], Steps]) -> Job:
        job = Job(arm)
        try:
            self._refuse_to_begin(arm)
        except ActionError as error:
            job.error = error
            job.ended = True
            return job
        self._jobs[arm] = job
        self._fresh = False
        self._start(_Work.JOB, arm, self._carry_out(job, procedure(self._arms[arm], job)))
        return job

    def _keep_open(self, goal: StreamGoal, arm: Procedures, job: Job) -> Steps:
        if goal.stream in self._streams:
            raise ActionError("bad_goal", f"There is already a stream named '{goal.stream}'.")
        stream = Stream(goal, self._belief.cell, self._streamer, self._belief, arm.checks, self._admission)
        self._streams[goal.stream] = stream
        try:
            yield from arm.stream(job, stream)
        finally:
            del self._streams[goal.stream]

    def _refuse_to_begin(self, arm: str) -> None:
        self._belief.world().arm(arm)
        if stop := self.latched:
            raise ActionError(stop.code, f"{stop.message} Nothing moves until a new task starts.")
        if arm in self._jobs:
            raise ActionError("arm_busy", f"{arm} is still working on another goal.")
        if problem := self._problem():
            raise ActionError("arm_not_ready", problem)

    def _carry_out(self, job: Job, procedure: Steps) -> Steps:
        try:
            yield from procedure
            job.cancelled = False
        except ActionError as error:
            job.error = error
            if error.code in OPERATOR_STOPS:
                self.stop(error)
        except Exception as error:
            self._crash(error)
        job.pending = None
        track = self._streamer.tracks[job.arm]
        while (
            track.moving or (_Work.PULL_BACK, job.arm) in self._under_way or (_Work.BRAKE, job.arm) in self._under_way
        ):
            yield
        self._belief.note_motion(job.arm)
        job.ended = True
        del self._jobs[job.arm]

    def _start(self, kind: _Work, arm: str, steps: Steps) -> None:
        self._under_way[kind, arm] = steps
        self._advance((kind, arm))

    def _advance(self, key: tuple[_Work, str]) -> None:
        try:
            if next(self._under_way[key], _ENDED) is not _ENDED:
                return
        except Exception as error:
            self._crash(error)
        del self._under_way[key]

    def _crash(self, error: Exception) -> None:
        """A fault of ours must not end the setpoints while an arm is at speed."""
        _log.exception("The motion server raised")
        self.stop(ActionError("crashed", f"The motion server raised {type(error).__name__}: {error}"))

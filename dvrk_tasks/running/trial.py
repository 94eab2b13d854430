"""One seeded run of a tree in the embedded simulator."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from py_trees.common import Status

from dvrk_tasks.behaviours.motion import GraspGoal
from dvrk_tasks.errors import InputError
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.recording import belief
from dvrk_tasks.recording.writer import Recorder
from dvrk_tasks.running.attendance import Attendant, Insisted
from dvrk_tasks.running.report import Progress, RunReport, judged
from dvrk_tasks.running.resumption import Stint
from dvrk_tasks.running.rig import Rig
from dvrk_tasks.running.setup import Setup, tasks_of
from dvrk_tasks.running.substitutes import Embedded
from dvrk_tasks.scene.tool import tip_position
from dvrk_tasks.tree.debugger import Debugger
from dvrk_tasks.tree.execution import Execution
from dvrk_tasks.tree.goals import LONGEST_CANCEL
from dvrk_tasks.tree.prompt import Prompt
from dvrk_tasks.tree.run import Backlog, Observer

_TICKS_BETWEEN_REPORTS = 20
_LONGEST_RESTART = 100
_INSISTED = "Interrupted twice, so the run was left where it stood."
_LONGEST_GAP = 0.1
"""Seconds between two samples of a recording."""
_SETTLING_TICKS = 15
"""After the tree has ended, for a body that was just let go to land before the referee looks."""


class Trial:
    """With `stints`, it resumes those runs. With no `attendant`, there is nobody to ask."""

    def __init__(
        self,
        setup: Setup,
        seed: int,
        record: Path | None = None,
        debugger: Debugger | None = None,
        stints: Sequence[Stint] = (),
        attendant: Attendant | None = None,
    ) -> None:
        self._began = time.perf_counter()
        self._cell = setup.cell
        self._seed = seed
        self._debugger = debugger
        self.rig = Rig(setup.cell, seed, setup.extensions.catalogue)
        floors = (task.floor(self.rig.cell, self.rig.motion.world) for task in tasks_of(setup.cell))
        self._floor = next(filter(None, floors), None)
        self.rig.client.on_success = self._on_motion
        self.recorder = None
        self._attendant = None
        self._answers = setup.answers
        for earlier, stint in enumerate(stints):
            self._relive(self._new_task(setup, stints[:earlier], None), stint)
        self._attendant = attendant
        self._answers = None if stints else setup.answers
        self._origin = self.rig.clock.now()
        header = setup.header(seed, "embedded", stints)
        backlog = Backlog()
        self.task = self._new_task(setup, stints, debugger, backlog)
        try:  # Only now, so that a tree which is refused leaves no recording.
            self.recorder = Recorder(record, self.rig.clock, self.rig.cell, setup.tree.root, header) if record else None
        except InputError:
            self.task.close()
            raise
        self.task.run.observer = backlog.handed_to(self.recorder or Observer())

    def _on_motion(self, goal: object) -> None:
        if self._floor:
            self._floor(goal)
        if isinstance(goal, GraspGoal):
            tip = tip_position(self.rig.motion.cell.arms[goal.arm], self.rig.motion.world().arm(goal.arm).measured)
            self.rig.simulator.referee.see_grasp(goal.arm, tip)

    def _new_task(
        self, setup: Setup, stints: Sequence[Stint], debugger: Debugger | None, observer: Observer | None = None
    ) -> Execution:
        """With no observer it is only relived, in silence."""
        task = Execution(setup.tree, self.rig.clock, self.rig.transport, observer, debugger)
        task.run.may_recover = setup.cell.recovery
        task.run.arms = setup.cell.arms.names
        if stints:
            task.resume(stints[-1].finished)
        self._prompt = self._attendant.prompt if self._attendant else Prompt()
        surroundings = Embedded(setup.substitutes, self._prompt if self._attendant or self._answers else None)
        surroundings.is_quiet = observer is None
        surroundings.serve(task)
        return task

    def _relive(self, task: Execution, stint: Stint) -> None:
        """Bring the simulated cell to where a run left it. Then the robot restarts, with only its recorded belief."""
        rig = self.rig
        end = self.rig.clock.now() + stint.seconds - 1e-6
        while self._tick(task) is Status.RUNNING and rig.clock.now() < end:
            rig.step()
        self._come_to_rest(task)
        task.close()
        memory = belief.remembered(belief.stored(rig.motion.world()))
        rig.simulator.clear_faults()
        for server in ("motion", "perception"):
            rig.restart(server)
        for _ in range(_LONGEST_RESTART):
            rig.step()
            if not rig.motion.begin_task().obstacle:
                break
        rig.motion.observe(memory)

    def _tick(self, task: Execution) -> Status:
        if stop := self.rig.motion.latched:
            task.abort(stop)
        if self._attendant:
            self._attendant.attend()
        elif self._answers and self._answers.has_one_at(self.rig.clock.now()):
            self._prompt.answer()
        return task.tick()

    def _awaits_operator(self) -> bool:
        """Such time does not count towards sim.time_limit, in a replay either."""
        is_remembered = self._answers and self.rig.clock.now() <= self._answers.seconds + _LONGEST_GAP
        return bool(self._prompt.question and (self._attendant or is_remembered))

    def _come_to_rest(self, task: Execution) -> float:
        """Gives the time at which the arms had stopped."""
        task.halt()
        while not task.settled:
            self.step()
        seconds = self.rig.clock.now()
        for _ in range(_SETTLING_TICKS):
            self.step()
        deadline = self.rig.clock.now() + LONGEST_CANCEL
        while not self.rig.motion.idle and self.rig.clock.now() < deadline:
            self.step()
        return seconds

    def run(
        self,
        on_progress: Callable[[Progress], None] | None = None,
        interrupted: Callable[[], bool] = lambda: False,
        pace: float = 0.0,
    ) -> RunReport:
        """Tick the tree until it ends, time runs out or `interrupted` says so; then bring the arms to rest.

        `pace` is the most simulated seconds that may pass in one of the wall clock; 0 for no limit.
        """
        report = None
        try:
            report = self._finish(self._tick_to_end(on_progress, interrupted, pace), interrupted())
            return report
        except Insisted:
            report = self._report(self.rig.clock.now(), True, _INSISTED, "interrupted")
            return report
        finally:
            self.task.close()
            if self.recorder:
                meddled = bool(self._debugger and self._debugger.meddled)
                self.recorder.close(report.as_json() | {"meddled": meddled} if report else None)

    def step(self) -> None:
        """Record what is due, and let one period pass."""
        rig = self.rig
        recorder = self.recorder
        if recorder and recorder.due:
            referee = rig.simulator.referee
            recorder.sample(rig.motion.world(), referee.true_poses() if recorder.frames_due else {}, referee.incidents)
        rig.step()

    def _tick_to_end(
        self, on_progress: Callable[[Progress], None] | None, interrupted: Callable[[], bool], pace: float
    ) -> Status:
        task = self.task
        clock = self.rig.clock
        ticks = 0
        origin = time.perf_counter()
        limit = self._origin + self._cell.sim.time_limit
        while (status := self._tick(task)) is Status.RUNNING and not interrupted() and clock.now() < limit:
            if on_progress and ticks % _TICKS_BETWEEN_REPORTS == 0:
                on_progress(self._progress())
            if self._debugger:
                origin += self._sit_out_pause(interrupted)
            if self._awaits_operator():
                limit += PERIOD
                if self._attendant and not 0 < pace <= 1:  # A person needs real time.
                    time.sleep(PERIOD)
                    origin += PERIOD - PERIOD / pace if pace else 0.0
            if pace:
                time.sleep(max(0.0, origin + (clock.now() - self._origin) / pace - time.perf_counter()))
            self.step()
            ticks += 1
        return status

    def _sit_out_pause(self, interrupted: Callable[[], bool]) -> float:
        """Once the arms are at rest, time itself stands still, so that no timeout runs out."""
        began = time.perf_counter()
        state = self._debugger and self._debugger.commands
        if self.task.resting and self.recorder:
            self.recorder.flush()
        while self.task.resting and self._debugger and self._debugger.commands == state and not interrupted():
            time.sleep(0.02)
        return time.perf_counter() - began

    def _progress(self) -> Progress:
        tasks = tasks_of(self._cell)
        done = sum(judge.progress() for judge in self.rig.simulator.referee.judges)
        done += sum(int(self.task.run.tally.get(task.unit, 0)) for task in tasks)
        wanted = sum(task.total(self._cell) for task in tasks)
        return Progress(self.rig.clock.now(), done, wanted, tuple(leaf.path for leaf in self.task.active_leaves()))

    def _finish(self, status: Status, interrupted: bool) -> RunReport:
        task = self.task
        stopped = status is Status.RUNNING and interrupted
        failure, cause = (str(task.failure), task.failure.code) if task.failure else (None, None)
        if status is Status.RUNNING:
            failure = "Interrupted." if stopped else f"The run passed sim.time_limit, {self._cell.sim.time_limit:g} s."
            cause = "interrupted" if stopped else "time_limit"
        seconds = self._come_to_rest(task)
        if status is Status.RUNNING and (fatal := task.run.fatal) and fatal.code == "crashed":
            failure = str(fatal)  # A leaf raised as it was halted.
            cause = fatal.code
        if failure is None and (stop := self.rig.motion.latched) and stop.code == "tracking_error":
            failure = str(stop)  # The last move is judged a moment after its goal has ended.
            cause = stop.code
        return self._report(seconds, stopped, failure, cause)

    def _report(self, seconds: float, stopped: bool, failure: str | None, cause: str | None) -> RunReport:
        task = self.task
        report = RunReport(
            failure is None,
            self._seed,
            seconds,
            time.perf_counter() - self._began,
            task.retries,
            stopped,
            failure,
            cause,
        )
        report = replace(
            report.with_tally(task.run.tally, task.run.notes),
            floor_seconds=self._floor.seconds if self._floor else None,
        )
        referee = self.rig.simulator.referee
        return judged(replace(report, tip_error=referee.tip_error), referee.verdict())


def run_trial(
    setup: Setup,
    seed: int,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    interrupted: Callable[[], bool] = lambda: False,
    record: Path | None = None,
) -> RunReport:
    """Make a `Trial`, and run it to its end."""
    return Trial(setup, seed, record).run(on_progress, interrupted)

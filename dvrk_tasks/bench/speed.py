"""Processor time of the parts. Each is run once before it is timed."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import py_trees
from scipy.optimize import least_squares

from dvrk_tasks import api
from dvrk_tasks.bench.action_times import ActionTimes
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.calibration.robot import calibrated
from dvrk_tasks.robot.devices import ArmReading
from dvrk_tasks.robot.kinematics import forward, forward_many, inverse_many
from dvrk_tasks.robot.model import CLASSIC_NEEDLE_DRIVER, JAW
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.setup import prepare, with_skills
from dvrk_tasks.running.trial import Trial, run_trial


def _seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several."""
    times = []
    for _ in range(repeats + 1):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times[1:])


def _kinematics() -> Iterator[Row]:
    model = CLASSIC_NEEDLE_DRIVER
    rng = np.random.default_rng(0)
    joints = rng.uniform(0.5 * model.lower, 0.5 * model.upper, (10_000, 7)) + 0.06 * np.eye(7)[2]
    poses = forward_many(model, joints)
    start = 0.1 * np.eye(JAW)[2]
    ours = _seconds(lambda: inverse_many(model, poses)) / len(poses)

    def solve_numerically(pose: np.ndarray) -> object:
        return least_squares(lambda guess: (forward(model, guess) - pose)[:3].ravel(), start)

    numeric = _seconds(lambda: [solve_numerically(pose) for pose in poses[:50]], 1)
    yield Row("inverse kinematics", f"{ours * 1e6:.2f} us a pose, {numeric / 50 / ours:.0f} times SciPy's", "145 times")


class _IdealArm:
    setpoint = np.array([0.0, 0.0, 0.12, 0.0, 0.0, 0.0, 0.0])

    def read(self) -> ArmReading:
        return ArmReading(self.setpoint, self.setpoint)

    def servo(self, setpoint: np.ndarray, time: float, velocity: np.ndarray | None = None) -> None:
        self.setpoint = setpoint


def _compensation(model: str) -> Row:
    robot = calibrated(load_cell(None, [f"calibration.model={model}"]))
    arm = robot.compensated({name: _IdealArm() for name in robot.cell.arms.names})["PSM1"]
    clock = iter(np.arange(10**4) / 100)
    path = arm.read().setpoint + np.outer(np.sin(np.arange(628) / 50), [0.1, 0.1, 0.01, 0.5, 0.3, 0.3, 0])

    def follow() -> None:
        for setpoint in path:
            arm.servo(setpoint, next(clock))

    return Row(f"compensation, {model}", f"{_seconds(follow) / len(path) * 1000:.3f} ms a setpoint", "10 ms")


def _actions(options: Options) -> Iterator[Row]:
    """The perception figures include the simulated camera's ray casting."""
    times = ActionTimes()
    times.measure("peg_transfer_unilateral", None, options.trials(5))
    both = sum(np.mean(times.seconds[name]) for name in ("PlanPick", "PlanPlace"))
    yield Row("planning a transfer", f"{both * 1000:.1f} ms", "103 ms")
    for tree in ("peg_transfer_handover", "needle_handoff"):
        times.measure(tree, None, options.trials(5))
    yield from times.rows()


def _ticks() -> Row:
    """A Parallel of 111 reactive sequences, each with seven leaves that succeed and one that keeps running."""
    leaves = [*(api.node("AlwaysSuccess") for _ in range(7)), api.node("Sleep", msec=10**6)]
    tree = api.node("Parallel", *(api.node("ReactiveSequence", *leaves) for _ in range(111)))
    task = Trial(prepare(with_skills(tree), None, []), 0).task
    stock = py_trees.behaviours
    rows = [
        py_trees.composites.Sequence("row", False, [*(stock.Success("a") for _ in range(7)), stock.Running("b")])
        for _ in range(111)
    ]
    plain = py_trees.composites.Parallel("all", py_trees.common.ParallelPolicy.SuccessOnAll(), rows)
    ours = _seconds(task.tick, 30)
    theirs = _seconds(plain.tick_once, 30)
    return Row("a tick of 1,000 nodes", f"{ours * 1000:.2f} ms, {ours / theirs:.2f} times plain py_trees'")


def _recording() -> Row:
    setup = prepare("peg_transfer_handover", None, [])
    plain = []
    recorded = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(4):
            plain.append(_seconds(lambda: run_trial(setup, 0), 1))
            recorded.append(_seconds(lambda: run_trial(setup, 0, record=Path(folder, "run.mcap")), 1))
    return Row("recording adds", f"{min(recorded) / min(plain) - 1:.1%}")


def _start_up() -> Iterator[Row]:
    def wall(*arguments: str) -> float:
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "dvrk_tasks", *arguments], capture_output=True)
        return time.perf_counter() - began

    moving = min(wall("run", "peg_transfer_handover", "--set", "sim.time_limit=0.9") for _ in range(3))
    yield Row("a warm run, to its first motion and its exit", f"{moving:.1f} s")
    yield Row("check", f"{min(wall('check', 'peg_transfer_handover') for _ in range(3)):.2f} s")


def run(options: Options) -> Iterator[Row]:
    """Kinematics, compensation, each action, a tick, recording and start-up."""
    yield from _kinematics()
    yield from map(_compensation, ("hysteresis", "lstm"))
    yield from _actions(options)
    yield _ticks()
    yield _recording()
    yield from _start_up()


def scaling(options: Options) -> Iterator[Row]:
    """Of the `campaign` command, on one-block tasks. Memory is that of its largest process."""
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], capture_output=True); "
    measure += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    for trials in (len(options.trials(30)), 10 * len(options.trials(30))):
        with tempfile.TemporaryDirectory() as folder:
            task = ["campaign", "peg_transfer_unilateral", "--set", "board.blocks=1", "--trials", str(trials)]
            command = [sys.executable, "-m", "dvrk_tasks", *task, "--output", folder]
            began = time.perf_counter()
            done = subprocess.run([sys.executable, "-c", measure, *command], capture_output=True)
            peak = int(done.stdout) / 1024
        yield Row(f"{trials} trials", f"{time.perf_counter() - began:.0f} s, {peak:.0f} MB")

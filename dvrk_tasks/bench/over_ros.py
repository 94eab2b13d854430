"""Whole tasks over ROS 2, in real time. The nodes need a quiet computer, and stay on loopback."""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from dvrk_tasks.bench.campaigns import VARIANTS
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.campaign.setup import prepare
from dvrk_tasks.campaign.trial import run_trial
from dvrk_tasks.errors import InputError
from dvrk_tasks.recording import format as topics
from dvrk_tasks.recording.reader import events
from dvrk_tasks.ros.loopback import loopback_environment
from dvrk_tasks.ros.up import node_command

_PATIENCE = 300


def run(options: Options) -> Iterator[Row]:
    for tree in (*(f"peg_transfer_{variant}" for variant in VARIANTS), "needle_handoff", "needle_regrasp_learned"):
        with tempfile.TemporaryDirectory() as home:
            arguments = ["up", tree, "--seed", str(options.seed), "--namespace", f"bench{os.getpid()}", "--json"]
            command = [sys.executable, "-m", "dvrk_tasks", *arguments]
            done = subprocess.run(command, capture_output=True, text=True, env=loopback_environment(Path(home)))
        if not done.stdout:
            raise InputError(f"the nodes did not run: {done.stderr[-300:].strip()}")
        report, period = json.loads(done.stdout), re.search(r"Setpoint period: ([\d.]+ ms)", done.stderr)
        ratio = report["sim_seconds"] / run_trial(prepare(tree, None, []), options.seed).sim_seconds
        outcome = f"{report['failure'] or 'succeeded'}, {report['transfers_done'] or report['handoffs']} done"
        yield Row(tree, f"{outcome}, {report['collisions']} collisions, {report['retries']} retries")
        yield Row("  time over in-process; 99 % of setpoint periods", f"{ratio:.2f}; {period and period[1]}")


def kill_and_resume(folder: Path, delays: list[float], *, with_motion: bool = False) -> list[dict[str, Any]]:
    """For each delay: start a one-block handover task, kill the orchestrator that far into it, and resume."""
    shared = {"backend": "sim", "set": "board.blocks=1", "tree": "peg_transfer_handover", "json": True}
    shared |= {"use_sim_time": True, "startup_timeout": 45.0}
    environment = loopback_environment(folder)
    namespace, reports = f"/resume{os.getpid()}", []

    def start(name: str, **more: object) -> "subprocess.Popen[bytes]":
        command = node_command(name, shared | more, folder, namespace)
        process = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        motion, _ = start("motion"), [start(name) for name in ("simulator", "planning", "perception", "calibration")]
        for number, delay in enumerate(delays):
            cut, deadline = folder / f"cut{number}.mcap", time.monotonic() + _PATIENCE
            orchestrator, task = start("orchestrator", record=str(cut)), start("task")
            while time.monotonic() < deadline and task.poll() is None and _recorded_seconds(cut) < delay:
                time.sleep(0.1)
            for process in (orchestrator, task):
                process.kill()
            if with_motion:
                time.sleep(1.0)  # For the arms to brake.
                motion.kill()
                motion = start("motion")
            orchestrator = start("orchestrator")
            reports.append(json.loads(start("task", resume=str(cut)).communicate(timeout=_PATIENCE)[0] or "{}"))
            orchestrator.terminate()
            orchestrator.wait()
    return reports


def _recorded_seconds(recording: Path) -> float:
    begun = recording.exists() and recording.stat().st_size > 0
    return max((event.time for event in events(recording, [topics.JOINTS])), default=0.0) if begun else 0.0


def resuming(options: Options) -> Iterator[Row]:
    delays = [random.Random(seed).uniform(0.5, 12.0) for seed in options.trials(20)]
    with tempfile.TemporaryDirectory() as folder:
        reports = kill_and_resume(Path(folder), delays)
    yield Row("resumed and finished", f"{sum(report.get('success', 0) for report in reports)} of {len(delays)}")
    yield Row("  transfers, by the referee", f"{reports[-1].get('transfers_done')} of {2 * len(delays)}")
    yield from (
        Row(f"  killed at {d:.2f} s", str(r.get("failure")))
        for d, r in zip(delays, reports, strict=True)
        if not r.get("success")
    )

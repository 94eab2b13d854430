"""Many seeded runs on local processes."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from itertools import islice
from multiprocessing.synchronize import Event

from dvrk_tasks.campaign.report import RunReport
from dvrk_tasks.campaign.setup import Setup
from dvrk_tasks.campaign.trial import run_trial

_worker: tuple[Setup, Event]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(setup: Setup, stop: Event) -> None:
    global _worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and tells the workers.
    _worker = setup, stop


def _trial(seed: int) -> RunReport:
    setup, stop = _worker
    return run_trial(setup, seed, interrupted=stop.is_set)


def run_trials(setup: Setup, seeds: range, workers: int, interrupted: Callable[[], bool]) -> Iterator[RunReport]:
    """Reports in the order in which the runs end. A run that an interruption cuts short is left out."""
    context, waiting = multiprocessing.get_context("spawn"), iter(seeds)
    stop = context.Event()
    with ProcessPoolExecutor(min(workers, len(seeds)), context, _start_worker, (setup, stop)) as pool:
        running: set[Future[RunReport]] = set()
        try:
            while not interrupted():
                running |= {pool.submit(_trial, seed) for seed in islice(waiting, 2 * workers - len(running))}
                if not running:
                    break
                done, running = wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
                if not interrupted():
                    yield from (future.result() for future in done)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)

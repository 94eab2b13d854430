"""What commands share in dealing with a terminal: exit statuses, Ctrl-C, progress and JSON."""

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def print_json(content: object) -> None:
    print(json.dumps(content, allow_nan=False))


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Turns Ctrl-C and SIGTERM into a flag, so that the arms can be braked before the program ends."""
    heard: list[int] = []
    before = {
        kind: signal.signal(kind, lambda number, _: heard.append(number)) for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield lambda: bool(heard)
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int, str], None]]:
    """Gives `show(done, total, note)`. It draws on standard error; a log gets a line for each tenth of the work."""
    if not sys.stderr.isatty():
        shown = [-1]

        def log(done: int, total: int, note: str) -> None:
            if (tenth := 10 * done // (total or 10)) != shown[0]:
                shown[0] = tenth
                print(f"{done}/{total or '?'} {unit}  {note}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(20),
        MofNCompleteColumn(),
        unit,
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task("loading; the first run also compiles", total=None)
        yield lambda done, total, note: progress.update(bar, completed=done, total=total or None, description=note)

"""What commands share in dealing with a terminal: exit statuses, Ctrl-C, progress and JSON."""

import json
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import typer

from dvrk_tasks.files.output import write_atomically

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def print_json(content: object) -> None:
    """One line on standard output. It raises ValueError for NaN or infinity, which JSON cannot hold."""
    print(json.dumps(content, allow_nan=False), flush=True)


def show_findings(content: dict[str, Any], show: Callable[[dict[str, Any]], None]) -> None:
    """Print what was found, and then exit as failed if it has a `failure`."""
    show(content)
    if content["failure"]:
        raise typer.Exit(FAILED)


def emit(text: str, output: Path | None) -> None:
    """Write text to a file, or print it if none is given. Either way it ends with one newline."""
    if output:
        write_atomically(output, text.rstrip("\n") + "\n")
    else:
        print(text.rstrip("\n"))


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Turns Ctrl-C and SIGTERM into a flag, so that the arms can be braked before the program ends."""
    heard: list[int] = []

    def note(number: int, frame: object) -> None:
        heard.append(number)

    before = {kind: signal.signal(kind, note) for kind in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(heard)
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)


class Show(Protocol):
    """What `progress_bar` gives, to be called as the work goes on."""

    def __call__(self, done: int, total: int, note: str, branches: Sequence[str] = (), /) -> None:
        """Show how much is done, with a note and the tree's active branches. A total of 0 is one that is not known."""


@contextmanager
def progress_bar(unit: str) -> Iterator[Show]:
    """Draws on standard error, with a line under the bar for each active branch. A log gets a line for each tenth."""
    if not sys.stderr.isatty():
        shown = -1

        def log(done: int, total: int, note: str, branches: Sequence[str] = ()) -> None:
            nonlocal shown
            tenth = 10 * done // (total or 10)
            if tenth != shown:
                shown = tenth
                leaves = ", ".join(branch.rpartition(" > ")[2] for branch in branches)
                print(f"{done}/{total or '?'} {unit}  {note}  {leaves}".rstrip(), file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
    from rich.text import Text

    progress = Progress(
        BarColumn(20), MofNCompleteColumn(), unit, TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    )
    bar = progress.add_task("loading; the first run also compiles", total=None)
    with Live(
        progress, console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=8
    ) as live:

        def draw(done: int, total: int, note: str, branches: Sequence[str] = ()) -> None:
            progress.update(bar, completed=done, total=total or None, description=note)
            lines = [Text(f"  {branch}", no_wrap=True, overflow="ellipsis") for branch in branches]
            live.update(Group(progress, *lines))

        yield draw


def millimetres(xyz: list[float]) -> str:
    """A place that is given in metres, in columns of fixed width."""
    return "({:7.2f}, {:7.2f}, {:6.2f}) mm".format(*(1000 * value for value in xyz))

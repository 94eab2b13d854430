"""Which nodes make up a running system. Launch files and `dvrk-tasks up` both read it, so it needs no ROS."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dvrk_tasks.behaviours.catalogue import registry
from dvrk_tasks.campaign.setup import check_cell, read_task, task_cell
from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.extensions import load_extensions
from dvrk_tasks.output_files import check_writable
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.tree.loader import main_tree

NODES = ("motion", "planning", "perception", "calibration", "orchestrator", "display")
BACKENDS = {"dvrk": (), "sim": ("simulator",)}
"""With the nodes that each adds."""

PROGRAMS = (*NODES, "simulator", "task")


def backend_cell(
    backend: str, tree: str | None, cell: str | None, overrides: Sequence[str], extensions: Sequence[str] = ()
) -> Cell:
    """On hardware the cell starts from cautious defaults."""
    if backend not in BACKENDS:
        raise InputError(f"there is no backend '{backend}'. {suggest(backend, BACKENDS)}")
    spec = main_tree(read_task(tree), registry(load_extensions(extensions).leaves)) if tree else None
    settings = task_cell(spec, cell, overrides, hardware=backend == "dvrk")
    if backend == "dvrk" and settings.scene == "needle" and not (settings.needle.start and settings.needle.goal):
        raise InputError("on hardware the cell must name needle.start and needle.goal. Add them.", cell)
    return settings


@dataclass(frozen=True)
class Graph:
    """With a tree, the `task` node runs it once and ends. Without one, the nodes wait for RunTask goals."""

    backend: str
    tree: str = ""
    cell: str = ""
    overrides: tuple[str, ...] = ()
    seed: int = 0
    use_sim_time: bool = False
    record: str = ""
    view: bool = False
    extensions: tuple[str, ...] = ()

    def check(self) -> None:
        """Raise InputError now, before any node homes an arm."""
        if self.record:
            check_writable(Path(self.record))
        check_cell(
            backend_cell(self.backend, self.tree or None, self.cell or None, self.overrides, self.extensions),
            self.cell or None,
            hardware=self.backend == "dvrk",
        )

    def nodes(self) -> list[str]:
        return [*BACKENDS[self.backend], *NODES, *(["task"] if self.tree else [])]

    def parameters(self) -> dict[str, str | int | bool]:
        """Every node gets them all, and declares those that it reads."""
        shared = {"backend": self.backend, "cell": self.cell, "set": shlex.join(self.overrides), "tree": self.tree}
        return {
            **shared,
            "seed": self.seed,
            "use_sim_time": self.use_sim_time,
            "record": self.record,
            "view": self.view,
            "extensions": shlex.join(self.extensions),
        }

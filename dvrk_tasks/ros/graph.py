"""Which nodes make up a running system. Launch files and `dvrk-tasks up` both read it, so it needs no ROS."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from dvrk_tasks.campaign.trial import check_setup
from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.cell_file import load_cell

NODES = ("motion", "planning", "perception", "orchestrator", "display")
BACKENDS = {"dvrk": (), "sim": ("simulator",)}
"""With the nodes that each adds."""

PROGRAMS = (*NODES, "simulator", "task")


def backend_cell(backend: str, cell: str | None, overrides: Sequence[str]) -> Cell:
    """On hardware the cell starts from cautious defaults."""
    if backend not in BACKENDS:
        raise InputError(f"there is no backend '{backend}'. {suggest(backend, BACKENDS)}")
    return load_cell(cell, overrides, hardware=backend == "dvrk")


@dataclass(frozen=True)
class Graph:
    """With a tree, the `task` node runs it once and ends. Without one, the nodes wait for RunTask goals."""

    backend: str
    tree: str = ""
    cell: str = ""
    overrides: tuple[str, ...] = ()
    seed: int = 0
    use_sim_time: bool = False

    def check(self) -> None:
        """Raise InputError now, before any node homes an arm."""
        check_setup(self.tree or None, backend_cell(self.backend, self.cell or None, self.overrides), self.cell or None)

    def nodes(self) -> list[str]:
        return [*BACKENDS[self.backend], *NODES, *(["task"] if self.tree else [])]

    def parameters(self) -> dict[str, str | int | bool]:
        """Every node gets them all, and declares those that it reads."""
        shared = {"backend": self.backend, "cell": self.cell, "set": shlex.join(self.overrides), "tree": self.tree}
        return {**shared, "seed": self.seed, "use_sim_time": self.use_sim_time}

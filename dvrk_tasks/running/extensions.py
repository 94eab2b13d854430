"""The tasks, leaves and actions that are installed: ours, and users' own from a module, a file or a package."""

import importlib
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from py_trees.behaviour import Behaviour

from dvrk_tasks.actions.action import Action, actions_in, by_goal
from dvrk_tasks.api.task import Task
from dvrk_tasks.behaviours import catalogue
from dvrk_tasks.errors import InputError
from dvrk_tasks.running.extension_file import import_file
from dvrk_tasks.running.released import FIRST_NODES, with_released_world
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.cell_file import read_cell
from dvrk_tasks.scene.cell_type import cell_type
from dvrk_tasks.shipped import is_shipped, trees_folder
from dvrk_tasks.tasks import pick_up
from dvrk_tasks.tasks.fiducials.task import Fiducials
from dvrk_tasks.tasks.needle.task import NeedleHandoff
from dvrk_tasks.tasks.pegs.competition.task import Competition
from dvrk_tasks.tasks.pegs.task import Pegs
from dvrk_tasks.tasks.registration.task import Registration
from dvrk_tasks.tree.registry import Registry, classes_in, nodes_in
from dvrk_tasks.tree.values import is_class

GROUP = "dvrk_tasks.extensions"
_INSTANCES: dict[type[Task[Any]], Task[Any]] = {}
"""One of each task, so that cells with the same tasks have the same type."""
_MODULES: dict[Path | str, ModuleType] = {}
_LOADED: dict[tuple[Path | str, ...], "Extensions"] = {}
"""Each combination that has been asked for, so that its registry is built only once."""


@dataclass(frozen=True)
class Extensions:
    """What a module adds. Two add up to one."""

    leaves: tuple[type[Behaviour], ...] = ()
    actions: tuple[Action, ...] = ()
    tasks: tuple[type[Task[Any]], ...] = ()

    def __add__(self, other: "Extensions") -> "Extensions":
        if other == Extensions():
            return self  # With the registry that it has built.
        return Extensions(self.leaves + other.leaves, self.actions + other.actions, self.tasks + other.tasks)

    @cached_property
    def registry(self) -> Registry:
        """The built-in nodes, with all leaves."""
        of_tasks = (leaf for task in self.tasks for leaf in task.leaves)
        leaves = dict.fromkeys((*self.leaves, *of_tasks))
        registry = Registry(leaf for leaf in leaves if is_shipped(leaf))
        registry.give_way(set(registry.nodes) - FIRST_NODES, trees_folder())
        for leaf in leaves:
            if not is_shipped(leaf):
                registry.add(leaf)
        return registry

    @cached_property
    def catalogue(self) -> dict[type, Action]:
        """All actions, by the type of their goal."""
        of_tasks = (each for task in self.tasks for each in task.actions)
        return {goal: with_released_world(each) for goal, each in by_goal((*self.actions, *of_tasks)).items()}

    @property
    def cell_type(self) -> type[Cell]:
        """With the settings of all tasks."""
        return cell_type(tuple(_INSTANCES.setdefault(task, task()) for task in dict.fromkeys(self.tasks)))


SHIPPED = Extensions(
    leaves=(*catalogue.LEAVES, *nodes_in(pick_up)),
    actions=(*catalogue.ACTIONS, *actions_in(pick_up)),
    tasks=(Pegs, NeedleHandoff, Fiducials, Registration, Competition),
)


def _listed_tasks(module: ModuleType, name: str) -> list[type[Task[Any]]]:
    """An extension may be older than tasks, and have a `TASKS` that means something else."""
    given = getattr(module, "TASKS", ())
    listed = given if isinstance(given, list | tuple) else ()
    if any(isinstance(each, Task) for each in listed):
        raise InputError("TASKS must list classes. Remove the parentheses.", name)
    return [each for each in listed if is_class(each) and issubclass(each, Task)]


def _source(name: str) -> Path | str:
    """A file's resolved path, or a module's name: the same however the user spelt it."""
    return Path(name).resolve() if name.endswith(".py") else name


def _load(name: str) -> Extensions:
    source = _source(name)
    try:
        if source not in _MODULES:
            _MODULES[source] = import_file(source) if isinstance(source, Path) else importlib.import_module(source)
    except Exception as error:
        line = next(
            (f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename.endswith(Path(name).name)), None
        )
        raise InputError(f"cannot be loaded: {type(error).__name__}: {error}", name, line) from None
    module = _MODULES[source]
    found = Extensions(
        tuple(getattr(module, "LEAVES", nodes_in(module))),
        tuple(getattr(module, "ACTIONS", actions_in(module))),
        tuple(_listed_tasks(module, name) or classes_in(module, Task)),
    )
    if found == Extensions():
        raise InputError("defines no leaves, actions or tasks. Add a class that derives from Leaf or Task.", name)
    return found


@cache
def _installed() -> tuple[str, ...]:
    return tuple(sorted(point.module for point in entry_points(group=GROUP)))


def load_extensions(names: Sequence[str] = ()) -> Extensions:
    """What ships, what every installed package adds, and what these modules or files do.

    A module adds its `LEAVES`, `ACTIONS` and `TASKS`. Where it has no such list, it adds all that it defines.
    """
    by_source = {_source(name): name for name in (*_installed(), *names)}
    sources = tuple(by_source)
    if sources not in _LOADED:
        _LOADED[sources] = sum(map(_load, by_source.values()), SHIPPED)
    return _LOADED[sources]


def extension_packages() -> set[str]:
    """The top-level names of the modules that have been loaded as extensions."""
    return {module.__name__.partition(".")[0] for module in _MODULES.values()}


def load_cell(
    name_or_path: str | Path | None = None,
    overrides: Sequence[str] = (),
    *,
    hardware: bool = False,
    extensions: Sequence[str] = (),
) -> Any:
    """A shipped cell by name, or a file, with the settings of all installed tasks. Raises InputError."""
    return read_cell(load_extensions(extensions).cell_type, name_or_path, overrides, hardware=hardware)

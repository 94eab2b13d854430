"""A tree that has been loaded and checked, with its subtrees expanded and its keys resolved."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from dvrk_tasks.errors import InputError

if TYPE_CHECKING:
    from dvrk_tasks.tree.node import Node
    from dvrk_tasks.tree.script import Program

PRECONDITIONS = ("_failureIf", "_successIf", "_skipIf", "_while")
CONDITIONS = (*PRECONDITIONS, "_onSuccess", "_onFailure", "_onHalted", "_post")


@dataclass(frozen=True)
class Place:
    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file.name}:{self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


@dataclass(frozen=True)
class Key:
    """A blackboard entry, as a path below the run's namespace."""

    path: str

    def __str__(self) -> str:
        return "{" + self.path.rpartition("/")[2] + "}"


@dataclass(frozen=True)
class Preset:
    """Text that a SubTree's attribute puts on the subtree's blackboard."""

    key: Key
    text: str
    place: Place


@dataclass(frozen=True, eq=False)
class NodeSpec:
    id: str
    name: str
    cls: "type[Node]"
    place: Place
    ports: Mapping[str, object] = field(default_factory=dict)
    """A `Key` or a literal's value, for each port that the file sets."""
    children: tuple["NodeSpec", ...] = ()
    description: str = ""
    conditions: Mapping[str, "Program"] = field(default_factory=dict)

    def walk(self) -> Iterator["NodeSpec"]:
        """This node and all below it, parents first."""
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True, eq=False)
class TreeSpec:
    root: NodeSpec
    presets: tuple[Preset, ...] = ()

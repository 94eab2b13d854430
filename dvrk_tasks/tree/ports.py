"""Typed ports. A node declares them as class attributes, and reads and writes them as plain attributes."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Generic, Protocol, TypeVar

from dvrk_tasks.errors import suggest
from dvrk_tasks.tree.values import convert, element_type

T = TypeVar("T")

REQUIRED: Any = object()


class _Wired(Protocol):
    def read_port(self, port: "Input[Any]") -> object: ...

    def write_port(self, port: "Output[Any]", value: object) -> None: ...


class Port:
    name = ""

    def __init__(self, kind: Any, description: str) -> None:
        self.kind, self.description = kind, description

    def __set_name__(self, owner: type, name: str) -> None:
        # A trailing underscore lets a port have the name of a Python keyword.
        self.name = name.removesuffix("_")


class Input(Port, Generic[T]):
    """A value from a literal or a blackboard key. Without a default, the tree must give one."""

    def __init__(
        self,
        kind: type[T],
        description: str,
        *,
        default: T = REQUIRED,
        choices: Sequence[str] = (),
        least: float | None = None,
    ) -> None:
        super().__init__(kind, description)
        self.default, self.choices, self.least = default, tuple(choices), least

    def accept(self, given: object) -> object:
        """The value for text or a blackboard entry. Raises ValueError with the cause."""
        value: Any = convert(self.kind, given)
        for item in value if element_type(self.kind) else (value,):
            if self.choices and item not in self.choices:
                raise ValueError(f"'{item}' is not known. {suggest(str(item), self.choices)}".removesuffix("."))
            if self.least is not None and item < self.least:
                raise ValueError(f"{item} is too small; give {self.least:g} or more")
        return value

    def __get__(self, node: _Wired | None, owner: type) -> T:
        value: Any = self if node is None else node.read_port(self)
        return value  # type: ignore[no-any-return]


class Output(Port, Generic[T]):
    """A value for a blackboard key. A tree may leave it unconnected.

    `copies` names an input whose value it passes on, and `each` says that it passes on that list's items; the loader
    follows types through both. With `bare`, the tree must connect it, and may name the key without braces.
    """

    def __init__(
        self, kind: type[T], description: str, *, copies: str = "", each: bool = False, bare: bool = False
    ) -> None:
        super().__init__(kind, description)
        self.copies, self.each, self.bare = copies, each, bare

    def __set__(self, node: _Wired, value: T) -> None:
        node.write_port(self, value)


@cache
def ports_of(cls: type) -> dict[str, Port]:
    """By name, inherited ones first."""
    declared = (value for base in reversed(cls.__mro__) for value in vars(base).values())
    return {port.name: port for port in declared if isinstance(port, Port)}

"""The base of every node: ports, failures, and a tick and a halt with BehaviorTree.CPP's semantics."""

from collections.abc import Generator, Iterator
from typing import Any, ClassVar, TypeAlias

from py_trees import composites, decorators
from py_trees.behaviour import Behaviour
from py_trees.blackboard import Blackboard
from py_trees.common import Access, Status

from dvrk_tasks.errors import ActionError
from dvrk_tasks.tree.failure import Failure
from dvrk_tasks.tree.ports import REQUIRED, Input, Output, ports_of
from dvrk_tasks.tree.run import Run
from dvrk_tasks.tree.spec import Key, NodeSpec

SUCCESS, FAILURE, RUNNING = Status.SUCCESS, Status.FAILURE, Status.RUNNING

SKIPPED = Status.INVALID
"""py_trees has no such status. A node that is still INVALID after its tick was skipped."""

Ticking: TypeAlias = Generator[Behaviour, None, Status]
"""Yields the nodes below that were ticked, for py_trees' visitors, and returns the new status."""


class Node(Behaviour):
    """`initialise` runs at each start, and `terminate` once for each start: with INVALID if it was halted."""

    kind: ClassVar[str]
    """Action, Control, Decorator or SubTree, as in a TreeNodesModel."""
    child_counts: ClassVar[range]

    def __init__(self, spec: NodeSpec, run: Run, children: list["Node"]) -> None:
        Behaviour.__init__(self, spec.name)
        self.spec, self.run, self.nodes = spec, run, children
        self.failure: Failure | None = None
        self.waiting_for = ""
        """What another branch must do before this node can go on."""
        self.children.extend(children)
        for child in children:
            child.parent = self
        self._keys = {name: run.namespace + key.path for name, key in spec.ports.items() if isinstance(key, Key)}
        if self._keys:
            client, ports = self.attach_blackboard_client(), ports_of(type(self))
            written = {key for name, key in self._keys.items() if isinstance(ports[name], Output)}
            # py_trees cannot unregister a key that one client has registered twice.
            for key in set(self._keys.values()):
                client.register_key(key, Access.WRITE if key in written else Access.READ)

    @classmethod
    def objection(cls, spec: NodeSpec) -> str:
        """What is wrong with a use of this node, beyond its ports' types; empty if nothing is."""
        return ""

    @property
    def path(self) -> str:
        return f"{self.parent.path} > {self.name}" if isinstance(self.parent, Node) else self.name

    def read_port(self, port: Input[Any]) -> object:
        if port.name not in self._keys:
            return self.spec.ports.get(port.name, port.default)
        value = Blackboard.storage.get(self._keys[port.name], port.default)
        try:
            if value is REQUIRED:
                raise ValueError("nothing has written it yet")
            return value if value is port.default else port.accept(value)
        except ValueError as error:
            raise ActionError("bad_input", f"Port '{port.name}' reads {self.spec.ports[port.name]}: {error}.") from None

    def write_port(self, port: Output[Any], value: object) -> None:
        if port.name in self._keys:
            self.blackboards[0].set(self._keys[port.name], value)

    def fail(self, code: str, message: str) -> Status:
        """Note why this node fails, and return FAILURE."""
        self.failure = Failure(self.path, code, message, str(self.spec.place))
        self.feedback_message = message
        return FAILURE

    def adopt(self, child: "Node") -> Status:
        """Return a child's status as this node's own, with the reason if it failed."""
        if child.status is FAILURE:
            self.failure = child.failure
        return child.status

    def step(self) -> Ticking:
        """The work of one tick."""
        raise NotImplementedError

    def update(self) -> Status:
        return self.status

    def tick(self) -> Iterator[Behaviour]:
        try:
            if self.status is not RUNNING:
                self._start()
            status = yield from self.step()
        except ActionError as error:
            status = self.fail(error.code, error.message)
        if status is not RUNNING:
            self._end(status)
        yield self

    def stop(self, new_status: Status = Status.INVALID) -> None:
        """Halt the node if it is running, and forget its status."""
        if self.status is RUNNING:
            self._end(new_status)
        self.status = new_status
        for child in self.nodes:
            if child.status is not Status.INVALID:
                child.stop()

    def halt_children(self, spare: "Node | None" = None) -> None:
        for child in self.nodes:
            if child.status is RUNNING and child is not spare:
                child.stop()

    def tip(self) -> Behaviour | None:
        active = [child for child in self.nodes if child.status is self.status]
        return None if self.status is Status.INVALID else active[-1].tip() if active else self

    def _start(self) -> None:
        for child in self.nodes:
            if child.status is not Status.INVALID:
                child.stop()
        self.status, self.failure, self.feedback_message = RUNNING, None, ""
        self.run.lively = True
        self.initialise()

    def _end(self, status: Status) -> None:
        self.halt_children()
        if status is not FAILURE:
            self.failure = None
        elif self.failure is None:
            self.fail("failed", self.feedback_message or f"{self.name} failed.")
        self.status, self.waiting_for = status, ""
        self.run.lively = True
        self.terminate(status)


class Control(Node):
    """A node with several children. py_trees' tools know only three kinds, so each also derives from one of those."""

    kind = "Control"
    child_counts = range(1, 2**31)

    @property
    def current_child(self) -> Behaviour | None:
        return next((child for child in self.nodes if child.status is RUNNING), None)


class SequenceLike(Control, composites.Sequence):  # type: ignore[override]
    memory = True


class SelectorLike(Control, composites.Selector):  # type: ignore[override]
    memory = True


class Decorator(Node, decorators.Decorator):
    """A node with one child, whose status it returns unless `step` is overridden."""

    kind = "Decorator"
    child_counts = range(1, 2)

    def __init__(self, spec: NodeSpec, run: Run, children: list[Node]) -> None:
        super().__init__(spec, run, children)
        self.child = self.decorated = children[0]

    def step(self) -> Ticking:
        yield from self.child.tick()
        return self.adopt(self.child)

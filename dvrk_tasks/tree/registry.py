"""The nodes that a tree may name."""

from collections.abc import Iterable

from py_trees.behaviour import Behaviour

from dvrk_tasks.tree.adopted import adopt
from dvrk_tasks.tree.node import Node
from dvrk_tasks.tree.nodes import (
    blackboard,
    branches,
    fallbacks,
    loops,
    parallels,
    recovery,
    results,
    sequences,
    sharing,
    timers,
)

_BUILT_IN: tuple[type[Node], ...] = (
    *(sequences.Sequence, sequences.ReactiveSequence, fallbacks.Fallback, fallbacks.ReactiveFallback),
    *(parallels.Parallel, branches.IfThenElse),
    *(loops.RetryUntilSuccessful, loops.Repeat, loops.ForEach),
    *(recovery.RecoveryNode, recovery.TryCatch, recovery.FailedWith),
    *(sharing.Lease, sharing.Meet, timers.Timeout, timers.Sleep, blackboard.SetBlackboard),
    *(results.Inverter, results.ForceSuccess, results.ForceFailure, results.AlwaysSuccess, results.AlwaysFailure),
)

UNSUPPORTED = frozenset(
    """SequenceWithMemory AsyncSequence AsyncFallback ParallelAll WhileDoElse Switch2 Switch3 Switch4 Switch5
    Switch6 Delay KeepRunningUntilFailure RunOnce Precondition LoopInt LoopBool LoopDouble LoopString Script
    ScriptCondition UnsetBlackboard WasEntryUpdated SkipUnlessUpdated WaitValueUpdate ManualSelector""".split()  # noqa: SIM905
)
"""BehaviorTree.CPP's other built-in nodes, which are refused by name."""


class Registry:
    """The built-in nodes, and leaves by the names of their classes. A leaf may be any py_trees behaviour."""

    def __init__(self, leaves: Iterable[type[Behaviour]] = ()) -> None:
        self.nodes: dict[str, type[Node]] = {}
        for cls in (*_BUILT_IN, *leaves):
            self.add(cls)

    def add(self, cls: type[Behaviour]) -> None:
        node = cls if issubclass(cls, Node) else adopt(cls)
        if self.nodes.setdefault(cls.__name__, node) is not node:
            raise ValueError(f"a node named '{cls.__name__}' is already registered")

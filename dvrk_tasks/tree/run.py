"""What the nodes of one running tree share."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from py_trees.behaviour import Behaviour

from dvrk_tasks.tree.clock import Clock
from dvrk_tasks.tree.goals import ActionClient
from dvrk_tasks.tree.leases import Leases

_NUMBERS = count(1)


@dataclass(eq=False)
class Run:
    clock: Clock
    client: ActionClient
    namespace: str = field(default_factory=lambda: f"/run{next(_NUMBERS)}/")
    """py_trees has one blackboard for the whole process."""
    leases: Leases = field(default_factory=Leases)
    meetings: dict[str, Behaviour] = field(default_factory=dict)
    """The node that waits at each meeting point."""
    retries: int = 0
    tally: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    """Sums that leaves keep for the run's report."""
    notes: list[str] = field(default_factory=list)
    """Sentences that leaves add to the run's report."""
    lively: bool = False
    """Whether this tick has met anything that has ended, or that can end without help from another node."""

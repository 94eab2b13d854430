"""Nodes that try their children in order until one succeeds."""

from dvrk_tasks.tree.failure import UNMATCHED
from dvrk_tasks.tree.node import FAILURE, SKIPPED, SelectorLike, Ticking


class Fallback(SelectorLike):
    """Try the children in order until one succeeds. Resumes at the running child."""

    def initialise(self) -> None:
        self._index, self.failure = 0, None

    def step(self) -> Ticking:
        while self._index < len(self.nodes):
            child = self.nodes[self._index]
            yield from child.tick()
            if child.failure and child.status is FAILURE:
                if self.failure is None or child.failure.code != UNMATCHED:
                    self.failure = child.failure
            elif child.status is not SKIPPED:
                self.halt_children(spare=child)
                return child.status
            self._index += 1
        return FAILURE if self.failure else SKIPPED


class ReactiveFallback(Fallback):
    """Like Fallback, but start from the first child at every tick, and halt a later one that is overtaken."""

    memory = False

    def step(self) -> Ticking:
        self.initialise()
        return super().step()

"""Nodes that choose one of their children."""

from dvrk_tasks.tree.node import FAILURE, RUNNING, SUCCESS, SelectorLike, Ticking


class IfThenElse(SelectorLike):
    """Run the first child once. If it succeeds, run the second; if not, run the third, or fail if there is none."""

    child_counts = range(2, 4)

    def initialise(self) -> None:
        self._chosen = 0

    def step(self) -> Ticking:
        if not self._chosen:
            yield from self.nodes[0].tick()
            if self.nodes[0].status is RUNNING:
                return RUNNING
            self._chosen = 1 if self.nodes[0].status is SUCCESS else 2
        if self._chosen == len(self.nodes):
            self.failure = self.nodes[0].failure
            return FAILURE
        yield from self.nodes[self._chosen].tick()
        return self.adopt(self.nodes[self._chosen])

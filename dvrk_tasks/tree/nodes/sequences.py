"""Nodes that need every child to succeed, in order."""

from dvrk_tasks.tree.node import SKIPPED, SUCCESS, SequenceLike, Ticking


class Sequence(SequenceLike):
    """Run the children in order until one fails. Resumes at the running child."""

    def initialise(self) -> None:
        self._index, self._outcome = 0, SKIPPED

    def step(self) -> Ticking:
        while self._index < len(self.nodes):
            child = self.nodes[self._index]
            yield from child.tick()
            if child.status is SUCCESS:
                self._outcome = SUCCESS
            elif child.status is not SKIPPED:
                return self.adopt(child)
            self._index += 1
        return self._outcome


class ReactiveSequence(SequenceLike):
    """Like Sequence, but start from the first child at every tick, and halt a later one if an earlier one objects."""

    memory = False

    def step(self) -> Ticking:
        outcome = SKIPPED
        for child in self.nodes:
            yield from child.tick()
            if child.status is SUCCESS:
                outcome = SUCCESS
            elif child.status is not SKIPPED:
                self.halt_children(spare=child)
                return self.adopt(child)
        return outcome

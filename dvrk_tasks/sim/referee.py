"""The judge of a simulated run, and the only reader of true poses and contacts."""

import math
from dataclasses import replace
from typing import Protocol

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.model import ARM_NAMES, RATE_LIMITS
from dvrk_tasks.sim.limit_watch import LimitWatch
from dvrk_tasks.sim.truth import Part, Truth
from dvrk_tasks.sim.verdict import Verdict

_SAME_COLLISION = 0.2
"""Two parts that touch again within this many seconds are still in one collision."""

_MOST_INCIDENTS = 20


class Judge(Protocol):
    """The rules of one kind of task."""

    @property
    def done(self) -> int:
        """Transfers or handoffs so far."""

    def expect(self, source: int, target: int) -> None: ...

    def allows(self, part: Part, other: Part) -> bool: ...

    def watch(self) -> None: ...

    def findings(self) -> Verdict: ...


class Referee:
    """Counts collisions and limit violations, and adds its judge's findings. docs/simulator.md states the rules."""

    def __init__(self, truth: Truth, judge: Judge) -> None:
        self._truth, self.judge = truth, judge
        self._watches: dict[tuple[str, int], LimitWatch] = {}
        self._last_touch: dict[frozenset[str], float] = {}
        self.collisions = 0
        self.incidents: list[str] = []

    def expect(self, source: int, target: int) -> None:
        self.judge.expect(source, target)

    def see_setpoint(self, arm: str, joints: slice, before: Array, positions: Array, time: float) -> None:
        if (key := (arm, joints.start)) not in self._watches:
            cell = self._truth.cell
            self._watches[key] = LimitWatch(cell.arms[arm].model, RATE_LIMITS[cell.limits], joints, before)
        self._watches[key].add(positions, time)

    def see_contacts(self, contacts: list[tuple[Part, Part]]) -> None:
        now = self._truth.time
        for first, second in contacts:
            if self._is_collision(first, second) or self._is_collision(second, first):
                pair = frozenset(part.arm or str(part) for part in (first, second))
                if now - self._last_touch.get(pair, -math.inf) > _SAME_COLLISION:
                    self.collisions += 1
                    if len(self.incidents) < _MOST_INCIDENTS or pair == set(ARM_NAMES):
                        self.incidents.append(f"{first} hit {second} at {now:.2f} s")
                self._last_touch[pair] = now

    def true_poses(self) -> dict[str, Pose]:
        """For a recording."""
        truth = self._truth
        bodies = ["board", *(f"block{block}" for block in truth.blocks), *["needle"] * (truth.cell.scene == "needle")]
        return {body: truth.pose(body) for body in bodies}

    def verdict(self) -> Verdict:
        found = self.judge.findings()
        violations = [f"{arm}'s {what}" for (arm, _), watch in self._watches.items() for _, what in watch.violations()]
        incidents = (*self.incidents, *violations, *found.incidents)[:_MOST_INCIDENTS]
        return replace(found, collisions=self.collisions, limit_violations=len(violations), incidents=incidents)

    def _is_collision(self, part: Part, other: Part) -> bool:
        if part.arm:
            return not self.judge.allows(part, other)
        held = part.kind in ("block", "needle") and part.number in self._truth.held.values()
        return held and not other.arm and other.kind != "board" and not self.judge.allows(part, other)

"""The judge of a simulated run, and the only reader of true poses and contacts."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.model import ARM_NAMES, RATE_LIMITS
from dvrk_tasks.sim.limit_watch import LimitWatch
from dvrk_tasks.sim.truth import Part, Truth
from dvrk_tasks.sim.verdict import Verdict

_SAME_COLLISION = 0.2
"""Two parts that touch again within this many seconds are still in one collision."""

_SEATED_HEIGHT, _SEATED_TILT = 0.0003, math.radians(3)
_MOST_INCIDENTS = 20


class Referee:
    """Counts collisions, limit violations and transfers. docs/simulator.md states its rules."""

    def __init__(self, truth: Truth) -> None:
        self._truth = truth
        self._starts = {name: truth.joints(name) for name in ARM_NAMES}
        self._watches: dict[tuple[str, int], LimitWatch] = {}
        self._last_touch: dict[frozenset[str], float] = {}
        self._collisions = self._wanted = self._handovers = 0
        self.transfers_done = 0
        self._incidents: list[str] = []
        self._pegs = {block: block for block in truth.blocks}
        self._holders: dict[int, set[str]] = {}
        self._targets: dict[int, int] = {}

    def expect(self, source: int, target: int) -> None:
        """Hold the robot to a transfer that it has announced. Announcing a block again replaces its target."""
        self._wanted += source not in self._targets
        self._targets[source] = target

    def see_setpoint(self, arm: str, joints: slice, positions: Array, time: float) -> None:
        if (key := (arm, joints.start)) not in self._watches:
            cell = self._truth.cell
            self._watches[key] = LimitWatch(cell.arms[arm].model, RATE_LIMITS[cell.limits], joints, self._starts[arm])
        self._watches[key].add(positions, time)

    def see_contacts(self, contacts: list[tuple[Part, Part]]) -> None:
        now = self._truth.time
        for first, second in contacts:
            if self._is_collision(first, second) or self._is_collision(second, first):
                pair = frozenset(part.arm or str(part) for part in (first, second))
                if now - self._last_touch.get(pair, -math.inf) > _SAME_COLLISION:
                    self._collisions += 1
                    self._note(f"{first} hit {second}")
                self._last_touch[pair] = now

    def see_blocks(self) -> None:
        """Follow each block that has been held until it rests around a peg again."""
        for arm, block in self._truth.held.items():
            self._holders.setdefault(block, set()).add(arm)
        for block in list(self._holders):
            if block not in self._truth.held.values() and (peg := self._seat(block)) is not None:
                self._arrive(block, peg, self._holders.pop(block))

    def verdict(self) -> Verdict:
        self.see_blocks()
        truth = self._truth
        loose = [block for block in truth.blocks if block not in truth.held.values() and self._seat(block) is None]
        violations = [f"{arm}'s {what}" for (arm, _), watch in self._watches.items() for _, what in watch.violations()]
        incidents = (
            *self._incidents,
            *violations,
            *(f"block {block} does not rest on the board around a peg" for block in loose),
            *(f"the block from peg {source} has not reached peg {target}" for source, target in self._targets.items()),
        )
        return Verdict(
            self._collisions, len(violations), self.transfers_done, self._wanted, self._handovers, len(loose),
            incidents[:_MOST_INCIDENTS],
        )  # fmt: skip

    def _note(self, what: str) -> None:
        if len(self._incidents) < _MOST_INCIDENTS:
            self._incidents.append(f"{what} at {self._truth.time:.2f} s")

    def _arrive(self, block: int, peg: int, holders: set[str]) -> None:
        source, self._pegs[block] = self._pegs[block], peg
        target = self._targets.get(source)
        if peg == target:
            del self._targets[source]
            self.transfers_done += 1
            self._handovers += len(holders) > 1
        elif peg != source and target is not None:
            self._note(f"block {block} went to peg {peg} instead of peg {target}")

    def _is_collision(self, part: Part, other: Part) -> bool:
        if part.arm:
            grasping = part.kind == "finger" and other.kind == "block" and self._truth.straddles(part.arm, other.number)
            return not grasping
        if part.kind != "block" or part.number not in self._truth.held.values() or other.arm:
            return False
        return other.kind != "board" and not (other.kind == "peg" and self._peg_in_bore(part.number) == other.number)

    def _peg_in_bore(self, block: int) -> int | None:
        """A peg that the block's underside could come down on is not in the bore."""
        cell = self._truth.cell
        offsets = np.linalg.norm(cell.board.peg_feet[:, :2] - self._truth.board_from_block(block)[:2, 3], axis=1)
        peg = int(offsets.argmin())
        give = cell.board.peg_diameter / 10  # Contacts are a little soft.
        return peg if offsets[peg] < (cell.block.bore_diameter - cell.board.peg_diameter) / 2 + give else None

    def _seat(self, block: int) -> int | None:
        """The peg around which a block rests on the board."""
        if not self._truth.is_still(block):
            return None
        pose = self._truth.board_from_block(block)
        flat = abs(pose[2, 3]) < _SEATED_HEIGHT and pose[2, 2] > math.cos(_SEATED_TILT)
        return self._peg_in_bore(block) if flat else None

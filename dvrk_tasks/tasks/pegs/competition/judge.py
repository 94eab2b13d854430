"""The competition's score, from the simulator's truth. docs/competition.md states the rules."""

import math
from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.world import label
from dvrk_tasks.sim.judge import Judge
from dvrk_tasks.sim.truth import Truth
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND, PEG_KIND, peg_number

_ON_THE_BOARD = 0.001
"""The most that the underside of a placed block is above the board. It may still be rocking."""
_MOVED = np.array([0.01, 0.01, 0.001, 0.05, 0.05, 0.05, 0.02])
"""For each joint, the change that starts the clock."""


@dataclass
class _Journey:
    """Of a block, from when it is grasped until it is on a post again."""

    giver: str = ""
    """While two arms hold it, the one that had it first."""
    handed_over: bool = False

    def see(self, holders: list[str]) -> None:
        """Follow who holds it. A block that one arm drops and the other picks up has not been handed over."""
        if len(holders) == 1 and self.giver not in ("", holders[0]):
            self.handed_over = True
        self.giver = holders[0] if len(holders) > 1 else ""


class CompetitionJudge(Judge):
    """It takes nothing on the robot's word. Its clock starts when an arm or its jaws first move."""

    def __init__(self, truth: Truth) -> None:
        super().__init__(truth)
        blocks = [name for name, kind in truth.kinds.items() if kind.name == BLOCK_KIND]
        self._posts = {block: post for post, block in enumerate(blocks)}
        """Where each block was last placed."""
        self._journeys: dict[str, _Journey] = {}
        self._outward = True
        """Whether the blocks are bound for the second side."""
        self._scored: set[str] = set()
        """Since the direction last changed."""
        self._points = 0
        self._placed = 0
        self._handovers = 0
        self._remarks: list[str] = []
        self._waiting: dict[str, Array] = {}
        """Each arm's joints, until the clock starts."""
        self._deadline = math.inf
        self._tips: dict[str, Array] = {}
        self._path = 0.0

    @override
    def watch(self) -> None:
        """Until time is up, follow the tools and each block that has been grasped."""
        truth = self.truth
        if self._deadline == math.inf and self._has_moved():
            self._deadline = truth.time + truth.cell.competition.seconds
        if truth.time > self._deadline:
            return
        for arm in truth.arms:
            tip = truth.tip(arm)
            self._path += math.dist(tip, self._tips.get(arm, tip))
            self._tips[arm] = tip
        for body in truth.held.values():
            if body in self._posts:
                self._journeys.setdefault(body, _Journey())
        for block, journey in list(self._journeys.items()):
            journey.see(truth.holders(block))
            if (post := self._post_of(block)) is not None:
                self._place(block, post, self._journeys.pop(block))

    @override
    def shortfalls(self) -> list[str]:
        return [] if self._points else ["no block has been placed by the competition's rules"]

    @override
    def remarks(self) -> list[str]:
        return self._remarks

    @override
    def counts(self) -> dict[str, int]:
        return {
            "points": self._points,
            "path_mm": round(self._path * 1000),
            "transfers_done": self._points,
            "transfers_wanted": self._placed,
            "handovers": self._handovers,
        }

    @override
    def progress(self) -> int:
        return self._points

    def _has_moved(self) -> bool:
        joints = {arm: self.truth.joints(arm).copy() for arm in self.truth.arms}
        self._waiting = self._waiting or joints
        return any((np.abs(joints[arm] - self._waiting[arm]) > _MOVED).any() for arm in joints)

    def _place(self, block: str, post: int, journey: _Journey) -> None:
        came_from = self._posts[block]
        self._posts[block] = post
        first_side = self.truth.cell.board.first_side
        if (came_from in first_side) != (post in first_side):
            self._placed += 1
            self._handovers += journey.handed_over
            if flaw := self._flaw(block, post, journey):
                self._remarks.append(f"{label(block)} earned no point at {self.truth.time:.1f} s: {flaw}")
            else:
                self._points += 1
                self._scored.add(block)
        posts = map(self._post_of, self._posts)
        if all(each is not None and self._is_goal(each) for each in posts):
            self._outward = not self._outward
            self._scored.clear()

    def _flaw(self, block: str, post: int, journey: _Journey) -> str:
        """Why a block that has changed sides earns nothing; empty if it earns a point."""
        if not self._is_goal(post):
            return "it went back before all had crossed"
        if not journey.handed_over:
            return "it was not handed over"
        return "it had already crossed" if block in self._scored else ""

    def _is_goal(self, post: int) -> bool:
        return (post in self.truth.cell.board.first_side) != self._outward

    def _post_of(self, block: str) -> int | None:
        """The one around which a block stands on the board, with no arm holding it."""
        truth = self.truth
        if truth.holders(block) or truth.on_board(block)[2, 3] > _ON_THE_BOARD:
            return None
        post = truth.post_in_bore(block)
        return peg_number(post) if post and truth.kinds[post].name == PEG_KIND else None

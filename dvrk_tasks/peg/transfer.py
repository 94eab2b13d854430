"""The records that peg-transfer trees pass around."""

from dataclasses import dataclass

DIRECTIONS = ("across", "back")
VARIANTS = ("unilateral", "parallel", "handover")
FIRST_SIDE, SECOND_SIDE = tuple(range(6)), tuple(range(6, 12))


@dataclass(frozen=True)
class Transfer:
    """A block's journey from one peg to another."""

    source: int
    target: int
    picker: str
    placer: str
    """The same arm as the picker, unless there is a handover."""
    following: tuple[int, ...] = ()
    """The peg that the picker goes to next, if any."""


def sides(direction: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The pegs that blocks leave, and those that they go to."""
    return (FIRST_SIDE, SECOND_SIDE) if direction == "across" else (SECOND_SIDE, FIRST_SIDE)

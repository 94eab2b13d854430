"""World, Sighting and Verdict as ROS messages.

They were released with fields for pegs and the needle. Those fields stay, and are filled in from the bodies here.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.ros.convert import fill, pose_matrix, read
from dvrk_tasks.running.released import ReleasedWorld
from dvrk_tasks.running.report import COUNT_FIELDS
from dvrk_tasks.scene.world import ArmState, Body, Correction, Grip, Sighting, World
from dvrk_tasks.sim.verdict import Verdict
from dvrk_tasks.tasks.needle.settings import NAME as NEEDLE
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.settings import NAME as PEGS
from dvrk_tasks.tasks.pegs.world import peg_sighting

_COUNT_FIELDS = (*COUNT_FIELDS, "loose_blocks")


@dataclass(frozen=True)
class _Belief:
    """The fields that a World message has just as a `World` does."""

    surveyed: bool
    bodies: tuple[Body, ...]
    grips: tuple[Grip, ...]
    arms: tuple[ArmState, ...]
    stop_code: str
    stop_message: str
    corrections: tuple[Correction, ...]


@dataclass(frozen=True, eq=False)
class _WorldFields(_Belief):
    board: BoardEstimate
    blocks: tuple[BlockEstimate, ...]
    needle: Pose | None


@dataclass(frozen=True, eq=False)
class _SightingFields:
    bodies: tuple[Body, ...]
    gone: tuple[str, ...]
    grips: tuple[Grip, ...]
    remembered: bool
    lost: tuple[str, ...]
    corrections: tuple[Correction, ...]
    board: BoardEstimate | None = None
    pegs: tuple[int, ...] = ()
    blocks: tuple[BlockEstimate, ...] = ()
    needle: Pose | None = None


@dataclass(frozen=True)
class _VerdictFields:
    task_done: bool
    collisions: int
    limit_violations: int
    drops: int
    incidents: tuple[str, ...]
    touches: int
    stalls: int


def fill_world(message: Any, cell: Any, world: World) -> Any:
    """Gives the message."""
    view = ReleasedWorld.of(cell, world)
    return fill(message, _WorldFields(**_picked(view, _WorldFields)))


def read_world(message: Any) -> World:
    """The inverse of `fill_world`."""
    return World(pose_matrix(message.board.world_from_board), message.board.rmse, **vars(read(message, _Belief)))


def fill_sighting(message: Any, sighting: Sighting) -> Any:
    """Gives the message."""
    board = None
    if sighting.world_from_board is not None:
        board = BoardEstimate(sighting.world_from_board, np.empty((0, 3)), sighting.board_rmse)
    shared = sighting.bodies, sighting.gone, sighting.grips, sighting.remembered, sighting.lost
    return fill(message, _SightingFields(*shared, sighting.corrections, board))


def read_sighting(message: Any, cell: Any) -> Sighting:
    """From its bodies, its pegs, blocks and needle, or both. Raises ActionError if it makes no sense."""
    given = read(message, _SightingFields)
    count = len(cell.board.pegs)
    is_found = given.board is not None and math.isfinite(given.board.rmse)
    needs_pegs = is_found and cell.has(PEGS) and not given.bodies  # Or it would count as surveyed, its pegs unseen.
    allowed = (count,) if needs_pegs else (0, count)
    if given.board and len(given.board.pegs) not in allowed:
        raise ActionError("bad_goal", f"A board needs places for its {count} pegs.")
    if any(block.peg >= count for block in given.blocks):
        raise ActionError("bad_goal", f"A block is on a peg that does not exist; the last is {count - 1}.")

    of_pegs = peg_sighting(given.pegs, given.blocks, given.board, grips=given.grips, lost=given.lost)
    bodies = list(of_pegs.bodies) if cell.has(PEGS) else []
    if given.needle is not None and cell.has(NEEDLE):
        bodies.append(Body(NEEDLE, NEEDLE, given.needle))
    gone = of_pegs.gone + given.gone
    every = (*bodies, *given.bodies)
    return replace(of_pegs, bodies=every, gone=gone, remembered=given.remembered, corrections=given.corrections)


def fill_verdict(message: Any, verdict: Verdict) -> Any:
    """Gives the message."""
    message.count_names = list(verdict.counts)
    message.counts = list(verdict.counts.values())
    for name in _COUNT_FIELDS:
        setattr(message, name, verdict.counts.get(name, 0))
    return fill(message, _VerdictFields(**_picked(verdict, _VerdictFields)))


def read_verdict(message: Any) -> Verdict:
    """The inverse of `fill_verdict`."""
    counts = dict(zip(message.count_names, message.counts, strict=False))
    return Verdict(**vars(read(message, _VerdictFields)), counts=counts)


def _picked(source: object, kind: Any) -> dict[str, Any]:
    return {each.name: getattr(source, each.name) for each in fields(kind)}

"""Sharing space and time between the two arms: when a motion may start, and how both stop safely."""

from itertools import permutations

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.motion.braking import brake
from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.scene.collision import CollisionModel, Sweep, densify

_CHECKS_PER_PERIOD = 2
_SKEW = 3 * _CHECKS_PER_PERIOD
"""One arm may trail its setpoints by 30 ms more than the other."""

_DELAY_STEP = 4
"""In periods."""


def _sweep(model: CollisionModel, arm: str, positions: Array) -> Sweep:
    return model.sweep(arm, densify(positions, _CHECKS_PER_PERIOD))


def _other(streamer: Streamer, arm: str) -> str:
    return next(name for name in streamer.tracks if name != arm)


def earliest_start(model: CollisionModel, streamer: Streamer, arm: str, positions: Array) -> int | None:
    """The first tick at which a motion can start, or None if the other arm comes to rest in its way."""
    other, first = _other(streamer, arm), streamer.tick + 1
    committed = streamer.tracks[other].since(first)
    mine, theirs = _sweep(model, arm, positions), _sweep(model, other, committed)
    longest = len(committed) + _SKEW if len(committed) > 1 else 0
    for delay in (*range(0, longest, _DELAY_STEP), longest):
        if model.arms_clear(mine, theirs, delay * _CHECKS_PER_PERIOD, _SKEW):
            return first + delay
    return None


def starts_together(model: CollisionModel, streamer: Streamer, moves: dict[str, Array]) -> dict[str, int] | None:
    """Start ticks for two motions, each of which needs the other arm to have left; None if there are none."""
    if any(track.moving for track in streamer.tracks.values()):
        return None
    sweeps = {arm: _sweep(model, arm, positions) for arm, positions in moves.items()}
    for delay in range(0, max(map(len, moves.values())), _DELAY_STEP):
        for leader, follower in permutations(moves):
            held_back = np.maximum(np.arange(-delay * _CHECKS_PER_PERIOD, len(sweeps[follower].capsules)), 0)
            late = Sweep(*(part[held_back] if len(part) else part for part in sweeps[follower]))
            if model.arms_clear(late, sweeps[leader], 0, _SKEW):
                return {leader: streamer.tick + 1, follower: streamer.tick + 1 + delay}
    return None


def stop_arm(model: CollisionModel, streamer: Streamer, arm: str, acceleration: Array) -> bool:
    """Brake one arm. If it would then be in the other's way, brake both instead and return True."""
    other, tick = _other(streamer, arm), streamer.tick - 1
    braked = brake(streamer.tracks[arm].since(tick), acceleration)
    if streamer.tracks[other].moving:
        theirs = _sweep(model, other, streamer.tracks[other].since(tick))
        if not model.arms_clear(_sweep(model, arm, braked), theirs, 0, _SKEW):
            stop_all(streamer, acceleration)
            return True
    streamer.tracks[arm].commit(braked, tick)
    return False


def stop_all(streamer: Streamer, acceleration: Array) -> None:
    """Slow the moving arms down together, so that they pass only through pairs of poses that were reserved."""
    tracks, tick = [track for track in streamer.tracks.values() if track.moving], streamer.tick - 1
    if not tracks:
        return
    count = max(len(track.since(tick)) for track in tracks)
    braked = brake(np.hstack([track.since(tick, count) for track in tracks]), np.tile(acceleration, len(tracks)))
    for track, positions in zip(tracks, np.hsplit(braked, len(tracks)), strict=True):
        track.commit(positions, tick)

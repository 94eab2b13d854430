"""Braking one arm or all, so that none runs into another."""

from collections.abc import Generator, Iterable
from functools import partial

import numpy as np

from dvrk_tasks.motion.belief import Belief
from dvrk_tasks.motion.checks import Checks
from dvrk_tasks.motion.reservation import keep_apart
from dvrk_tasks.motion.retiming import brake
from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel


class Brakes:
    """They use the arms' full limits: a reduced speed is no reason to stop slowly."""

    def __init__(self, cell: Cell, streamer: Streamer, belief: Belief, checks: Checks) -> None:
        self._streamer = streamer
        self._belief = belief
        self._checks = checks
        self._acceleration = cell.braking_limits.acceleration

    def stop(self, arms: Iterable[str]) -> None:
        """Slow these arms down together, so that they pass only through pairs of poses that were reserved."""
        tracks = [track for arm in arms if (track := self._streamer.tracks[arm]).moving]
        if not tracks:
            return
        tick = self._streamer.tick - 1
        count = max(len(track.since(tick)) for track in tracks)
        motion = np.hstack([track.since(tick, count) for track in tracks])
        braked = brake(motion, np.tile(self._acceleration, len(tracks)))
        for track, positions in zip(tracks, np.hsplit(braked, len(tracks)), strict=True):
            track.commit(positions, tick)

    def try_to_stop_alone(self, arm: str) -> Generator[None, None, bool]:
        """Brake one arm, unless that cannot be shown in time to leave the others' ways clear. Gives whether it did."""
        streamer = self._streamer
        moving = {name: track for name, track in streamer.others(arm).items() if track.moving}
        if not moving:
            self.stop([arm])
            return True

        mine = streamer.tracks[arm]
        now = streamer.tick - 1
        then = now + self._checks.lead
        until_then = mine.since(now, self._checks.lead + 1)[: self._checks.lead]
        braked = np.vstack([until_then, brake(mine.since(then), self._acceleration)])
        committed = {name: track.since(now) for name, track in moving.items()}
        commits_before = self._commits

        check = partial(keep_apart, self._model(), arm, braked, committed)
        is_clear = yield from self._checks.run_until(check, lambda: streamer.tick - 1 >= then)
        is_in_time = streamer.tick - 1 <= then and self._commits == commits_before
        if is_clear and is_in_time:
            mine.commit(braked, now)
        return is_clear and is_in_time

    def is_still_clear(self, arm: str) -> Generator[None, None, bool]:
        """Check an arm's committed motion again, against where the others now rest. Too late counts as no."""
        now = self._streamer.tick
        mine = self._streamer.tracks[arm].since(now)
        committed = {name: track.since(now) for name, track in self._streamer.others(arm).items()}
        deadline = now + 2 * self._checks.lead
        check = partial(keep_apart, self._model(), arm, mine, committed)
        return (yield from self._checks.run_until(check, lambda: self._streamer.tick >= deadline))

    @property
    def _commits(self) -> int:
        return sum(track.commits for track in self._streamer.tracks.values())

    def _model(self) -> CollisionModel:
        return CollisionModel(self._belief.cell, self._belief.world())

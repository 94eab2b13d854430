"""Committing a motion at its earliest safe start, and seeing it to its end."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.belief import Belief
from dvrk_tasks.motion.checks import Checks
from dvrk_tasks.motion.job import Job, Steps
from dvrk_tasks.motion.refusals import refuse_obstructed, refuse_stale
from dvrk_tasks.motion.reservation import Wait, delays_together, keep_apart, least_wait
from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.motion.trajectory import PERIOD
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.world import World

View: TypeAlias = Callable[[World], World]
"""Takes out of the belief what a motion is meant to touch."""


class Admission:
    """A check works on a snapshot. Its answer is used only if no motion or belief has changed in the meantime."""

    def __init__(self, streamer: Streamer, belief: Belief, checks: Checks, jobs: Mapping[str, Job]) -> None:
        self._streamer = streamer
        self._belief = belief
        self._checks = checks
        self._jobs = jobs
        self.displacements_checked = dict.fromkeys(streamer.tracks, 0)
        """For each arm, the others' count of displacements when its motion was last checked."""

    def run(self, job: Job, positions: Array, view: View) -> Steps:
        """Commit a motion, and wait until it has ended, been braked, or been broken off by a stall."""
        yield from self._admit(job, positions, view)
        track = self._streamer.tracks[job.arm]
        while track.moving:
            job.seconds_left = max(0.0, (track.start + len(track.positions) - self._streamer.phase) * PERIOD)
            yield
        job.seconds_left = 0.0

    def is_checking_another(self, job: Job) -> bool:
        """Whether any job but this one waits for a check."""
        return any(rival.is_being_checked for rival in self._jobs.values() if rival is not job)

    @property
    def plans(self) -> int:
        """It grows with each change that voids a check."""
        return self._belief.changes + sum(track.commits for track in self._streamer.tracks.values())

    @property
    def _news(self) -> int:
        """It grows with each change that could clear a blocked way."""
        return self.plans + sum(track.displacements for track in self._streamer.tracks.values())

    def _admit(self, job: Job, positions: Array, view: View) -> Steps:
        """Try to commit whenever there is news, until that works or a resting arm has blocked the way for too long."""
        job.pending = positions
        job.refused_at = None
        job.lead = self._checks.lead
        blocked_since = self._streamer.phase
        while job.pending is not None:
            job.raise_if_stopped()
            if job.refused_at != self._news and not self._must_give_way(job):
                yield from self._try_to_commit(job, positions, view)
            if job.pending is None:
                return

            if job.refused_at is None or self._streamer.tracks[job.blocker].moving:
                blocked_since = self._streamer.phase
            seconds_blocked = (self._streamer.phase - blocked_since) * PERIOD
            if seconds_blocked > self._belief.cell.motion.patience:
                raise ActionError("blocked", f"{job.blocker} is resting in {job.arm}'s way: {job.encounter}.")
            if not job.error:
                yield

    def _must_give_way(self, job: Job) -> bool:
        """After a stall the arms keep their order, or a later one could come to rest in the way of an earlier."""
        for rival in self._jobs.values():
            is_earlier = rival.turn < job.turn and not (rival.error or rival.cancelled)
            was_stalled = self._streamer.tracks[rival.arm].broken_off is not None
            is_being_checked = rival.pending is None or rival.refused_at is None
            if is_earlier and was_stalled and is_being_checked:
                return True
        return False

    def _try_to_commit(self, job: Job, positions: Array, view: View) -> Steps:
        """Afterwards the job is committed; or refused, since another arm rests in its way; or to be tried again."""
        # 1. Take a snapshot. While other arms move, the check is for a moment far enough ahead to finish it by then.
        others = self._streamer.others(job.arm)
        others_move = any(track.moving for track in others.values())
        earliest = self._streamer.tick + 1 + (job.lead if others_move else 0)
        committed = {name: track.since(earliest) for name, track in others.items()}
        world = view(self._belief.world())
        plans_before = self.plans
        news_before = self._news
        displacements_before = self._streamer.displacements_around(job.arm)

        # 2. Check it against the scene, which raises, and against the other arms.
        wait = yield from self._checks.run(
            partial(_check, self._belief.cell, world, job.arm, positions, committed), job
        )

        # 3. An answer about a snapshot that is out of date is void.
        if self.plans != plans_before:
            return
        if wait.blocker:
            job.refused_at = news_before
            job.blocker = wait.blocker
            job.encounter = wait.encounter
            yield from self._try_together(job)
            return

        # 4. So is an answer that came after the moment that it was for. The next try allows twice as long.
        start = earliest + wait.periods if others_move else self._streamer.tick + 1
        if start <= self._streamer.tick:
            job.lead *= 2
            return
        self._commit(job, start, displacements_before)

    def _try_together(self, job: Job) -> Steps:
        """Two arms that each wait for the other may be able to leave at once, while any third one rests."""
        rival = self._jobs.get(job.blocker)
        if not rival or not _is_blocked(job, self._news) or not _is_blocked(rival, self._news):
            return
        moves = {each.arm: np.asarray(each.pending) for each in (rival, job)}
        bystanders = {name: track for name, track in self._streamer.tracks.items() if name not in moves}
        if any(track.moving for track in bystanders.values()):
            return
        resting = {name: track.resting[None] for name, track in bystanders.items()}
        model = CollisionModel(self._belief.cell, self._belief.world())
        delays = yield from self._checks.run(partial(_check_together, model, moves, resting), job)
        if not _is_blocked(rival, self._news):
            return

        if delays is None:
            # The older plan gives way, so that if the two are stuck again it is the other's turn.
            older = next(each for each in self._jobs.values() if each.arm in moves)
            message = f"{job.arm} and {rival.arm} are each in the other's way: {job.encounter}."
            older.error = ActionError("blocked", message)
            return
        for each in (rival, job):
            refuse_stale(each.arm, moves[each.arm], self._streamer.tracks[each.arm].resting)
        for each in (rival, job):
            start = self._streamer.tick + 1 + delays[each.arm]
            self._commit(each, start, self._streamer.displacements_around(each.arm))

    def _commit(self, job: Job, start: int, displacements: int) -> None:
        positions = np.asarray(job.pending)
        track = self._streamer.tracks[job.arm]
        refuse_stale(job.arm, positions, track.resting)
        track.commit(positions, start)
        job.pending = None
        job.turn = min(job.turn, self.plans)
        self.displacements_checked[job.arm] = displacements


def _is_blocked(job: Job, news: int) -> bool:
    return job.pending is not None and job.refused_at == news and not (job.error or job.cancelled)


def _check(cell: Cell, world: World, arm: str, positions: Array, committed: Mapping[str, Array]) -> Wait:
    model = CollisionModel(cell, world)
    refuse_obstructed(cell, world, model, arm, positions)
    return least_wait(model, arm, positions, committed)


def _check_together(
    model: CollisionModel, moves: dict[str, Array], resting: Mapping[str, Array]
) -> dict[str, int] | None:
    if all(keep_apart(model, arm, positions, resting) for arm, positions in moves.items()):
        return delays_together(model, moves)
    return None

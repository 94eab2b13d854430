"""Fusing the needle tracker with the holding arm's kinematics.

A tracker's error is mostly an offset, which no averaging removes. One that is fixed in the world shows when the needle
turns. One that turns with the needle shows against the first grip, which is told, and against the middle of the jaws.
Allowing for an offset costs accuracy where there is none. So filters run side by side, with and without each, and
the one that has foretold the readings best gives the answer.
"""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import angle_between, apply, inverse
from dvrk_tasks.tasks.needle.perception.grip_state import GRIP, NEEDLE, WORLD, GripState
from dvrk_tasks.tasks.needle.perception.readings import Consensus
from dvrk_tasks.tasks.needle.shape import NeedleShape

# Standard deviations: three of shift in metres, then three of turn in radians.
_TOLD = np.array([2e-4, 1e-4, 2e-4, 0.01, 0.01, 0.01])
"""Of the first grip, which the cell names."""
_SLIP = np.array([1e-4, 0.0, 1e-4, 0.4, 0.4, 0.4])
"""Of a slip about the wire's point in the jaws, which any handoff may bring."""
_UNSEEN_GRASP = np.repeat([6e-4, 0.4], 3)
"""Of a grip whose making the filter did not follow."""
_LOST = np.repeat([3e-3, 0.4], 3)
"""Of a grip that look after look has contradicted."""
_WORLD_OFFSETS = [np.repeat(sizes, 3) for sizes in product((3e-4, 3e-3), (0.005, 0.15))]
_NEEDLE_OFFSETS = [np.repeat(sizes, 3) for sizes in product((5e-5, 1.5e-3), (0.003, 0.15))]
"""Each shift and turn is either slight or large, and there is a filter for each combination."""
_WORLD_SHIFTS = [np.repeat((shift, 0.005), 3) for shift in (3e-4, 3e-3)]
"""The world's offsets whose turn is slight."""
_DRIFT = np.repeat([2e-5, 0.0005], 3)
"""Of the grip and the world's offset between two looks, so that no number of looks makes either certain."""
_KINEMATICS = np.repeat([0.5, 27.0], 3)
"""Of an arm, for each metre that its tips are expected to be out."""
_LEAST_KINEMATICS = np.repeat([5e-5, 0.011], 3)

_FORGETTING = (0.02, 0.07)
"""Metres and radians that jaws move, over which their error becomes another."""
_SLIP_UNASKED = math.log(0.001)
"""The odds that the needle has moved in the jaws with no handoff."""
_READING_ODDS = math.log(3)
"""By how much each reading makes its group the likelier to be the true one."""
_RULED_OUT = -14.0
"""The log of the odds at which a filter is dropped."""
_SURPRISE = 60.0
"""A sum of squared residuals, in standard deviations, above which a look is not believed."""
_MOST_REFUSALS = 2
"""After so many looks in a row have not been believed, it is the filter that is wrong."""
_ANOTHER_VIEW = 0.1
"""Radians that the jaws must turn, for a look not to repeat the last."""


@dataclass(frozen=True, eq=False)
class Holder:
    """The arm that carries the needle, as the belief has it."""

    arm: str
    world_from_jaws: Pose
    jaws_from_needle: Pose
    tip_error: float
    """How far its tips are expected to be out, as a root mean square."""

    @property
    def deviations(self) -> Array:
        """Of its jaws' pose."""
        return np.asarray(np.hypot(self.tip_error * _KINEMATICS, _LEAST_KINEMATICS))


class NeedleFilter:
    """Estimates how the needle lies in the jaws, and the tracker's offsets, from one look to the next."""

    def __init__(self, shape: NeedleShape, told: Pose | None, *, sees_the_wire: bool = False) -> None:
        """`told` is the first grip. A filter that starts later in a task knows only what the belief says.

        Readings that come from fitting the wire itself have no offset that turns with the needle. Nor are they turned
        in the world, whose axes are their camera's.
        """
        self._shape = shape
        self._told = told
        self._last: Holder | None = None
        self._refusals = 0
        self._refused_at = np.eye(4)
        self._sees_the_wire = sees_the_wire
        blank = GripState(np.eye(4), np.zeros(3), np.zeros(24), np.zeros((24, 24)))
        self._world_offsets = _WORLD_SHIFTS if sees_the_wire else _WORLD_OFFSETS
        offsets = product(self._world_offsets, _NEEDLE_OFFSETS[:1] if sees_the_wire else _NEEDLE_OFFSETS)
        self._states = [blank.loosened(WORLD, world).loosened(NEEDLE, own) for world, own in offsets]

    @property
    def best(self) -> GripState:
        """The filter that has foretold the readings best."""
        return self._states[0]

    def loose(self, seen: Consensus) -> Pose:
        """Where a needle lies that no arm holds."""
        self._last = None
        self._told = None
        return self.best.without_offsets(seen.world_from_needle)

    def update(self, holder: Holder, groups: list[Consensus]) -> None:
        """Take in one look at a needle at rest. Raises ActionError if no group of its readings can be believed."""
        priors = [self._carried_on(state, holder) for state in self._states]
        is_repeat = self._repeats_a_refusal(holder)
        is_lost = self._refusals >= _MOST_REFUSALS and not is_repeat
        if is_lost:
            priors = [state.loosened(GRIP, _LOST).loosened(WORLD, self._world_offsets[-1]) for state in priors]
        options = [[_explained(prior, holder, group) for prior in priors] for group in groups]
        scores = [
            max(state.log_weight for state in states) + _READING_ODDS * group.count
            for states, group in zip(options, groups, strict=True)
        ]
        states = sorted(options[int(np.argmax(scores))], key=lambda state: -state.log_weight)
        if states[0].surprise > _SURPRISE and not is_lost:
            if not is_repeat:
                self._refusals += 1
            self._refused_at = holder.world_from_jaws
            raise ActionError("no_needle", f"The tracker puts the needle where {holder.arm} cannot be holding it.")
        weighed = (replace(state, log_weight=state.log_weight - states[0].log_weight) for state in states)
        self._states = [state for state in weighed if state.log_weight > _RULED_OUT]
        self._refusals = 0
        self._told = None
        self._last = replace(holder, jaws_from_needle=self.best.apparent_grip)

    def doubt(self) -> tuple[float, float]:
        """The grip's standard deviations where they are largest: in metres at the jaws, and in radians.

        They include how far the filters disagree.
        """
        best = self.best
        point = apply(inverse(best.grip), best.pivot)
        weights = np.exp([state.log_weight for state in self._states])
        spread = np.zeros((6, 6))
        for state, weight in zip(self._states, weights / weights.sum(), strict=True):
            turn = Rotation.from_matrix(state.grip[:3, :3] @ best.grip[:3, :3].T).as_rotvec()
            apart = np.append(apply(state.grip, point) - apply(best.grip, point), turn)
            spread += weight * (state.spread_at(point) + np.outer(apart, apart))
        return math.sqrt(np.linalg.norm(spread[:3, :3], 2)), math.sqrt(np.linalg.norm(spread[3:, 3:], 2))

    def _repeats_a_refusal(self, holder: Holder) -> bool:
        """A fit that goes wrong does so again in the same view, so that says nothing against the filter."""
        has_turned = angle_between(holder.world_from_jaws, self._refused_at) > _ANOTHER_VIEW
        return self._sees_the_wire and self._refusals > 0 and not has_turned

    def _carried_on(self, state: GripState, holder: Holder) -> GripState:
        """A state, after all that has happened since the last look."""
        last = self._last
        grip = holder.jaws_from_needle
        state = state.loosened(WORLD, _DRIFT)
        if last and last.arm == holder.arm and np.allclose(grip, last.jaws_from_needle, atol=1e-6):
            return state.loosened(GRIP, _DRIFT).moved(_error_kept(last, holder), holder.deviations)
        crossing = self._shape.crossing(grip)
        pivot = crossing.point if crossing else grip[:3, 3]
        if last and last.arm != holder.arm:
            return state.handed_over(grip, pivot, holder.deviations).loosened(GRIP, _SLIP)
        as_told = self._told is not None and np.allclose(grip, self._told, atol=1e-9)
        return state.grasped(grip, pivot, _TOLD if as_told else _UNSEEN_GRASP).moved(0.0, holder.deviations)


def _error_kept(before: Holder, after: Holder) -> float:
    """The share of an arm's error that is still the same. A second look at an arm that has not moved tells little."""
    if before.tip_error != after.tip_error:
        return 0.0
    distance = math.dist(before.world_from_jaws[:3, 3], after.world_from_jaws[:3, 3])
    angle = angle_between(before.world_from_jaws, after.world_from_jaws)
    far, wide = _FORGETTING
    return math.exp(-distance / far - angle / wide)


def _explained(prior: GripState, holder: Holder, group: Consensus) -> GripState:
    """The likelier of two accounts of a look: that the needle has stayed as it was in the jaws, or has slipped."""
    steady = prior.updated(holder.world_from_jaws, group)
    if steady.surprise < -2 * _SLIP_UNASKED:
        return steady
    loose = replace(prior, log_weight=prior.log_weight + _SLIP_UNASKED).loosened(GRIP, _SLIP)
    return max(steady, loose.updated(holder.world_from_jaws, group), key=lambda state: state.log_weight)

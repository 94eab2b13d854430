"""Matching patches of colour to one tool's marks, and turning them into a reading for its filter."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.perception.mark_finder import Patch
from dvrk_tasks.perception.mark_model import expected_marks
from dvrk_tasks.perception.tool_filter import KNOCKED, Estimate, Reading
from dvrk_tasks.perception.tool_state import OFFSETS, PAINT, correction_of, on_the_shaft, slopes
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected_arm
from dvrk_tasks.scene.marks import FINGERS, RING
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import Correction

Match: TypeAlias = Mapping[int, Patch]
"""The patch for each mark that is seen. The first finger is the one on the jaws' +y side, whatever its colour."""

_SHARP = 0.4
"""Of a pixel: how well the centre of a whole mark is found, across the view."""
_PARTLY_HIDDEN = np.array([0.0024, 0.001, 0.001])
"""For each mark: how far its centre is off, for each share by which its area is not as expected."""
_AGREEING = 0.25
"""Of a pixel: how well two lenses agree about the centre of a whole mark."""
_UNEQUALLY_HIDDEN = 0.2
"""Of what is hidden of a mark, the share that may be hidden from one lens only, with no sign of it in the areas."""
_BLURRED = 1.1
"""A patch is this much larger than its mark."""
_WORN_AWAY = 0.87
"""The same in a pair, where each pixel on the edge counts only by its share of paint."""
_WHOLE = 0.2
"""A patch whose area is within this share of a mark's is taken to be all of it."""
_LEAST_SHARE = 0.2
"""Of a mark's expected area. A smaller patch is more likely a fringe, where two other colours blend."""
_JAW_DOUBT = 0.04
"""Radians between the jaws' setpoint, or the angle at which a body stopped them, and their true angle."""
_MISSING = 16.0
"""What a mark costs that is not matched, in squared standard deviations."""
_ROUGHNESS = 0.0004
"""Of a mark's expected place, before the tool's pose has been fitted."""
_MOST_AREAS = np.array([60e-6, 25e-6, 25e-6])
_CANDIDATES = 2


@dataclass(frozen=True, eq=False)
class Scene:
    """All that one look at one tool depends on."""

    cell: Cell
    origin: Correction
    joints: Joints
    in_the_way: Array
    """The other tools' capsules."""
    swapped: bool = False
    """Whether the +y finger has the second finger's paint."""
    second_eye: Array | None = None
    """A stereo camera's right lens, in the optical frame."""


class Prediction:
    """The marks for one state and one passing error, and how they move with the state."""

    def __init__(self, scene: Scene, state: Array, passing: Array) -> None:
        cell = scene.cell
        arm = corrected_arm(cell.arms[scene.origin.arm], correction_of(scene.origin, state))
        joints = scene.joints + np.append(passing, 0.0)
        spans = cell.sight.spans[painted_as(swapped=scene.swapped)] + state[PAINT, None]
        self.marks = expected_marks(arm, joints, spans, cell.world_from_camera, scene.in_the_way, scene.second_eye)
        self.slopes = slopes(arm, joints, self.marks.centres)
        self.slopes[RING] = on_the_shaft(self.slopes[RING])
        for mark, backwards in enumerate(self.marks.backwards):
            self.slopes[mark, :, PAINT.start + mark] = backwards
        jaws = world_from_jaws(arm, joints)
        sides = np.array([[0.0], [-0.5], [0.5]])
        self._by_jaw = sides * np.cross(jaws[:3, 0], self.marks.centres - jaws[:3, 3])
        self._cell = cell
        self._second_eye = scene.second_eye
        self._spreading = _BLURRED if scene.second_eye is None else _WORN_AWAY
        self._state = state.copy()
        self._state[OFFSETS] += passing

    def distance(self, mark: int, patch: Patch) -> float:
        """From a mark's expected place."""
        return math.dist(apply(self._cell.world_from_camera, patch.centre), self.marks.centres[mark])

    def is_whole_ring(self, match: Match) -> bool:
        """Whether a patch is matched to the ring, and is of just the size that the ring should be."""
        return RING in match and self._amiss(RING, match[RING]) < _WHOLE

    def reading(self, match: Match) -> Reading:
        """Of some patches, if they are these marks."""
        marks = list(match)
        seen = apply(self._cell.world_from_camera, np.array([patch.centre for patch in match.values()]))
        rows = self.slopes[marks].reshape(3 * len(marks), -1)
        by_jaw = _JAW_DOUBT * self._by_jaw[marks].ravel()
        noise = np.outer(by_jaw, by_jaw)
        for place, (mark, patch) in enumerate(match.items()):
            own = slice(3 * place, 3 * place + 3)
            noise[own, own] += self._noise(mark, patch)
        return Reading((seen - self.marks.centres[marks]).ravel() + rows @ self._state, rows, noise)

    def _amiss(self, mark: int, patch: Patch) -> float:
        """The share by which a patch's area is not as expected."""
        expected = self._spreading * self.marks.areas[mark]
        return float(abs(patch.area - expected) / max(patch.area, expected))

    def _noise(self, mark: int, patch: Patch) -> Array:
        camera = self._cell.camera
        across = math.hypot(_SHARP * camera.pixel_size, self._amiss(mark, patch) * _PARTLY_HIDDEN[mark])
        ray = self._cell.world_from_camera[:3, :3] @ patch.centre / np.linalg.norm(patch.centre)
        along = math.hypot(camera.noise, self._range_doubt(mark, patch))
        return np.asarray(across**2 * np.eye(3) + along**2 * np.outer(ray, ray))

    def _range_doubt(self, mark: int, patch: Patch) -> float:
        """A pair's range is wrong by many times the amount by which its lenses disagree about a mark's centre."""
        if self._second_eye is None:
            return 0.0
        first = self._spreading * self.marks.areas[mark] - patch.area
        second = self._spreading * self.marks.second_areas[mark] - patch.second_area
        unequal = abs(first - second) / max(patch.area, patch.second_area)
        hidden = _UNEQUALLY_HIDDEN * self._amiss(mark, patch)
        disagreement = math.hypot(_AGREEING * self._cell.camera.pixel_size, (unequal + hidden) * _PARTLY_HIDDEN[mark])
        return disagreement * float(np.linalg.norm(patch.centre) / np.linalg.norm(self._second_eye))


def painted_as(*, swapped: bool) -> list[int]:
    """For the ring, the +y finger and the other, its place in `sight.marks`."""
    return [RING, *(reversed(FINGERS) if swapped else FINGERS)]


def best_match(
    prediction: Prediction, estimate: Estimate, patches: Sequence[Patch], *, swapped: bool
) -> tuple[Match, float]:
    """The patches that fit together as the tool's marks, wherever a knock may have put it; and their cost."""
    loose = replace(estimate, covariance=estimate.covariance + KNOCKED)
    options: list[list[Patch | None]] = []
    for mark, paint in enumerate(painted_as(swapped=swapped)):
        least = _LEAST_SHARE * prediction.marks.areas[mark]
        own = [patch for patch in patches if patch.mark == paint and least < patch.area < _MOST_AREAS[mark]]
        options.append([*sorted(own, key=partial(prediction.distance, mark))[:_CANDIDATES], None])
    costs = []
    for choice in product(*options):
        match = {mark: patch for mark, patch in enumerate(choice) if patch}
        missing = _MISSING * (len(choice) - len(match))
        costs.append((match, missing + (surprise(prediction.reading(match), loose, _ROUGHNESS) if match else 0.0)))
    return min(costs, key=lambda option: option[1])


def surprise(reading: Reading, estimate: Estimate, roughness: float = 0.0) -> float:
    """How far a reading is from what was expected, in squared standard deviations."""
    surplus = reading.values - reading.slopes @ estimate.state
    spread = estimate.spread_of(reading.slopes) + reading.noise + roughness**2 * np.eye(len(surplus))
    return float(surplus @ np.linalg.solve(spread, surplus))

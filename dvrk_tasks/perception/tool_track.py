"""What the looks at one tool have shown so far."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.perception.mark_finder import Patch
from dvrk_tasks.perception.mark_fit import Match, Prediction, Scene, best_match
from dvrk_tasks.perception.tool_filter import Reading, ToolFilter
from dvrk_tasks.perception.tool_state import OFFSETS, correction_of, slopes
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import INSERTION, JAW
from dvrk_tasks.robot.transforms import apply, inverse, rotation, translation
from dvrk_tasks.scene.arms import CalibratedArm
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected_arm
from dvrk_tasks.scene.marks import FINGERS, RING
from dvrk_tasks.scene.tool import joints_for_jaws, tip_position
from dvrk_tasks.scene.world import Correction

_WORKING_HEIGHT = 0.02
_WORKING_SHARE = 0.7
"""Of the way from the board's centre to its corners. The uncertainty is taken there."""
_TELLING = 0.62
"""A look shows errors of aim only if the tool is inserted by this share of its working depth."""
_BESIDE_THE_BOARD = 0.02
"""And only if its tips are over the board, or no farther than this from its rim."""
_MOST_ROUNDS = 4
_SETTLED = 0.0005
"""A fit is made linear again if a mark has moved by more than this."""
_CLEARLY = 10.0
"""By how much one way round of the fingers' colours must cost less than the other."""
_KNOCK_LOG_ODDS = 12.0
"""How much likelier a look must be after a knock, for one to be believed."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One look, taken in."""

    filter: ToolFilter
    passing: Array
    """Of the six joints."""
    marks: tuple[int, ...]
    was_knocked: bool
    """Whether it contradicts the earlier looks."""

    @property
    def shows_a_finger(self) -> bool:
        """Without one, nothing is known of the wrist."""
        return any(mark in FINGERS for mark in self.marks)


class ToolTrack:
    """It starts from a correction, which is the cell's own base if the arm has never been seen."""

    def __init__(self, cell: Cell, origin: Correction) -> None:
        self._cell = cell
        self._origin = replace(origin, passing=np.zeros_like(origin.passing))
        self._arm = corrected_arm(cell.arms[origin.arm], self._origin)
        is_calibrated = isinstance(cell.arms[origin.arm], CalibratedArm)
        self.filter = ToolFilter.first(cell.motion.tip_error, calibrated=is_calibrated)
        self.has_looked_low = False
        """Whether the fingers have been seen over the board, since anything last moved."""
        self.has_seen_fingers = False
        self._swapped: bool | None = None
        poses = self._working_poses()
        tips = np.array([tip_position(self._arm, joints) for joints in poses])
        self._working_depth = float(np.median(poses[:, INSERTION]))
        self._working = np.array(
            [slopes(self._arm, joints, tip[None])[0] for joints, tip in zip(poses, tips, strict=True)]
        )

    @property
    def lasting_error(self) -> float:
        """Of the tip over the board, as a root mean square: the part that more looks would shrink."""
        return _root_mean_square(self._working, self.filter.estimate.covariance)

    @property
    def passing_error(self) -> float:
        """The part that changes whenever the wrist turns."""
        return _root_mean_square(self._working[..., OFFSETS], self.filter.estimate.drift)

    @property
    def correction(self) -> Correction:
        """Without a passing error."""
        tip_error = math.hypot(self.lasting_error, self.passing_error)
        return replace(correction_of(self._origin, self.filter.estimate.state), tip_error=tip_error)

    def fit(
        self, joints: Joints, patches: Sequence[Patch], in_the_way: Array, second_eye: Array | None = None
    ) -> Fit | None:
        """None if no patch is one of this tool's marks. `accept` keeps the result."""
        scene = Scene(self._cell, self._origin, joints, in_the_way, bool(self._swapped), second_eye)
        scene, prediction, match = self._matched(scene, patches)
        if not match:
            return None
        reading = prediction.reading(match)
        before = self.filter
        was_knocked = self._contradicts(reading)
        if was_knocked and len(match) == 1 and not prediction.is_whole_ring(match):
            return None  # Any other patch alone is more likely something else.
        if was_knocked:
            before = before.after_a_knock()
        linear_at = self.filter.estimate.state
        for _ in range(_MOST_ROUNDS):
            after = before.after(reading)
            passing = after.estimate.passing(reading)
            state = after.estimate.state.copy()
            state[OFFSETS] += passing
            if np.abs(reading.slopes @ (state - linear_at)).max() < _SETTLED:
                break
            linear_at = state
            reading = Prediction(scene, after.estimate.state, passing).reading(match)
        return Fit(after, passing, tuple(match), was_knocked)

    def accept(self, fit: Fit, joints: Joints) -> None:
        """Keep what a look has shown."""
        self.filter = fit.filter
        self.has_seen_fingers |= fit.shows_a_finger
        board = self._cell.board
        tips = apply(inverse(board.pose.matrix), tip_position(self._arm, joints))
        is_over_board = bool((np.abs(tips[:2]) < np.divide(board.size[:2], 2) + _BESIDE_THE_BOARD).all())
        is_telling = is_over_board and joints[INSERTION] > _TELLING * self._working_depth and len(fit.marks) > 1
        self.has_looked_low = is_telling or (self.has_looked_low and not fit.was_knocked)

    def _contradicts(self, reading: Reading) -> bool:
        if not self.filter.looks:
            return False
        as_expected = self.filter.after(reading).estimate.log_likelihood - self.filter.estimate.log_likelihood
        after_a_knock = self.filter.after_a_knock().after(reading).estimate.log_likelihood
        return after_a_knock - as_expected > _KNOCK_LOG_ODDS

    def _matched(self, scene: Scene, patches: Sequence[Patch]) -> tuple[Scene, Prediction, Match]:
        """Until it is plain which finger has which paint, only the ring counts."""
        estimate = self.filter.estimate
        options = []
        for swapped in (False, True) if self._swapped is None else (self._swapped,):
            supposed = replace(scene, swapped=swapped)
            prediction = Prediction(supposed, estimate.state, np.zeros(JAW))
            match, cost = best_match(prediction, estimate, patches, swapped=swapped)
            options.append((cost, supposed, prediction, match))
        (cost, scene, prediction, match), *others = sorted(options, key=lambda option: option[0])
        if others and (others[0][0] < cost + _CLEARLY or not set(FINGERS) <= set(match)):
            return scene, prediction, {mark: patch for mark, patch in match.items() if mark == RING}
        self._swapped = scene.swapped
        return scene, prediction, match

    def _working_poses(self) -> Array:
        """Joints that point the jaws down at places over the board, with several turns."""
        board = self._cell.board
        corners = _WORKING_SHARE * np.array(list(product((-0.5, 0.5), repeat=2))) * board.size[:2]
        places = apply(board.pose.matrix, np.column_stack([corners, np.full(len(corners), _WORKING_HEIGHT)]))
        down = [rotation(2, turn) @ rotation(0, math.pi) for turn in np.arange(3) * math.tau / 3]
        jaws = [translation(place) @ turn @ translation(-self._arm.shape.tip) for place in places for turn in down]
        joints = joints_for_jaws(self._arm, np.array(jaws), 0.0, 0.0)
        reachable = within_reach(self._arm.model, joints)
        return joints[reachable] if reachable.any() else self._cell.home(self._origin.arm)[None]


def _root_mean_square(slopes: Array, covariance: Array) -> float:
    return math.sqrt(np.einsum("nij,jk,nik->", slopes, covariance, slopes) / len(slopes))

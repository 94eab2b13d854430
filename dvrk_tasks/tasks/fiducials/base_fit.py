"""An arm's base from a few views of its spheres, when the cell gives it only roughly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import angle_between, apply, inverse, translation
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.scene.tool import ball_centres

LEAST_SPHERES = 4
"""In a first view. Fewer could be fitted wherever they were."""
FARTHEST = 0.12
_MOST_TURN = 0.6
"""An arm that is found farther than this, or turned more, is taken to be another."""
_BASE_DOUBT = np.array([0.05, 0.05, 0.05, 0.3, 0.3, 0.3])
"""Standard deviations of the base's shift and turn."""
_WRIST_DOUBT = 0.15
_CENTRE_DOUBT = 0.0005
_MOST_MISFIT = 0.0025
_SWING = 0.6
"""In radians: how far the base and the cables together may turn one sphere about another."""


@dataclass(frozen=True, eq=False)
class View:
    """Six commanded joints, and the centres that the camera then saw. Those that it did not are NaN."""

    command: Array
    centres: Points


@dataclass(frozen=True, eq=False)
class BaseFit:
    """Where the views put a base."""

    world_from_base: Pose
    covariance: Array
    """Of its shift and its turn, along the world's axes."""
    explained: Array
    """For each view and sphere, whether it was seen where the fit puts it."""
    cost: float

    def error_at(self, place: Array) -> float:
        """How far out the base may put a tool that is at a place, as a root mean square."""
        slopes = np.hstack([np.eye(3), np.cross(np.eye(3), place - self.world_from_base[:3, 3]).T])
        return math.sqrt(np.trace(slopes @ self.covariance @ slopes.T))


@dataclass(frozen=True, eq=False)
class RoughArm:
    """An arm, what it wears, and a guess at its base."""

    settings: ArmSettings
    balls: Sequence[Ball]
    guess: Pose

    def centres(self, world_from_base: Pose, joints: Array) -> Array:
        """N x K x 3, for N rows of six joints."""
        as_entered = ball_centres(self.settings, self.balls, joints)
        return apply(world_from_base @ inverse(self.settings.base.matrix), as_entered)

    def fit(self, views: Sequence[View]) -> BaseFit:
        """The cables are not known yet, so each view has its own errors of the roll and the wrist."""
        commands = np.array([view.command for view in views])
        centres = np.array([view.centres for view in views])
        seen = np.isfinite(centres[..., 0])
        doubts = np.append(_BASE_DOUBT, np.full(len(views) * (JAW - ROLL), _WRIST_DOUBT))

        def misses(unknowns: Array) -> Array:
            joints = commands.copy()
            joints[:, ROLL:] += unknowns[len(_BASE_DOUBT) :].reshape(len(views), -1)
            return np.asarray(self.centres(self._moved(unknowns), joints) - centres)

        def residuals(unknowns: Array) -> Array:
            return np.append(misses(unknowns)[seen] / _CENTRE_DOUBT, unknowns / doubts)

        start = np.zeros(len(doubts))
        start[:3] = -np.median(misses(start)[seen], axis=0)
        solution = least_squares(residuals, start, x_scale=doubts, loss="soft_l1", f_scale=2.0, max_nfev=60)
        covariance = np.linalg.inv(solution.jac.T @ solution.jac)[: len(_BASE_DOUBT), : len(_BASE_DOUBT)]
        explained = np.linalg.norm(misses(solution.x), axis=2) < _MOST_MISFIT
        return BaseFit(self._moved(solution.x), covariance, explained, float(solution.cost))

    def recognise(self, command: Array, candidates: Sequence[Points]) -> View | None:
        """Which of all the spheres in an image are this arm's; None if too few can be."""
        options = []
        for view in self._groupings(command, candidates):
            fit = self.fit([view])
            is_near = math.dist(fit.world_from_base[:3, 3], self.guess[:3, 3]) < FARTHEST
            is_upright = angle_between(fit.world_from_base, self.guess) < _MOST_TURN
            if is_near and is_upright and fit.explained.sum() >= LEAST_SPHERES:
                options.append((fit.cost, View(command, np.where(fit.explained.T, view.centres, np.nan))))
        return min(options, key=lambda option: option[0])[1] if options else None

    def _groupings(self, command: Array, candidates: Sequence[Points]) -> Iterator[View]:
        """Each candidate in turn is taken to be right, and the others are sought around it."""
        expected = self.centres(self.guess, command[None])[0]
        tried = set()
        for anchor, places in enumerate(candidates):
            reaches = _MOST_MISFIT + _SWING * np.linalg.norm(expected - expected[anchor], axis=1)
            for place in places:
                centres = np.full(expected.shape, np.nan)
                for index, others in enumerate(candidates):
                    misses = np.linalg.norm(others - (expected[index] - expected[anchor] + place), axis=1)
                    if misses.min(initial=math.inf) < reaches[index]:
                        centres[index] = others[misses.argmin()]
                if np.isfinite(centres[:, 0]).sum() >= LEAST_SPHERES and centres.tobytes() not in tried:
                    tried.add(centres.tobytes())
                    yield View(command, centres)

    def _moved(self, unknowns: Array) -> Pose:
        pose = translation(self.guess[:3, 3] + unknowns[:3])
        pose[:3, :3] = Rotation.from_rotvec(unknowns[3:6]).as_matrix() @ self.guess[:3, :3]
        return pose

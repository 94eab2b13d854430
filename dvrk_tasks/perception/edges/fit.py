"""The pose of a rigid body, refined on the edges near its outline in each picture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.fit_kernel import SHIFT, settle, slopes_of, stepped, strain_of
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.match_kernel import SHOWS, borne_out, match_rows
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.occlusion_kernel import Flags
from dvrk_tasks.perception.edges.outline_kernel import PLACE
from dvrk_tasks.perception.edges.outlines import Figure

_ALIKE = 6
"""So many points of an outline err together, and count as one: neighbours do, and so do those in two pictures."""
_SWELL_SPREAD = 0.00012
"""Of how far a real body's surfaces, and the edges that they give, lie outside those of its description."""
_FIXED = 1e-7
_UNSHIFTED = np.zeros(2)


@dataclass(frozen=True, eq=False)
class Model:
    """A rigid body: figures that stand upright in its frame."""

    parts: tuple[tuple[Figure, Points], ...]
    """Each figure, and the places at which one stands."""
    middle: Array
    """The point that it is turned about, and whose uncertainty is given."""
    is_posts: bool = False
    """Whether it is among the occluders' posts."""
    looseness: float = 0.0
    """How far each figure may stand from its place, as a standard deviation."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """A row for each point of a model's outline, in each picture."""

    places: Points
    """In the world frame."""
    shows: Array
    """1 if it is in the picture, and behind nothing that is known; less if it is in the dark. Else 0."""
    found: Array
    """From 0 to 1: how clearly an edge runs through it."""
    misses: Array
    """Metres from it to that edge."""

    def support(self, among: Flags | slice = slice(None)) -> float:
        """The share that lie on edges, of some points that should show."""
        return float(self.found[among].sum() / max(self.shows[among].sum(), 1.0))

    def in_view(self, among: Flags | slice = slice(None)) -> float:
        """The share of some points that should show."""
        return float(self.shows[among].sum() / max(len(self.shows[among]), 1))

    @property
    def rmse(self) -> float:
        """Of the points that lie on edges."""
        return math.sqrt(self.found @ self.misses**2 / max(self.found.sum(), 1e-9))


@dataclass(frozen=True, eq=False)
class Fit:
    """A model's pose in the world frame."""

    pose: Pose
    shift: Array
    """The columns and rows by which the second picture shows it off the place that its calibration gives."""
    covariance: Array
    """6 x 6, of its middle's place and of its turn, along the world's axes. It leaves out the calibration's error."""
    evidence: Evidence
    pictures: int

    @property
    def place_error(self) -> float:
        """The standard deviation in the worst direction, in metres."""
        return math.sqrt(np.linalg.eigvalsh(self.covariance[:3, :3])[-1])

    @property
    def turn_error(self) -> float:
        """The standard deviation about the worst axis, in radians."""
        return math.sqrt(np.linalg.eigvalsh(self.covariance[3:, 3:])[-1])


def fit_model(
    images: Sequence[EdgeImage],
    model: Model,
    occluders: Occluders,
    seed: Pose,
    spread: Sequence[float],
    reaches: Sequence[float],
    *,
    expected: Pose | None = None,
    shift_spread: float = 0.0,
) -> Fit:
    """Start at a seed, and look for edges once within each of some reaches, in metres.

    `spread` is how far the model may be from where it is `expected`, by default the seed: six standard deviations,
    along and about its own axes. A zero holds it fast. `shift_spread` is that of the fit's `shift`.
    """
    pose = np.ascontiguousarray(seed)
    expected = pose if expected is None else np.ascontiguousarray(expected)
    stiffness = _ALIKE / np.maximum([*spread, _SWELL_SPREAD, shift_spread, shift_spread], _FIXED) ** 2
    shift = _UNSHIFTED
    for reach in reaches:
        views = [
            _match(image, model, occluders, pose, shift if index else _UNSHIFTED, reach)
            for index, image in enumerate(images)
        ]
        rows, matches = (np.concatenate(each) for each in zip(*views, strict=True))
        slopes = slopes_of(rows, matches, pose, model.middle, len(views[0][0]))
        step, information = settle(slopes, matches, reach, stiffness, strain_of(expected, pose, model.middle, shift))
        pose = stepped(pose, model.middle, step)
        shift = shift + step[SHIFT:]
    axes = np.zeros((6, len(step)))
    axes[:3, :3] = axes[3:, 3:6] = pose[:3, :3]
    covariance = _ALIKE * axes @ np.linalg.solve(information, axes.T)
    found, misses = borne_out(matches, slopes @ step)
    evidence = Evidence(rows[:, PLACE], np.maximum(matches[:, SHOWS], found), found, misses)
    return Fit(pose, shift, covariance, evidence, len(images))


def _match(
    image: EdgeImage, model: Model, occluders: Occluders, pose: Pose, shift: Array, reach: float
) -> tuple[Array, Array]:
    """A model's outline in one picture, and the edges near it."""
    outlines = []
    for figure, feet in model.parts:
        poses = pose[None].repeat(len(feet), axis=0)
        poses[:, :3, 3] += feet @ pose[:3, :3].T
        outlines.append(figure.outlines(poses, image.eye)[0])
    rows = np.concatenate(outlines)
    hidden = occluders.hide(rows, image.eye, on_posts=model.is_posts)
    return rows, match_rows(rows, hidden, image.packed_lens, shift, image.products, image.faint, reach, model.looseness)

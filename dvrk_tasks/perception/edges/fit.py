"""The pose of a rigid body, refined on the edges near its outline in each picture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.fit_kernel import settle
from dvrk_tasks.perception.edges.image import EdgeImage
from dvrk_tasks.perception.edges.image_kernel import edges_across
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.occlusion_kernel import Flags
from dvrk_tasks.perception.edges.outline_kernel import ACROSS, ALONG, PLACE, SLACK, SWELL
from dvrk_tasks.perception.edges.outlines import Figure

_STEP = 0.0001
_RIM = 3
"""Pixels along a picture's border, in which no edge can be found."""
_PIXEL_SLACK = 0.35
"""Of an edge's place in a picture."""
_ALIKE = 4
"""So many neighbouring points of an outline err together, and count as one."""
_SWELL_SPREAD = 0.00012
"""Of how far a real body's surfaces, and the edges that they give, lie outside those of its description."""
_FIXED = 1e-7
_ON_EDGE = 2.0
"""Slacks within which an edge bears a point out."""
_CLEAR = 0.5
"""An edge of this clarity counts in full."""


@dataclass(frozen=True, eq=False)
class Model:
    """A rigid body: figures that stand upright in its frame."""

    figures: tuple[Figure, ...]
    feet: Points
    """Where each stands."""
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
    figures: Array
    """Which of the model's it is on."""
    shows: Array
    """1 if it is in the picture, and behind nothing that is known. Else 0."""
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
    scale: float
    """Of its length and width."""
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


@dataclass(frozen=True, eq=False)
class _Matches:
    """The points of an outline, and for those that show, the edges near them. All is in metres."""

    rows: Array
    figures: Array
    shows: Array
    offsets: Array
    clarities: Array
    slacks: Array

    def evidence(self, moved: Array) -> Evidence:
        """Once each point has moved across by so much."""
        misses = np.abs(self.offsets - moved[:, None])
        nearness = np.clip(_ON_EDGE + 0.5 - misses / self.slacks[:, None], 0, 1)
        merits = np.minimum(self.clarities / _CLEAR, 1) * nearness
        best = (np.arange(len(merits)), merits.argmax(axis=1))
        found = np.zeros(len(self.rows))
        found[self.shows] = merits[best]
        all_misses = np.zeros(len(self.rows))
        all_misses[self.shows] = misses[best]
        return Evidence(self.rows[:, PLACE], self.figures, self.shows.astype(float), found, all_misses)


def fit_model(
    images: Sequence[EdgeImage],
    model: Model,
    occluders: Occluders,
    seed: Pose,
    spread: Sequence[float],
    reaches: Sequence[float],
    *,
    expected: Pose | None = None,
    scale_spread: float = 0.0,
) -> Fit:
    """Start at a seed, and look for edges once within each of some reaches, in metres.

    `spread` is how far the model may be from where it is `expected`, by default the seed: six standard deviations,
    along and about its own axes. A zero holds it fast.
    """
    expected = seed if expected is None else expected
    spreads = np.maximum([*spread, _SWELL_SPREAD, scale_spread], _FIXED)
    pose = seed
    scale = 1.0
    for reach in reaches:
        matches = _match(images, model, occluders, pose, scale, reach)
        slopes = _slopes(matches.rows[matches.shows], model, pose)
        strain = np.array([*_twist(model, expected, pose), 0.0, scale - 1])
        stiffness = _ALIKE / spreads**2
        step, information = settle(slopes, matches.offsets, matches.clarities, matches.slacks, reach, stiffness, strain)
        pose = _stepped(model, pose, step)
        scale += step[7]
    own = _ALIKE * np.linalg.inv(information + np.diag(stiffness))[:6, :6]
    axes = np.kron(np.eye(2), pose[:3, :3])
    return Fit(pose, scale, axes @ own @ axes.T, matches.evidence(slopes @ step), len(images))


def _match(
    images: Sequence[EdgeImage], model: Model, occluders: Occluders, pose: Pose, scale: float, reach: float
) -> _Matches:
    poses = np.tile(pose, (len(model.feet), 1, 1))
    poses[:, :3, 3] += model.feet @ pose[:3, :3].T
    middle = pose[:3] @ (*model.middle, 1.0)
    stretch = (scale - 1) * pose[:3, :2] @ pose[:3, :2].T
    parts = []
    for image in images:
        outlines = [figure.outline(at, image.eye) for figure, at in zip(model.figures, poses, strict=True)]
        figures = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
        rows = np.vstack(outlines)
        places = rows[:, PLACE]
        places += (places - middle) @ stretch
        nudged = np.vstack([places, places + _STEP * rows[:, ALONG], places + _STEP * rows[:, ACROSS]])
        pixels, ahead, aside = image.lens.project(nudged).reshape(3, -1, 2)
        shows = image.lens.contains(pixels, _RIM) & ~occluders.hide(places, image.eye, on_posts=model.is_posts)
        normals = (ahead - pixels)[shows, ::-1] * (1, -1)
        normals /= np.hypot(*normals.T)[:, None] + 1e-12
        offsets, clarities = edges_across(image.products, image.faint, pixels[shows], normals, reach / image.pixel)
        pixel_widths = _STEP / (((aside - pixels)[shows] * normals).sum(axis=1) + 1e-12)
        slacks = np.sqrt(rows[shows, SLACK] ** 2 + (_PIXEL_SLACK * pixel_widths) ** 2 + model.looseness**2)
        parts.append((rows, figures, shows, offsets * pixel_widths[:, None], clarities, slacks))
    return _Matches(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _slopes(rows: Array, model: Model, pose: Pose) -> Array:
    """How far each point moves across, for a shift, a turn, a swelling and a change of scale."""
    across = rows[:, ACROSS] @ pose[:3, :3]
    arms = (rows[:, PLACE] - pose[:3, 3]) @ pose[:3, :3] - model.middle
    spreading = (arms[:, :2] * across[:, :2]).sum(axis=1)
    return np.column_stack([across, np.cross(arms, across), rows[:, SWELL], spreading])


def _twist(model: Model, start: Pose, end: Pose) -> Array:
    shift = (end - start)[:3] @ (*model.middle, 1.0)
    turn = Rotation.from_matrix(start[:3, :3].T @ end[:3, :3]).as_rotvec()
    return np.concatenate([shift @ end[:3, :3], turn])


def _stepped(model: Model, pose: Pose, step: Array) -> Pose:
    change = np.eye(4)
    change[:3, :3] = Rotation.from_rotvec(step[3:6]).as_matrix()
    change[:3, 3] = step[:3] + model.middle - change[:3, :3] @ model.middle
    return pose @ change

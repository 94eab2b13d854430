"""Finding the board anywhere in an image: a level rectangle of its size, with nothing at that level around it.

Whatever stands on the board is ignored, so this works in any scene. A task's own survey then refines the pose.
"""

import math
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, optimize, special
from scipy.spatial import KDTree

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality
from dvrk_tasks.robot.transforms import apply, inverse, pointing, rotation, translation
from dvrk_tasks.scene.cell import Cell

_MOST_TURN = math.radians(44)
"""From its entered pose, about any axis. A square board would look the same at twice as much."""
_TURNS = np.linspace(-_MOST_TURN, _MOST_TURN, 23)
_FARTHEST = 0.35
"""From the middle of the image, in metres."""
_SQUARE = 0.002
_RIM = 0.006
"""The width of the strip around the board in which nothing may be level with it."""
_PLANE_POINTS = 5000
_PATCHES = 1000
_PATCH_POINTS = 15
_REFITS = 3
_MOST_LEVELS = 6
_LEAST_SHOWING = 0.2
"""Of the board's top."""
_MOST_WRONG = 0.12
"""Of the top that may seem lower than it, or of the rim that may seem level with it."""
_SOFT_EDGE = 0.0003


@dataclass(frozen=True, eq=False)
class _Match:
    """One place for the board, with the shares of its top and its rim that are level with it or lower."""

    level_from_board: Pose
    top_level: float
    top_lower: float
    rim_level: float
    score: float


class _Heights:
    """A cloud from above, as a turned grid with one point's height in each square. An empty square's is infinite."""

    def __init__(self, points: Points, turn: float) -> None:
        self.level_from_grid = rotation(2, turn)
        places = self.level_from_grid[:2, :2].T @ points[:, :2].T
        self.corner = places.min(axis=1)
        rows, columns = ((places - self.corner[:, None]) / _SQUARE).astype(int)
        self.heights = np.full((rows.max() + 1, columns.max() + 1), np.inf)
        self.heights[rows, columns] = points[:, 2]


def find_board(cell: Cell, points: Points) -> Pose:
    """`camera_from_board`, from a cloud in the optical frame. Raises ActionError("no_board")."""
    band = Quality.of(cell).raised
    guess = inverse(cell.world_from_camera) @ cell.board.pose.matrix
    camera_from_level = _level_frame(points, guess, band)
    levelled = apply(inverse(camera_from_level), points)
    levelled = levelled[np.abs(levelled).max(axis=1) < _FARTHEST]
    size = np.max([size[:2] for size, top in cell.board.slabs if top > -band], axis=0)

    grids = [_Heights(levelled, turn) for turn in _TURNS]
    heights = grids[0].heights
    levels = _levels(heights[np.isfinite(heights)], band, _LEAST_SHOWING * size.prod() / _SQUARE**2)
    matches = [_best_place(grid, level, size, band) for level in levels for grid in grids]
    best = max(matches, key=lambda match: match.score, default=None)
    if not best or best.top_level < _LEAST_SHOWING or max(best.top_lower, best.rim_level) > _MOST_WRONG:
        _refuse(f"no level rectangle of {size[0] * 1000:.0f} x {size[1] * 1000:.0f} mm is in view")
    camera_from_board = camera_from_level @ best.level_from_board
    return camera_from_board @ _refined(apply(inverse(camera_from_board), points), size, band)


def _refuse(reason: str) -> NoReturn:
    advice = "Aim the camera at the board, and check board.size and the rough poses of board and camera."
    raise ActionError("no_board", f"The board was not found: {reason}. {advice}")


def _level_frame(points: Points, guess: Pose, band: float) -> Pose:
    """On the largest plane that is roughly level, where the middle of the image is, with its x near the guess's."""
    sample = points[np.random.default_rng(0).permutation(len(points))[:_PLANE_POINTS]]
    patches = sample[KDTree(sample).query(sample[:_PATCHES], _PATCH_POINTS)[1]]
    patches -= patches.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(patches.transpose(0, 2, 1) @ patches)[1][..., 0]
    uprightness = normals @ guess[:3, 2]
    upwards = (normals * np.sign(uprightness)[:, None])[np.abs(uprightness) > math.cos(_MOST_TURN)]
    if len(upwards) < _PATCH_POINTS:
        _refuse("no surface in view is nearly level")

    # Small patches give the direction, since one large plane could slant across the steps of a frame.
    up = np.median(upwards, axis=0)
    for _ in range(_REFITS):
        heights = sample @ up / np.linalg.norm(up)
        plane = sample[np.abs(heights - _levels(heights, band, 1)[0]) < band]
        up = _tilted_to(plane, guess)[:3, 2]
    return translation(np.median(plane, axis=0)) @ _tilted_to(plane, guess)


def _tilted_to(plane: Points, guess: Pose) -> Pose:
    """The guess's orientation, turned as little as will bring its z axis square to some points."""
    normal = np.linalg.eigh(np.cov(plane.T))[1][:, 0] @ guess[:3, :3]
    normal *= np.sign(normal[2])
    tilt = pointing(normal) @ rotation(2, -math.atan2(normal[1], normal[0]))
    return translation(-guess[:3, 3]) @ guess @ tilt


def _levels(heights: Array, band: float, least: float) -> list[float]:
    """The heights near which at least so many of them lie, the commonest first."""
    levels = list[float]()
    while len(heights) >= least and len(levels) < _MOST_LEVELS:
        heights = np.sort(heights)
        counts = np.searchsorted(heights, heights + 2 * band) - np.arange(len(heights))
        if counts.max() < least:
            break
        levels.append(float(heights[counts.argmax() + counts.max() // 2]))
        heights = heights[np.abs(heights - levels[-1]) > band]
    return levels


def _best_place(grid: _Heights, level: float, size: Array, band: float) -> _Match:
    """Of a board at one height, and square to a grid."""
    heights = grid.heights - level
    top_level, rim_level = _shares(np.abs(heights) < band, size)
    top_lower, rim_lower = _shares(heights <= -band, size)
    scores = top_level + rim_lower - 2 * (top_lower + rim_level)
    best = np.unravel_index(scores.argmax(), scores.shape)
    centre = grid.corner + (np.array(best) + 0.5) * _SQUARE
    pose = grid.level_from_grid @ translation((*centre, level))
    return _Match(pose, top_level[best], top_lower[best], rim_level[best], scores[best])


def _shares(marked: NDArray[np.bool_], size: Array) -> tuple[Array, Array]:
    """For a board centred on each square, how much of its top is marked, and how much of its rim."""
    inner = 2 * np.round(size / _SQUARE / 2).astype(int) + 1
    outer = inner + 2 * round(_RIM / _SQUARE)
    top, whole = (
        ndimage.uniform_filter(marked.astype(np.float32), tuple(box), mode="constant") for box in (inner, outer)
    )
    return top, (whole * outer.prod() - top * inner.prod()) / (outer.prod() - inner.prod())


def _refined(points: Points, size: Array, band: float) -> Pose:
    """The small change that lays the board on its top's points, and holds most of them within its edges."""
    near = points[(np.abs(points[:, :2]) < size / 2 + _RIM).all(axis=1)]
    face = np.eye(4)
    for _ in range(_REFITS):
        top = near[np.abs(apply(inverse(face), near)[:, 2]) < band]
        face = _tilted_to(top, np.eye(4))
        face[:3, 3] = face[:3, 2] * np.median(top @ face[:3, 2])
    top = apply(inverse(face), top)
    edge = top[(np.abs(top[:, :2]) > size / 2 - _RIM).any(axis=1)]

    def moved(change: Array) -> Pose:
        """The turn is given by how far it moves the board's ends, so that all three are lengths."""
        return translation((change[0], change[1], 0.0)) @ rotation(2, change[2] / (size[0] / 2))

    def outside(change: Array) -> float:
        beyond = np.abs(apply(inverse(moved(change)), edge)[:, :2]) - size / 2
        return float(special.expit(beyond / _SOFT_EDGE).sum())

    options = {"initial_simplex": _SQUARE * np.eye(4, 3), "xatol": _SOFT_EDGE / 10, "fatol": math.inf}
    return face @ moved(optimize.minimize(outside, np.zeros(3), method="Nelder-Mead", options=options).x)

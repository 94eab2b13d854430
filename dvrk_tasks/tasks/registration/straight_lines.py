"""The long, straight edges in a picture."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.extras import require
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.tasks.registration.lone_edges import LoneEdges

_SHORTEST_PIECE = 0.02
"""Radians of the view."""
_STEPS = 10
_LEAST_CLEAR = 0.4
_ON_LINE = 1.5
"""Pixels within which both ends of a piece must lie, for it to be a part of a line."""
_REFITS = 3
_MOST_LINES = 150


def straight_lines(picture: Picture, edges: LoneEdges) -> Points:
    """For each line, the normal of the plane through it and the lens's eye. The longest come first.

    Pieces of one line count together, so a tool may lie across it.
    """
    pieces = _pieces(picture)
    starts, ends = picture.lens.eye + pieces.transpose(1, 0, 2)
    pieces = pieces[edges.along(starts, ends, _STEPS) > _LEAST_CLEAR]
    tolerance = _ON_LINE / picture.lens.focal[0]
    normals = list[Array]()
    lengths = []
    while len(pieces) and len(normals) < _MOST_LINES:
        normal, is_part = _line_of_first(pieces, tolerance)
        normals.append(normal)
        lengths.append(_length_covered(pieces[is_part], normal))
        pieces = pieces[~is_part]
    return np.reshape(normals, (-1, 3))[np.argsort(lengths)[::-1]]


def _pieces(picture: Picture) -> Array:
    """N x 2 x 3 rays through the ends of straight pieces, the longest first. An edge may show in one colour only."""
    cv2 = require("cv2", "stereo")
    detector = cv2.createLineSegmentDetector()
    found = (detector.detect(colour)[0] for colour in cv2.split(picture.pixels))
    ends = np.vstack([np.empty((0, 2, 2)), *(each.reshape(-1, 2, 2) for each in found if each is not None)])
    pieces = picture.lens.rays(ends)
    lengths = np.linalg.norm(pieces[:, 0] - pieces[:, 1], axis=1)
    order = np.argsort(-lengths)
    return np.asarray(pieces[order[lengths[order] > _SHORTEST_PIECE]])


def _line_of_first(pieces: Array, tolerance: float) -> tuple[Array, NDArray[np.bool_]]:
    """Its normal, and which pieces lie on it."""
    weights = np.linalg.norm(pieces[:, 0] - pieces[:, 1], axis=1)
    is_part = np.arange(len(pieces)) == 0
    for _ in range(_REFITS):
        ends = (pieces[is_part] * weights[is_part, None, None]).reshape(-1, 3)
        normal = np.linalg.eigh(ends.T @ ends)[1][:, 0]
        is_part = np.abs(pieces @ normal).max(axis=1) < tolerance
        is_part[0] = True
    return normal, is_part


def _length_covered(pieces: Array, normal: Array) -> float:
    """What several pieces cover counts once."""
    along = np.cross(normal, pieces[0, 0])
    spans = np.sort(pieces @ along, axis=1)
    starts, ends = spans[np.argsort(spans[:, 0])].T
    reached = np.maximum.accumulate(np.append(starts[0], ends))
    return float((reached[1:] - np.maximum(starts, reached[:-1])).sum())

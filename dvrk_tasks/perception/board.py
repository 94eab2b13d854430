"""The board's pose and the place of each peg (Hwang et al., section IV-B).

Only the top face and the pegs' tips are used, since these look the same wherever the blocks are.
"""

import math
from typing import NoReturn

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.board_search import MISS, find_face, find_pattern
from dvrk_tasks.perception.icp import align, thinned
from dvrk_tasks.perception.peg_view import RAISED, SURFACE_BAND
from dvrk_tasks.perception.tool_mask import without_tools
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Board, Cell
from dvrk_tasks.scene.estimates import BoardEstimate

SAMPLE_POINTS = 20_000
"""Of the whole cloud, among which the top face is sought."""
ICP_POINTS = 1200
"""Of the top face, and as many again of the tips."""
GATES = (0.002, SURFACE_BAND)
"""The first spans the coarse search's error."""
MODEL_SIDES, MODEL_STEP = 32, 0.0003
"""The spacing of the model's samples around and along a peg, well within the last gate."""
LEAST_PEG_POINTS = 40
"""A peg in full view has about 300 above a block's height."""
LEAST_PEG_SPREAD = 0.3
"""The standard deviation of the normals across a peg. All of its width gives 0.55; a sliver does not fix its centre."""
PEG_ITERATIONS = 6
LEAST_PEGS = 7
"""More than either half of the board has, so that a pattern cannot be matched a row out."""
MOST_PEG_ERROR = 0.001
"""From the model. A peg farther out is bent, or the cell describes another board."""


def register_board(cell: Cell, points: Points, capsules: Array) -> BoardEstimate:
    """Find the board near its nominal pose. The points and the tools' capsules are in the world frame.

    Raises ActionError("board_not_found").
    """
    board = cell.board
    sample = thinned(points, SAMPLE_POINTS)
    nominal_from_face = find_face(board, apply(inverse(board.pose.matrix), sample))
    if nominal_from_face is None:
        _refuse("no flat surface is near its nominal pose")
    face_from_world = inverse(board.pose.matrix @ nominal_from_face)

    low, high = cell.block.height + RAISED, board.peg_height - SURFACE_BAND
    tips = without_tools(_layer(points, face_from_world, low, high), face_from_world, capsules)
    if len(tips) < LEAST_PEGS * LEAST_PEG_POINTS:
        _refuse("too little of the pegs shows above the height of a block")
    eye = cell.world_from_camera[:3, 3]
    board_from_face = inverse(find_pattern(board, tips, apply(face_from_world, eye)))
    seeded_from_world = board_from_face @ face_from_world
    tips = apply(board_from_face, tips)
    face = thinned(_layer(sample, seeded_from_world, -SURFACE_BAND, SURFACE_BAND), ICP_POINTS)

    board_from_seeded = _fit_model(board, face, tips, apply(seeded_from_world, eye), low, high)
    feet, errors = _find_pegs(board, apply(board_from_seeded, tips))
    errors = np.concatenate([errors, apply(board_from_seeded, face)[:, 2]])
    world_from_board = inverse(board_from_seeded @ seeded_from_world)
    return BoardEstimate(world_from_board, apply(world_from_board, feet), math.sqrt(np.mean(errors**2)))


def has_moved(cell: Cell, board: BoardEstimate, peg: int, points: Points, capsules: Array) -> bool:
    """Whether the tip of one peg is plainly not where the last survey found it."""
    peg_from_world = inverse(board.world_from_board)
    peg_from_world[:3, 3] -= apply(peg_from_world, board.pegs[peg])
    tip = _layer(points, peg_from_world, cell.block.height + RAISED, cell.board.peg_height - SURFACE_BAND)
    tip = without_tools(tip[np.hypot(tip[:, 0], tip[:, 1]) < MISS], peg_from_world, capsules)
    circle = _fit_circle(tip[:, :2], cell.board.peg_diameter / 2)
    return circle is not None and math.hypot(*circle[0]) > SURFACE_BAND


def _refuse(reason: str) -> NoReturn:
    message = f"The board was not found: {reason}. Check board.pose, board.pegs and the camera's view."
    raise ActionError("board_not_found", message)


def _layer(points: Points, frame_from_world: Pose, low: float, high: float) -> Points:
    """The points between two heights of a frame, in that frame."""
    heights = points @ frame_from_world[2, :3] + frame_from_world[2, 3]
    return apply(frame_from_world, points[np.flatnonzero((heights > low) & (heights < high))])


def _fit_model(board: Board, face: Points, tips: Points, eye: Array, low: float, high: float) -> Pose:
    """ICP of points that are nearly in the board's frame."""
    angles, heights = np.meshgrid(
        np.linspace(0, 2 * math.pi, MODEL_SIDES, endpoint=False), np.arange(low, high + MODEL_STEP, MODEL_STEP)
    )
    outward = np.column_stack([np.cos(angles.ravel()), np.sin(angles.ravel()), np.zeros(angles.size)])
    peg = outward * board.peg_diameter / 2 + np.outer(heights.ravel(), (0, 0, 1))
    # A plane needs samples only under the points that will be paired with it.
    surface = np.vstack([face * [1, 1, 0], *(peg + foot for foot in board.peg_feet)])
    normals = np.vstack([np.tile((0.0, 0.0, 1.0), (len(face), 1)), np.tile(outward, (len(board.pegs), 1))])
    cloud = np.vstack([face, thinned(tips, ICP_POINTS)])
    # The far side of a peg is never seen, and points paired with it would settle a whole diameter out.
    facing = np.sum(normals * (eye - surface), axis=1) > 0
    return align(cloud, surface[facing], normals[facing], np.eye(4), GATES)


def _find_pegs(board: Board, tips: Points) -> tuple[Points, Array]:
    """Each peg's foot, which is the model's for a hidden peg, and the residuals of the points on those seen."""
    feet, residuals = board.peg_feet.copy(), []
    for foot in feet:
        near = tips[np.hypot(tips[:, 0] - foot[0], tips[:, 1] - foot[1]) < MISS, :2] - foot[:2]
        if (circle := _fit_circle(near, board.peg_diameter / 2)) is not None:
            foot[:2] += circle[0]
            residuals.append(circle[1])
    if len(residuals) < LEAST_PEGS:
        _refuse(f"only {len(residuals)} of its {len(feet)} pegs were seen, and {LEAST_PEGS} are needed")
    offsets = np.linalg.norm(feet - board.peg_feet, axis=1)
    if offsets.max() > MOST_PEG_ERROR:
        _refuse(f"peg {offsets.argmax()} stands {offsets.max() * 1000:.1f} mm from its place in the pattern")
    return feet, np.concatenate(residuals)


def _fit_circle(points: Array, radius: float) -> tuple[Array, Array] | None:
    """The centre of a circle of known radius near the origin, and its residuals; None if the points show none."""
    centre = np.zeros(2)
    for gate in np.geomspace(MISS, SURFACE_BAND / 2, PEG_ITERATIONS):
        distances = np.linalg.norm(points - centre, axis=1)
        used = np.abs(distances - radius) < gate
        if used.sum() < max(LEAST_PEG_POINTS, len(points) / 2):
            return None
        normals, residuals = (points[used] - centre) / distances[used, None], distances[used] - radius
        step = np.linalg.lstsq(normals, residuals, rcond=None)[0]
        centre += step
    if np.linalg.eigvalsh(normals.T @ normals / len(normals))[0] < LEAST_PEG_SPREAD**2:
        return None
    return centre, residuals - normals @ step

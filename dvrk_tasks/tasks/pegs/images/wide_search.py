"""The board in saved pictures, whose camera may stand far from where the cell says.

A camera that is turned by 5 degrees, half a metre away, shows the board 45 mm from its place. That is beyond a
survey's reach. So the survey's search is begun from many poses, and the best fit of them all is taken.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import NO_CAPSULES, Array, Pose
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.perception.edges.search import either_way, grid
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import rotation, to_rpy, translation
from dvrk_tasks.scene.settings import Placement
from dvrk_tasks.tasks.pegs.images.board import OUT_OF_VIEW, board_images, fit_board, refuse_board
from dvrk_tasks.tasks.pegs.images.board_search import Reach, rough_poses
from dvrk_tasks.tasks.pegs.settings import PegCell

_REACH = Reach(0.025, math.radians(20))
"""Of the search from one start."""
_AIM_ERROR = math.radians(5)
"""By which the camera may look past the board, besides that reach."""
_AIM_STEP = 0.035
"""Between two starts, in metres at the board."""
_DISTANCES = (1.0, 0.93, 1.07)
"""As shares of the cell's."""
_TILTS = np.radians([0.0, -10.0, 10.0])
"""Of the board, towards the camera."""
_CONVINCING = 0.6
"""Of the board's outline on edges. With less, the search goes on: many pegs match even the wrong way round."""
_CLEARLY_BETTER = 1.15
"""By which the other way round must win, since some boards look the same both ways."""


def find_board(cell: PegCell, pictures: Sequence[Picture]) -> Fit:
    """The best fit, however poor. Raises ActionError("board_not_found") if no start is in view."""
    best = _best_fit(cell, pictures)
    if best is None:
        refuse_board(OUT_OF_VIEW)
    if best.evidence.support() < _CONVINCING:
        turned = _best_fit(with_board_at(cell, cell.board.pose.matrix @ rotation(2, math.pi)), pictures)
        if turned and _merit(turned) > _CLEARLY_BETTER * _merit(best):
            return turned
    return best


def with_board_at(cell: PegCell, world_from_board: Pose) -> PegCell:
    """The same cell with its board elsewhere. The camera stays, even if the cell places it by the board."""
    board = cell.board.changed(pose=placement(world_from_board))
    camera = cell.camera.changed(pose=placement(cell.world_from_camera))
    return cell.changed(board=board, camera=camera)


def placement(pose: Pose) -> Placement:
    """A pose as a cell holds it."""
    return Placement().changed(xyz=tuple(pose[:3, 3].tolist()), rpy=tuple(to_rpy(pose)))


def _best_fit(cell: PegCell, pictures: Sequence[Picture]) -> Fit | None:
    """Other distances and tilts are tried only until a fit convinces."""
    fits: list[Fit] = []
    for share, tilt in product(_DISTANCES, _TILTS):
        for start in _starts(cell, share, tilt):
            fits += _fits_from(with_board_at(cell, start), pictures)
        if fits and max(fits, key=_merit).evidence.support() >= _CONVINCING:
            break
    if not fits:
        return None
    best = max(fits, key=_merit)
    # From here, the board's tilt and distance are in the middle of what is searched.
    return max([best, *_fits_from(with_board_at(cell, best.pose), pictures)], key=_merit)


def _merit(fit: Fit) -> float:
    return float(fit.evidence.found.sum())


def _fits_from(cell: PegCell, pictures: Sequence[Picture]) -> list[Fit]:
    images = board_images(cell, pictures, _REACH)
    if len(images) < len(pictures):
        return []
    return [fit_board(cell, images, pose, NO_CAPSULES, []) for pose in rough_poses(cell, images, _REACH)]


def _starts(cell: PegCell, share: float, tilt: float) -> Iterator[Pose]:
    """Poses of the board: tilted, at a share of its distance, and swung about the camera."""
    stated = cell.board.pose.matrix
    camera = cell.world_from_camera
    eye = camera[:3, 3]
    ray = stated[:3, 3] - eye
    distance = max(float(np.linalg.norm(ray)), _AIM_STEP)
    aims = either_way(_AIM_ERROR, max(_AIM_STEP / distance, _AIM_ERROR / 2))
    moved = translation((share - 1) * ray) @ _turn_about(stated[:3, 3], tilt * camera[:3, 0]) @ stated
    for aim in grid(aims, aims):
        yield _turn_about(eye, camera[:3, :2] @ aim) @ moved


def _turn_about(point: Array, rotation_vector: Array) -> Pose:
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_rotvec(rotation_vector).as_matrix()
    return translation(point) @ turn @ translation(-point)

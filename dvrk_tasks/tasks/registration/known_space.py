"""What is taken to be free when the camera is a stereo pair, whose pictures do not show free space."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.lens import Lens
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.obstacles import obstacles_of

_LOWEST = 0.03
"""Above the board's top. It clears a kit's pegs, even if the cell's `scene` leaves them out."""
_CAMERA_BODY = 0.03
"""How far it is taken to reach from either lens."""
_FAR = 0.05


class KnownSpace:
    """All that is higher than the scene's bodies, but for the cell's obstacles and the camera itself."""

    def __init__(self, cell: Cell, lenses: Sequence[Lens], world_from_camera: Pose) -> None:
        self._lenses = lenses
        self._camera_from_world = inverse(world_from_camera)
        self._board_from_world = inverse(cell.board.pose.matrix)
        self._eyes = apply(world_from_camera, np.array([lens.eye for lens in lenses]))
        self._obstacles = obstacles_of(cell)
        tops = (prop.kind.shape.highest(prop.board_from_body) for prop in cell.scenery.props.values())
        self._floor = max([_LOWEST, *tops])

    def gaps(self, balls: Array) -> Array:
        """From each ball to the nearest place that may not be free."""
        centres = balls[..., :3]
        to_floor = apply(self._board_from_world, centres)[..., 2] - self._floor
        to_camera = np.linalg.norm(centres[..., None, :] - self._eyes, axis=-1).min(axis=-1) - _CAMERA_BODY
        capsules = balls[..., [0, 1, 2, 0, 1, 2, 3, 3]].reshape(-1, 1, 8)
        to_obstacles = self._obstacles.gaps(np.ascontiguousarray(capsules), _FAR).reshape(to_floor.shape)
        return np.asarray(np.minimum(np.minimum(to_floor, to_camera) - balls[..., 3], to_obstacles))

    def in_image(self, balls: Array) -> NDArray[np.bool_]:
        """For each ball, whether its centre is in both pictures."""
        centres = apply(self._camera_from_world, balls[..., :3])
        return np.asarray(np.all([lens.contains(lens.project(centres)) for lens in self._lenses], axis=0))

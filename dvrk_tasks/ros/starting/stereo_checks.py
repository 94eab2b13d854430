"""What `doctor` checks of a pair of pictures. Each check gives a subject, whether it is well, and a detail."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.lens_matrices import SIDES
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell

_DARK = 25
_DAZZLED = 250
"""Grey levels of 255."""
_MOST_DAZZLED = 0.25
"""Of a picture's pixels."""
_COARSER = 1.5
"""How many times `camera.pixel_size` a pixel may cover."""
_CORNERS = np.array([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]]) / 2


def stereo_checks(cell: Cell, pair: Sequence[Picture], skew: float) -> Iterator[tuple[str, bool, str]]:
    """`skew` is the time between the two stamps."""
    lens = pair[0].lens
    optics = f"a focal length of {lens.focal[0]:.0f} pixels, {math.hypot(*pair[1].lens.eye) * 1000:.1f} mm apart"
    yield "camera", True, f"two of {lens.size[0]} x {lens.size[1]} with {optics}, stamped {skew * 1000:.0f} ms apart"
    yield "pictures", *_exposure(cell, pair)
    yield "view", *_view(cell, pair)


def _exposure(cell: Cell, pair: Sequence[Picture]) -> tuple[bool, str]:
    for side, picture in zip(SIDES, pair, strict=True):
        if np.percentile(picture.pixels.max(axis=2), 99) < _DARK:
            return False, f"the {side} one is black. Check the lens cap, the light and the exposure."
        if (picture.pixels.min(axis=2) > _DAZZLED).mean() > _MOST_DAZZLED:
            return False, f"much of the {side} one is pure white. Shorten the exposure."
        if cell.sight.enabled and not np.ptp(picture.pixels, axis=2).any():
            return False, f"the {side} one has no colours, which the tools' marks need. Set sight.enabled=false."
    if np.array_equal(pair[0].pixels, pair[1].pixels):
        return False, "the left and the right one are the same. Check ros.stereo."
    return True, "neither too dark nor too bright"


def _view(cell: Cell, pair: Sequence[Picture]) -> tuple[bool, str]:
    """By the cell's poses and the calibration, whatever the pictures show."""
    camera_from_board = inverse(cell.world_from_camera) @ cell.board.pose.matrix
    corners = apply(camera_from_board, _CORNERS * cell.board.size)
    for side, picture in zip(SIDES, pair, strict=True):
        if not picture.lens.contains(picture.lens.project(corners)).all():
            return False, f"the board reaches out of the {side} picture. Check camera.pose, or move the camera back."
    pixel = camera_from_board[2, 3] / pair[0].lens.focal[0]
    detail = f"the board is in both pictures, where a pixel covers {pixel * 1000:.2f} mm"
    if pixel > _COARSER * cell.camera.pixel_size:
        return False, f"{detail}. Move the camera nearer, or set camera.pixel_size={pixel:.2g}."
    return True, detail

"""Lenses from and to the matrices in which ROS keeps a calibration, in a `CameraInfo` or in a file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.lens import COEFFICIENTS, Lens

SIDES = ("left", "right")
_PLUMB_BOB = "plumb_bob"
_RATIONAL = "rational_polynomial"
_PLUMB_BOB_COEFFICIENTS = 5
_LEAST_FOCAL = 10.0
"""In pixels. A smaller one is in another unit."""
_BASELINES = (0.0005, 0.5)
"""Metres: less than an endoscope's, and more than suits a work cell."""
_ROUNDED = 1e-3
"""By how much a rotation that was written with few digits may stray from being one."""


class BadCalibration(ValueError):
    """`view` is 0 for the left lens and 1 for the right, and `part` is the field of `LensMatrices` at fault."""

    def __init__(self, cause: str, view: int, part: str) -> None:
        super().__init__(cause)
        self.view = view
        self.part = part


class NoBaseline(BadCalibration):
    """Each lens was calibrated by itself."""


@dataclass(frozen=True, eq=False)
class LensMatrices:
    """What ROS knows of one lens."""

    size: tuple[int, int]
    """Width and height, in pixels."""
    camera: Array
    """K, 3 x 3."""
    model: str
    distortion: Array
    rectification: Array
    """R, 3 x 3: from the lens's own frame to the rectified one."""
    projection: Array
    """P, 3 x 4. Its last column says where the lens stands in the rectified pair."""


def lenses_from(
    views: Sequence[LensMatrices], baseline: float | None = None, *, rectified: bool = False
) -> tuple[Lens, ...]:
    """Of one view, or of the left and the right. `baseline` is for a pair whose matrices lack it.

    With `rectified`, they are the lenses of the rectified pictures. Raises BadCalibration.
    """
    if rectified:
        views = [_rectified(view) for view in views]
    lenses = [_lens(view, number) for number, view in enumerate(views)]
    if len(views) == 1:
        return (lenses[0],)
    left, right = views
    shift = _shift(right) - _shift(left)
    if not shift.any() and baseline:
        shift = np.array([-baseline, 0.0, 0.0])
    _check_baseline(shift)
    rectified_from_right = _rectification(right, 1)
    right_from_left = np.eye(4)
    right_from_left[:3, :3] = rectified_from_right.T @ _rectification(left, 0)
    right_from_left[:3, 3] = rectified_from_right.T @ shift
    return lenses[0], replace(lenses[1], lens_from_camera=right_from_left)


def matrices_of(lenses: Sequence[Lens]) -> list[LensMatrices]:
    """The inverse of `lenses_from`. A pair's rectified views share the left lens's focal length and centre."""
    rectified_from_camera = np.eye(3)
    if len(lenses) > 1:
        across = lenses[1].eye / np.linalg.norm(lenses[1].eye)
        down = np.cross((0.0, 0.0, 1.0), across)
        down /= np.linalg.norm(down)
        rectified_from_camera = np.array([across, down, np.cross(across, down)])
    views = []
    for lens in lenses:
        projection = np.column_stack([_camera_matrix(lenses[0]), np.zeros(3)])
        projection[0, 3] -= lenses[0].focal[0] * np.linalg.norm(lens.eye)
        is_rational = lens.distortion[_PLUMB_BOB_COEFFICIENTS:].any()
        model = _RATIONAL if is_rational else _PLUMB_BOB
        distortion = lens.distortion if is_rational else lens.distortion[:_PLUMB_BOB_COEFFICIENTS]
        rectification = rectified_from_camera @ lens.lens_from_camera[:3, :3].T
        views.append(LensMatrices(lens.size, _camera_matrix(lens), model, distortion, rectification, projection))
    return views


def _rectified(view: LensMatrices) -> LensMatrices:
    return replace(view, camera=view.projection[:, :3], model="", distortion=np.zeros(0), rectification=np.eye(3))


def _camera_matrix(lens: Lens) -> Array:
    return np.array([[lens.focal[0], 0, lens.principal[0]], [0, lens.focal[1], lens.principal[1]], [0, 0, 1]], float)


def _lens(view: LensMatrices, number: int) -> Lens:
    for part in ("camera", "distortion", "rectification", "projection"):
        if not np.isfinite(getattr(view, part)).all():
            raise BadCalibration("holds a number that is not finite. Calibrate the camera again", number, part)
    if min(view.size) <= 0:
        raise BadCalibration("gives no width and height for its images. Calibrate the camera", number, "size")
    if not view.camera.any():
        raise BadCalibration("has a camera matrix of zeros: the camera is not calibrated", number, "camera")
    (across, skew, column), (below, down, row), last = view.camera.tolist()
    if skew or below or last != [0, 0, 1]:
        raise BadCalibration("needs a camera matrix of the form fx, 0, cx, 0, fy, cy, 0, 0, 1", number, "camera")
    if min(across, down) < _LEAST_FOCAL:
        raise BadCalibration(f"has a focal length of {min(across, down):g}. Give it in pixels", number, "camera")
    if not (0 < column < view.size[0] and 0 < row < view.size[1]):
        cause = f"has its centre at ({column:g}, {row:g}), outside an image of {view.size[0]} x {view.size[1]}"
        raise BadCalibration(f"{cause}. Calibrate at that size", number, "camera")
    return Lens(view.size, (across, down), (column, row), _coefficients(view, number))


def _coefficients(view: LensMatrices, number: int) -> Array:
    """A fisheye's model bends rays even with coefficients of zero, so it is refused whatever they are."""
    if view.model not in (_PLUMB_BOB, _RATIONAL, ""):
        cause = f"uses the distortion model '{view.model}'. Calibrate with {_PLUMB_BOB} or {_RATIONAL}"
        raise BadCalibration(cause, number, "model")
    given = view.distortion
    if given[COEFFICIENTS:].any() or (given.any() and len(given) < _PLUMB_BOB_COEFFICIENTS - 1):
        cause = f"has {len(given)} coefficients of distortion, where {_PLUMB_BOB} has 5 and {_RATIONAL} has 8"
        raise BadCalibration(cause, number, "distortion")
    return np.concatenate([given, np.zeros(COEFFICIENTS)])[:COEFFICIENTS]


def _rectification(view: LensMatrices, number: int) -> Array:
    """As an exact rotation. Drivers that do not rectify may leave it at zero."""
    turn = view.rectification
    if not turn.any():
        return np.eye(3)
    if np.abs(turn @ turn.T - np.eye(3)).max() > _ROUNDED or np.linalg.det(turn) < 0:
        raise BadCalibration("has a rectification matrix that is no rotation", number, "rectification")
    before, _, after = np.linalg.svd(turn)
    return np.asarray(before @ after)


def _shift(view: LensMatrices) -> Array:
    """Of the rectified pair's origin, as this view sees it."""
    if np.linalg.matrix_rank(view.projection[:, :3]) < 3:
        return np.zeros(3)
    return np.asarray(np.linalg.solve(view.projection[:, :3], view.projection[:, 3]))


def _check_baseline(shift: Array) -> None:
    length = float(np.linalg.norm(shift))
    if not length:
        cause = "gives no baseline: its projection matrix's fourth number should be -fx times the baseline in metres"
        raise NoBaseline(cause, 1, "projection")
    if not _BASELINES[0] <= length <= _BASELINES[1]:
        cause = f"gives a baseline of {length:g} m. Calibrate with the size of the chessboard's squares in metres"
        raise BadCalibration(cause, 1, "projection")
    if shift[0] > abs(shift[1]):
        raise BadCalibration("puts the right lens to the left of the left one. Swap the two", 1, "projection")

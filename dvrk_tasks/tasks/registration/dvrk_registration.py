"""The files that jhu-dvrk/dvrk_camera_registration writes: one arm's base in a camera's frame."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Pose
from dvrk_tasks.calibration.robot import calibrated
from dvrk_tasks.errors import InputError
from dvrk_tasks.files.text import read_text
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.scenery import is_pose
from dvrk_tasks.tasks.registration.cell_output import own_values, uncalibrated, with_new_poses

_OPTICAL_FROM_DVRK = np.diag([-1.0, -1.0, 1.0, 1.0])
"""The dVRK's camera frame has x to the left and y up."""


def read_registration(path: Path) -> Pose:
    """`camera_from_base` in the optical frame, from either flavour. Raises InputError.

    The dVRK's flavour has no outer braces, since it is meant to be pasted. A name such as PSM1-registration-dVRK.json
    or PSM1-registration-open-cv.json overrules that sign, for a file that has been edited.
    """
    text = read_text(path).rstrip()
    is_fragment = text.lstrip().startswith('"')
    content = _parsed("{" + text.removesuffix(",") + "}" if is_fragment else text, path)
    if isinstance(content, dict) and "measured_cp" in content:
        cause = "gives the arm in the frame of an endoscope's arm (ECM), and not in the camera's."
        raise InputError(f"{cause} Use the file beside it that ends in -open-cv.json.", path)
    frame = content.get("base_frame") if isinstance(content, dict) else None
    if not isinstance(frame, dict) or "transform" not in frame:
        raise InputError('is not from dvrk_camera_registration: it needs "base-frame" with a "transform".', path)
    if (pose := _rigid(frame["transform"])) is None:
        line = text.count("\n", 0, text.find('"transform"')) + 1
        raise InputError('its "transform" must be a rigid 4 x 4 matrix of numbers, in metres.', path, line)
    named = re.search(r"registration[-_](dvrk|open[-_]?cv)", path.stem.lower())
    is_dvrk = named[1] == "dvrk" if named else is_fragment
    return _OPTICAL_FROM_DVRK @ pose if is_dvrk else pose


def imported_values(
    cell: Cell, on_hardware: Cell, camera_from_bases: Mapping[str, Pose], *, same_camera: bool
) -> dict[str, Any]:
    """A cell's settings with those poses. The first of the arms stays, and the others and the camera move round it.

    `on_hardware` is the same file as a real dVRK reads it, which shows the settings that only there are no defaults.
    """
    first = next(iter(camera_from_bases))
    world_from_lens = calibrated(cell).cell.arms[first].base.matrix @ inverse(camera_from_bases[first])
    bases = {arm: world_from_lens @ pose for arm, pose in camera_from_bases.items()}
    values = own_values(cell, hardware=False)
    for key, value in own_values(on_hardware, hardware=True).items():
        values[key] = values.get(key, {}) | value if isinstance(value, dict) else value
    camera = world_from_lens if same_camera else cell.world_from_camera
    return with_new_poses(values, camera, uncalibrated(cell, bases, hardware=False))


def _parsed(text: str, path: Path) -> object:
    def once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
        content = {key.replace("-", "_"): value for key, value in pairs}
        if len(content) < len(pairs):
            raise InputError("has a key twice. Give each arm a file of its own.", path)
        return content

    try:
        return json.loads(text, object_pairs_hook=once_each, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON: {error.msg}. Mend that line.", path, error.lineno) from None
    except RecursionError:
        raise InputError("is nested too deeply to be a registration. Check the path.", path) from None


def _rigid(rows: object) -> Pose | None:
    """With the rounding of its rotation removed."""
    if not isinstance(rows, list) or not all(isinstance(row, list) and len(row) == 4 for row in rows):
        return None
    if not all(isinstance(number, float) for row in rows for number in row):
        return None
    pose = np.array(rows)
    if not is_pose(pose) or np.linalg.det(pose) < 0 or not np.array_equal(pose[3], (0, 0, 0, 1)):
        return None
    pose[:3, :3] = Rotation.from_matrix(pose[:3, :3]).as_matrix()
    return pose

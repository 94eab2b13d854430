"""Writing a cell with new poses: as a file of version 2 that has only what differs from the default."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from pydantic_core import to_jsonable_python

from dvrk_tasks.arrays import Pose
from dvrk_tasks.calibration.robot import calibrated
from dvrk_tasks.files.output import cannot_write, write_atomically
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.arms import ArmSettings
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.cell_file import VERSION, read_cell
from dvrk_tasks.scene.placements import placement_of
from dvrk_tasks.scene.settings import Placement, Section

_DIGITS = 8
"""Of a pose's metres and radians."""


def uncalibrated(cell: Cell, bases: Mapping[str, Pose], *, hardware: bool) -> dict[str, Pose]:
    """What a cell must give as each base for the robot to use these, once a calibration has added its part."""
    arms = cell.arms.changed(**{name: _plain(cell.arms[name]) for name in cell.arms.names})
    calibrations = calibrated(cell.changed(arms=arms), hardware=hardware).calibrations
    added = {arm: calibration.nominal_from_base for arm, calibration in calibrations.items()}
    return {arm: base @ inverse(added[arm]) if arm in added else base for arm, base in bases.items()}


def own_values(cell: Cell, *, hardware: bool) -> dict[str, Any]:
    """The settings that a file needs, to give this cell. Those that it leaves out stay open to each tree's own."""
    default = read_cell(type(cell), hardware=hardware)
    arms = {name: _arm_values(cell.arms[name]) for name in cell.arms.names}
    removed = dict.fromkeys(name for name in default.arms.names if name not in arms)
    changes = _changes(cell.changed(arms=default.arms, version=VERSION), default)
    return {"version": VERSION, "arms": arms | removed} | changes


def with_new_poses(values: dict[str, Any], world_from_camera: Pose, bases: Mapping[str, Pose]) -> dict[str, Any]:
    """The same settings, but for the camera's pose and some bases."""
    arms = {name: values["arms"][name] | {"base": to_jsonable_python(rounded(base))} for name, base in bases.items()}
    camera = values.get("camera", {}) | {"pose": to_jsonable_python(rounded(world_from_camera))}
    return values | {"arms": values["arms"] | arms, "camera": camera}


def rounded(pose: Pose) -> Placement:
    """For a file that people read."""
    placement = placement_of(pose)
    return Placement(xyz=np.round(placement.xyz, _DIGITS).tolist(), rpy=np.round(placement.rpy, _DIGITS).tolist())


def write_cell(wanted: Path, values: dict[str, Any], origin: str) -> Path:
    """Under the first free name of `cell.yaml`, `cell.1.yaml` and so on, which it returns. Raises InputError."""
    text = yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True, width=120)
    path = _claim(wanted)
    write_atomically(path, f"# {origin} docs/cell.md explains each key.\n{text}", updating=True)
    return path


def _claim(wanted: Path) -> Path:
    """Making the file claims its name, even if another process wants it at the same moment."""
    numbers = count(1)
    path = wanted
    try:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        while True:
            try:
                path.touch(exist_ok=False)
            except FileExistsError:
                path = wanted.with_name(f"{wanted.stem}.{next(numbers)}{wanted.suffix}")
            else:
                return path
    except OSError as error:
        raise cannot_write(path, error) from None


def _plain(arm: ArmSettings) -> ArmSettings:
    """Without what its calibration says of its range."""
    return ArmSettings.model_construct(**{key: getattr(arm, key) for key in ArmSettings.model_fields})


def _arm_values(arm: ArmSettings) -> dict[str, Any]:
    return {"base": to_jsonable_python(arm.base)} | _changes(arm, ArmSettings(base=arm.base))


def _changes(section: Section, default: Section) -> dict[str, Any]:
    changes = {}
    for key in type(default).model_fields:
        value = getattr(section, key)
        usual = getattr(default, key)
        if to_jsonable_python(value) != to_jsonable_python(usual):
            is_nested = isinstance(value, Section) and isinstance(usual, Section)
            changes[key] = _changes(value, usual) if is_nested else to_jsonable_python(value)
    for detailed, simple in section.overrules.items():
        if changes.keys() & set(simple):  # Alone, a simple setting would remove the detailed one.
            changes[detailed] = to_jsonable_python(getattr(section, detailed))
    return changes

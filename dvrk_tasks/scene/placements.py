"""Cells whose arms and camera stand somewhere else."""

from collections.abc import Mapping

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import to_rpy
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.settings import Placement


def placement_of(pose: Pose) -> Placement:
    """A 4 x 4 transform, as a cell file gives it."""
    return Placement(xyz=tuple(pose[:3, 3]), rpy=to_rpy(pose))


def with_poses(cell: Cell, world_from_camera: Pose, world_from_bases: Mapping[str, Pose]) -> Cell:
    """The cell with its camera, and those of its arms that are named, at other poses."""
    moved = (name for name in cell.arms.names if name in world_from_bases)
    arms = {name: cell.arms[name].changed(base=placement_of(world_from_bases[name])) for name in moved}
    camera = cell.camera.changed(pose=placement_of(world_from_camera))
    return cell.changed(arms=cell.arms.changed(**arms), camera=camera)

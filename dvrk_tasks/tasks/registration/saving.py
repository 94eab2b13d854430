"""Saving a finished registration as a cell."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.scene.cell import EMPTY_SCENE, Cell, scene_names
from dvrk_tasks.scene.cell_file import read_cell
from dvrk_tasks.scene.sim_settings import Entered, EnteredArm, Simulation
from dvrk_tasks.sim.by_hand import set_up_of, without_pose_errors
from dvrk_tasks.tasks.registration.cell_output import own_values, rounded, uncalibrated, with_new_poses, write_cell
from dvrk_tasks.tasks.registration.settings import NAME, RegistrationCell


@dataclass(frozen=True, eq=False)
class Registered:
    """What a simulator's judge is told."""

    cell: Cell
    """As it was read back from its file."""
    seed: int
    """Of the run."""


def save_cell(context: Context, world_from_camera: Pose, bases: Mapping[str, Pose]) -> Path:
    """Raises ActionError("cell_not_saved")."""
    cell: RegistrationCell = context.cell
    hardware = context.hardware
    scene = "+".join(name for name in scene_names(cell.scene) if name != NAME) or EMPTY_SCENE
    try:
        values = own_values(cell.changed(scene=scene, sim=_simulation_after(context)), hardware=hardware)
        values = with_new_poses(values, world_from_camera, uncalibrated(cell, bases, hardware=hardware))
        path = write_cell(Path(cell.registration.output).expanduser(), values, "Written by the tree `register`.")
        written = read_cell(type(cell), path, hardware=hardware)
    except InputError as error:
        raise ActionError("cell_not_saved", str(error)) from None
    with suppress(ActionError):  # Over ROS 2 there is no message for it, and only the referee judges the run.
        context.announce(Registered(written, context.seed))
    return path.absolute()


def _simulation_after(context: Context) -> Simulation:
    """The rough errors are gone. From now on the board only strays as it does in any cell."""
    cell: Cell = context.cell
    usual = read_cell(type(cell)).sim
    sim = without_pose_errors(cell).sim.changed(
        by_hand=False,
        board_shift=min(cell.sim.board_shift, usual.board_shift),
        board_turn=min(cell.sim.board_turn, usual.board_turn),
    )
    if context.hardware or not cell.sim.by_hand:
        return sim.changed(entered=None)
    entered = cell.sim.entered or _as_entered(cell)
    return sim.changed(entered=entered.changed(set_ups=(*entered.set_ups, set_up_of(cell, context.seed))))


def _as_entered(cell: Cell) -> Entered:
    """The robot's cell has had its calibrations' part added to each base."""
    bases = uncalibrated(cell, {name: cell.arms[name].base.matrix for name in cell.arms.names}, hardware=False)
    arms = tuple(EnteredArm(name=name, base=rounded(base)) for name, base in bases.items())
    return Entered(camera=rounded(cell.world_from_camera), arms=arms, set_ups=())

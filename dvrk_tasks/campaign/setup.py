"""A tree and a cell that have passed every check that needs no motion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from dvrk_tasks.behaviours.catalogue import registry
from dvrk_tasks.errors import InputError
from dvrk_tasks.extras import check_installed
from dvrk_tasks.output_files import check_writable
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.cell_file import load_cell
from dvrk_tasks.shipped import tree_path, trees_folder
from dvrk_tasks.tree.loader import load_tree
from dvrk_tasks.tree.spec import TreeSpec

if TYPE_CHECKING:
    from dvrk_tasks.calibration.robot import Robot


@dataclass(frozen=True)
class Setup:
    tree: TreeSpec
    cell: Cell


def load_task_tree(name_or_path: str) -> TreeSpec:
    return load_tree(tree_path(name_or_path), registry(), [trees_folder()])


def scene_of(tree: TreeSpec) -> str | None:
    """The scene that a tree's leaves work in, which they name in their `scene` attribute."""
    users = {scene: node for node in tree.root.walk() if (scene := getattr(node.cls, "scene", None))}
    if len(users) > 1:
        (scene, first), (other, second) = list(users.items())[:2]
        raise second.place.error(
            f"{second.id} needs the scene '{other}', but {first.id} needs '{scene}'. Split the task."
        )
    return next(iter(users), None)


def task_cell(tree: str | None, cell: str | None, overrides: Sequence[str], *, hardware: bool = False) -> Cell:
    """The cell for a tree: with the tree's own settings, from a YAML file of the same name, and with its scene."""
    own = tree_path(tree).with_suffix(".yaml") if tree else None
    scene = scene_of(load_task_tree(tree)) if tree else None
    settings = load_cell(
        cell, [*([f"scene={scene}"] if scene else []), *overrides], hardware=hardware,
        defaults=own if own and own.is_file() else None,
    )  # fmt: skip
    if scene not in (None, settings.scene):
        raise InputError(f"the tree needs scene={scene}. Remove the setting.", cell)
    return settings


def check_cell(cell: Cell, source: str | None, *, hardware: bool = False) -> None:
    """Refuse a cell in which the task cannot even begin. Numba loads only now, so that a typo need not wait for it."""
    from dvrk_tasks.actions.serve_calibration import output_folder
    from dvrk_tasks.calibration.robot import calibrated
    from dvrk_tasks.needle.problems import why_states_are_invalid
    from dvrk_tasks.peg.reach import why_board_is_out_of_reach
    from dvrk_tasks.scene.obstacles import obstacles_of

    obstacles_of(cell)
    cell = calibrated(cell, hardware=hardware).cell
    if reason := why_states_are_invalid(cell) if cell.scene == "needle" else why_board_is_out_of_reach(cell):
        raise InputError(reason, source)
    if cell.needle.policy:
        from dvrk_tasks.regrasp.policy import read_policy

        read_policy(cell.needle.policy)
    if cell.scene == "fiducials":
        check_writable(output_folder(cell) / "samples")
        if cell.calibration.model == "lstm":
            check_installed("torch", "train")


def prepare(tree: str, cell: str | None, overrides: Sequence[str]) -> Setup:
    """Load a tree and a cell, each by shipped name or path. Raises InputError."""
    setup = Setup(load_task_tree(tree), task_cell(tree, cell, overrides))
    check_cell(setup.cell, cell)
    return setup


def for_seed(cell: Cell, seed: int, *, hardware: bool = False) -> tuple[Cell, "Robot"]:
    """The cell with the needle's start and goal drawn, unless it names them; and the robot's view of that cell."""
    from dvrk_tasks.calibration.robot import calibrated
    from dvrk_tasks.needle.problems import draw_problem

    robot = calibrated(cell, hardware=hardware)
    if cell.scene != "needle" or (cell.needle.start and cell.needle.goal):
        return cell, robot
    start, goal = draw_problem(robot.cell, seed)
    needle = cell.needle.changed(start=start, goal=goal)
    return cell.changed(needle=needle), replace(robot, cell=robot.cell.changed(needle=needle))

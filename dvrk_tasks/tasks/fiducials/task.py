"""Calibration, as a task."""

from collections.abc import Sequence

from typing_extensions import override

from dvrk_tasks.actions.action import actions_in
from dvrk_tasks.api import Task
from dvrk_tasks.extras import check_installed
from dvrk_tasks.files.output import check_writable
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.tasks.fiducials import calibrating, locating
from dvrk_tasks.tasks.fiducials.balls import why_misfit
from dvrk_tasks.tasks.fiducials.codes import CODES
from dvrk_tasks.tasks.fiducials.settings import NAME, FiducialCell
from dvrk_tasks.tree.registry import nodes_in


class Fiducials(Task[FiducialCell]):
    """The method of Hwang et al. It has no judge: the tree scores its own fit on fresh motion."""

    name = NAME
    settings = FiducialCell
    unit = "samples"
    close_quarters = True
    corrects_cables = False
    leaves = (*nodes_in(calibrating), *nodes_in(locating))
    actions = (*actions_in(calibrating), *actions_in(locating))
    codes = CODES

    @override
    def worn(self, cell: FiducialCell) -> Sequence[Ball]:
        return cell.fiducials.balls

    @override
    def total(self, cell: FiducialCell) -> int:
        return len(cell.arms.names) * (cell.calibration.samples + cell.calibration.validation_samples)

    @override
    def objection(self, cell: FiducialCell) -> str:
        from dvrk_tasks.tasks.fiducials.wander import why_out_of_range

        check_writable(cell.output_folder / "samples")
        if cell.calibration.model == "lstm":
            check_installed("torch", "train")
        for arm in cell.arms.names:
            if reason := why_misfit(cell.fiducials.balls, cell.arms[arm].shape):
                return f"{arm} cannot wear the fiducials: {reason}. Change fiducials.spheres."
        return why_out_of_range(cell)

    @override
    def objection_to(self, backend: str, cell: FiducialCell) -> str:
        if backend == "gazebo":
            return "Gazebo has no fiducials. Use the backend sim for those."
        if backend == "campaign":
            return "calibration writes files, which parallel trials would share. Use `run`."
        return ""

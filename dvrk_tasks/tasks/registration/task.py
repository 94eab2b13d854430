"""Registration, as a task."""

from pathlib import Path
from typing import TYPE_CHECKING

from typing_extensions import override

from dvrk_tasks.actions.action import actions_in
from dvrk_tasks.api import Judge, Task
from dvrk_tasks.files.output import check_writable
from dvrk_tasks.tasks.registration import steps
from dvrk_tasks.tasks.registration.codes import CODES
from dvrk_tasks.tasks.registration.settings import NAME, RegistrationCell
from dvrk_tasks.tree.registry import nodes_in

if TYPE_CHECKING:
    from dvrk_tasks.sim.truth import Truth


class Registration(Task[RegistrationCell]):
    """It has no bodies, and its leaves work in any scene."""

    name = NAME
    settings = RegistrationCell
    leaves = tuple(nodes_in(steps))
    actions = tuple(actions_in(steps))
    codes = CODES

    @override
    def judge(self, truth: "Truth") -> Judge:
        from dvrk_tasks.tasks.registration.judge import RegistrationJudge

        return RegistrationJudge(truth)

    @override
    def objection(self, cell: RegistrationCell) -> str:
        if held := [prop.name for prop in cell.scenery.loose if prop.grip]:
            return f"registration needs empty jaws, but the {held[0]} starts in some. Add --set scene=empty."
        check_writable(Path(cell.registration.output).expanduser(), updating=True)
        return ""

    @override
    def objection_to(self, backend: str, cell: RegistrationCell) -> str:
        return "Gazebo's tools have no marks. Use the backend sim to register." if backend == "gazebo" else ""

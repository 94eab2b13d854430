"""The competition, as a task. It is played with the bodies of the task `pegs`, whose judge it replaces."""

from typing import TYPE_CHECKING, Any

from typing_extensions import override

from dvrk_tasks.api import Judge, Task
from dvrk_tasks.tasks.pegs import settings as pegs
from dvrk_tasks.tasks.pegs.competition import leaves
from dvrk_tasks.tasks.pegs.competition.settings import NAME, CompetitionSettings
from dvrk_tasks.tree.registry import nodes_in

if TYPE_CHECKING:
    from dvrk_tasks.sim.truth import Truth


class Competition(Task[Any]):
    """As many blocks across and back as the time allows."""

    name = NAME
    settings = CompetitionSettings
    unit = "points"
    leaves = tuple(nodes_in(leaves))

    @override
    def judge(self, truth: "Truth") -> Judge:
        from dvrk_tasks.tasks.pegs.competition.judge import CompetitionJudge

        return CompetitionJudge(truth)

    @override
    def objection(self, cell: Any) -> str:
        if not cell.has(pegs.NAME):
            return f"the competition is played with pegs and blocks. Set scene={NAME}+{pegs.NAME}."
        return ""

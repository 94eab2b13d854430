"""Peg transfer, as a task. Its methods import late, since checking a tree must not wait for the kernels."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from typing_extensions import override

from dvrk_tasks.actions.action import actions_in
from dvrk_tasks.api import Judge, Layout, Prop, Task, World
from dvrk_tasks.api.task import TimeFloor
from dvrk_tasks.arrays import Array
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.bodies import Unseen
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND, PEG_KIND, pegs_and_blocks
from dvrk_tasks.tasks.pegs.codes import CODES
from dvrk_tasks.tasks.pegs.competition import settings as competition
from dvrk_tasks.tasks.pegs.settings import NAME, PegCell
from dvrk_tasks.tree.registry import nodes_in

if TYPE_CHECKING:
    from dvrk_tasks.sim.truth import Truth

from dvrk_tasks.tasks.pegs import giving_way, looking, moving, nudging, scheduling, settling

_MODULES = (looking, settling, moving, nudging, scheduling, giving_way)


class Pegs(Task[PegCell]):
    """The FLS task of Hwang et al."""

    name = NAME
    settings = PegCell
    unit = "transfers"
    leaves = tuple(leaf for module in _MODULES for leaf in nodes_in(module))
    actions = tuple(each for module in _MODULES for each in actions_in(module))
    codes = CODES

    @override
    def bodies(self, cell: PegCell) -> list[Prop]:
        return pegs_and_blocks(cell)

    @override
    def unseen(self, props: Sequence[Prop], cell: PegCell, world: World) -> Unseen | None:
        pegs = (body for body in world.bodies if body.kind == PEG_KIND)
        if world.surveyed and all(peg.coverage for peg in pegs):  # Another task may have found only the board.
            return None
        return Unseen(cell.board.peg_height + cell.block.height, cell.block.shape.corner, "Run SurveyBoard first.")

    @override
    def watched(self, cell: PegCell) -> list[tuple[Array, float]]:
        from dvrk_tasks.tasks.pegs.perception.regions import BOARD_SHIFT, board_region

        board = board_region(cell)
        lift = np.array([0.0, 0.0, cell.board.peg_height + cell.block.height])
        carried = apply(cell.board.pose.matrix, cell.board.peg_feet + lift)
        reach = cell.block.shape.radius + BOARD_SHIFT
        return [(apply(cell.world_from_camera, board.centre), board.radius), *((centre, reach) for centre in carried)]

    @override
    def layout(self, cell: PegCell, rng: np.random.Generator) -> Layout:
        from dvrk_tasks.tasks.pegs.layout import draw_layout

        board, blocks = draw_layout(cell, rng)
        return Layout({f"{BLOCK_KIND}{number}": blocks[number] for number in range(cell.board.blocks)}, board)

    @override
    def as_built(self, cell: PegCell, rng: np.random.Generator) -> PegCell:
        from dvrk_tasks.tasks.pegs.layout import with_obstacles_moved

        width = math.copysign(cell.sim.errors.block, rng.normal())
        cell = with_obstacles_moved(cell, rng)
        return cell.changed(block=cell.block.widened(width)) if width else cell

    @override
    def judge(self, truth: "Truth") -> Judge | None:
        from dvrk_tasks.tasks.pegs.judge import PegJudge

        return None if truth.cell.has(competition.NAME) else PegJudge(truth)

    @override
    def total(self, cell: PegCell) -> int:
        return 0 if cell.has(competition.NAME) else 2 * cell.board.blocks

    @override
    def objection(self, cell: PegCell) -> str:
        from dvrk_tasks.tasks.pegs.planning.reach import why_board_is_out_of_reach

        return why_board_is_out_of_reach(cell)

    @override
    def warm_up(self, cell: PegCell, server: str) -> None:
        from dvrk_tasks.tasks.pegs.warm_up import warm_up

        warm_up(cell, server)

    @override
    def floor(self, cell: PegCell, world: Callable[[], World]) -> TimeFloor:
        from dvrk_tasks.tasks.pegs.floor import Floor

        return Floor(cell, world)

"""A condition that keeps a giver from offering its next block in the taker's way."""

from collections.abc import Mapping
from typing import ClassVar, cast

from py_trees.common import Status
from typing_extensions import override

from dvrk_tasks.behaviours.served import ArmInput, ViewLeaf
from dvrk_tasks.scene.view import View
from dvrk_tasks.tasks.pegs.settings import NAME, PegCell


class HasSetOut(ViewLeaf):
    """Succeed if an arm's jaws are empty, or the motion that it was last given takes its block to a peg."""

    scene = NAME
    codes: ClassVar[Mapping[str, str]] = {"still_waiting": "HasSetOut found a held block that is bound for no peg."}
    arm = ArmInput("Which one.")

    @override
    def look(self, view: View) -> Status:
        from dvrk_tasks.motion.grips import held_pose
        from dvrk_tasks.tasks.pegs.planning.place import is_over
        from dvrk_tasks.tasks.pegs.world import PegWorld

        cell = cast(PegCell, view.cell)
        world = PegWorld.of(cell, view.world)
        if (grip := world.grip(self.arm)) is None:
            return Status.SUCCESS
        place = held_pose(cell, world, grip)[:3, 3]
        free_pegs = (peg for peg in range(len(world.board.pegs)) if not world.block(peg))
        if any(is_over(world, place, peg) for peg in free_pegs):
            return Status.SUCCESS
        return self.fail("still_waiting", f"{self.arm} still waits to carry its block to a peg.")

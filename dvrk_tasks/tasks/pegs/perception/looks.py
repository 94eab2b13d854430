"""The looks that peg transfer takes: at the whole board, at one peg, and at a held block."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.tool_tracker import ToolTracker
from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, is_shared
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND
from dvrk_tasks.tasks.pegs.estimates import EMPTY, PERCHED, BoardEstimate
from dvrk_tasks.tasks.pegs.looking import InspectPegResult, LocateBlockResult, SurveyBoardResult
from dvrk_tasks.tasks.pegs.perception.cloud_shot import CloudShot
from dvrk_tasks.tasks.pegs.perception.regions import board_region, held_region, peg_region
from dvrk_tasks.tasks.pegs.perception.shot import Shot
from dvrk_tasks.tasks.pegs.planning.place import is_over
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld, peg_sighting, where_let_go

_AT_REST = 0.0015
"""Metres between the measured jaws and where they are to rest, within which the arm has arrived."""
_OUTLINE_MARGIN = 0.018
"""Metres that pictures need around a depth camera's region: a fit to edges takes a body's whole outline."""


class Looks:
    """Each look takes a fresh image, and puts what it finds into the belief."""

    def __init__(self, context: Context) -> None:
        self._cell: PegCell = context.cell
        self._keeper = context.keeper
        self._context = context
        self._is_stereo = self._cell.camera.kind == "stereo"
        self._tools = context.kept(ToolTracker)

    def _world(self) -> PegWorld:
        return PegWorld.of(self._cell, self._keeper.world())

    def _look(self, region: Region) -> Shot:
        if self._is_stereo:
            return self._pair_shot(self._context.stereo.capture_pair([self._needed(region)]))
        return CloudShot(self._cell, self._context.camera.capture(region), self._tool_capsules())

    def _look_with_tool(self, arm: str, region: Region) -> Shot:
        """The same image also corrects an arm, if its marks show."""
        if not self._cell.sight.enabled:
            return self._look(region)
        image = self._tools.take_image(arm, self._needed(region))
        try:
            self._tools.update(arm, image, approach=True)
        except ActionError as error:
            if error.code == "tool_moved":
                raise
        if self._is_stereo:
            return self._pair_shot(image.pictures)
        return CloudShot(self._cell, image.points, self._tool_capsules())

    def _needed(self, region: Region) -> Region:
        return Region(region.centre, region.radius + _OUTLINE_MARGIN) if self._is_stereo else region

    def _pair_shot(self, pictures: Sequence[Picture]) -> Shot:
        from dvrk_tasks.tasks.pegs.images.pair_shot import PairShot

        world = self._world()
        held = _held_blocks(corrected(self._cell, world), world)
        return PairShot(self._cell, pictures, self._tool_capsules(), world.blocks, held)

    def _tool_capsules(self) -> Array:
        world = self._world()
        arms = corrected(self._cell, world).arms
        return np.vstack([tool_capsules(arms[arm.name], arm.measured) for arm in world.arms])

    def _board_with(self, peg: int) -> BoardEstimate:
        world = self._world()
        world.require_peg(peg)
        return world.board

    def survey(self, thorough: bool) -> SurveyBoardResult:
        """Register the board, and fit every block."""
        cell = self._cell
        shot = self._look(board_region(self._cell))
        known = self._world()
        held = _held_blocks(corrected(cell, known), known)
        board, blocks = shot.survey(known, held, thorough=thorough)
        self._keeper.observe(peg_sighting(tuple(block.peg for block in known.blocks), blocks, board))
        return SurveyBoardResult(board, blocks, max(0, cell.board.blocks - len(blocks) - len(held)))

    def locate(self, peg: int) -> LocateBlockResult:
        """Fit the block on one peg."""
        board = self._board_with(peg)
        cell = self._cell
        shot = self._look(peg_region(self._cell, board, peg))
        try:
            block = shot.block_on(board, peg)
        except ActionError as error:
            if error.code == EMPTY:
                self._keeper.observe(peg_sighting((peg,), ()))
            elif error.code == PERCHED and (known := self._world().block(peg)) and not known.coverage:
                self._keeper.observe(peg_sighting((peg,), (where_let_go(cell, board, known),)))
            elif error.code == "poor_fit":
                self._refuse_if_moved(board, peg, shot)
            raise
        self._refuse_if_moved(board, peg, shot)
        self._keeper.observe(peg_sighting((peg,), (block,)))
        return LocateBlockResult(block)

    def _refuse_if_moved(self, board: BoardEstimate, peg: int, shot: Shot) -> None:
        if shot.has_moved(board, peg):
            self._give_up_board(board, peg)

    def _give_up_board(self, board: BoardEstimate, peg: int) -> NoReturn:
        self._keeper.observe(peg_sighting((), (), board=replace(board, rmse=math.inf)))
        raise ActionError("board_moved", f"Peg {peg} is no longer where the last survey found it.")

    def locate_held(self, arm: str) -> LocateBlockResult:
        """The grip takes up what is left of the arm's own error too, which holds for the short move that follows."""
        board = self._board_with(0)
        world = self._world()
        cell = corrected(self._cell, world)
        if (grip := world.grip(world.arm(arm).name)) is None:
            raise ActionError("jaws_empty", f"{arm} holds no block to look at.")
        jaws = world_from_jaws(cell.arms[arm], world.arm(arm).resting)
        if math.dist(jaws[:3, 3], world_from_jaws(cell.arms[arm], world.arm(arm).measured)[:3, 3]) > _AT_REST:
            raise ActionError("moving", f"{arm} must be at rest for a look at its block.")
        expected = jaws @ grip.jaws_from_object
        peg = next((peg for peg in range(len(board.pegs)) if is_over(world, expected[:3, 3], peg)), None)
        shot = self._look_with_tool(arm, held_region(cell, expected, None if peg is None else board.pegs[peg]))
        world = self._world()
        cell = corrected(self._cell, world)
        jaws = world_from_jaws(cell.arms[arm], world.arm(arm).measured)
        expected = jaws @ grip.jaws_from_object
        others = [block.world_from_block for block in world.blocks]
        others += _held_blocks(cell, world, but_for=arm)
        try:
            block = shot.held_block(board, expected, others)
        except ActionError as error:
            if error.code == "dropped":
                self._keeper.observe(peg_sighting((), (), lost=(arm,)))
            raise
        pose = block.world_from_block
        if peg is not None and not world.block(peg):
            pose = self._against_peg(board, peg, pose, shot)
        better = replace(grip, jaws_from_object=inverse(jaws) @ pose)
        self._keeper.observe(peg_sighting((), (), grips=(better,)))
        return LocateBlockResult(block)

    def _against_peg(self, board: BoardEstimate, peg: int, pose: Pose, shot: Shot) -> Pose:
        """A held block's pose, less the offset at which the same image shows the bare peg below it."""
        seen = shot.peg_below(board, peg, pose)
        if seen is None:
            return pose
        if seen.has_moved:
            self._give_up_board(board, peg)
        return translation(-seen.offset) @ pose

    def inspect(self, peg: int) -> InspectPegResult:
        """Say what is on one peg."""
        board = self._board_with(peg)
        state = self._look(peg_region(self._cell, board, peg)).peg_state(board, peg)
        if state == EMPTY:
            self._keeper.observe(peg_sighting((peg,), ()))
        return InspectPegResult(state)


def _held_blocks(cell: PegCell, world: PegWorld, but_for: str = "") -> list[Pose]:
    """The pose of each block that is in any jaws, once; but not that which one arm holds."""
    poses = []
    counted_as_shared = bool(but_for) and is_shared(cell, world, but_for)
    for grip in world.grips:
        if grip.arm == but_for or cell.scenery.kind_of(grip).name != BLOCK_KIND:
            continue
        shares = is_shared(cell, world, grip.arm)  # Among three arms there is at most one shared body.
        if not (shares and counted_as_shared):
            poses.append(held_pose(cell, world, grip))
        counted_as_shared |= shares
    return poses

"""The looks that peg transfer takes: at the whole board, at one peg, and at a held block."""

import math
from dataclasses import replace
from typing import NoReturn

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.tool_tracker import ToolTracker
from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, is_shared
from dvrk_tasks.perception.quality import Quality
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import tool_capsules, world_from_jaws
from dvrk_tasks.tasks.pegs.bodies import BLOCK_KIND
from dvrk_tasks.tasks.pegs.estimates import EMPTY, PERCHED, BoardEstimate
from dvrk_tasks.tasks.pegs.looking import InspectPegResult, LocateBlockResult, SurveyBoardResult
from dvrk_tasks.tasks.pegs.perception.blocks import fit_block
from dvrk_tasks.tasks.pegs.perception.board import has_moved, register_board, sight_peg
from dvrk_tasks.tasks.pegs.perception.diagnosis import blaming_the_camera, camera_shortfall
from dvrk_tasks.tasks.pegs.perception.held_block import fit_held_block
from dvrk_tasks.tasks.pegs.perception.pegs import peg_state
from dvrk_tasks.tasks.pegs.perception.regions import board_region, held_region, peg_region
from dvrk_tasks.tasks.pegs.perception.survey import survey_blocks
from dvrk_tasks.tasks.pegs.planning.place import is_over
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld, peg_sighting, where_let_go

_AT_REST = 0.0015
"""Metres between the measured jaws and where they are to rest, within which the arm has arrived."""


class Looks:
    """Each look takes a fresh image, and puts what it finds into the belief."""

    def __init__(self, context: Context) -> None:
        self._cell: PegCell = context.cell
        self._keeper = context.keeper
        self._camera = context.camera
        self._tools = context.kept(ToolTracker)

    def _world(self) -> PegWorld:
        return PegWorld.of(self._cell, self._keeper.world())

    def _look(self, region: Region) -> tuple[Points, Array]:
        """Points in the world frame, and the tools' capsules, whose points are to be left out."""
        return self._in_world(self._camera.capture(region))

    def _look_with_tool(self, arm: str, region: Region) -> tuple[Points, Array]:
        """The same image also corrects an arm, if its marks show."""
        if not self._cell.sight.enabled:
            return self._look(region)
        image = self._tools.take_image(arm, region)
        try:
            self._tools.update(arm, image, approach=True)
        except ActionError as error:
            if error.code == "tool_moved":
                raise
        return self._in_world(image.points)

    def _in_world(self, optical: Points) -> tuple[Points, Array]:
        if not len(optical):
            raise ActionError("no_image", "The camera's image is blank.")
        world = self._world()
        arms = corrected(self._cell, world).arms
        tools = np.vstack([tool_capsules(arms[arm.name], arm.measured) for arm in world.arms])
        return apply(self._cell.world_from_camera, optical), tools

    def _board_with(self, peg: int) -> BoardEstimate:
        world = self._world()
        world.require_peg(peg)
        return world.board

    def survey(self, thorough: bool) -> SurveyBoardResult:
        """Register the board, and fit every block."""
        cell = self._cell
        points, tools = self._look(board_region(self._cell))
        known = self._world()
        held = _held_blocks(corrected(cell, known), known)
        with blaming_the_camera(cell, points):
            board = register_board(cell, points, tools, seen_before=known.board_rmse > 0)
            blocks = survey_blocks(cell, board, known, held, points, tools, thorough=thorough)
        unseated = cell.board.blocks - len(held) - sum(block.peg >= 0 for block in blocks)
        if thorough and unseated > 0 and (shortfall := camera_shortfall(cell, points)):
            # In so poor a cloud, blocks that seem loose or missing may well be on their pegs.
            raise ActionError("poor_fit", f"{unseated} of the blocks cannot be made out. {shortfall}")
        self._keeper.observe(peg_sighting(tuple(block.peg for block in known.blocks), blocks, board))
        return SurveyBoardResult(board, blocks, max(0, cell.board.blocks - len(blocks) - len(held)))

    def locate(self, peg: int) -> LocateBlockResult:
        """Fit the block on one peg."""
        board = self._board_with(peg)
        cell = self._cell
        seen = self._look(peg_region(self._cell, board, peg))
        try:
            block = fit_block(cell, board, peg, *seen)
        except ActionError as error:
            if error.code == EMPTY:
                self._keeper.observe(peg_sighting((peg,), ()))
            elif error.code == PERCHED and (known := self._world().block(peg)) and not known.coverage:
                self._keeper.observe(peg_sighting((peg,), (where_let_go(cell, board, known),)))
            elif error.code == "poor_fit":
                self._refuse_if_moved(board, peg, *seen)
            raise
        self._refuse_if_moved(board, peg, *seen)
        self._keeper.observe(peg_sighting((peg,), (block,)))
        return LocateBlockResult(block)

    def _refuse_if_moved(self, board: BoardEstimate, peg: int, points: Points, tools: Array) -> None:
        if has_moved(self._cell, sight_peg(self._cell, board, peg, points, tools)):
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
        points, tools = self._look_with_tool(arm, held_region(cell, expected, None if peg is None else board.pegs[peg]))
        world = self._world()
        cell = corrected(self._cell, world)
        jaws = world_from_jaws(cell.arms[arm], world.arm(arm).measured)
        expected = jaws @ grip.jaws_from_object
        others = [block.world_from_block for block in world.blocks]
        others += _held_blocks(cell, world, but_for=arm)
        try:
            block = fit_held_block(cell, board, expected, others, points, tools)
        except ActionError as error:
            if error.code == "dropped":
                self._keeper.observe(peg_sighting((), (), lost=(arm,)))
            raise
        pose = block.world_from_block
        if peg is not None and not world.block(peg):
            pose = self._against_peg(board, peg, pose, points, tools)
        better = replace(grip, jaws_from_object=inverse(jaws) @ pose)
        self._keeper.observe(peg_sighting((), (), grips=(better,)))
        return LocateBlockResult(block)

    def _against_peg(self, board: BoardEstimate, peg: int, pose: Pose, points: Points, tools: Array) -> Pose:
        """A held block's pose, less the offset at which the same image shows the bare peg below it."""
        quality = Quality.of(self._cell)
        below = points[(points - pose[:3, 3]) @ pose[:3, 2] < -quality.band]
        seen = sight_peg(self._cell, board, peg, below, tools, bare=True)
        if has_moved(self._cell, seen):
            self._give_up_board(board, peg)
        if seen is None:
            return pose
        return translation(-board.world_from_board[:3, :2] @ seen.trusted_offset(quality)) @ pose

    def inspect(self, peg: int) -> InspectPegResult:
        """Say what is on one peg."""
        board = self._board_with(peg)
        state = peg_state(self._cell, board, peg, *self._look(peg_region(self._cell, board, peg)))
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

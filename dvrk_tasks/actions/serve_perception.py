"""Answers perception goals, each from a fresh image."""

import numpy as np

from dvrk_tasks.actions import perception
from dvrk_tasks.actions.depth_tracker import DepthTracker
from dvrk_tasks.actions.needle import TrackNeedleGoal
from dvrk_tasks.actions.serve_tracking import Tracking
from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.blocks import fit_block
from dvrk_tasks.perception.board import register_board
from dvrk_tasks.perception.pegs import peg_state
from dvrk_tasks.perception.regions import board_region, peg_region
from dvrk_tasks.robot.devices import DepthCamera, NeedleTracker, Region
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import EMPTY, HIDDEN, BlockEstimate, BoardEstimate
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.scene.world import Sighting, WorldKeeper

_STILL = 0.0003


class Perception:
    def __init__(self, cell: Cell, keeper: WorldKeeper, camera: DepthCamera, tracker: NeedleTracker) -> None:
        self._cell, self._keeper, self._camera = cell, keeper, camera
        self._tracking = Tracking(
            cell, keeper, DepthTracker(cell, keeper, camera) if cell.needle.tracker == "depth" else tracker
        )

    def __call__(self, goal: object) -> object:
        match goal:
            case perception.SurveyBoardGoal():
                return self._survey()
            case perception.LocateBlockGoal(peg):
                return self._locate(peg)
            case perception.InspectPegGoal(peg):
                return self._inspect(peg)
            case TrackNeedleGoal():
                return self._tracking(goal)
        raise TypeError(f"not a perception goal: {goal!r}")

    def _look(self, region: Region) -> tuple[Points, Array]:
        """Points in the world frame, and the tools' capsules, whose points are to be left out."""
        points = apply(self._cell.world_from_camera, self._camera.capture(region))
        arms = self._keeper.world().arms
        return points, np.vstack([tool_capsules(self._cell.arms[arm.name], arm.measured) for arm in arms])

    def _board_with(self, peg: int) -> BoardEstimate:
        world = self._keeper.world()
        world.require_peg(peg)
        return world.board

    def _survey(self) -> perception.SurveyBoardResult:
        points, tools = self._look(board_region(self._cell))
        board = register_board(self._cell, points, tools)
        pegs, blocks, known = tuple(range(len(board.pegs))), list[BlockEstimate](), self._keeper.world()
        for peg in pegs:
            try:
                blocks.append(fit_block(self._cell, board, peg, points, tools))
            except ActionError as error:
                # A block that was seen before need not be uncovered, so long as the board has not moved.
                if (
                    error.code in (HIDDEN, "poor_fit")
                    and known.surveyed
                    and np.abs(known.board.pegs - board.pegs).max() < _STILL
                ):
                    blocks += filter(None, [known.block(peg)])
                elif error.code != EMPTY:
                    raise
        self._keeper.observe(Sighting(pegs, tuple(blocks), board))
        return perception.SurveyBoardResult(board, tuple(blocks))

    def _locate(self, peg: int) -> perception.LocateBlockResult:
        board = self._board_with(peg)
        try:
            block = fit_block(self._cell, board, peg, *self._look(peg_region(self._cell, board, peg)))
        except ActionError as error:
            if error.code == EMPTY:
                self._keeper.observe(Sighting((peg,), ()))
            raise
        self._keeper.observe(Sighting((peg,), (block,)))
        return perception.LocateBlockResult(block)

    def _inspect(self, peg: int) -> perception.InspectPegResult:
        board = self._board_with(peg)
        state = peg_state(self._cell, board, peg, *self._look(peg_region(self._cell, board, peg)))
        if state == EMPTY:
            self._keeper.observe(Sighting((peg,), ()))
        return perception.InspectPegResult(state)

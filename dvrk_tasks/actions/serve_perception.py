"""Answers perception goals, each from a fresh image."""

import math
from dataclasses import replace

import numpy as np

from dvrk_tasks.actions import perception
from dvrk_tasks.actions.depth_tracker import DepthTracker
from dvrk_tasks.actions.needle import TrackNeedleGoal
from dvrk_tasks.actions.serve_tracking import Tracking
from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, is_shared, where_let_go
from dvrk_tasks.perception.blocks import fit_block
from dvrk_tasks.perception.board import has_moved, register_board
from dvrk_tasks.perception.pegs import peg_state
from dvrk_tasks.perception.regions import board_region, peg_region
from dvrk_tasks.perception.survey import survey_blocks
from dvrk_tasks.robot.devices import DepthCamera, NeedleTracker, Region
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.estimates import EMPTY, PERCHED, BoardEstimate
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.scene.world import Sighting, WorldKeeper


class Perception:
    def __init__(self, cell: Cell, keeper: WorldKeeper, camera: DepthCamera, tracker: NeedleTracker) -> None:
        self._cell, self._keeper, self._camera = cell, keeper, camera
        self._tracking = Tracking(
            cell, keeper, DepthTracker(cell, keeper, camera) if cell.needle.tracker == "depth" else tracker
        )

    def __call__(self, goal: object) -> object:
        match goal:
            case perception.SurveyBoardGoal(thorough):
                return self._survey(thorough)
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
        if not len(points):
            raise ActionError("no_image", "The camera's image is blank.")
        arms = self._keeper.world().arms
        return points, np.vstack([tool_capsules(self._cell.arms[arm.name], arm.measured) for arm in arms])

    def _board_with(self, peg: int) -> BoardEstimate:
        world = self._keeper.world()
        world.require_peg(peg)
        return world.board

    def _survey(self, thorough: bool) -> perception.SurveyBoardResult:
        cell, (points, tools) = self._cell, self._look(board_region(self._cell))
        board, known = register_board(cell, points, tools), self._keeper.world()
        held = [held_pose(cell, known, grip) for grip in known.grips[: 2 - is_shared(cell, known)]]
        blocks = survey_blocks(cell, board, known, held, points, tools, thorough=thorough)
        self._keeper.observe(Sighting(tuple(block.peg for block in known.blocks), blocks, board))
        return perception.SurveyBoardResult(board, blocks, max(0, cell.board.blocks - len(blocks) - len(held)))

    def _locate(self, peg: int) -> perception.LocateBlockResult:
        board = self._board_with(peg)
        cell, seen = self._cell, self._look(peg_region(self._cell, board, peg))
        try:
            block = fit_block(cell, board, peg, *seen)
        except ActionError as error:
            if error.code == EMPTY:
                self._keeper.observe(Sighting((peg,), ()))
            elif error.code == PERCHED and (known := self._keeper.world().block(peg)) and not known.coverage:
                self._keeper.observe(Sighting((peg,), (where_let_go(cell, board, known),)))
            elif error.code == "poor_fit":
                self._refuse_if_moved(board, peg, *seen)
            raise
        self._refuse_if_moved(board, peg, *seen)
        self._keeper.observe(Sighting((peg,), (block,)))
        return perception.LocateBlockResult(block)

    def _refuse_if_moved(self, board: BoardEstimate, peg: int, points: Points, tools: Array) -> None:
        if has_moved(self._cell, board, peg, points, tools):
            self._keeper.observe(Sighting((), (), board=replace(board, rmse=math.inf)))
            raise ActionError("board_moved", f"Peg {peg} is no longer where the last survey found it.")

    def _inspect(self, peg: int) -> perception.InspectPegResult:
        board = self._board_with(peg)
        state = peg_state(self._cell, board, peg, *self._look(peg_region(self._cell, board, peg)))
        if state == EMPTY:
            self._keeper.observe(Sighting((peg,), ()))
        return perception.InspectPegResult(state)

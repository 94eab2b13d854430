"""Accuracy and processor time of the looks of peg transfer, on rendered stereo pairs.

Errors are from the truth as the pair shows it: where its calibration triangulates each true place. The tools are
measured with the same bias, so this is the error that a grasp feels. The bias has a row of its own.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.warm_up import any_world
from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.bench.action_times import ActionTimes
from dvrk_tasks.bench.perception import Tally, Trial
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.depth import triangulate
from dvrk_tasks.robot.transforms import angle_between, apply, inverse, rotation, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.sim.random_poses import random_shift, random_turn
from dvrk_tasks.sim.stereo.camera import RenderedStereo
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.images.pair_shot import PairShot
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_HOVER = 0.003
"""Of a held block over a peg's tip."""
_SLIP = (0.001, 0.07)
"""By which a held block is not where it is expected, in metres and radians."""
_NUDGE = 0.004
_LOOKS_PAST_TOOLS = 2


class PairTrial(Trial):
    """One seed's layout, light and lenses, looked at in several ways."""

    def __init__(self, cell: PegCell, seed: int, tally: Tally) -> None:
        super().__init__(cell, seed, tally)
        self.stereo = RenderedStereo(cell, self.sight, seed)
        self.seated = self.layout.world_from_blocks
        self.unknown = PegWorld.of(cell, any_world(cell))
        self.place_tools()

    def place_tools(self, *tools: Array) -> None:
        """The other arms' tools are at home."""
        idle = self.cell.arms.names[len(tools) :]
        super().place_tools(*tools, *(tool_capsules(self.cell.arms[arm], self.cell.home(arm)) for arm in idle))

    def run(self) -> None:
        """Survey the board; look at blocks past tools; then at a held block, a perched one and a fallen one."""
        shot = self.shot()
        try:
            with self.tally.timing("survey"):
                board, blocks = shot.survey(self.unknown, [], thorough=False)
        except ActionError as error:
            self.tally.outcomes["survey"][error.code] += 1
            return
        self.tally.outcomes["survey"][f"with {len(blocks)} blocks"] += 1
        self.note_board(board)
        for block in blocks:
            self.note("surveyed block", block, self.seated[block.peg])
        for peg in self.rng.choice(len(self.seated), _LOOKS_PAST_TOOLS).tolist():
            self.place_tools(self.straddling(self.seated[peg]))
            self.locate("block between jaws", board, blocks, peg)
            self.place_tools(*(self.in_the_way(arm, board.pegs[peg]) for arm in self.cell.arms.names))
            self.locate("block behind tools", board, blocks, peg)
        free = int(self.rng.integers(len(self.cell.board.first_side), len(board.pegs)))
        others = [block for block in blocks if block.peg]
        self.hold(board, others, free)
        self.place_tools()
        self.perch(board, others, free)
        self.drop()
        self.nudge(board, blocks)

    def shot(self, blocks: Sequence[BlockEstimate] = ()) -> PairShot:
        """A fresh pair, and a belief in some blocks."""
        return PairShot(self.cell, self.stereo.capture_pair(), self.told, blocks, [])

    def as_seen(self, place: Array) -> Array:
        """Where the pair's calibration puts a true place."""
        optical = apply(inverse(self.cell.world_from_camera), place[None])
        pixels = [lens.project(optical) for lens in self.stereo.true_lenses]
        return apply(self.cell.world_from_camera, triangulate(self.stereo.lenses, pixels)[0])

    def note_board(self, board: BoardEstimate) -> None:
        """The error of each peg's tip, and the calibration's bias there."""
        height = self.cell.board.peg_height
        tips = apply(self.layout.world_from_board, self.cell.board.peg_feet + np.array([0.0, 0.0, height]))
        for true, found in zip(tips, board.pegs + height * board.world_from_board[:3, 2], strict=True):
            self.tally.values["peg's tip (mm)"].append(1000 * math.dist(found, self.as_seen(true)))
            self.tally.values["bias of the calibration (mm)"].append(1000 * math.dist(true, self.as_seen(true)))

    def note(self, case: str, found: BlockEstimate, truth: Pose) -> None:
        """The error of a block's middle, and of its turn."""
        shape = self.cell.block.shape
        middle = np.array([0.0, 0.0, shape.height / 2])
        pose = shape.upright(found.world_from_block, truth[:3, 2])
        turns = (angle_between(pose @ rotation(2, n * shape.period), truth) for n in range(shape.symmetry))
        miss = math.dist(apply(pose, middle), self.as_seen(apply(truth, middle)))
        self.tally.values[f"{case} (mm)"].append(1000 * miss)
        self.tally.values[f"{case} (degrees)"].append(math.degrees(min(turns)))

    def locate(self, case: str, board: BoardEstimate, blocks: Sequence[BlockEstimate], peg: int) -> None:
        """As the action does it, with its check that the board has not moved."""
        shot = self.shot(blocks)
        with self.tally.timing("look at a peg"):
            try:
                block = shot.block_on(board, peg)
                outcome = "board_moved" if shot.has_moved(board, peg) else "fitted"
            except ActionError as error:
                outcome = "board_moved" if error.code == "poor_fit" and shot.has_moved(board, peg) else error.code
        self.tally.outcomes[case][outcome] += 1
        if outcome == "fitted" and case.startswith("block"):
            self.note(case, block, self.seated[peg])

    def put_first_block(self, pose: Pose) -> None:
        """The others stay on their pegs."""
        self.layout = replace(self.layout, world_from_blocks=(pose, *self.seated[1:]))

    def above(self, peg: int, height: float, tilt: float) -> Pose:
        """A true pose over a peg's foot, turned anyhow about the peg."""
        place = translation(self.cell.board.peg_feet[peg] + np.array([0.0, 0.0, height]))
        turn = (
            rotation(2, self.rng.uniform(0, math.tau)) @ rotation(0, tilt) @ rotation(2, self.rng.uniform(0, math.tau))
        )
        return self.layout.world_from_board @ place @ turn

    def hold(self, board: BoardEstimate, others: Sequence[BlockEstimate], peg: int) -> None:
        """Look at a block in the jaws over a peg, and then at the same jaws without it."""
        truth = self.above(peg, self.cell.board.peg_height + _HOVER, 0.0)
        self.place_tools(self.straddling(truth))
        expected = truth @ random_shift(_SLIP[0], self.rng) @ random_turn(_SLIP[1], self.rng)
        for case, pose in (("held block", truth), ("dropped block", self.seated[0])):
            self.put_first_block(pose)
            shot = self.shot(others)
            try:
                with self.tally.timing("look at a held block"):
                    block = shot.held_block(board, expected, [other.world_from_block for other in others])
                    shift = shot.peg_below(board, peg, block.world_from_block)
            except ActionError as error:
                self.tally.outcomes[case][error.code] += 1
                continue
            self.tally.outcomes[case]["board_moved" if shift and shift.has_moved else "fitted"] += 1
            self.note(case, block, truth)

    def perch(self, board: BoardEstimate, others: Sequence[BlockEstimate], peg: int) -> None:
        """Look at a block that is stuck on a peg, and at the peg that it left."""
        self.put_first_block(self.above(peg, self.rng.uniform(0.003, self.cell.board.peg_height), 0.1))
        self.locate("perched block", board, others, peg)
        self.locate("bare peg", board, others, 0)

    def drop(self) -> None:
        """Search for a block that lies on its side, in the middle of the free pegs."""
        shape = self.cell.block.shape
        middle = self.cell.board.peg_feet[len(self.cell.board.first_side) :].mean(axis=0)
        lying = rotation(2, self.rng.uniform(0, math.tau)) @ rotation(1, math.pi / 2) @ rotation(2, shape.period / 2)
        place = translation(middle + np.array([0.0, 0.0, shape.side]))
        truth = self.layout.world_from_board @ place @ lying @ translation((0.0, 0.0, -shape.height / 2))
        self.put_first_block(truth)
        shot = self.shot()
        try:
            with self.tally.timing("search for a fallen block"):
                loose = [block for block in shot.survey(self.unknown, [], thorough=True)[1] if block.peg < 0]
        except ActionError as error:
            self.tally.outcomes["fallen block"][error.code] += 1
            return
        self.tally.outcomes["fallen block"]["found" if loose else "missed"] += 1
        for block in loose:
            self.note("fallen block", block, truth)

    def nudge(self, board: BoardEstimate, blocks: Sequence[BlockEstimate]) -> None:
        """Look at a block once the board has been pushed."""
        push = rotation(2, self.rng.uniform(0, math.tau))[:3, 0] * _NUDGE
        moved = [translation(push) @ pose for pose in (self.layout.world_from_board, *self.seated)]
        self.layout = replace(self.layout, world_from_board=moved[0], world_from_blocks=tuple(moved[1:]))
        self.locate("pushed board", board, blocks, 0)


def run(options: Options) -> Iterator[Row]:
    """Errors, outcomes and times over many seeds of the cell `stereo`. Rendering is not timed."""
    cell = load_cell("stereo")
    tally = Tally()
    PairTrial(cell, options.seed, Tally()).run()  # Loads the compiled kernels before anything is timed.
    for seed in options.trials(40):
        PairTrial(cell, seed, tally).run()
    yield from tally.rows()
    times = ActionTimes()
    for tree in ("peg_transfer_handover", "needle_handoff"):
        times.measure(tree, "stereo", options.trials(5))
    yield Row("actions in whole runs", "")
    yield from times.rows()

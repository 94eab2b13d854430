"""Accuracy and processor time of perception on simulated images."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array, Points, Pose
from dvrk_tasks.bench.layouts import PegLayout
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, heading, inverse, rotation, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.tool import joints_for_jaws, tool_capsules
from dvrk_tasks.sim.camera import RayCamera
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.tasks.needle.driver import FINGER_LENGTH
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY, BoardEstimate
from dvrk_tasks.tasks.pegs.perception.blocks import fit_block
from dvrk_tasks.tasks.pegs.perception.board import register_board
from dvrk_tasks.tasks.pegs.perception.pegs import peg_state
from dvrk_tasks.tasks.pegs.perception.regions import board_region, peg_region
from dvrk_tasks.tasks.pegs.settings import PegCell

GRASP_DEPTH = 0.004
OPEN_JAW = 0.35
ENCODER_ERROR = 0.001
"""Perception is told that each tool is this far from where it is, in a random direction."""


@dataclass
class Tally:
    """Measurements and counts of outcomes, under the labels that they are printed with."""

    values: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    outcomes: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    @contextmanager
    def timing(self, label: str) -> Iterator[None]:
        """Note the processor time of a block of code, unless it raises."""
        start = time.process_time()
        yield
        self.values[f"time: {label} (ms)"].append(1000 * (time.process_time() - start))

    def rows(self) -> Iterator[Row]:
        """Percentiles of each measurement, and then the count of each outcome."""
        for label, values in sorted(self.values.items()):
            figures = "median {:.3f}, 95 % {:.3f}, worst {:.3f}".format(*np.percentile(values, [50, 95, 100]))
            yield Row(label, figures, "98 to 241 ms" if "time: fit_block" in label else "")
        for label, counts in sorted(self.outcomes.items()):
            yield Row(label, ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))


class Trial:
    """One seed's layout, looked at in several ways."""

    def __init__(self, cell: PegCell, seed: int, tally: Tally) -> None:
        self.cell = cell
        self.tally = tally
        self.rng = np.random.default_rng(seed)
        self.layout = PegLayout.drawn(cell, self.rng)
        self.tools = NO_CAPSULES
        self.told = NO_CAPSULES
        self.camera = RayCamera(cell, self.sight, self.rng)

    def sight(self) -> Sight:
        """What the camera has before it now."""
        return self.layout.sight(self.cell, self.tools)

    def run(self) -> None:
        """Survey the board, look at each peg past tools, and then find the board past them."""
        with self.tally.timing("whole survey"):
            points = self.capture(board_region(self.cell))
            if (board := self.register("clear", points)) is None:
                return
            for peg in range(len(board.pegs)):
                self.look("clear", board, peg, points, Tally())
        for peg in range(len(board.pegs)):
            if peg < len(self.layout.world_from_blocks):
                self.place_tools(self.straddling(self.layout.world_from_blocks[peg]))
                self.look("straddled", board, peg, self.capture_peg(board, peg), self.tally)
            self.place_tools(*(self.in_the_way(arm, board.pegs[peg]) for arm in self.cell.arms.names))
            self.look("obstructed", board, peg, self.capture_peg(board, peg), self.tally)
        self.place_tools(*(self.in_the_way(arm, self.rng.choice(board.pegs)) for arm in self.cell.arms.names))
        self.register("obstructed", self.capture(board_region(self.cell)))

    def capture(self, region: Region) -> Points:
        """An image of a region, as points in the world frame."""
        return apply(self.cell.world_from_camera, self.camera.capture(region))

    def capture_peg(self, board: BoardEstimate, peg: int) -> Points:
        """A timed image of one peg."""
        with self.tally.timing("capture of one peg"):
            return self.capture(peg_region(self.cell, board, peg))

    def register(self, case: str, points: Points) -> BoardEstimate | None:
        """Find the board, and note each peg's error. None if it is not found."""
        try:
            with self.tally.timing("register_board"):
                board = register_board(self.cell, points, self.told)
        except ActionError as error:
            self.tally.outcomes[f"{case}: register_board"][error.code] += 1
            return None
        self.tally.outcomes[f"{case}: register_board"]["found"] += 1
        errors = board.pegs - apply(self.layout.world_from_board, self.cell.board.peg_feet)
        self.tally.values[f"{case}: peg error (mm)"].extend(1000 * np.linalg.norm(errors, axis=1))
        return board

    def look(self, case: str, board: BoardEstimate, peg: int, points: Points, clock: Tally) -> None:
        """Judge a peg and fit its block, and note the errors. The times go to `clock`."""
        truth = BLOCK if peg < len(self.layout.world_from_blocks) else EMPTY
        with clock.timing("peg_state"):
            state = peg_state(self.cell, board, peg, points, self.told)
        self.tally.outcomes[f"{case}: peg_state, truly {truth}"][state] += 1
        if truth == EMPTY:
            return
        try:
            with clock.timing("fit_block"):
                block = fit_block(self.cell, board, peg, points, self.told)
        except ActionError as refusal:
            self.tally.outcomes[f"{case}: fit_block"][refusal.code] += 1
            return
        self.tally.outcomes[f"{case}: fit_block"]["fitted"] += 1
        error = inverse(self.layout.world_from_blocks[peg]) @ block.world_from_block
        turn = abs(math.remainder(heading(error), self.cell.block.shape.period))
        self.tally.values[f"{case}: block error (mm)"].append(1000 * math.hypot(*error[:3, 3]))
        self.tally.values[f"{case}: block error (degrees)"].append(math.degrees(turn))

    def place_tools(self, *tools: Array) -> None:
        """Show tools to the camera, and tell perception of them with the encoders' error."""
        self.tools = np.vstack(tools)
        direction = self.rng.normal(size=3)
        shift = ENCODER_ERROR * direction / np.linalg.norm(direction)
        self.told = self.tools + np.concatenate([shift, shift, [0.0, 0.0]])

    def straddling(self, world_from_block: Pose) -> Array:
        """Open jaws on either side of one of a block's three walls."""
        shape = self.cell.block.shape
        tips = (-(shape.side + shape.bore_radius) / 2, 0.0, shape.height - GRASP_DEPTH)
        side = rotation(2, shape.period * self.rng.integers(3))
        arm = self.cell.arms.names[self.rng.integers(2)]
        return self.upright_tool(arm, world_from_block @ side @ translation(tips) @ rotation(2, math.pi / 2))

    def in_the_way(self, arm: str, foot: Array) -> Array:
        """A tool above the pegs, with its wrist near the line from a block's top to the camera."""
        pose = self.layout.world_from_board.copy()
        top = foot + self.cell.block.height * pose[:3, 2]
        towards = self.cell.world_from_camera[:3, 3] - top
        rise = self.cell.board.peg_height - self.cell.block.height + self.rng.uniform(0.01, 0.03)
        pose[:3, 3] = top + towards * rise / (towards @ pose[:3, 2])
        aside = (*self.rng.uniform(-0.008, 0.008, 2), -self.rng.uniform(0.0, rise - 0.008))
        return self.upright_tool(arm, pose @ translation(aside) @ rotation(2, self.rng.uniform(-math.pi, math.pi)))

    def upright_tool(self, arm: str, world_from_tips: Pose) -> Array:
        """The capsules of a tool whose open jaws point down, with their tips at a pose."""
        jaws = world_from_tips @ translation((0.0, 0.0, FINGER_LENGTH)) @ rotation(0, math.pi)
        settings = self.cell.arms[arm]
        return tool_capsules(settings, joints_for_jaws(settings, jaws[None], OPEN_JAW, 0.0)[0])


def run(options: Options) -> Iterator[Row]:
    """Errors, outcomes and times over many layouts of the default cell."""
    cell = load_cell(None)
    tally = Tally()
    Trial(cell, options.seed, Tally()).run()  # Loads the compiled kernels before anything is timed.
    for seed in options.trials(20):
        Trial(cell, seed, tally).run()
    return tally.rows()

"""A stereo camera's pictures, as a look reads them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.image import edge_images
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.tasks.pegs.estimates import BLOCK, HIDDEN, BlockEstimate, BoardEstimate
from dvrk_tasks.tasks.pegs.images import held as in_jaws
from dvrk_tasks.tasks.pegs.images import peg_shift
from dvrk_tasks.tasks.pegs.images.board import survey_board
from dvrk_tasks.tasks.pegs.images.board_search import Reach
from dvrk_tasks.tasks.pegs.images.kit import in_the_way, peg_figure
from dvrk_tasks.tasks.pegs.images.loose import find_loose
from dvrk_tasks.tasks.pegs.images.resting import POOR_FIT, seat_of, sight_peg
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import as_estimate
from dvrk_tasks.tasks.pegs.perception.regions import block_reach
from dvrk_tasks.tasks.pegs.perception.shot import PegShift
from dvrk_tasks.tasks.pegs.perception.survey import survey_blocks
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

SURVEY_REACH = Reach(0.025, math.radians(20))
_BLANK = 4
"""Grey levels between the darkest and the brightest of a picture that shows nothing."""
_EVERY = 4
_MARGIN = 0.002


class PairShot:
    """A `Shot` of pictures. The blocks that are believed in, resting or held, are taken to hide what is behind them."""

    def __init__(
        self,
        cell: PegCell,
        pictures: Sequence[Picture],
        tools: Array,
        resting: Sequence[BlockEstimate],
        held: list[Pose],
    ) -> None:
        if not pictures or any(_is_blank(picture) for picture in pictures):
            raise ActionError("no_image", "The camera's image is blank.")
        self._cell = cell
        self._pictures = pictures
        self._tools = tools
        self._resting = resting
        self._held = held
        self._scenes: dict[int, Scene] = {}

    def survey(
        self, known: PegWorld, held: list[Pose], *, thorough: bool
    ) -> tuple[BoardEstimate, tuple[BlockEstimate, ...]]:
        """Register the board, and fit every block."""
        found = survey_board(self._cell, self._pictures, self._tools, held, SURVEY_REACH)
        board = found.scene.board

        def loose(explained: Sequence[Pose]) -> Iterator[BlockEstimate]:
            perched = [sight.block for sight in found.pegs if sight.block and sight.is_perched]
            yield from (as_estimate(-1, fit) for fit in perched)
            for fit in find_loose(found.scene, [*explained, *(each.pose for each in perched)]):
                yield as_estimate(seat_of(found.scene, fit.pose), fit)

        def on_peg(peg: int) -> BlockEstimate:
            return found.pegs[peg].resting_block(found.around(peg))

        return board, survey_blocks(self._cell, board, known, held, on_peg, loose, thorough=thorough)

    def peg_state(self, board: BoardEstimate, peg: int) -> str:
        """Say what is on one peg."""
        state = sight_peg(self._scene_at(board, peg), peg).state
        return BLOCK if state == POOR_FIT else state

    def block_on(self, board: BoardEstimate, peg: int) -> BlockEstimate:
        """Fit the block on one peg."""
        sight = sight_peg(self._scene_at(board, peg), peg)
        if sight.state != BLOCK and self.has_moved(board, peg):
            raise ActionError(POOR_FIT, f"What is at peg {peg} does not match a peg or a block there.")
        return sight.resting_block(self._scene_at(board, peg))

    def has_moved(self, board: BoardEstimate, peg: int) -> bool:
        """By the tips of the peg and its neighbours."""
        return peg_shift.has_moved(self._scene_at(board, peg), peg)

    def held_block(self, board: BoardEstimate, expected: Pose, others: Sequence[Pose]) -> BlockEstimate:
        """Fit the block in an arm's jaws."""
        middle = apply(expected, np.array([[0.0, 0.0, self._cell.block.height / 2]]))
        scene = self._scene(board, middle, self._cell.block.shape.radius + in_jaws.REACH, others)
        return as_estimate(-1, in_jaws.fit_held(scene, expected))

    def peg_below(self, board: BoardEstimate, peg: int, block: Pose) -> PegShift | None:
        """By what the block leaves in view."""
        try:
            scene = self._scene_at(board, peg).with_blocks([block])
        except ActionError:
            return None
        return PegShift(peg_shift.small_offset(scene, peg), peg_shift.has_moved(scene, peg))

    def _scene_at(self, board: BoardEstimate, peg: int) -> Scene:
        """It has the peg, any block that is on it, and the tips of its neighbours."""
        if peg not in self._scenes:
            cell = self._cell
            up = board.world_from_board[:3, 2]
            foot = board.pegs[peg]
            near = board.pegs[np.linalg.norm(board.pegs - foot, axis=1) < peg_shift.NEIGHBOURS]
            highest = foot + (cell.board.peg_height + cell.block.height) * up
            around = np.vstack([foot, highest, near + cell.board.peg_height * up])
            others = [block.world_from_block for block in self._resting if block.peg != peg and block.peg >= 0]
            self._scenes[peg] = self._scene(board, around, block_reach(cell), others + self._held)
        return self._scenes[peg]

    def _scene(self, board: BoardEstimate, around: Points, reach: float, blocks: Sequence[Pose]) -> Scene:
        cell = self._cell
        images = edge_images(self._pictures, cell.world_from_camera, around, reach + _MARGIN)
        if len(images) < len(self._pictures):
            raise ActionError(HIDDEN, "What is to be looked at is out of the camera's view.")
        return Scene(cell, images, board, peg_figure(cell), in_the_way(cell, board, self._tools, blocks))


def _is_blank(picture: Picture) -> bool:
    some = picture.pixels[::_EVERY, ::_EVERY]
    return not some.size or int(some.max()) - int(some.min()) < _BLANK

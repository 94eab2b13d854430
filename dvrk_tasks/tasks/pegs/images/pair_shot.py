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
from dvrk_tasks.tasks.pegs.images.board import survey_board
from dvrk_tasks.tasks.pegs.images.board_search import Reach
from dvrk_tasks.tasks.pegs.images.kit import in_the_way, peg_figure
from dvrk_tasks.tasks.pegs.images.loose import find_loose
from dvrk_tasks.tasks.pegs.images.peg_shift import find_shift
from dvrk_tasks.tasks.pegs.images.resting import POOR_FIT, PegSight, seat_of, sight_peg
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
        self._sights: dict[int, tuple[Scene, PegSight]] = {}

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
            return found.pegs[peg].resting_block()

        return board, survey_blocks(self._cell, board, known, held, on_peg, loose, thorough=thorough)

    def peg_state(self, board: BoardEstimate, peg: int) -> str:
        """Say what is on one peg."""
        state = self._sight(board, peg)[1].state
        return BLOCK if state == POOR_FIT else state

    def block_on(self, board: BoardEstimate, peg: int) -> BlockEstimate:
        """Fit the block on one peg."""
        sight = self._sight(board, peg)[1]
        if sight.state == HIDDEN and self.has_moved(board, peg):
            raise ActionError(POOR_FIT, f"What is at peg {peg} does not match a peg or a block there.")
        return sight.resting_block()

    def has_moved(self, board: BoardEstimate, peg: int) -> bool:
        """By what shows of the peg."""
        scene, sight = self._sight(board, peg)
        shift = find_shift(scene.with_blocks([sight.block.pose] if sight.block else []), peg)
        return shift is not None and shift.has_moved

    def held_block(self, board: BoardEstimate, expected: Pose, others: Sequence[Pose]) -> BlockEstimate:
        """Fit the block in an arm's jaws."""
        middle = apply(expected, np.array([[0.0, 0.0, self._cell.block.height / 2]]))
        scene = self._scene(board, middle, self._cell.block.shape.radius + in_jaws.REACH, others)
        return as_estimate(-1, in_jaws.fit_held(scene, expected))

    def peg_below(self, board: BoardEstimate, peg: int, block: Pose) -> PegShift | None:
        """By what the block leaves in view."""
        others = [other.world_from_block for other in self._resting]
        try:
            return find_shift(self._scene_at(board, peg, 0.0, [block, *others]), peg)
        except ActionError:
            return None

    def _sight(self, board: BoardEstimate, peg: int) -> tuple[Scene, PegSight]:
        if peg not in self._sights:
            others = [block.world_from_block for block in self._resting if block.peg != peg and block.peg >= 0]
            scene = self._scene_at(board, peg, self._cell.block.height, others + self._held)
            self._sights[peg] = (scene, sight_peg(scene, peg))
        return self._sights[peg]

    def _scene_at(self, board: BoardEstimate, peg: int, above: float, blocks: Sequence[Pose]) -> Scene:
        """Around a peg, from its foot to some way above its tip."""
        heights = np.array([[0.0], [self._cell.board.peg_height + above]])
        axis = board.pegs[peg] + heights * board.world_from_board[:3, 2]
        return self._scene(board, axis, block_reach(self._cell), blocks)

    def _scene(self, board: BoardEstimate, around: Points, reach: float, blocks: Sequence[Pose]) -> Scene:
        cell = self._cell
        images = edge_images(self._pictures, cell.world_from_camera, around, reach + _MARGIN)
        if len(images) < len(self._pictures):
            raise ActionError(HIDDEN, "What is to be looked at is out of the camera's view.")
        return Scene(cell, images, board, peg_figure(cell), in_the_way(cell, board, self._tools, blocks))


def _is_blank(picture: Picture) -> bool:
    some = picture.pixels[::_EVERY, ::_EVERY]
    return not some.size or int(some.max()) - int(some.min()) < _BLANK

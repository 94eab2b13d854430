"""Loading the kernels that read pictures."""

from contextlib import suppress

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.tasks.pegs.images.board import survey_board
from dvrk_tasks.tasks.pegs.images.board_search import Reach
from dvrk_tasks.tasks.pegs.settings import PegCell

_WIDE_LENS = Lens((200, 200), (50.0, 50.0), (100.0, 100.0))
_SHORT_REACH = Reach(0.005, 0.05)


def load_kernels(cell: PegCell) -> None:
    """A survey calls them all, even of a picture that shows nothing."""
    picture = Picture(np.zeros((*_WIDE_LENS.size, 3), np.uint8), _WIDE_LENS)
    with suppress(ActionError):
        survey_board(cell, [picture], NO_CAPSULES, [], _SHORT_REACH)

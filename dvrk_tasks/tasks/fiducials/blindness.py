"""When a collection is not worth going on with."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.errors import ActionError
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.tasks.fiducials.balls import fixes_joints, on_jaws
from dvrk_tasks.tasks.fiducials.codes import WHAT_TO_CHECK

MOST_BLIND = 5
"""Samples in a row that show no sphere of the cross."""
_MOST_USELESS = 50
"""Samples in a row that do not give the joints. A cross that is seen edge on spoils a dozen or two."""


class Blindness:
    """It counts the samples in a row that showed too little."""

    def __init__(self, balls: Sequence[Ball]) -> None:
        self._balls = balls
        self._blind = 0
        self._useless = 0

    def check(self, arm: str, seen: NDArray[np.bool_]) -> None:
        """Hear which spheres an image showed. Raises ActionError once that has been too few for too long."""
        self._blind = 0 if seen[on_jaws(self._balls)].any() else self._blind + 1
        self._useless = 0 if fixes_joints(self._balls, seen) else self._useless + 1
        if self._blind >= MOST_BLIND:
            what = "cross. It may have fallen out" if seen.any() else "spheres. The camera may have been moved"
            cause = f"The last {self._blind} images showed nothing of {arm}'s {what}."
        elif self._useless >= _MOST_USELESS:
            missing = ", ".join(map(str, np.flatnonzero(~seen)))
            cause = f"The last {self._useless} images showed too few of {arm}'s spheres; the last lacked {missing}."
        else:
            return
        raise ActionError("no_fiducials", f"{cause} {WHAT_TO_CHECK}")

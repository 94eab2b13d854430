"""The short way down to a grasp, after a look at the tool.

The look has measured the wrist's error as it is now. That holds only while the wrist stays still, so the three outer
joints make the move, and the jaws arrive turned as they happen to be.
"""

import math
from collections.abc import Iterable

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.paths import rounded
from dvrk_tasks.motion.splines import with_still_wrist
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.tasks.pegs.planning.routes import Router
from dvrk_tasks.tasks.pegs.settings import PegCell

_SURE = 1.2
"""The margin, in units of `motion.tip_error`, with which a grasp needs no look."""
_MOST_TILT = 0.14
_MOST_TWIST = 0.16
"""Of the jaws, from how the grasp would have them."""
_FARTHEST = 0.008
"""Aside from where the tool hovers."""


def refuse_if_unsure(cell: PegCell, arm: str, margin: float) -> None:
    """Raise ActionError("unsure") if a grasp has too little margin to be made blind, and the tool can be looked at."""
    if cell.sight.enabled and margin < _SURE * cell.motion.tip_error:
        error = cell.motion.tip_error * 1000
        raise ActionError(
            "unsure", f"{arm} may be {error:.1f} mm out, and its grasp has {margin * 1000:.1f} mm of room."
        )


def close_in(router: Router, goals: Iterable[Joints]) -> Trajectory:
    """To the first goal that a still wrist can stand in for. Raises ActionError("askew") if there is none."""
    limits = router.cell.rate_limits

    for goal in goals:
        if (knots := _knots(router, goal)) is None:
            continue
        positions = rounded(np.vstack([router.start, knots]), limits, router.is_clear)
        if router.is_clear(positions) and not limit_breach(positions, router.settings.model, limits):
            return Trajectory(router.arm, positions)
    raise ActionError("askew", f"{router.arm}'s wrist has to turn before it can come down.")


def _knots(router: Router, goal: Joints) -> Array | None:
    """Over the goal, and then at it; None if the jaws would be turned too far from it."""
    pinch = router.settings.shape.pinch
    wanted = world_from_jaws(router.settings, goal)
    shift = apply(wanted, pinch) - apply(world_from_jaws(router.settings, router.start), pinch)
    aside = shift - (shift @ router.up) * router.up
    if np.linalg.norm(aside) > _FARTHEST:
        return None
    knots = with_still_wrist(router.settings, router.start, pinch, np.array([aside, shift]))
    knots[:, JAW] = goal[JAW]
    reached = world_from_jaws(router.settings, knots[-1])
    is_upright = reached[:3, 2] @ wanted[:3, 2] > math.cos(_MOST_TILT)
    is_square = abs(reached[:3, 1] @ wanted[:3, 0]) < math.sin(_MOST_TWIST)
    return knots if is_upright and is_square else None

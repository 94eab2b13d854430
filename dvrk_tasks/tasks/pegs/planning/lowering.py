"""The short way down onto a peg, after a look at the held block.

The look has measured the arm's error as it is now. That holds only while the wrist stays still, so the three outer
joints make the move, and the block tilts by a degree or two with the shaft.
"""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.motion.grips import letting_go
from dvrk_tasks.motion.paths import rounded
from dvrk_tasks.motion.splines import with_still_wrist
from dvrk_tasks.motion.trajectory import Trajectory, limit_breach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import Grip
from dvrk_tasks.tasks.pegs.planning.room import PegCollisions
from dvrk_tasks.tasks.pegs.planning.routes import Router

_MOST_TILT = 0.17
"""Of the block as it is let go. It rights itself as it slides down."""
_SHARES_ASIDE = (1.0, 0.5, 0.0)
"""Of the goal's offset from the peg. A tilted block has less play to go aside in."""


def lower_with_still_wrist(router: Router, grip: Grip, peg: int, underside: Array) -> Trajectory | None:
    """Over the peg's axis, then down until the block's underside is at a place. None if the wrist has to move."""
    limits = router.cell.rate_limits
    held = world_from_jaws(router.settings, router.start) @ grip.jaws_from_object
    to_foot = router.world.board.pegs[peg] - held[:3, 3]
    centring = to_foot - (to_foot @ router.up) * router.up
    onwards = underside - held[:3, 3] - centring
    down = (onwards @ router.up) * router.up

    let_go = PegCollisions(router.cell, router.world.with_grip(grip.arm, None))

    for share in _SHARES_ASIDE:
        shifts = np.array([centring, centring + down + share * (onwards - down)])
        knots = with_still_wrist(router.settings, router.start, grip.jaws_from_object[:3, 3], shifts)
        landed = world_from_jaws(router.settings, knots[-1]) @ grip.jaws_from_object
        if landed[:3, 2] @ router.up < math.cos(_MOST_TILT):
            return None
        positions = rounded(np.vstack([router.start, knots]), limits, router.is_clear)
        closed = np.append(knots[-1, :JAW], grip.jaw)
        opened = np.append(knots[-1, :JAW], letting_go(router.cell, grip))
        may_open = not let_go.obstruction(router.arm, np.array([closed, opened]))
        if may_open and router.is_clear(positions) and not limit_breach(positions, router.settings.model, limits):
            return Trajectory(router.arm, positions)
    return None

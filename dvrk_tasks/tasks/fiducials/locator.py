"""Answers the goals that find each arm's base from its spheres."""

import math

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Array
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.cannula import inserting_first, out_of_cannulas
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import Correction, Sighting
from dvrk_tasks.tasks.fiducials.base_fit import FARTHEST, LEAST_SPHERES, BaseFit, RoughArm, View
from dvrk_tasks.tasks.fiducials.codes import WHAT_TO_CHECK
from dvrk_tasks.tasks.fiducials.settings import FiducialCell
from dvrk_tasks.tasks.fiducials.spheres import SphereFinder
from dvrk_tasks.tasks.fiducials.steps import plan_probe

_FIRST_SEARCHES = (0.02, FARTHEST)
"""How far beyond the expected spheres a first view looks. The near search is much quicker."""
_AFTER_A_STEP = 0.005
_MOST_BLIND = 3
"""Views in a row. Another tool may hide one or two."""
_LEAST_EXPLAINED = 0.75


class Locator:
    """It keeps each arm's views, and the colours that were learnt, from one goal to the next."""

    def __init__(self, context: Context) -> None:
        cell: FiducialCell = context.cell
        self._cell = cell
        self._keeper = context.keeper
        self.finders = {arm: SphereFinder(cell, context.camera) for arm in cell.arms.names}
        self._views: dict[str, list[View]] = {}
        self._fits: dict[str, BaseFit] = {}

    def locate(self, arm: str, *, afresh: bool) -> tuple[int, float]:
        """Look at an arm, and correct its base. Gives the spheres that were seen, and the error that may be left."""
        world = self._keeper.world()
        command = world.arm(arm).resting[:JAW]
        settings = self._cell.arms[arm]
        # If the board is not where the cell says, the likeliest cause is the camera, which moves the arms too.
        guess = world.world_from_board @ inverse(self._cell.board.pose.matrix) @ settings.base.matrix
        rough = RoughArm(settings, self._cell.fiducials.balls, guess)
        if afresh or arm not in self._fits:
            views = [self._first_view(arm, rough, command)]
        else:
            views = [*self._views[arm], self._next_view(arm, rough, command)]
        fit = rough.fit(views)
        seen = np.isfinite([view.centres[:, 0] for view in views])
        if fit.explained.sum() < _LEAST_EXPLAINED * seen.sum():
            raise ActionError("no_fiducials", f"The spheres do not move as {arm}'s should. {WHAT_TO_CHECK}")
        self._views[arm] = views
        self._fits[arm] = fit
        error = fit.error_at(world.world_from_board[:3, 3])
        self._keeper.observe(Sighting(corrections=(Correction(arm, fit.world_from_base, error),)))
        return int(seen[-1].sum()), error

    def probe(self, arm: str) -> Trajectory:
        """The step to the place of the next view."""
        world = self._keeper.world()
        world.arm(arm)
        if arm not in self._fits:
            raise ActionError("bad_goal", f"{arm}'s fiducials have not been seen. Run LocateFiducials first.")
        cell = corrected(self._cell, world)
        turn_error = math.sqrt(np.trace(self._fits[arm].covariance[3:, 3:]))
        move = plan_probe(cell, out_of_cannulas(cell, world), arm, len(self._views[arm]) - 1, turn_error)
        return inserting_first(cell, world, move)

    def _first_view(self, arm: str, rough: RoughArm, command: Array) -> View:
        expected = rough.centres(rough.guess, command[None])[0]
        middle = expected.mean(axis=0)
        size = float(np.linalg.norm(expected - middle, axis=1).max()) + max(ball.radius for ball in rough.balls)
        for beyond in _FIRST_SEARCHES:
            if view := rough.recognise(command, self.finders[arm].candidates(middle, size + beyond)):
                return view
        cause = f"The camera does not see {LEAST_SPHERES} of {arm}'s spheres. Move the tool into its view by hand."
        raise ActionError("no_fiducials", f"{cause} {WHAT_TO_CHECK}")

    def _next_view(self, arm: str, rough: RoughArm, command: Array) -> View:
        expected = rough.centres(self._fits[arm].world_from_base, command[None])[0]
        centres = self.finders[arm].near(expected, _AFTER_A_STEP)
        lately = [centres, *(view.centres for view in self._views[arm][1 - _MOST_BLIND :])]
        if np.isnan(lately).all():
            raise ActionError("no_fiducials", f"The camera has lost {arm}'s spheres. {WHAT_TO_CHECK}")
        return View(command, centres)

"""One arm's moves through free space, with whatever it holds."""

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.errors import ActionError, suggest
from dvrk_tasks.motion.paths import rounded
from dvrk_tasks.motion.trajectory import PLANNERS, Trajectory
from dvrk_tasks.robot.kinematics import why_out_of_reach, within_reach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.clearway import Clearway
from dvrk_tasks.scene.collision import LEVERS, CollisionModel
from dvrk_tasks.scene.world import World

BUDGET = 1500


class FreeMover:
    """Plans from where an arm's committed motion ends, with the other arm where its own will."""

    def __init__(self, cell: Cell, world: World, arm: str) -> None:
        self.cell = cell
        self.arm = arm
        self.start = world.arm(arm).resting
        model = CollisionModel(cell, world)
        self._clearway = Clearway(cell)
        self._clearway.obstacles = self._clearway.obstacles.on_board(world.world_from_board)
        self._load = model.load(arm)
        outlines = [model.outline(other.name, other.resting) for other in world.other_arms(arm)]
        self._others = np.vstack([*outlines, model.standing()])

    def is_clear(self, knots: Array, *, escape: bool = False) -> bool:
        """Along straight lines between rows of joints. With `escape`, it may start inside a margin."""
        return self._clearway.is_clear(self.arm, np.ascontiguousarray(knots), self._load, self._others, escape=escape)

    def timed(self, knots: Array) -> Trajectory:
        """Through the knots, with their corners rounded where that is clear."""
        return Trajectory(self.arm, rounded(knots, self.cell.rate_limits, self.is_clear))

    def path(self, start: Joints, goal: Joints, planner: str, budget: int = BUDGET, backwards: bool = False) -> Array:
        """Knots to the goal. `straight` never searches, and `auto` does only if the straight way is blocked."""
        if planner not in PLANNERS:
            raise ActionError("bad_goal", f"There is no planner '{planner}'. {suggest(planner, PLANNERS)}")
        if reason := why_out_of_reach(self.cell.arms[self.arm].model, goal):
            raise ActionError("unreachable", f"{self.arm} cannot get there: {reason}.")
        if planner in ("straight", "auto") and self.is_clear(direct := np.array([start, goal]), escape=True):
            return direct
        if not self.is_clear(goal[None]):
            raise ActionError("no_room", f"At its goal {self.arm} would touch something, or come too near.")
        if planner == "straight":
            raise ActionError("no_path", f"{self.arm}'s straight way is blocked.")
        wider = np.append(start[:JAW], goal[JAW])
        found = self._search(wider, goal, "rrt_connect" if planner == "auto" else planner, budget, backwards)
        if found is None or not self.is_clear(np.array([start, wider]), escape=True):
            raise ActionError("no_path", f"{planner} found no way for {self.arm} in {budget} iterations.")
        return found if np.array_equal(start, wider) else np.vstack([start, found])

    def _search(self, start: Joints, goal: Joints, planner: str, budget: int, backwards: bool) -> Array | None:
        from dvrk_tasks.motion.free_space import Search, find_path

        model = self.cell.arms[self.arm].model

        def with_jaw(rows: Array) -> Array:
            return np.column_stack([rows, np.full(len(rows), goal[JAW])])

        def allowed(rows: Array) -> bool:
            return bool(within_reach(model, rows).all()) and self.is_clear(with_jaw(rows))

        box = np.minimum(model.working_lower, start)[:JAW], np.maximum(model.upper, start)[:JAW]
        found = find_path(
            Search(start[:JAW], goal[:JAW], *box, LEVERS[:JAW], allowed), planner, budget, backwards=backwards
        )
        return None if found is None else with_jaw(found)


def plan_path(
    cell: Cell, world: World, arm: str, goal: Joints, planner: str, budget: int, backwards: bool
) -> Trajectory:
    """To six joint positions, with the jaws as they are."""
    mover = FreeMover(cell, world, arm)
    if len(goal) != JAW or not np.isfinite(goal).all() or budget < 1:
        raise ActionError("bad_goal", "A path needs six finite joint positions and a budget of at least 1.")
    return mover.timed(mover.path(mover.start, np.append(goal, mover.start[JAW]), planner, budget, backwards))

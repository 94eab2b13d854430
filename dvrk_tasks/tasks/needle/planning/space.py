"""The hybrid state space of Lu et al.: needle pose x holding arm x grasp, with its sampler and local planner."""

import math
from dataclasses import dataclass
from itertools import product
from typing import cast

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints, Pose
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.clearway import Clearway
from dvrk_tasks.scene.collision import LEVERS
from dvrk_tasks.scene.tool import joints_for_jaws, tool_capsules, world_from_jaws
from dvrk_tasks.tasks.needle.planning.access import comfortable, ways_home
from dvrk_tasks.tasks.needle.planning.grasps import HOLDING, GraspTable
from dvrk_tasks.tasks.needle.settings import NeedleCell

_STRIDE = 0.06
"""The longest transfer towards a random sample, as the sum of what each joint moves the tool."""


@dataclass(frozen=True, eq=False)
class State:
    """The other arm is at home. The holder's joints are kept, since a pose alone leaves the turn of its roll open."""

    arm: int
    grasp: int
    joints: Joints
    pose: Pose


@dataclass(frozen=True, eq=False)
class Handoff:
    """The knots from each arm's grasp to its home."""

    giver: Array
    taker: Array


class HandoffSpace:
    """Makes states, and checks the moves between them. Arms are 0 and 1, and grasps are rows of `table`."""

    def __init__(self, clearway: Clearway, more_grips: list[Pose]) -> None:
        cell = cast(NeedleCell, clearway.cell)
        self.cell = cell
        self._clearway = clearway
        self._shape = cell.needle.shape
        self.table = GraspTable(self._shape, cell.needle.opening, clearway.margin, more_grips)
        self._arms = [cell.arms[name] for name in self.cell.pair]
        at_home = [tool_capsules(cell.arms[name], cell.waiting(name)) for name in cell.arms.names]
        self._bystanders = np.vstack([NO_CAPSULES, *at_home[2:]])
        self._at_home = [np.vstack([tool, self._bystanders]) for tool in at_home[:2]]
        self._loads: dict[int, Array] = {}
        self._boxes = [self._sampling_box(arm) for arm in (0, 1)]

    def handoffs(self, first: State, second: State) -> int:
        """The fewest that lead from one state's arm and grasp to the other's, wherever the needle is."""
        return int(self.table.handoffs[int(first.arm != second.arm), first.grasp, second.grasp])

    def at_joints(self, arm: int, grasp: int, joints: Joints) -> State:
        """The state in which an arm at these joints holds the needle with this grasp."""
        return State(arm, grasp, joints, world_from_jaws(self._arms[arm], joints) @ self.table.grips[grasp])

    def joints_at(self, arm: int, grasps: NDArray[np.int_], pose: Pose, near_roll: float = 0.0) -> Array:
        """For each grasp, the joints that hold the needle at a pose. They may be out of reach."""
        return joints_for_jaws(self._arms[arm], pose @ self.table.needle_from_jaws[grasps], HOLDING, near_roll)

    def sample(self, rng: np.random.Generator) -> State:
        """Through forward kinematics, so that it needs no test of reach (the paper's equation 3)."""
        arm = int(rng.integers(2))
        return self.sample_holding(arm, int(rng.integers(len(self.table.grips))), rng)

    def sample_holding(self, arm: int, grasp: int, rng: np.random.Generator) -> State:
        """The same, for one arm and grasp."""
        return self.at_joints(arm, grasp, rng.uniform(*self._boxes[arm]))

    def is_valid(self, state: State) -> bool:
        """Whether the holder and the needle touch nothing, with the other arms at home."""
        return self.can_carry(state, state)

    def can_carry(self, start: State, end: State, *, escape: bool = False) -> bool:
        """Along the straight line in joint space."""
        knots = np.array([start.joints] if end is start else [start.joints, end.joints])
        others = self._at_home[1 - start.arm]
        return self._clearway.is_clear(self.cell.pair[start.arm], knots, self._load(start.grasp), others, escape=escape)

    def towards(self, state: State, pose: Pose) -> State | None:
        """A stride of the same arm and grasp towards a pose, as far as its joints allow. It is not checked."""
        model = self._arms[state.arm].model
        wanted = self.joints_at(state.arm, np.array([state.grasp]), pose, state.joints[ROLL])[0]
        step = np.minimum(np.maximum(wanted, model.working_lower), model.upper) - state.joints
        step *= min(1.0, _STRIDE / max(float(np.abs(step) @ LEVERS), 1e-9))
        options = state.joints + np.array([[1.0], [0.75], [0.5], [0.25]]) * step
        options = options[comfortable(self.cell, self.cell.pair[state.arm], options)]
        return self.at_joints(state.arm, state.grasp, options[0]) if len(options) else None

    def handoff(self, giver: State, taker: State, *, last: bool) -> Handoff | None:
        """Checks the approach, both grasps, the release and the retreat; and, unless it is the last, room to slip."""
        if not self.is_valid(taker) or not (last or self._can_slip(taker)):
            return None
        needle = self._shape.placed(giver.pose)
        takers_way = self._way_home(taker, giver, needle, escape=False)
        if takers_way is None:
            return None
        givers_way = self._way_home(giver, taker, needle, escape=True)
        if givers_way is None:
            return None
        return Handoff(giver=givers_way, taker=takers_way)

    def _way_home(self, mover: State, holder: State, needle: Array, *, escape: bool) -> Array | None:
        """The first way between a grasp and home that is clear of the needle and of the arm that holds it."""
        name = self.cell.pair[mover.arm]
        jaws = mover.pose @ self.table.needle_from_jaws[mover.grasp]
        others = np.concatenate([tool_capsules(self._arms[holder.arm], holder.joints), needle, self._bystanders])
        for knots in ways_home(self.cell, name, mover.joints, jaws):
            if self._clearway.is_clear(name, knots, NO_CAPSULES, others, escape=escape):
                return knots
        return None

    def _can_slip(self, state: State) -> bool:
        grip = self.table.grips[state.grasp]
        at = self.table.angles[state.grasp]
        allowance = self.cell.needle.slip_allowance
        others = self._at_home[1 - state.arm]
        for number, (axis, sign) in enumerate(product(range(3), (1, -1)), start=1):
            key = state.grasp + number * len(self.table.grips)  # Beyond the keys of the grasps that have not slipped.
            if key not in self._loads:
                self._loads[key] = self._shape.placed(self._shape.slipped(grip, at, axis, sign * allowance))
            if not self._clearway.is_clear(self.cell.pair[state.arm], state.joints[None], self._loads[key], others):
                return False
        return True

    def _load(self, grasp: int) -> Array:
        if grasp not in self._loads:
            self._loads[grasp] = self._shape.placed(self.table.grips[grasp])
        return self._loads[grasp]

    def _sampling_box(self, arm: int) -> tuple[Array, Array]:
        """The whole range of the wrist, and as much of the outer joints' as covers the workspace."""
        model = self._arms[arm].model
        space = self.cell.needle.workspace
        corners = np.array(space.centre) + np.array(list(product((-0.5, 0.5), repeat=3))) * space.size
        poses = self.cell.board.pose.matrix @ np.array([translation(corner) for corner in corners])
        poses[:, :3, :3] = np.diag([1.0, -1.0, -1.0])
        outer = joints_for_jaws(self._arms[arm], poses, HOLDING, 0.0)[:, :ROLL]
        lower = np.concatenate([outer.min(axis=0), [-math.pi], model.lower[ROLL + 1 : JAW], [HOLDING]])
        upper = np.concatenate([outer.max(axis=0), [math.pi], model.upper[ROLL + 1 : JAW], [HOLDING]])
        return lower, upper

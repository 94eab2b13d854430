"""Needle handoff, as a task. Its methods import late, since checking a tree must not wait for the kernels."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from typing_extensions import override

from dvrk_tasks.actions.action import actions_in
from dvrk_tasks.api import Judge, Prop, Task, World
from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.bodies import Unseen
from dvrk_tasks.tasks.needle.body import needle_prop, start_grip
from dvrk_tasks.tasks.needle.codes import CODES
from dvrk_tasks.tasks.needle.driver import DRIVER
from dvrk_tasks.tasks.needle.settings import NAME, NeedleCell, NeedleGrasp
from dvrk_tasks.tree.registry import nodes_in

if TYPE_CHECKING:
    from dvrk_tasks.sim.faults import Faults
    from dvrk_tasks.sim.gripper import Gripper
    from dvrk_tasks.sim.truth import Truth
    from dvrk_tasks.tasks.needle.judge import NeedleJudge

from dvrk_tasks.tasks.needle import aiming, correcting, handoffs, holding, step_leaves, tracking

_MODULES = (tracking, aiming, handoffs, correcting, step_leaves, holding)
_IN_VIEW = 3
"""In the needle's radii, from its centre: the jaws are one away, and the tracker looks two around them."""
_VIEW_MARGIN = 0.01
_LYING_HEIGHT = 3
"""Of a needle that lies on the board, in its wire's diameters."""


class NeedleHandoff(Task[NeedleCell]):
    """The task of Lu et al., with the regrasp of Chiu et al."""

    name = NAME
    settings = NeedleCell
    unit = "handoffs"
    leaves = tuple(leaf for module in _MODULES for leaf in nodes_in(module))
    actions = tuple(each for module in _MODULES for each in actions_in(module))
    codes = CODES

    @override
    def bodies(self, cell: NeedleCell) -> list[Prop]:
        return [needle_prop(cell)]

    @override
    def obstacles(self, cell: NeedleCell) -> Array:
        if (scope := cell.endoscope) is None:
            return NO_CAPSULES
        ends = apply(cell.board.pose.matrix, np.array([scope.lens, scope.back]))
        return np.array([[*ends.ravel(), scope.radius, scope.radius]])

    @override
    def first_belief(self, cell: NeedleCell, world: World) -> World:
        """With the depth camera, the robot is told only which half of the needle it holds."""
        needle = cell.needle
        if needle.start is None or cell.needle_finder != "depth":
            return world
        share = 0.25 if needle.start.grasp.angle < needle.arc / 2 else 0.75
        arm = needle.start.arm
        return world.with_grip(arm, start_grip(cell, arm, NeedleGrasp(angle=needle.arc * share)))

    @override
    def unseen(self, props: Sequence[Prop], cell: NeedleCell, world: World) -> Unseen | None:
        if super().unseen(props, cell, world) is None:
            return None
        return Unseen(_LYING_HEIGHT * cell.needle.wire_diameter, cell.needle.radius, "Run TrackNeedle first.")

    @override
    def watched(self, cell: NeedleCell) -> list[tuple[Array, float]]:
        needle = cell.needle
        reach = _IN_VIEW * needle.radius + _VIEW_MARGIN
        middle = apply(cell.board.pose.matrix, np.array(needle.workspace.centre))
        ends = [(np.array(state.pose.xyz), reach) for state in (needle.start, needle.goal) if state]
        return [*super().watched(cell), (middle, math.hypot(*needle.workspace.size) / 2 + reach), *ends]

    @override
    def start_joints(self, cell: NeedleCell, arm: str, usual: Joints) -> Joints:
        from dvrk_tasks.scene.tool import joints_for_jaws

        start = cell.needle.start
        if start and start.arm == arm:
            jaws = start.pose.matrix @ inverse(start.grasp.grip(cell.needle.shape))
            return np.asarray(joints_for_jaws(cell.arms[arm], jaws[None], cell.jaws.closed, 0.0)[0])
        return cell.waiting(arm) if cell.sim.start_depth is None else usual

    @override
    def judge(self, truth: "Truth") -> Judge:
        from dvrk_tasks.tasks.needle.judge import NeedleJudge
        from dvrk_tasks.tasks.needle.relay_judge import RelayJudge

        return RelayJudge(truth) if truth.cell.needle.aim == "relay" else NeedleJudge(truth)

    @override
    def total(self, cell: NeedleCell) -> int:
        return cell.needle.relay if cell.needle.aim == "relay" else 0

    @override
    def grippers(self, judge: "NeedleJudge", faults: "Faults", rng: np.random.Generator) -> Mapping[str, "Gripper"]:
        from dvrk_tasks.tasks.needle.gripper import needle_grippers

        return needle_grippers(judge.truth, faults, judge.events, rng)

    @override
    def line_of_sight(self, cell: NeedleCell) -> Array | None:
        scope = cell.endoscope
        return cell.board.pose.matrix[:3, :3] @ np.subtract(scope.lens, scope.back) if scope else None

    @override
    def objection(self, cell: NeedleCell) -> str:
        from dvrk_tasks.tasks.needle.planning.problems import why_states_are_invalid

        if len(cell.pair) < 2:
            return f"a needle is passed between two arms, but the cell has only {cell.pair[0]}."
        for arm in cell.pair:
            if cell.arms[arm].shape != DRIVER:
                return f"needles are held by a Large Needle Driver, and {arm} has another tool."
        if cell.needle.policy:
            from dvrk_tasks.tasks.needle.regrasp.policy import read_policy

            read_policy(cell.needle.policy)
        return why_states_are_invalid(cell)

    @override
    def objection_to(self, backend: str, cell: NeedleCell) -> str:
        if backend == "dvrk" and not cell.needle.is_named:
            if cell.needle.aim == "relay":
                return "on hardware the cell must name needle.start. Add it."
            return "on hardware the cell must name needle.start and needle.goal. Add them."
        if backend == "gazebo" and cell.sim.needle_slip:
            return "Gazebo has no slip. Use the backend sim for that."
        return ""

    @override
    def drawn(self, cell: NeedleCell, seed: int) -> Mapping[str, object]:
        from dvrk_tasks.tasks.needle.planning.problems import draw_problem

        if cell.needle.is_named:
            return {}
        start, goal = draw_problem(cell, seed)
        return {"needle": cell.needle.changed(start=start, goal=goal)}

    @override
    def warm_up(self, cell: NeedleCell, server: str) -> None:
        from dvrk_tasks.scene.clearway import Clearway
        from dvrk_tasks.tasks.needle.planning.space import HandoffSpace

        if server == "planning":
            clearway = Clearway(cell)
            HandoffSpace(clearway, [])
            clearway.is_clear(cell.pair[0], cell.waiting(cell.pair[0])[None], NO_CAPSULES, NO_CAPSULES)

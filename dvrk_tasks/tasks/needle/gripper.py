"""When simulated jaws hold the needle, and how it slips. docs/simulator.md states the rules."""

import math
from dataclasses import dataclass, field

import numpy as np
from typing_extensions import override

from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.distance_kernel import capsules_gap
from dvrk_tasks.sim.faults import Faults
from dvrk_tasks.sim.gripper import Gripper
from dvrk_tasks.sim.truth import FINGER, LOOSE, Part, Truth
from dvrk_tasks.tasks.needle.driver import FINGER_LENGTH, TIP_WIDTH
from dvrk_tasks.tasks.needle.settings import NAME, Needle
from dvrk_tasks.tasks.needle.shape import Crossing

# The axes of a slip, and the odds of each: vertical, radial and tangential, as in Lu et al.
_SLIP_AXES = (2, 0, 1)
_SLIP_ODDS = (0.5, 0.25, 0.25)

_SLIP_SCATTER = 0.01
"""Radians by which a slip may differ from `sim.needle_slip`."""
_BORDER = 0.05
"""Radians along the arc by which a grasp may lie outside the goal's sector, and still count as in it."""
_AT_HOME = 0.003
"""Metres from its waiting place within which an arm has arrived there."""
_OUTER_LEVERS = (0.1, 0.1, 1)
"""About how many metres the tool moves for a unit of yaw, pitch and insertion."""
_NEAR = 0.003
"""Metres beyond the fingers' length within which the needle's circle counts as near."""
_DEEPEST = FINGER_LENGTH - 0.002
"""Metres behind the tips, beyond which the wire is no longer between the fingers."""


@dataclass
class NeedleEvents:
    """For the referee."""

    handoffs: int = 0
    log: list[tuple[str, str]] = field(default_factory=list)
    """`missed`, `insecure` or `dropped`, with a sentence."""


class NeedleGripper(Gripper):
    """A wire is too thin for stiff contacts, so geometry decides. The arm that took the needle first carries it."""

    def __init__(self, truth: Truth, arm: str, faults: Faults, events: NeedleEvents, rng: np.random.Generator) -> None:
        super().__init__(truth, arm, faults, rng)
        self.bodies = [NAME]
        self.grippers: dict[str, NeedleGripper] = {}
        """Those of all arms."""
        self._events = events
        self._needle: Needle = truth.cell.needle
        self._giver = ""
        """The arm from which this one last took the needle."""
        self._around = False
        """Whether the wire came between the open fingers, and has not left the space that they sweep."""
        self._slip_due = False
        self._missing = False

    @override
    def command(self, jaw: float) -> float:
        if jaw > self.commanded:  # Opening again ends a missed grasp.
            self._missing = False
        if self.arm not in self.truth.held and jaw < self.commanded:
            crossing = self._crossing() if self._around else None
            catches = crossing is not None and not self._missing and jaw <= self.stall_angle(crossing)
            if catches and self.faults.strikes("missed_grasp"):
                self._missing = True
            if crossing and catches and not self._missing:
                self.take(NAME, self.stall_angle(crossing))
                self.faults.on_grasp(self.arm)
            elif jaw <= 0 < self.commanded and self.truth.holders(NAME) and self._is_near():
                self._note("missed", f"{self.arm} missed the needle")
        return super().command(jaw)

    def stall_angle(self, crossing: Crossing) -> float:
        """At which the wire stops the jaws."""
        return 2 * math.asin(min(self._needle.shape.wire_radius / crossing.point[2], 0.5))

    @override
    def feel(self, contacts: list[tuple[Part, Part]]) -> bool:
        return False

    def watch(self) -> list[tuple[Part, Part]]:
        """Once a period. Gives the contact of fingers that are not around the wire, if they touch it."""
        if self.holding:
            if self._slip_due and self._giver_has_left():
                self._slip()
            return []
        if not self._is_near():
            self._around = False
            return []
        crossing = self._crossing()
        jaw = float(self.truth.joints(self.arm)[JAW])
        opening = max(jaw, self._needle.opening) if self._around else jaw
        if crossing is None:
            self._around = False
        else:
            half_gap = crossing.point[2] * math.tan(opening / 2)
            self._around = abs(crossing.point[1]) <= half_gap
        needle = self._needle.shape.placed(self.truth.pose(NAME))
        if self._around or capsules_gap(self.truth.capsules(self.arm)[2:], needle, 0.0) >= 0:
            return []
        return [(Part(FINGER, self.arm), Part(LOOSE, NAME))]

    @override
    def take(self, body: str, jaw: float) -> None:
        self.stalled_at = jaw
        self._around = True
        self.truth.held[self.arm] = NAME
        if self.truth.holders(NAME) == [self.arm]:
            self.truth.attach(self.arm, NAME)

    @override
    def let_go(self) -> None:
        carrier, *others = self.truth.holders(NAME)
        del self.truth.held[self.arm]
        self._slip_due = False
        if carrier != self.arm:
            return
        self.truth.detach(self.arm, NAME)
        if others:
            self.grippers[others[0]]._take_over(self.arm)
        else:
            self._note("dropped", f"{self.arm} dropped the needle")

    @override
    def lose(self) -> None:
        self.let_go()

    def _take_over(self, giver: str) -> None:
        self._giver = giver
        crossing = self._crossing()
        goal = self._needle.goal if self._needle.aim == "goal" else None
        shape = self._needle.shape
        if crossing is None or not crossing.is_secure():
            del self.truth.held[self.arm]
            self._note("insecure", f"{self.arm}'s grasp was insecure")
            self._note("dropped", f"{self.arm} dropped the needle")
            return
        # The closed jaws had been bending the wire towards their middle. It goes there now, and does not turn.
        centring = translation((0, -crossing.point[1], 0))
        self.truth.attach(self.arm, NAME, centring @ self.truth.in_jaws(self.arm, NAME))
        self._events.handoffs += 1
        last = goal is not None and goal.arm == self.arm
        if goal and last:  # The goal may lie on the border of its sector.
            sectors = {shape.sector(crossing.angle + off) for off in (-_BORDER, _BORDER)}
            last = shape.sector(goal.grasp.angle) in sectors
        self._slip_due = not last and self.truth.cell.sim.needle_slip > 0

    def _giver_has_left(self) -> bool:
        """So that the slip never throws the needle into it, which no robot could prevent."""
        centre = self.truth.pose(f"{self.arm}/jaws")[:3, 3]
        reach = 2 * self._needle.radius + FINGER_LENGTH
        from_home = np.abs(self.truth.joints(self._giver) - self.truth.cell.waiting(self._giver))
        if from_home[:3] @ _OUTER_LEVERS < _AT_HOME:
            return True
        swept_ball = np.array([[*centre, *centre, reach, reach]])
        return capsules_gap(swept_ball, self.truth.capsules(self._giver), 0.0) >= 0

    def _slip(self) -> None:
        self._slip_due = False
        crossing = self._crossing()
        axis = int(self._rng.choice(_SLIP_AXES, p=_SLIP_ODDS))
        sign = self._rng.choice((-1, 1))
        size = self.truth.cell.sim.needle_slip + self._rng.uniform(-1, 1) * _SLIP_SCATTER
        held_at = crossing.angle if crossing else 0
        grip = self._needle.shape.slipped(self.truth.in_jaws(self.arm, NAME), held_at, axis, sign * size)
        self.truth.attach(self.arm, NAME, grip)

    def _is_near(self) -> bool:
        apart = math.dist(self.truth.pose(f"{self.arm}/jaws")[:3, 3], self.truth.pose(NAME)[:3, 3])
        return apart < self._needle.radius + FINGER_LENGTH + _NEAR

    def _crossing(self) -> Crossing | None:
        """Only if some of the wire is within the fingers' length and width."""
        found = self._needle.shape.crossing(self.truth.in_jaws(self.arm, NAME))
        if found is None:
            return None
        within_length = 0 <= found.depth < _DEEPEST
        within_width = found.overhang > -TIP_WIDTH / 2
        return found if within_length and within_width else None

    def _note(self, kind: str, what: str) -> None:
        self._events.log.append((kind, f"{what} at {self.truth.time:.2f} s"))


def needle_grippers(
    truth: Truth, faults: Faults, events: NeedleEvents, rng: np.random.Generator
) -> dict[str, NeedleGripper]:
    """With the needle in the jaws of the cell's starting arm."""
    grippers = {name: NeedleGripper(truth, name, faults, events, rng) for name in truth.arms}
    for gripper in grippers.values():
        gripper.grippers = grippers
    start = truth.cell.needle.start
    if start is not None:
        grip = start.grasp.grip(truth.cell.needle.shape)
        crossing = truth.cell.needle.shape.crossing(grip)
        assert crossing is not None
        grippers[start.arm].take(NAME, grippers[start.arm].stall_angle(crossing))
        truth.attach(start.arm, NAME, grip)
    return grippers

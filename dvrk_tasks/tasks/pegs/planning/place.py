"""Choosing how a held block goes onto a peg, and the way there."""

from collections.abc import Iterator

import numpy as np

from dvrk_tasks.arrays import Array, Joints, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.grips import held_pose, letting_go
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.kinematics import within_reach
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.robot.transforms import heading, inverse, rotation, translation
from dvrk_tasks.scene.world import Grip
from dvrk_tasks.tasks.pegs.planning.lowering import lower_with_still_wrist
from dvrk_tasks.tasks.pegs.planning.room import PegCollisions
from dvrk_tasks.tasks.pegs.planning.routes import Goal, Router
from dvrk_tasks.tasks.pegs.planning.view import share_in_view
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld

_LEAST_DROP = 0.001
"""The block is let go at least this far above the board."""

_TURNS = sorted(np.radians(np.arange(-180, 180, 15)), key=abs)
_TOWARDS_A_CORNER = 0.5
"""Of the bore's play: where the peg ends up. A block that is off centre leaves more room for the next grasp."""
_FROM_THE_FINGERS = (0.15, 0.35, 0.6)
"""The same, on the side away from the fingers, for when they have to go down beside the peg."""
_SCATTER = 0.06
"""A block may land this far aside for each unit that it falls."""
_ROOMY = 0.001
"""Metres from the neighbours that a block needs, once it has landed."""
_SPACIOUS = 0.0016
"""Metres from the neighbours at which it is also easy to grasp again."""
_TURN_COST = 0.0002
"""Of room, for each radian that the block is turned."""
_IN_VIEW = 0.65
"""The share of the block's top face that the camera should see past the tool."""
_HIDING_COST = 0.004
"""Of room, for the whole top face being hidden from a camera overhead."""
_LOWERINGS_TRIED = 3
_OVER_THE_PEG = 0.005
"""Metres from a peg's axis."""


def has_room(cell: PegCell, world: PegWorld, peg: int) -> bool:
    """Whether the loose blocks leave a peg room for a block, turned some way."""
    loose = tuple(block for block in world.blocks if block.peg < 0)
    if not loose:
        return True
    model = PegCollisions(cell, world.with_only(loose))
    at_peg = _at_peg(world, peg)
    turns = np.linspace(0, cell.block.shape.period, 8, endpoint=False)
    roomy_turns = [turn for turn in turns if model.room_for(at_peg @ rotation(2, turn)) > _ROOMY]
    return len(roomy_turns) > 1


def is_over(world: PegWorld, place: Array, peg: int) -> bool:
    """Whether a point is about on a peg's axis."""
    aside = np.cross(place - world.board.pegs[peg], world.board.world_from_board[:3, 2])
    return bool(np.linalg.norm(aside) < _OVER_THE_PEG)


def _offsets(cell: PegCell, grip: Grip) -> list[Array]:
    """Places of a block's centre from its peg, in the block's frame."""
    shape = cell.block.shape
    play = shape.bore_radius - cell.board.peg_diameter / 2
    corners = [rotation(2, turn * shape.period)[:3, 0] for turn in range(shape.symmetry)]
    towards_jaws = inverse(grip.jaws_from_object)[:3, 3] * (1, 1, 0)
    towards_jaws /= np.linalg.norm(towards_jaws)
    least_play = shape.rib_radius - cell.board.peg_diameter / 2
    off_centre = [-min(_TOWARDS_A_CORNER * play, 0.9 * least_play) * corner for corner in corners]
    return off_centre + [share * least_play * towards_jaws for share in _FROM_THE_FINGERS]


def _at_peg(world: PegWorld, peg: int) -> Pose:
    """The board's axes, at a peg's foot."""
    board = world.board.world_from_board
    return translation(world.board.pegs[peg] - board[:3, 3]) @ board


def _drop(cell: PegCell) -> float:
    """How far a block slides down after it is let go."""
    return max(_LEAST_DROP, cell.board.peg_height - cell.motion.engagement)


def _landings(router: Router, grip: Grip, peg: int, turn: float) -> list[tuple[Pose, float]]:
    """Where the block can come to rest if it is turned so, each with the room that it keeps wherever it lands."""
    cell = router.cell
    at_peg = _at_peg(router.world, peg)
    now = heading(inverse(at_peg) @ held_pose(cell, router.world, grip))
    turned = at_peg @ rotation(2, now + turn)
    poses = [turned @ translation(offset) for offset in _offsets(cell, grip)]
    rooms = [(pose, router.collisions.room_for(pose)) for pose in poses]
    return [(pose, room - _SCATTER * _drop(cell)) for pose, room in rooms if room > cell.motion.clearance.scene]


def _goal(router: Router, grip: Grip, landed: Pose) -> Goal | None:
    """Where to let go for a landing, if the arm can go down to there and open its jaws."""
    cell = router.cell
    jaws = translation(_drop(cell) * router.up) @ landed @ inverse(grip.jaws_from_object)
    if (joints := router.reach(jaws, router.start[JAW])) is None:
        return None
    down = router.descent(joints)
    if not within_reach(router.settings.model, down).all():
        return None
    gap = float(router.collisions.gaps(grip.arm, down)[:, :2].min())
    down[:, JAW] = letting_go(cell, grip)
    let_go = PegCollisions(cell, router.world.with_grip(grip.arm, None))
    gap = min(gap, float(let_go.gaps(grip.arm, down)[:, 0].min()))
    return Goal(joints, gap) if gap > cell.motion.clearance.scene else None


def place_goals(router: Router, grip: Grip, peg: int) -> Iterator[Joints]:
    """Where to let go, turned as little as leaves room, and leaves the block in the camera's view."""
    cell = router.cell
    roomy = min(_ROOMY, 0.6 * (cell.block.shape.rib_radius - cell.board.peg_diameter / 2))
    second_best: list[tuple[float, Pose]] = []
    for turn in _TURNS:
        for landed, room in _landings(router, grip, peg, turn):
            merit = min(room, _SPACIOUS) - _TURN_COST * abs(turn)
            if room < _SPACIOUS:
                second_best.append((merit, landed))
            elif goal := _goal(router, grip, landed):
                hidden = max(0.0, _IN_VIEW - share_in_view(router, grip, goal.joints))
                if goal.gap >= roomy and not hidden:
                    yield goal.joints
                else:
                    merit -= _HIDING_COST * hidden
                    if goal.gap < roomy:
                        merit -= _SPACIOUS
                    second_best.append((merit, landed))
    for _, landed in sorted(second_best, key=lambda option: -option[0]):
        if goal := _goal(router, grip, landed):
            yield goal.joints


def _lowering(router: Router, grip: Grip, peg: int) -> Trajectory | None:
    """For a block that is over its peg, if it need not be turned."""
    landings = sorted(_landings(router, grip, peg, 0.0), key=lambda landing: -min(landing[1], _SPACIOUS))
    for landed, _ in landings[:_LOWERINGS_TRIED]:
        underside = landed[:3, 3] + _drop(router.cell) * router.up
        if lowering := lower_with_still_wrist(router, grip, peg, underside):
            return lowering
    return None


def plan_place(
    cell: PegCell,
    world: PegWorld,
    arm: str,
    peg: int,
    *,
    above: bool = False,
    careful: bool = False,
    detour: bool = False,
) -> Trajectory:
    """Carry the held block onto a peg; or with `above`, only to where it can be seen over it.

    A `careful` plan fails with the code "askew" unless the block is over its peg, and a still wrist can lower it.
    """
    world.require_peg(peg)
    router = Router(cell, world, arm, threading=world.board.pegs[peg])
    if (grip := world.grip(arm)) is None:
        raise ActionError("jaws_empty", f"{arm} holds no block to place.")
    if world.block(peg):
        raise ActionError("occupied", f"Peg {peg} already holds a block.")
    goals = place_goals(router, grip, peg)
    purpose = f"place its block on peg {peg}"
    if above:
        return router.plan(map(router.above, goals), purpose, detour=detour)
    if is_over(world, held_pose(cell, world, grip)[:3, 3], peg) and (lowering := _lowering(router, grip, peg)):
        return lowering
    if careful:
        raise ActionError("askew", f"{arm}'s block does not hang straight over peg {peg}.")
    return router.plan(goals, purpose, detour=detour)

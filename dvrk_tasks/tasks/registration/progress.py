"""A registration that is under way, which answers its goals.

Its world frame is that of the cell that it will write: the board is at its nominal pose, with the cell's obstacles
around it, and it is the camera that has moved. Only `confirm` puts the belief into the frame of the entered camera.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.images import Image, take_image
from dvrk_tasks.arrays import Array, Joints, Points, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.model import INSERTION, JAW
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.collision import LEVERS, CollisionModel
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import Correction, Sighting
from dvrk_tasks.tasks.registration.drawing_back import draw_back
from dvrk_tasks.tasks.registration.landmarks import refuse_unpainted
from dvrk_tasks.tasks.registration.matching import moved_by, nearest_within
from dvrk_tasks.tasks.registration.overview import Space, take_overview
from dvrk_tasks.tasks.registration.sighted_arm import SightedArm
from dvrk_tasks.tasks.registration.tool_balls import SIGMAS, tool_balls
from dvrk_tasks.tasks.registration.widening import Widening
from dvrk_tasks.tasks.registration.work_space import work_places

_STRAY = 0.003
"""How far from its expected place a landmark may be seen, beyond the base's uncertainty."""
_MOVED = 0.001


class Progress:
    """It begins with one whole image, in which it finds the board and all that could be a landmark."""

    def __init__(self, context: Context) -> None:
        cell: Cell = context.cell
        self._cell = cell
        self._context = context
        refuse_unpainted(cell)
        self._rng = np.random.default_rng(context.seed)
        self._first_joints = self._joints()
        self._overview = take_overview(context)
        self._landmarks = self._overview.landmarks
        self.world_from_camera = self._overview.world_from_camera
        self._space: Space | None = None
        self.arms: dict[str, SightedArm] = {}
        """Those that have been told apart from the others."""

        self._unclaimed = apply(self.world_from_camera, self._overview.found)
        """What could be a landmark of any other arm."""
        if not len(self._unclaimed):
            raise self._unseen("any tool")
        context.observe(Sighting(world_from_board=cell.board.pose.matrix, board_rmse=cell.camera.noise))
        self._guess_the_rest()

    def draw_back(self, arm: str, distance: float) -> Trajectory:
        """An arm that has not been told apart yet must move, or it never will be."""
        joints = self._context.world().arm(arm).resting
        return draw_back(self._cell, arm, joints, distance, must_move=arm not in self.arms)

    def identify(self, arm: str) -> None:
        """An arm's landmarks are those that have moved with it along its shaft, since the first image."""
        now = self._context.world().arm(arm).measured
        earlier = self._first_joints[arm]
        sighted = self._overview.sighted_arm(arm)
        shifts = sighted.expected(now) - sighted.expected(earlier)
        if not len(self._unclaimed):
            raise self._unseen(f"{arm}'s tool")
        found, image = self._look(self._unclaimed, np.full(len(self._unclaimed), math.hypot(*shifts[0]) + _STRAY))
        before, after = moved_by(self._unclaimed, found, shifts[0])
        if len(after) != len(shifts):
            raise self._unseen(f"{arm}'s tool", " move with it")

        from_the_wrist = slice(None, None, 1 if now[INSERTION] < earlier[INSERTION] else -1)
        sighted.add(earlier, before[from_the_wrist], self._overview.image)
        sighted.add(now, after[from_the_wrist], image)
        self.arms[arm] = sighted
        self._unclaimed = self._unclaimed[cdist(self._unclaimed, before).all(axis=1)]
        self._believe(arm)
        self._guess_the_rest()

    def sight(self, arm: str) -> None:
        """Add a look at an arm where it rests."""
        sighted = self._sighted(arm)
        joints = self._joints()[arm]
        expected = sighted.expected(joints)
        reaches = SIGMAS * sighted.fit.uncertainty(expected) + _STRAY
        found, image = self._look(expected, reaches)
        seen = nearest_within(found, expected, reaches)
        if np.isnan(seen).all():
            raise self._unseen(f"{arm}'s tool", " where it should be")
        sighted.add(joints, seen, image)
        self._believe(arm)

    def next_move(self, arm: str) -> Trajectory:
        """A wider one. But an arm that has not been seen where it is first goes back to where it was."""
        widening = self.widening(arm)
        from_last_look = self._context.world().arm(arm).resting - self.arms[arm].joints[-1]
        is_unseen = np.abs(from_last_look[:JAW]) @ LEVERS[:JAW] > _MOVED
        return widening.way_back() if is_unseen else widening.wider_move(self._rng)

    def widening(self, arm: str) -> Widening:
        """The moves that are open to an arm now. All arms must have been told apart."""
        arms = {name: self._sighted(name) for name in (arm, *self._cell.arms.names)}
        world = self._context.world()
        cell = corrected(self._cell, world)
        self._space = self._space or self._free_space(CollisionModel(cell, world))
        return Widening(cell, world, arm, arms, self._space)

    def uncertainty(self, arm: str) -> float:
        """Of its tips, at the worst place over the board."""
        return float(self._sighted(arm).fit.uncertainty(work_places(self._cell)).max())

    def confirm(self, within: float) -> None:
        """Hand the result to the belief. Raises ActionError("poor_registration") if it is not good enough."""
        for arm in self._cell.arms.names:
            if (uncertainty := self.uncertainty(arm)) > within:
                cause = f"After {len(self.arms[arm].joints)} looks {arm} is known only to {uncertainty * 1000:.1f} mm."
                advice = "Give it more room in view, and check its tool's file and that nothing is loose."
                raise ActionError("poor_registration", f"{cause} {advice}")
        entered_from_found = self._cell.world_from_camera @ inverse(self.world_from_camera)
        bases = self.bases()
        corrections = (Correction(arm, entered_from_found @ bases[arm], self.uncertainty(arm)) for arm in bases)
        board = entered_from_found @ self._cell.board.pose.matrix
        noise = self._cell.camera.noise
        self._context.observe(Sighting(world_from_board=board, board_rmse=noise, corrections=tuple(corrections)))

    def bases(self) -> dict[str, Pose]:
        """`world_from_base` of every arm."""
        return {arm: self._sighted(arm).fit.world_from_base for arm in self._cell.arms.names}

    def _free_space(self, model: CollisionModel) -> Space:
        def tools_at(joints: dict[str, Joints]) -> Array:
            return np.vstack([tool_balls(model, n, arm.fit, joints[n][None])[0] for n, arm in self.arms.items()])

        return self._overview.space(tools_at(self._first_joints), tools_at(self._joints()))

    def _sighted(self, arm: str) -> SightedArm:
        if arm not in self.arms:
            raise ActionError("bad_goal", f"'{arm}' has not been told apart from the other arms. Run IdentifyArm.")
        return self.arms[arm]

    def _joints(self) -> dict[str, Joints]:
        return {arm.name: arm.measured for arm in self._context.world().arms}

    def _look(self, places: Points, reaches: Array) -> tuple[Points, Image]:
        """What could be a landmark, within reach of some places; and the image that shows it."""
        centres = apply(inverse(self.world_from_camera), places)
        radii = reaches + self._landmarks.radius
        image = take_image(self._context, [*map(Region, centres, radii.tolist())])
        return apply(self.world_from_camera, self._landmarks.find(image)), image

    def _believe(self, arm: str) -> None:
        """The motion server's margins are to grow with the uncertainty where the tool is now."""
        sighted = self.arms[arm]
        here = float(sighted.fit.uncertainty(sighted.expected(sighted.joints[-1])).max())
        self._context.observe(Sighting(corrections=(Correction(arm, sighted.fit.world_from_base, here),)))

    def _guess_the_rest(self) -> None:
        """Believe each other tool to be at the landmark nearest to it, and not in the table where its pose may put it.

        A wrong guess does no harm, since those arms only move along their shafts.
        """
        arms = {name: self._cell.arms[name] for name in self._cell.arms.names if name not in self.arms}
        if not arms:
            return
        camera = self.world_from_camera
        places = np.array([self._landmarks.expected(arms[n], self._first_joints[n], camera)[0] for n in arms])
        shifts = np.zeros(places.shape)
        matched, landmarks = linear_sum_assignment(cdist(places, self._unclaimed, "sqeuclidean"))
        shifts[matched] = self._unclaimed[landmarks] - places[matched]
        guesses = (Correction(n, translation(s) @ arms[n].base.matrix) for n, s in zip(arms, shifts, strict=True))
        self._context.observe(Sighting(corrections=tuple(guesses)))

    def _unseen(self, tool: str, how: str = "") -> ActionError:
        cause = f"The camera does not see the {self._landmarks.name} of {tool}{how}."
        return ActionError(
            "no_landmarks", f"{cause} Leave each tool well in view, and check the colours and the light."
        )

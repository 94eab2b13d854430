"""The fiducials as parts to print. Each sphere is a part of its own, so that it can have its own plastic."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import InputError
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.scene.meshes import Mesh
from dvrk_tasks.scene.printing import revolved, surface_of
from dvrk_tasks.scene.tool_shape import ToolShape
from dvrk_tasks.tasks.fiducials.balls import why_misfit
from dvrk_tasks.tasks.fiducials.colours import colour_name
from dvrk_tasks.tasks.fiducials.settings import FiducialSet

_PLAY = 0.0001
"""Between a hole's wall and what goes into it."""
_ARC_STEPS = 48
_GRID = 0.00025
_ROD = 0.0015
"""The radius of the cross's arms."""
_HUB_HALF_WIDTH = 0.0035
_HUB_LENGTH = 0.005
_TAB_LENGTH = 0.005
_CHEEK_HALF_HEIGHT = 0.002
_CHEEK_WALL = 0.0012


@dataclass(frozen=True, eq=False)
class PrintedPart:
    """One file's solid, and what to do with it."""

    name: str
    mesh: Mesh
    advice: str


def printed_parts(fiducials: FiducialSet, tool: ToolShape) -> list[PrintedPart]:
    """All that one tool wears. The cross is in the jaws' frame. Raises InputError."""
    if reason := why_misfit(fiducials.balls, tool):
        raise InputError(f"{reason}. Change fiducials.spheres.")
    parts = []
    for index, ball in enumerate(fiducials.balls):
        colour = colour_name(ball.colour)
        if ball.link == "jaws":
            place = ", ".join(f"{1000 * value:g}" for value in ball.centre)
            advice = f"Push it right onto the arm of the cross that ends at ({place}) mm."
            parts.append(PrintedPart(f"jaws_{index}_{colour}", _socketed(ball.radius), advice))
        else:
            mesh = _bored(ball.radius, tool.shaft_radius + _PLAY)
            face = -ball.centre[2] - mesh.vertices[:, 2].max()
            advice = f"Fix it on the shaft, with its near face {1000 * face:.1f} mm behind the wrist's first axis."
            parts.append(PrintedPart(f"shaft_{index}_{colour}", mesh, advice))
    cross = _Cross([ball for ball in fiducials.balls if ball.link == "jaws"], tool, fiducials.grip_angle)
    advice = "Print it in black. Close the jaws on its tab, with their tips against the hub."
    return [*parts, PrintedPart("cross", cross.mesh(), advice)]


def _arc(radius: float, start: float, end: float) -> Array:
    latitudes = np.linspace(start, end, _ARC_STEPS + 1)
    return np.column_stack([radius * np.cos(latitudes), radius * np.sin(latitudes)])


def _bored(radius: float, bore: float) -> Mesh:
    rim = math.acos(bore / radius)
    return revolved(_arc(radius, -rim, rim))


def _socketed(radius: float) -> Mesh:
    """The socket's floor is at the centre, so an arm that is pushed home puts the sphere in its place."""
    socket = _ROD + _PLAY
    outside = _arc(radius, -math.acos(socket / radius), math.pi / 2)[:-1]
    return revolved(np.vstack([outside, [(0.0, radius), (0.0, 0.0), (socket, 0.0)]]))


@dataclass(frozen=True, eq=False)
class _Cross:
    """A hub in front of the fingers, an arm to each sphere, and a tab between the fingers.

    The tab is a wedge, on which both fingers lie flat. A cheek on either side follows their taper and centres them,
    and the hub stops their tips.
    """

    balls: Sequence[Ball]
    tool: ToolShape
    grip_angle: float

    def mesh(self) -> Mesh:
        self._check_room()
        ends = np.array([ball.centre for ball in self.balls])
        half_width = max(_HUB_HALF_WIDTH, self.tool.hub_width / 2 + _PLAY + _CHEEK_WALL)
        low = np.minimum(ends.min(axis=0) - _ROD, (-half_width, -half_width, self._stop - _TAB_LENGTH))
        high = np.maximum(ends.max(axis=0) + _ROD, (half_width, half_width, self._stop + _HUB_LENGTH))
        return surface_of(self._distance, low, high, _GRID)

    @property
    def _stop(self) -> float:
        return self.tool.length * math.cos(self.grip_angle / 2)

    def _root(self, ball: Ball) -> Array:
        """Where a sphere's arm leaves the hub's axis: level with the sphere, if the hub is there."""
        height = np.clip(ball.centre[2], self._stop + _ROD + _GRID, self._stop + _HUB_LENGTH - _ROD)
        return np.array([0.0, 0.0, height])

    def _check_room(self) -> None:
        around_hub = math.sqrt(2) * max(_HUB_HALF_WIDTH, self.tool.hub_width / 2 + _CHEEK_WALL)
        for ball in self.balls:
            beside = math.hypot(*ball.centre[:2]) >= around_hub + ball.radius
            in_front = ball.centre[2] >= self._stop + _HUB_LENGTH + ball.radius
            others = (other for other in self.balls if other is not ball)
            is_pierced = any(self._to_arm(other, ball.centre[None])[0] < ball.radius for other in others)
            if is_pierced or not (beside or in_front):
                cause = f"the sphere at {ball.centre.tolist()} is in the way of the cross's hub or of another arm"
                raise InputError(f"{cause}. Move it outwards in fiducials.spheres.")

    def _distance(self, points: Points) -> Array:
        x, y, z = np.abs(points[:, 0]), np.abs(points[:, 1]), points[:, 2]
        tool = self.tool
        share = np.clip(z / tool.length, 0, 1)
        finger = (tool.hub_width + share * (tool.tip_width - tool.hub_width)) / 2 + _PLAY
        outside = max(_HUB_HALF_WIDTH, tool.hub_width / 2 + _PLAY + _CHEEK_WALL)
        hub = np.maximum.reduce([x - outside, y - _HUB_HALF_WIDTH, self._stop - z, z - self._stop - _HUB_LENGTH])
        tab_box = np.maximum.reduce([x - outside, self._stop - _TAB_LENGTH - z, z - self._stop - _HUB_LENGTH / 2])
        wedge = y - z * math.tan(self.grip_angle / 2)
        cheeks = np.maximum(finger - x, y - _CHEEK_HALF_HEIGHT)
        tab = np.maximum(tab_box, np.minimum(wedge, cheeks))
        return np.asarray(np.minimum.reduce([hub, tab, *(self._to_arm(ball, points) for ball in self.balls)]))

    def _to_arm(self, ball: Ball, points: Points) -> Array:
        root = self._root(ball)
        length = math.dist(root, ball.centre)
        offsets = points - root
        along = offsets @ ((ball.centre - root) / length)
        across = np.sqrt(np.maximum(np.einsum("ij,ij->i", offsets, offsets) - along**2, 0.0))
        return np.asarray(np.maximum.reduce([across - _ROD, -along, along - length]))

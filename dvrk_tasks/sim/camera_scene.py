"""The triangles that the simulated camera casts its rays at."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import open3d as o3d
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.meshes import Mesh, capsule_mesh, merge, slab_mesh
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool_kernel import CAPSULES
from dvrk_tasks.sim.colours import BOARD, OBSTACLE, SHAFT, STEEL, TABLE, Palette

TABLE_SIZE = (2.0, 2.0, 0.02)
"""Wide enough to fill the image."""
_BODY_WITHIN = 0.00004
_SHADOW_DEPTH = 0.005
"""Rays through a region end beyond it, so shadows count this far around it too."""


@dataclass(frozen=True, eq=False)
class Sight:
    """The true state of everything that the camera can see. `capsules` are the tools', in the world frame."""

    world_from_board: Pose
    bodies: Mapping[str, Pose]
    capsules: Array
    balls: Points = field(default_factory=lambda: np.empty((0, 3)))
    """The centres of those that the arms wear, arm by arm."""
    knock: Array = field(default_factory=lambda: np.zeros(3))
    """How far the camera has been pushed from its place, in its own frame."""


@dataclass(frozen=True, eq=False)
class _Part:
    """A mesh and a ball that holds it."""

    mesh: Mesh
    centre: Array
    radius: float

    @classmethod
    def around(cls, mesh: Mesh) -> "_Part":
        centre = mesh.vertices.mean(axis=0)
        return cls(mesh, centre, float(np.linalg.norm(mesh.vertices - centre, axis=1).max()))


class _Piece(NamedTuple):
    mesh: Mesh
    surface: int
    """A row of the palette."""
    capsule: int = -1
    """Of all the tools', if it is one."""


class Scene:
    """What one image shows, in the optical frame."""

    def __init__(self, pieces: Sequence[_Piece], tools: Array) -> None:
        mesh = merge([piece.mesh for piece in pieces])
        whole = len(tools) // CAPSULES * CAPSULES
        self.tools = tools[:whole].reshape(-1, CAPSULES, 8)
        """Any capsules after the last whole tool are bare."""
        self.caster: Any = o3d.t.geometry.RaycastingScene(nthreads=1)
        self.caster.add_triangles(o3d.core.Tensor(mesh.vertices.astype(np.float32)), o3d.core.Tensor(mesh.triangles))
        counts = [len(piece.mesh.triangles) for piece in pieces]
        owners = [(piece.surface, piece.capsule if piece.capsule < whole else -1) for piece in pieces]
        self._owners = np.repeat([*owners, (TABLE, -1)], [*counts, 1], axis=0).T  # The last is for rays that miss.

    def owners(self, triangles: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each triangle, its surface, and its tool's capsule or -1."""
        rows = np.minimum(triangles, self._owners.shape[1] - 1)
        return self._owners[0, rows], self._owners[1, rows]


class SceneMeshes:
    """Keeps the meshes that do not change."""

    def __init__(self, cell: Cell, palette: Palette) -> None:
        props = cell.scenery.props
        self._projector = np.array([cell.sim.camera.baseline, 0.0, 0.0])
        self._board = cell.board.mesh
        self._table = slab_mesh(TABLE_SIZE).moved(translation((0.0, 0.0, -cell.board.size[2])))
        self._obstacles = obstacles_of(cell).surfaces()
        parts = {kind: _Part.around(kind.shape.mesh(_BODY_WITHIN)) for kind in cell.scenery.kinds.values()}
        self._parts = {name: parts[prop.kind] for name, prop in props.items()}
        self._surfaces = {name: palette.of_kind[prop.kind.name] for name, prop in props.items()}
        self._wires = {name: prop.kind.shape for name, prop in props.items() if not prop.kind.shape.convex_parts()}
        """Of these, only the capsules that an image shows are meshed."""

    def scene(self, sight: Sight, camera_from_world: Pose, regions: Sequence[Region]) -> Scene:
        """Leaving out what no ray can hit saves most of the time to build it."""
        tools = _moved(sight.capsules, camera_from_world)
        pieces = [
            _Piece(mesh, STEEL if row % CAPSULES else SHAFT, row) for row, mesh in self._capsule_meshes(tools, regions)
        ]
        pieces += [_Piece(mesh.moved(camera_from_world), OBSTACLE) for mesh in self._obstacles]
        camera_from_board = camera_from_world @ sight.world_from_board
        pieces.append(_Piece(self._board.moved(camera_from_board), BOARD))
        pieces.append(_Piece(self._table.moved(camera_from_board), TABLE))
        for name, world_from_body in sight.bodies.items():
            pose = camera_from_world @ world_from_body
            part = self._parts[name]
            if name in self._wires:
                meshes = self._capsule_meshes(self._wires[name].around(pose), regions)
                pieces += [_Piece(mesh, self._surfaces[name]) for _, mesh in meshes]
            elif self._matters(regions, apply(pose, part.centre), part.radius):
                pieces.append(_Piece(part.mesh.moved(pose), self._surfaces[name]))
        return Scene(pieces, tools)

    def _capsule_meshes(self, capsules: Array, regions: Sequence[Region]) -> Iterator[tuple[int, Mesh]]:
        for row, capsule in enumerate(capsules):
            start = capsule[:3]
            end = capsule[3:6]
            if self._matters(regions, (start + end) / 2, math.dist(start, end) / 2 + max(capsule[6:])):
                yield row, capsule_mesh(capsule)

    def _matters(self, regions: Sequence[Region], centre: Array, radius: float) -> bool:
        """Whether a ball can show in any region, or cast a shadow on one."""
        if not regions or any(_may_show(region, centre, radius) for region in regions):
            return True
        shaded = (Region(region.centre - self._projector, region.radius + _SHADOW_DEPTH) for region in regions)
        return any(_may_show(region, centre - self._projector, radius) for region in shaded)


def _moved(capsules: Array, pose: Pose) -> Array:
    return np.hstack([apply(pose, capsules[:, :3]), apply(pose, capsules[:, 3:6]), capsules[:, 6:]])


def _half_angle(distance: float, radius: float) -> float:
    """Of the cone of rays that meet a ball."""
    return math.asin(radius / distance) if radius < distance else math.pi


def _may_show(region: Region, centre: Array, radius: float) -> bool:
    """Whether a ray through the region can meet a ball."""
    to_region = math.hypot(*region.centre)
    to_ball = math.hypot(*centre)
    apart = _half_angle(to_region, region.radius) + _half_angle(to_ball, radius)
    return apart >= math.pi or float(region.centre @ centre) >= to_region * to_ball * math.cos(apart)

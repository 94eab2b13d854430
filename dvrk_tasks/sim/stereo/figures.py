"""All that the stereo camera can see, as rigid figures with materials, and where a `Sight` puts each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.robot.transforms import apply, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.mark_kernel import BARE, marks_at
from dvrk_tasks.scene.marks import FINGERS, RING
from dvrk_tasks.scene.meshes import Mesh, merge
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.scene.tool_kernel import CAPSULES
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.sim.colours import Palette
from dvrk_tasks.sim.stereo.appearance import Appearance, Material
from dvrk_tasks.sim.stereo.ground import level_faces, walls
from dvrk_tasks.sim.stereo.surfaces import capsule_frame, capsules_mesh, rod_mesh, shaded_corners, shape_mesh

_SHAFT, _LINK = 0, 1
_FINGER_ROWS = (3, 6)
"""The middle one of each finger's three capsules."""


@dataclass(frozen=True, eq=False)
class Patch:
    """Triangles of one material: N x 3 x 3 corners, and their normals."""

    corners: Array
    normals: Array
    material: Material
    casts_shadow: bool = True


Figure = Sequence[Patch]


class Figures:
    """`all` and `poses` are in one order. The ground comes last, so that what is hidden of it is not shaded."""

    def __init__(self, cell: Cell, palette: Palette, appearance: Appearance) -> None:
        self._props = list(cell.scenery.props)
        tops, table = level_faces(cell.board)
        ground = [  # The board's walls alone cast all of its shadow.
            Patch(*shaded_corners(table), appearance.table, casts_shadow=False),
            Patch(*shaded_corners(tops), appearance.board, casts_shadow=False),
            Patch(*shaded_corners(walls(cell.board)), appearance.board),
        ]
        obstacles = [Patch(*shaded_corners(mesh), appearance.obstacles) for mesh in _obstacle_meshes(cell)]
        self.all: list[Figure] = []
        shaded = {kind: shaded_corners(shape_mesh(kind.shape)) for kind in cell.scenery.kinds.values()}
        self.all += [[Patch(*shaded[prop.kind], appearance.of_body(prop))] for prop in cell.scenery.props.values()]
        for number in range(len(cell.arms.names)):
            self.all += _tool(cell, number, palette, appearance)
        for _ in cell.arms.names:
            for ball, material in zip(cell.scenery.worn, appearance.balls, strict=True):
                mesh = rod_mesh(np.array([*np.zeros(6), ball.radius, ball.radius]))
                self.all.append([Patch(*shaded_corners(mesh), material)])
        self.all += [obstacles, ground]

    def poses(self, sight: Sight) -> list[Pose]:
        """In the world frame."""
        poses = [sight.bodies[name] for name in self._props]
        for tool in sight.capsules.reshape(-1, CAPSULES, 8):
            poses += _tool_frames(tool)
        return [*poses, *map(translation, sight.balls), np.eye(4), sight.world_from_board]


def _obstacle_meshes(cell: Cell) -> list[Mesh]:
    obstacles = obstacles_of(cell)
    rounded = [capsules_mesh(capsule[None]) for capsule in obstacles.capsules]
    meshes = rounded + obstacles.surfaces()[len(rounded) :]
    return [merge(meshes)] if meshes else []


def _tool_frames(tool: Array) -> list[Pose]:
    """Of the shaft, the wrist's link and the fingers. A finger's x axis lies along its hinge."""
    fingers = [capsule_frame(tool[row], tool[row + 1, :3] - tool[row, :3]) for row in _FINGER_ROWS]
    return [capsule_frame(tool[_SHAFT]), capsule_frame(tool[_LINK]), *fingers]


def _tool(cell: Cell, number: int, palette: Palette, appearance: Appearance) -> list[Figure]:
    """Each mesh is cut where a mark begins and ends, so that no triangle is partly painted."""
    name = cell.arms.names[number]
    tool = tool_capsules(cell.arms[name], cell.home(name))
    spans = palette.spans[number]
    paints = list(appearance.marks)
    if palette.swapped[number]:
        paints[RING + 1 :] = paints[:RING:-1]

    lengths = np.linalg.norm(tool[:, 3:6] - tool[:, :3], axis=1)
    meshes = {_SHAFT: rod_mesh(tool[_SHAFT], tuple(lengths[_SHAFT] - spans[RING])), _LINK: rod_mesh(tool[_LINK])}
    for mark, row in zip(FINGERS, _FINGER_ROWS, strict=True):
        widening = (math.dist(tool[row, :3], tool[row + 1, :3]), math.dist(tool[row, 3:6], tool[row + 1, 3:6]))
        meshes[row] = rod_mesh(tool[row], tuple(lengths[row] + tool[row, 7] - spans[mark]), widening)

    figures: list[Figure] = []
    for (row, mesh), frame in zip(meshes.items(), _tool_frames(tool), strict=True):
        corners, normals = shaded_corners(mesh)
        marks = np.full(len(corners), BARE)
        if cell.sight.enabled:
            middles = apply(frame, corners.mean(axis=1))
            marks = marks_at(tool[None], spans[None], np.full(len(middles), float(row)), middles).astype(int)
        bare = appearance.shaft if row == _SHAFT else appearance.steel
        materials = {mark: bare if mark == BARE else paints[mark] for mark in np.unique(marks)}
        figures.append([Patch(corners[marks == mark], normals[marks == mark], materials[mark]) for mark in materials])
    return figures

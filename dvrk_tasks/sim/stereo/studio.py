"""MuJoCo's renderer, as a pinhole camera that looks at some figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.scene.board import Board
from dvrk_tasks.sim.stereo.appearance import Appearance, Light
from dvrk_tasks.sim.stereo.figures import Figure, Patch
from dvrk_tasks.sim.stereo.graphics import graphics

_NEAR = 0.01
_FAR = 3.0
_SAMPLES = 4
"""In each pixel, which smooths the edges."""
_SHADOW_TEXELS = 1024
_SHADOW_BEYOND = 0.05
"""Shadows fall this far beyond the board's corners, as the lamp sees it."""
_SHOWN, _LEFT_OUT = 0, 5
"""Of MuJoCo's groups of shapes, one that it draws and one that it does not."""
_LAMP_DISTANCE = 0.6
_PATTERN_SIZES = {"table": 0.25, "print": 0.12}
"""Metres after which each pattern repeats."""
_PATTERN_AXES = np.array([[1.0, 0.0], [0.0, 1.0], [0.3, 1.0]])
"""From a place to a pattern's coordinates. It is slanted, so that upright faces get some pattern too."""


@dataclass(frozen=True, eq=False)
class Window:
    """A pinhole's picture. The centre of its top left pixel is at `corner / focal`, at unit depth."""

    corner: tuple[int, int]
    size: tuple[int, int]
    focal: float


class Studio:
    """Draws from any thread. `largest` is the size of the largest window."""

    def __init__(
        self, figures: Sequence[Figure], appearance: Appearance, board: Board, largest: tuple[int, int]
    ) -> None:
        spec = mujoco.MjSpec()
        spec.visual.global_.offwidth, spec.visual.global_.offheight = largest
        spec.visual.quality.offsamples = _SAMPLES
        spec.visual.quality.shadowsize = _SHADOW_TEXELS
        spec.visual.headlight.active = False
        spec.stat.extent = 1.0
        spec.visual.map.shadowclip = max(math.hypot(*size[:2]) for size, _ in board.slabs) / 2 + _SHADOW_BEYOND
        _add_lights(spec, appearance.light, board.pose.matrix[:3, 3])
        for name, picture in appearance.patterns.items():
            height, width, channels = picture.shape
            flat = mujoco.mjtTexture.mjTEXTURE_2D
            texture = spec.add_texture(name=name, type=flat, width=width, height=height, nchannel=channels)
            texture.data = picture.tobytes()
        for number, figure in enumerate(figures):
            body = spec.worldbody.add_body(mocap=True)
            for index, patch in enumerate(figure):
                _add_patch(spec, body, f"{number}/{index}", patch)

        self._model = spec.compile()
        self._data = mujoco.MjData(self._model)
        self._scene = mujoco.MjvScene(self._model, self._model.ngeom)
        self._options = mujoco.MjvOption()
        self._viewer = mujoco.MjvCamera()

        patches = [patch for figure in figures for patch in figure]
        self._owners = np.repeat(np.arange(len(figures)), [len(figure) for figure in figures])
        self._boxes = np.array([_box_around(patch) for patch in patches])
        self._casts_shadow = np.array([patch.casts_shadow for patch in patches])
        self._towards_lamp = appearance.light.towards_lamp
        up = board.pose.matrix[:3, 2]
        self._table = np.append(up, board.size[2] - up @ board.pose.matrix[:3, 3])
        """Gives a point's height above the table."""

    def draw(self, poses: Sequence[Pose], world_from_lens: Pose, window: Window) -> NDArray[np.uint8]:
        """Rows x columns x 3 bytes, with the figures at their poses."""
        return graphics().run(lambda: self._draw(poses, world_from_lens, window))

    def _draw(self, poses: Sequence[Pose], world_from_lens: Pose, window: Window) -> NDArray[np.uint8]:
        model = self._model
        data = self._data
        for number, pose in enumerate(poses):
            data.mocap_pos[number] = pose[:3, 3]
            mujoco.mju_mat2Quat(data.mocap_quat[number], pose[:3, :3].flatten())
        matters = self._matters(np.array(poses), world_from_lens, window)
        model.geom_group[:] = np.where(matters, _SHOWN, _LEFT_OUT)
        mujoco.mj_kinematics(model, data)
        mujoco.mj_camlight(model, data)
        mujoco.mjv_updateScene(model, data, self._options, None, self._viewer, mujoco.mjtCatBit.mjCAT_ALL, self._scene)
        for place in np.flatnonzero(~self._casts_shadow[matters]):
            self._scene.geoms[int(place)].category = mujoco.mjtCatBit.mjCAT_DECOR
        for camera in self._scene.camera:
            _aim(camera, world_from_lens, window)

        buffers = graphics().buffers(model)
        width, height = window.size
        viewport = mujoco.MjrRect(0, 0, width, height)
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        mujoco.mjr_render(viewport, self._scene, buffers)
        mujoco.mjr_readPixels(pixels, None, viewport, buffers)
        return np.ascontiguousarray(pixels[::-1])

    def _matters(self, poses: Array, world_from_lens: Pose, window: Window) -> NDArray[np.bool_]:
        """Which patches may show in a window, or cast a shadow into it."""
        corners = self._boxes @ poses[self._owners].transpose(0, 2, 1)
        to_table = np.maximum(corners @ self._table, 0) / (self._towards_lamp @ self._table[:3])
        shadows = corners[..., :3] - to_table[..., None] * self._towards_lamp
        seen = (np.hstack([corners[..., :3], shadows]) - world_from_lens[:3, 3]) @ world_from_lens[:3, :3]
        left, top = (np.array(window.corner) - 1) / window.focal
        right, bottom = np.add(window.corner, window.size) / window.focal
        outwards = np.array([[-1, 0, left], [1, 0, -right], [0, -1, top], [0, 1, -bottom]])
        return np.asarray(~(seen @ outwards.T > 0).all(axis=1).any(axis=1))


def _box_around(patch: Patch) -> Array:
    """8 x 4: the corners of a box that holds it, each with a 1 after it."""
    spans = zip(patch.corners.min(axis=(0, 1)), patch.corners.max(axis=(0, 1)), strict=True)
    return np.array(list(product(*spans, [1.0])))


def _aim(camera: Any, world_from_lens: Pose, window: Window) -> None:
    """OpenGL's frustum runs along the pixels' outer rims, and its y axis points up."""
    camera.pos = world_from_lens[:3, 3]
    camera.forward = world_from_lens[:3, 2]
    camera.up = -world_from_lens[:3, 1]
    left, top = (np.array(window.corner) - 0.5) * _NEAR / window.focal
    width, height = np.array(window.size) * _NEAR / window.focal
    camera.frustum_center = left + width / 2
    camera.frustum_width = width / 2
    camera.frustum_top = -top
    camera.frustum_bottom = -top - height
    camera.frustum_near = _NEAR
    camera.frustum_far = _FAR


def _add_lights(spec: mujoco.MjSpec, light: Light, centre: Array) -> None:
    far_off = mujoco.mjtLightType.mjLIGHT_DIRECTIONAL
    spec.worldbody.add_light(
        type=far_off, dir=-light.towards_room, castshadow=False, ambient=light.room, diffuse=light.room,
        specular=2 * light.room,
    )  # fmt: skip
    spec.worldbody.add_light(
        type=far_off, pos=centre + _LAMP_DISTANCE * light.towards_lamp, dir=-light.towards_lamp, castshadow=True,
        ambient=(0, 0, 0), diffuse=light.lamp, specular=light.lamp,
    )  # fmt: skip


def _add_patch(spec: mujoco.MjSpec, body: mujoco.MjsBody, name: str, patch: Patch) -> None:
    material = patch.material
    vertices = patch.corners.reshape(-1, 3)
    faces = list(range(len(vertices)))
    mesh = spec.add_mesh(name=name, inertia=mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL)
    mesh.uservert = vertices.ravel().tolist()
    mesh.usernormal = patch.normals.ravel().tolist()
    mesh.userface = faces
    paint = spec.add_material(
        name=name, rgba=(*material.colour, 1), specular=material.highlight, shininess=material.polish
    )
    if material.pattern:
        mesh.usertexcoord = (vertices @ _PATTERN_AXES / _PATTERN_SIZES[material.pattern]).ravel().tolist()
        mesh.userfacetexcoord = faces
        paint.textures[mujoco.mjtTextureRole.mjTEXROLE_RGB] = material.pattern
    body.add_geom(type=mujoco.mjtGeom.mjGEOM_MESH, meshname=name, material=name, contype=0, conaffinity=0, mass=0)

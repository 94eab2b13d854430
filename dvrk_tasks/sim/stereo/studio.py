"""MuJoCo's renderer, as a pinhole camera that looks at some figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.sim.stereo.appearance import Appearance, Light
from dvrk_tasks.sim.stereo.figures import Figure, Patch
from dvrk_tasks.sim.stereo.graphics import graphics

_NEAR = 0.01
_FAR = 3.0
_SAMPLES = 4
"""In each pixel, which smooths the edges."""
_SHADOW_TEXELS = 1024
_SHADOW_REACH = 0.13
"""Shadows fall this far from the board's centre, as the lamp sees it."""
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
    """Draws from any thread. `largest` is the size of the largest window, and `centre` what the lamp points at."""

    def __init__(
        self, figures: Sequence[Figure], appearance: Appearance, centre: Array, largest: tuple[int, int]
    ) -> None:
        spec = mujoco.MjSpec()
        spec.visual.global_.offwidth, spec.visual.global_.offheight = largest
        spec.visual.quality.offsamples = _SAMPLES
        spec.visual.quality.shadowsize = _SHADOW_TEXELS
        spec.visual.headlight.active = False
        spec.stat.extent = 1.0
        spec.visual.map.shadowclip = _SHADOW_REACH
        _add_lights(spec, appearance.light, centre)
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

    def draw(self, poses: Sequence[Pose], world_from_lens: Pose, window: Window) -> NDArray[np.uint8]:
        """Rows x columns x 3 bytes, with the figures at their poses."""
        return graphics().run(lambda: self._draw(poses, world_from_lens, window))

    def _draw(self, poses: Sequence[Pose], world_from_lens: Pose, window: Window) -> NDArray[np.uint8]:
        model = self._model
        data = self._data
        for number, pose in enumerate(poses):
            data.mocap_pos[number] = pose[:3, 3]
            mujoco.mju_mat2Quat(data.mocap_quat[number], pose[:3, :3].flatten())
        mujoco.mj_kinematics(model, data)
        mujoco.mj_camlight(model, data)
        mujoco.mjv_updateScene(model, data, self._options, None, self._viewer, mujoco.mjtCatBit.mjCAT_ALL, self._scene)
        for camera in self._scene.camera:
            _aim(camera, world_from_lens, window)

        buffers = graphics().buffers(model)
        width, height = window.size
        viewport = mujoco.MjrRect(0, 0, width, height)
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        mujoco.mjr_render(viewport, self._scene, buffers)
        mujoco.mjr_readPixels(pixels, None, viewport, buffers)
        return np.ascontiguousarray(pixels[::-1])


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

"""A depth camera that casts a ray through each pixel, with occlusion, shadows, drop-outs and errors."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import open3d as o3d
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.mark_kernel import BARE, marks_at
from dvrk_tasks.scene.marks import FINGERS, RING
from dvrk_tasks.scene.sim_settings import SimulatedCamera
from dvrk_tasks.scene.tool_kernel import CAPSULES
from dvrk_tasks.sim.camera_scene import SceneMeshes, Sight
from dvrk_tasks.sim.colours import FIRST_BALL, FIRST_MARK, SHAFT, STEEL, Palette, noisy
from dvrk_tasks.sim.depth_errors import DepthErrors
from dvrk_tasks.sim.ray_kernel import depth_jumps, mark_rays, meet_balls

_Pixels: TypeAlias = NDArray[np.float32]

_BATCH = 10_000
_HIT_KEYS = ("t_hit", "primitive_normals", "primitive_ids")

GRAZING_STARTS = math.cos(math.radians(70))
GRAZING_ENDS = math.cos(math.radians(88))
"""Between these angles of incidence the loss of pixels rises to all of them, as too little light returns."""
_ALMOST = 0.9995
"""Of the way from the projector to a point. Whatever is met later is the point's own surface."""


class RayCamera:
    """A `DepthCamera` at the cell's camera pose. The same generator state and sight give the same points."""

    def __init__(
        self,
        cell: Cell,
        sight: Callable[[], Sight],
        rng: np.random.Generator,
        paint_rng: np.random.Generator | None = None,
    ) -> None:
        self._settings = cell.sim.camera
        self._sight = sight
        self._rng = rng
        self._as_mounted = inverse(cell.world_from_camera)
        self._has_marks = cell.sight.enabled
        self._palette = Palette(cell, paint_rng or np.random.default_rng(0))
        self._projector = np.array([self._settings.baseline, 0.0, 0.0])
        distance = math.dist(cell.world_from_camera[:3, 3], cell.board.pose.xyz)
        self._errors = DepthErrors(self._settings, distance, rng)
        self._meshes = SceneMeshes(cell, self._palette)
        self._radii = np.array([ball.radius for ball in cell.scenery.worn])

    def capture(self, region: Region | None = None) -> Points:
        """The points of one image in the optical frame; with a region, only those whose rays pass through it."""
        return self.expose([region] if region else [], coloured=False)()[0]

    def capture_coloured(self, regions: Sequence[Region]) -> tuple[Points, Array]:
        """Like `capture`, for several regions, and with the points' colours."""
        return self.expose(regions)()

    def expose(self, regions: Sequence[Region], *, coloured: bool = True) -> Callable[[], tuple[Points, Array]]:
        """Fix what an image shows now. The function returned does the slow part, and may run on another thread."""
        sight = self._sight()
        return lambda: self._develop(sight, regions, coloured)

    def _develop(self, sight: Sight, regions: Sequence[Region], coloured: bool) -> tuple[Points, Array]:
        camera_from_world = translation(-sight.knock) @ self._as_mounted
        scene = self._meshes.scene(sight, camera_from_world, regions)
        x, y, wanted = _pixels(self._settings, regions)
        rays = np.zeros((len(x), 6), dtype=np.float32)
        rays[:, 3] = x
        rays[:, 4] = y
        rays[:, 5] = 1.0
        hits = [scene.caster.cast_rays(batch, nthreads=1) for batch in _batches(rays)]
        depth, normals, triangles = (np.concatenate([hit[key].numpy() for hit in hits]) for key in _HIT_KEYS)
        length = np.sqrt(x * x + y * y + 1)
        facing = np.abs(normals[:, 0] * x + normals[:, 1] * y + normals[:, 2]) / length
        shown, capsules = scene.owners(triangles)
        if self._has_marks:
            on_tools = np.flatnonzero(capsules >= 0)
            places = (rays[on_tools, 3:] * depth[on_tools, None]).astype(float)
            shown[on_tools] = self._painted(scene.tools, capsules[on_tools], places, shown[on_tools])
        if len(sight.balls):
            balls = np.full(len(x), -1)
            meet_balls(x, y, apply(camera_from_world, sight.balls), self._radii, depth, facing, balls)
            shown = np.where(balls >= 0, FIRST_BALL + balls, shown)
        returned = np.minimum((facing - GRAZING_ENDS) / (GRAZING_STARTS - GRAZING_ENDS), 1.0)
        returned[(shown == SHAFT) | (shown == STEEL)] *= self._settings.tool_returns
        lucky = self._rng.random(len(x), dtype=np.float32) < returned * (1 - self._settings.dropout)
        kept = np.flatnonzero(lucky & np.isfinite(depth))
        kept = kept[self._is_lit(scene.caster, rays[kept, 3:] * depth[kept, None])]
        image = np.full(wanted.shape, np.nan, dtype=np.float32)
        image[wanted] = depth
        points = (rays[kept, 3:] * depth[kept, None]).astype(float)
        errors = self._errors.along_rays(points, depth_jumps(image)[wanted][kept])
        points *= (1 + errors / (length[kept] * depth[kept]))[:, None]
        if not coloured:
            return points, np.empty((0, 3))
        return points, noisy(self._palette.blurred(shown, facing, wanted)[kept], self._rng)

    def _painted(self, tools: Array, capsules: NDArray[Any], places: Points, bare: NDArray[Any]) -> NDArray[Any]:
        """The surfaces of some points on the tools. Paint returns the projector's light as plastic does."""
        marks = marks_at(tools, self._palette.spans, capsules.astype(float), places).astype(int)
        swapped = self._palette.swapped[capsules // CAPSULES] & (marks > RING)
        marks[swapped] = sum(FINGERS) - marks[swapped]
        return np.where(marks == BARE, bare, FIRST_MARK + marks)

    def _is_lit(self, scene: Any, points: _Pixels) -> NDArray[np.bool_]:
        """Whether the projector, or the second lens, has a line to each point."""
        if not self._settings.baseline or not len(points):
            return np.ones(len(points), dtype=bool)
        rays = np.empty((len(points), 6), dtype=np.float32)
        rays[:, :3] = self._projector
        rays[:, 3:] = points - rays[:, :3]
        shaded = [scene.test_occlusions(batch, tfar=_ALMOST, nthreads=1).numpy() for batch in _batches(rays)]
        return np.asarray(~np.concatenate(shaded))


def _batches(rays: _Pixels) -> list[Any]:
    """Open3D keeps the interpreter while it casts. In one call, that would stop a simulator node's arms."""
    return [o3d.core.Tensor.from_numpy(batch) for batch in np.array_split(rays, len(rays) // _BATCH + 1)]


def _pixels(camera: SimulatedCamera, regions: Sequence[Region]) -> tuple[_Pixels, _Pixels, NDArray[np.bool_]]:
    """The x and y at unit depth of each pixel whose ray passes through a region, row by row; and their mask."""
    x, y = ((np.arange(count) - (count - 1) / 2) / camera.focal_length for count in camera.resolution)
    if not regions or any(math.hypot(*region.centre) <= region.radius for region in regions):
        wanted = np.ones((len(y), len(x)), dtype=bool)
    else:
        x, y = (
            values[
                np.any(
                    [np.abs(r.centre[i] - r.centre[2] * values) <= r.radius * np.hypot(values, 1) for r in regions], 0
                )
            ]
            for i, values in enumerate((x, y))
        )
        wanted = np.zeros((len(y), len(x)), dtype=bool)
        mark_rays(x, y, np.array([[*region.centre, region.radius] for region in regions]), wanted)
    return (
        np.broadcast_to(x.astype(np.float32), wanted.shape)[wanted],
        np.repeat(y.astype(np.float32), np.count_nonzero(wanted, axis=1)),
        wanted,
    )

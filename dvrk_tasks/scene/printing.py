"""Closed meshes for a 3D printer, and their STL files."""

import math
from collections.abc import Callable

import numpy as np

from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.scene.meshes import Mesh, bands

_SIDES = 96
_MILLIMETRES = 1000.0
_HEADER = b"dvrk_tasks; millimetres".ljust(80)
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_OFF_THE_GRID = 0.02
"""Of a step. A surface is kept this far from the grid's nodes, where its triangles would have no area."""


def stl_bytes(mesh: Mesh) -> bytes:
    """A binary STL file in millimetres, of a mesh in metres."""
    corners = _MILLIMETRES * mesh.vertices[mesh.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets = np.zeros(len(corners), dtype=_FACET)
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    facets["corners"] = corners
    return _HEADER + len(facets).to_bytes(4, "little") + facets.tobytes()


def revolved(outline: Array) -> Mesh:
    """The solid that an anticlockwise outline of radii and heights sweeps out around the z axis."""
    angles = np.linspace(0, 2 * math.pi, _SIDES, endpoint=False)
    closed = np.vstack([outline, outline[:1]])
    rings = [np.column_stack([r * np.cos(angles), r * np.sin(angles), np.full(_SIDES, z)]) for r, z in closed]
    vertices, merged = np.unique(np.vstack(rings) + 0.0, axis=0, return_inverse=True)
    triangles = merged.ravel()[bands(len(rings), _SIDES)]
    has_area = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Mesh(vertices, triangles[has_area].astype(np.uint32))


def surface_of(distance: Callable[[Points], Array], low: Array, high: Array, step: float) -> Mesh:
    """Of the solid, between two corners, in which `distance` is negative. Flat faces are exact; edges lose a step."""
    import open3d as o3d

    x, y, z = (np.arange(start - 2 * step, end + 3 * step, step) for start, end in zip(low, high, strict=True))
    layer = np.stack([*np.meshgrid(x, y), np.zeros((len(y), len(x)))], axis=-1).reshape(-1, 3)
    steps = np.array([distance(layer + np.array([0.0, 0.0, height])) / step for height in z], dtype=np.float32)
    steps[np.abs(steps) < _OFF_THE_GRID] = _OFF_THE_GRID
    volume = o3d.core.Tensor(steps.reshape(len(z), len(y), len(x)))
    surface = o3d.t.geometry.TriangleMesh.create_isosurfaces(volume)
    vertices = np.array([x[0], y[0], z[0]]) + step * surface.vertex.positions.numpy()
    triangles = surface.triangle.indices.numpy().astype(np.uint32)
    faces_outwards = np.linalg.det(vertices[triangles]).sum() > 0
    return Mesh(vertices, triangles if faces_outwards else triangles[:, ::-1])

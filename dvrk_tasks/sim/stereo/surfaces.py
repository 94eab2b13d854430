"""Meshes that are fine enough for a colour camera, and the normals that make them look smooth."""

import math

import numpy as np
from scipy.sparse import csr_matrix

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.scene.meshes import Mesh, bands, merge
from dvrk_tasks.scene.shapes import Post, Rods, Shape

WITHIN = 0.00003
"""How far a facet may lie from the true surface: about an eighth of a pixel."""
_CREASE = math.cos(math.radians(50))
"""Facets that meet at a sharper angle keep their edge."""
_SAME_PLACE = 1e-8
_SIDES_STEP = 12
"""Sides come in multiples of this, which puts an edge every 30 degrees."""
_MOST_SIDES = 48


def shape_mesh(shape: Shape) -> Mesh:
    """In the body's own frame."""
    if isinstance(shape, Rods) and not isinstance(shape, Post):
        return capsules_mesh(shape.capsules)
    return shape.mesh(WITHIN)


def capsules_mesh(capsules: Array) -> Mesh:
    """Of one or more, in their frame."""
    return merge([rod_mesh(capsule).moved(capsule_frame(capsule)) for capsule in capsules])


def capsule_frame(capsule: Array, beside: Array | None = None) -> Pose:
    """At a capsule's start, with z towards its end, and x as near to the direction `beside` as can be."""
    along = capsule[3:6] - capsule[:3]
    length = math.hypot(*along)
    z = along / length if length else np.array([0.0, 0.0, 1.0])
    x = beside if beside is not None and beside.any() else np.eye(3)[np.abs(z).argmin()]
    x = x - (x @ z) * z
    x /= math.hypot(*x)
    y = (z[1] * x[2] - z[2] * x[1], z[2] * x[0] - z[0] * x[2], z[0] * x[1] - z[1] * x[0])
    pose = np.eye(4)
    pose[:3] = np.array([x, y, z, capsule[:3]]).T
    return pose


def rod_mesh(capsule: Array, cuts: tuple[float, ...] = (), widening: tuple[float, float] = (0.0, 0.0)) -> Mesh:
    """A tapered capsule in its `capsule_frame`, with a ring of vertices at each distance along it in `cuts`.

    `widening` draws its two halves apart along x, by so much each way at its start and at its end.
    """
    length = math.dist(capsule[:3], capsule[3:6])
    first, last = capsule[6:]
    needed = math.pi / math.acos(1 - min(WITHIN / max(first, last), 1.0))
    sides = min(_SIDES_STEP * math.ceil(needed / _SIDES_STEP), _MOST_SIDES)
    latitudes = np.linspace(0, math.pi / 2, sides // 6 + 1)

    sections = [(-first * math.sin(angle), first * math.cos(angle), widening[0]) for angle in latitudes[::-1]]
    for cut in sorted(cut for cut in cuts if 0 < cut < length):
        share = cut / length
        sections.append((cut, first + share * (last - first), widening[0] + share * (widening[1] - widening[0])))
    sections += [(length + last * math.sin(angle), last * math.cos(angle), widening[1]) for angle in latitudes]

    half = np.linspace(-math.pi / 2, math.pi / 2, sides // 2 + 1)
    turns = np.concatenate([half, half + math.pi])
    side = np.repeat([1.0, -1.0], len(half))
    rings = [
        np.column_stack([radius * np.cos(turns) + aside * side, radius * np.sin(turns), np.full(len(turns), height)])
        for height, radius, aside in sections
    ]
    return Mesh(np.vstack(rings), bands(len(rings), len(turns)))


def shaded_corners(mesh: Mesh) -> tuple[Array, Array]:
    """N x 3 x 3 corners of the triangles that have an area, and the surface's normal at each corner."""
    corners = mesh.vertices[mesh.triangles]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sizes = np.linalg.norm(areas, axis=1)
    kept = sizes > _SAME_PLACE**2 * 100
    corners = corners[kept]
    weighted = np.repeat(areas[kept], 3, axis=0)
    facing = weighted / np.repeat(sizes[kept], 3)[:, None]

    _, places = np.unique(np.round(corners.reshape(-1, 3) / _SAME_PLACE), axis=0, return_inverse=True)
    at_place = csr_matrix((np.ones(len(facing)), (np.arange(len(facing)), places.ravel())))
    corner, neighbour = (at_place @ at_place.T).nonzero()
    smooth = np.einsum("ij,ij->i", facing[corner], facing[neighbour]) > _CREASE
    sharing = csr_matrix((np.ones(smooth.sum()), (corner[smooth], neighbour[smooth])))
    normals = sharing @ weighted
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return corners, normals.reshape(-1, 3, 3)

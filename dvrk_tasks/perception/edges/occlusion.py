"""What is known to stand in a camera's way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.perception.edges.occlusion_kernel import Flags, behind_capsules, behind_prism, behind_triangles
from dvrk_tasks.scene.meshes import Mesh
from dvrk_tasks.scene.prism import Prism

_OWN = 0.001
"""A point this near to a post may be on it."""


@dataclass(frozen=True, eq=False)
class Occluders:
    """All in the world frame."""

    capsules: Array = field(default_factory=lambda: np.empty((0, 8)))
    posts: Array = field(default_factory=lambda: np.empty((0, 8)))
    """Capsules whose own outlines may be asked about. They do not hide those."""
    prisms: tuple[tuple[Prism, Pose], ...] = ()
    triangles: Array = field(default_factory=lambda: np.empty((0, 3, 3)))

    def with_prisms(self, shape: Prism, poses: Iterable[Pose]) -> "Occluders":
        """These too."""
        return replace(self, prisms=(*self.prisms, *((shape, np.ascontiguousarray(pose)) for pose in poses)))

    def with_meshes(self, meshes: Sequence[Mesh]) -> "Occluders":
        """These too."""
        corners = [mesh.vertices[mesh.triangles] for mesh in meshes]
        return replace(self, triangles=np.concatenate([self.triangles, *corners]))

    def hide(self, points: Points, eye: Array, *, on_posts: bool = False) -> Flags:
        """Which of some points, or rows of an outline, the eye cannot see."""
        points = np.ascontiguousarray(points)
        hidden = np.zeros(len(points), dtype=np.bool_)
        behind_capsules(points, eye, self.capsules, -math.inf, hidden)
        behind_capsules(points, eye, self.posts, _OWN if on_posts else -math.inf, hidden)
        behind_triangles(points, eye, self.triangles, hidden)
        for shape, pose in self.prisms:
            behind_prism(points, eye, shape.field, (shape.height, shape.corner), pose, 0.0, hidden)
        return hidden

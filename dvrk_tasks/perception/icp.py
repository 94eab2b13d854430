"""Open3D's point-to-plane ICP, made silent and repeatable."""

from collections.abc import Sequence

import numpy as np
import open3d as o3d

from dvrk_tasks.arrays import Array, Points, Pose

MOST_ITERATIONS = 15
"""For each gate. From a coarse search's seed, a fit settles in three to six."""
DECIMALS = 9
"""Open3D 0.19 cannot be held to one thread, and its sums differ in their last bits. Rounding hides that."""


def align(points: Points, surface: Points, normals: Array, surface_from_points: Pose, gates: Sequence[float]) -> Pose:
    """Refine `surface_from_points`, pairing only points within each gate, in turn, of a sample of the surface."""
    if hasattr(o3d.utility, "set_max_threads"):
        o3d.utility.set_max_threads(1)
    registration = o3d.pipelines.registration
    source, target = o3d.geometry.PointCloud(_vectors(points)), o3d.geometry.PointCloud(_vectors(surface))
    target.normals = _vectors(normals)
    method = registration.TransformationEstimationPointToPlane()
    criteria = registration.ICPConvergenceCriteria(1e-3, 1e-7, MOST_ITERATIONS)
    with o3d.utility.VerbosityContextManager(o3d.utility.VerbosityLevel.Error):
        for gate in gates:
            result = registration.registration_icp(source, target, gate, surface_from_points, method, criteria)
            surface_from_points = np.round(result.transformation, DECIMALS)
    return surface_from_points


def thinned(points: Points, most: int) -> Points:
    """At most so many of the points, spread evenly through the image."""
    return points if len(points) <= most else points[np.linspace(0, len(points) - 1, most).astype(int)]


def _vectors(rows: Array) -> o3d.utility.Vector3dVector:
    # Open3D copies any other kind of array one element at a time, and refuses one that is read-only.
    return o3d.utility.Vector3dVector(np.array(rows, dtype=float, order="C"))

"""The compiled distance from points to a closed outline."""

import math

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel


@kernel
def polygon_distances(polygon: Array, points: Array) -> Array:
    """For N x 2 points, the distance to a polygon's edge; negative inside it."""
    distances = np.empty(len(points))
    for n in range(len(points)):
        least = math.inf
        inside = False
        for k in range(len(polygon)):
            x = points[n, 0] - polygon[k - 1, 0]
            y = points[n, 1] - polygon[k - 1, 1]
            edge_x = polygon[k, 0] - polygon[k - 1, 0]
            edge_y = polygon[k, 1] - polygon[k - 1, 1]
            share = min(1.0, max(0.0, (x * edge_x + y * edge_y) / (edge_x * edge_x + edge_y * edge_y)))
            least = min(least, (x - share * edge_x) ** 2 + (y - share * edge_y) ** 2)
            spans = (polygon[k - 1, 1] > points[n, 1]) != (polygon[k, 1] > points[n, 1])
            if spans and x < edge_x * y / edge_y:
                inside = not inside
        distances[n] = -math.sqrt(least) if inside else math.sqrt(least)
    return distances

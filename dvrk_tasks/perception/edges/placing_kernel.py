"""A shape's outline at many poses."""

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array
from dvrk_tasks.compiled import kernel
from dvrk_tasks.perception.edges.occlusion_kernel import behind_prism, within
from dvrk_tasks.perception.edges.outline_kernel import COLUMNS, SLACK, SWELL, most_rows, outline_rows


@kernel
def placed_outlines(
    wall: Array, bore: Array, heights: Array, rims: Array, field: Array, solid: Array, poses: Array, eye: Array
) -> tuple[Array, NDArray[np.intp]]:
    """The rows in the poses' parent frame, and which pose each belongs to.

    If the shape has a `field`, what it hides of itself is left out. `solid` has the three sizes for `behind_prism`.
    """
    placed = np.empty((len(poses) * most_rows(wall, bore, heights), COLUMNS))
    owners = np.empty(len(placed), np.intp)
    same_frame = np.eye(4)
    count = 0
    for owner in range(len(poses)):
        pose = poses[owner]
        own_eye = np.array(within(pose, eye))
        rows = outline_rows(wall, bore, heights, rims, own_eye)
        hidden = np.zeros(len(rows), np.bool_)
        if len(field):
            behind_prism(rows, own_eye, field, (solid[0], solid[1]), same_frame, solid[2], hidden)
        for n in range(len(rows)):
            if hidden[n]:
                continue
            for axis in range(3):
                for first in range(0, SWELL, 3):
                    turned = pose[axis, 0] * rows[n, first] + pose[axis, 1] * rows[n, first + 1]
                    placed[count, first + axis] = turned + pose[axis, 2] * rows[n, first + 2]
                placed[count, axis] += pose[axis, 3]
            placed[count, SWELL] = rows[n, SWELL]
            placed[count, SLACK] = rows[n, SLACK]
            owners[count] = owner
            count += 1
    return placed[:count], owners[:count]

"""The edges that stand out from those around them, unlike those of a table's grain."""

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.extras import require
from dvrk_tasks.perception.edges.image import EdgeImage

_SURROUNDINGS = 0.008
"""The width of the square that an edge is compared with, in metres at the scene."""


class LoneEdges:
    """Of one picture."""

    def __init__(self, image: EdgeImage) -> None:
        cv2 = require("cv2", "stereo")
        width = 2 * round(_SURROUNDINGS / image.pixel / 2) + 1
        self._field = image.field - cv2.blur(image.field, (width, width))
        self._lens = image.lens

    def along(self, starts: Array, ends: Array, steps: int) -> Array:
        """How well each of some straight lines lies along such edges, on average over so many places.

        It is near 1 for a clear edge, and near 0 for none. The lines' ends may be nested in any shape.
        """
        pixels = self._lens.project(np.linspace(starts, ends, steps + 1))
        strides = np.diff(pixels, axis=0)
        middles = np.rint(pixels[1:] - strides / 2)
        shows = self._lens.contains(middles)
        columns, rows = middles[shows].astype(int).T
        cosines, sines = self._field[rows, columns].T
        rightwards, downwards = strides[shows].T
        twice_normal = 2 * np.arctan2(rightwards, -downwards)
        agreement = np.zeros(shows.shape)
        agreement[shows] = cosines * np.cos(twice_normal) + sines * np.sin(twice_normal)
        return np.asarray(agreement.mean(axis=0))

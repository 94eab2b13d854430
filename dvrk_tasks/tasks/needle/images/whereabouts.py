"""What is known of the needle before a look, in the camera's optical frame."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import NO_CAPSULES, Array, Points, Pose
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.tasks.needle.images.views import View

_SHADOW = 0.0009
"""Metres from a capsule within which a line of sight counts as blocked. That is half a wire, and a tool's error."""


@dataclass(frozen=True)
class RowError:
    """By how much a calibration puts the right view too low. On a slanting wire that looks like a change of depth."""

    pixels: float = 0.0
    deviation: float = 0.6


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """Only the region is needed. The rest makes a look surer."""

    region: Region
    """All of the needle is within it."""
    capsules: Array = field(default_factory=lambda: NO_CAPSULES)
    """Of the tools, and of anything else that may hide it."""
    pinch: Region | None = None
    """Its wire passes through this, if jaws hold it."""
    camera_from_support: Pose | None = None
    """It lies on this frame's xy plane, if they do not."""
    guess: Pose | None = None
    """`camera_from_needle`."""
    doubt: float = 0.0
    """How far the jaws that hold it may be out, as a standard deviation in metres."""
    rows: RowError = RowError()

    def shows(self, view: View, points: Points) -> NDArray[np.bool_]:
        """Which points can be seen in a view."""
        return view.contains(points) & (self.clearances(view.eye, points) > _SHADOW)

    def clearances(self, eye: Array, points: Points) -> Array:
        """The gap between the line of sight to each point and the nearest capsule."""
        sights = points - eye
        starts = self.capsules[:, :3] - eye
        axes = self.capsules[:, 3:6] - self.capsules[:, :3]
        # The nearest places are a share `out` of the way to a point, and a share `along` of a capsule's axis.
        sight_squares = (sights * sights).sum(axis=1)[:, None]
        axis_squares = np.maximum((axes * axes).sum(axis=1), 1e-18)
        both = sights @ axes.T
        to_starts = sights @ starts.T
        offsets = (starts * axes).sum(axis=1)
        crossed = np.maximum(sight_squares * axis_squares - both**2, 1e-24)
        along = np.clip((both * to_starts - sight_squares * offsets) / crossed, 0, 1)
        out = np.clip((to_starts + along * both) / sight_squares, 0, 1)
        along = np.clip((out * both - offsets) / axis_squares, 0, 1)
        squares = (starts * starts).sum(axis=1) + along * (2 * offsets + along * axis_squares)
        squares += out * (out * sight_squares - 2 * (to_starts + along * both))
        radii = self.capsules[:, 6] + along * (self.capsules[:, 7] - self.capsules[:, 6])
        return np.asarray((np.sqrt(np.maximum(squares, 0)) - radii).min(axis=1, initial=np.inf))

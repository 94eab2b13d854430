"""A colour image from whichever kind of camera the cell has, for finding the tools' marks in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Array, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.mark_blobs import find_stereo_patches
from dvrk_tasks.perception.mark_finder import Patch, find_patches
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.world import World

_SEEN_PAST = 0.7
"""If this share of a cloud's points lies no nearer than a thing, nothing hides it."""
_DARKEST = 8
"""A picture with no grey level above this is blank."""


@dataclass(frozen=True, eq=False)
class Image:
    """A coloured cloud in the optical frame, or else a pair of pictures; and the belief just after it was taken."""

    points: Points
    colours: Array
    world: World
    pictures: tuple[Picture, ...] = ()

    @property
    def second_eye(self) -> Array | None:
        """Where a pair's right lens is."""
        return self.pictures[1].lens.eye if self.pictures else None

    def patches(self, cell: Cell) -> list[Patch]:
        """All that could be a mark of some tool."""
        if self.pictures:
            return find_stereo_patches(cell, self.pictures)
        return find_patches(cell, self.points, self.colours)

    def would_show(self, cell: Cell, place: Array, radius: float) -> bool:
        """Whether a ball in the optical frame is in view, for all that the image can tell."""
        if self.pictures:
            return all(_is_in_view(cell, picture, place, radius) for picture in self.pictures)
        distance = float(np.linalg.norm(place))
        ranges = np.linalg.norm(self.points, axis=1)
        aside = np.linalg.norm(self.points * (distance / ranges)[:, None] - place, axis=1)
        behind = ranges[aside < 2 * radius] > distance - radius
        return bool(behind.size and behind.mean() > _SEEN_PAST)


def take_image(context: Context, regions: Sequence[Region]) -> Image:
    """Raises ActionError("no_image")."""
    if context.cell.camera.kind == "stereo":
        pair = context.stereo.capture_pair(regions)
        image = Image(np.empty((0, 3)), np.empty((0, 3)), context.world(), pair)
        is_blank = any(picture.pixels.max(initial=0) <= _DARKEST for picture in pair)
    else:
        image = Image(*context.camera.capture_coloured(regions), context.world())
        is_blank = not len(image.points)
    if is_blank:
        raise ActionError("no_image", "The camera's image is blank.")
    return image


def _is_in_view(cell: Cell, picture: Picture, place: Array, radius: float) -> bool:
    """A picture has no depth, so only the cell's obstacles are known to hide anything."""
    corners = place + radius * np.vstack([np.eye(3)[:2], -np.eye(3)[:2]])
    if not picture.lens.contains(picture.lens.project(corners)).all():
        return False
    ends = apply(cell.world_from_camera, np.array([picture.lens.eye, place]))
    sight_line = np.append(ends.ravel(), (0.0, radius))
    obstacles = obstacles_of(cell)
    return not obstacles or bool(obstacles.gaps(sight_line[None, None], radius)[0] > 0)

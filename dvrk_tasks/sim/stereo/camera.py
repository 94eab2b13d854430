"""A stereo camera whose pictures MuJoCo renders."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Box, Picture
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.sim.camera_scene import Sight
from dvrk_tasks.sim.colours import Palette
from dvrk_tasks.sim.seeds import generator
from dvrk_tasks.sim.stereo.appearance import Appearance
from dvrk_tasks.sim.stereo.figures import Figures
from dvrk_tasks.sim.stereo.graphics import graphics
from dvrk_tasks.sim.stereo.lenses import drawn_lenses
from dvrk_tasks.sim.stereo.libraries import check_stereo_libraries
from dvrk_tasks.sim.stereo.sensor import Flaws, Sensor
from dvrk_tasks.sim.stereo.skew import Onwards
from dvrk_tasks.sim.stereo.studio import Studio

_VIGNETTES = (0.1, 0.4)
_GAINS = (0.92, 1.0)
_FOCUS = 0.1
"""The share by which one lens may be more or less blurred than the pair."""


class RenderedStereo:
    """A `StereoCamera` at the true cell's camera pose. Raises InputError if its libraries are missing."""

    def __init__(self, cell: Cell, sight: Callable[[], Sight], seed: int, onwards: Onwards | None = None) -> None:
        """Without `onwards`, the scene stands still between the two pictures."""
        check_stereo_libraries(simulated=True)
        self._onwards = onwards
        self._skew = cell.sim.stereo.skew
        self._sight = sight
        self._as_mounted = cell.world_from_camera
        self._rng = generator(seed, "camera")
        self.true_lenses, self.lenses = drawn_lenses(cell.sim, generator(seed, "lenses"))
        """`lenses` are the calibration that comes with each picture. Only the simulator may read the true ones."""

        rng = generator(seed, "appearance")
        blur, noise = (rng.uniform(min(span), max(span)) for span in (cell.sim.stereo.blur, cell.sim.stereo.noise))
        vignette = rng.uniform(*_VIGNETTES)
        self._sensors = [
            Sensor(lens, Flaws(blur * (1 + rng.uniform(-_FOCUS, _FOCUS)), noise, vignette, rng.uniform(*_GAINS)))
            for lens in self.true_lenses
        ]
        palette = Palette(cell, generator(seed, "paint"))
        appearance = Appearance(cell, palette, rng)
        self._figures = Figures(cell, palette, appearance)
        whole = Box(0, 0, *cell.sim.camera.resolution)
        width, height = np.max([sensor.window(whole).size for sensor in self._sensors], axis=0).tolist()
        self._studio = Studio(self._figures.all, appearance, cell.board, (width, height))
        graphics()

    def capture_pair(self, regions: Sequence[Region] = ()) -> tuple[Picture, Picture]:
        """See `StereoCamera`."""
        left, right = self.expose_pair(regions)
        return left(), right()

    def expose_pair(self, regions: Sequence[Region] = ()) -> Sequence[Callable[[], Picture]]:
        """Fix what the two pictures show now. The functions returned do the slow part, on any thread."""
        first = self._sight()
        sights = (first, self._onwards.later(first, self._skew) if self._onwards else first)
        return [partial(self._develop, side, regions, sight, self._rng.random()) for side, sight in enumerate(sights)]

    def warm_up(self) -> None:
        """Have the renderer compile its programs, which takes most of a second."""
        self._develop(0, (), self._sight(), 0.0)

    def _develop(self, side: int, regions: Sequence[Region], sight: Sight, chance: float) -> Picture:
        lens = self.lenses[side]
        sensor = self._sensors[side]
        box = lens.box_around([(region.centre, region.radius) for region in regions])
        world_from_lens = self._as_mounted @ translation(sight.knock) @ inverse(self.true_lenses[side].lens_from_camera)
        drawn = self._studio.draw(self._figures.poses(sight), world_from_lens, sensor.window(box))
        return Picture(sensor.develop(drawn, box, chance), lens.cropped(*box))

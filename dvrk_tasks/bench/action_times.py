"""The processor time that actions take in whole runs, beside what the simulator charges for them."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dvrk_tasks.actions.action import MOTION, Action
from dvrk_tasks.actions.context import Context
from dvrk_tasks.bench.table import Row
from dvrk_tasks.robot.devices import Region, StereoCamera
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import run_trial
from dvrk_tasks.scene.cell import Cell

_WARM_UP_SEED = 10**6


@dataclass
class _TimedStereo:
    camera: StereoCamera
    seconds: float = 0.0

    def capture_pair(self, regions: Sequence[Region] = ()) -> tuple[Picture, Picture]:
        began = time.process_time()
        try:
            return self.camera.capture_pair(regions)
        finally:
            self.seconds += time.process_time() - began


class ActionTimes:
    """A depth camera's ray casting counts, but the rendering of a stereo pair does not."""

    def __init__(self) -> None:
        self.seconds = defaultdict[str, list[float]](list)
        """Of each goal, by its action's name."""
        self._charged = dict[str, float]()

    def measure(self, tree: str, cell: str | None, seeds: Iterable[int]) -> None:
        """Run a tree once to warm up, and then with each seed."""
        setup = prepare(tree, cell, [])
        run_trial(setup, _WARM_UP_SEED)
        catalogue = setup.extensions.catalogue  # This setup's own, from which each of its trials is served.
        served = {goal: action for goal, action in catalogue.items() if action.server != MOTION}
        catalogue |= {goal: self._timed(action, setup.cell) for goal, action in served.items()}
        for seed in seeds:
            run_trial(setup, seed)

    def rows(self) -> Iterator[Row]:
        """One for each action that ran."""
        for name, seconds in sorted(self.seconds.items()):
            median, high = np.percentile(seconds, [50, 95]) * 1000
            charged = self._charged[name] * 1000
            yield Row(f"  {name}", f"median {median:.1f} ms, 95 % {high:.1f} ms, charged {charged:.0f} ms")

    def _timed(self, action: Action, cell: Cell) -> Action:
        def serve(goal: object, context: Context) -> object:
            self._charged[action.name] = action.seconds(goal, cell)
            camera = context.stereo if isinstance(context.stereo, _TimedStereo) else _TimedStereo(context.stereo)
            context.stereo = camera
            began = time.process_time() - camera.seconds
            try:
                return action.serve(goal, context)
            finally:
                self.seconds[action.name].append(time.process_time() - camera.seconds - began)

        return replace(action, serve=serve)

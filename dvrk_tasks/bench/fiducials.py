"""The fiducials: found in real photographs, and worn by simulated arms whose poses were entered roughly."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from dvrk_tasks.bench.campaigns import Runs
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.running.report import RunReport
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import Trial
from dvrk_tasks.tasks.fiducials.balls import PRESETS
from dvrk_tasks.tasks.fiducials.photo import read_photo, spheres_in_photo

LABELS = {
    "sphere_zivid": [(1043.0, 645.5, 40.0)],
    "spheres_left": [(835.5, 319.0, 78.5), (595.0, 467.0, 61.0)],
    "spheres_right": [(705.0, 278.0, 79.0), (493.5, 426.0, 59.5)],
    "board": [],
    "commercial_kit": [],
    "needle_pair": [],
}
"""The x, y and radius of each sphere, from the largest down. They are model-labelled, to about two pixels."""
_ERRORS = {
    "12 mm, 2 degrees": "sim.errors.base=0.012 sim.errors.camera_turn=0.035",
    "50 mm, 15 degrees": "sim.by_hand=true sim.errors.base=0.05 sim.errors.base_turn=0.262 sim.errors.camera=0.05 "
    "sim.errors.camera_turn=0.262",
}
_STARTS = 10
_FIRST_SAMPLES = 3


def photo_misses(image_path: Path, labels: Sequence[Sequence[float]]) -> tuple[int, float]:
    """How many spheres are found, and the most by which a label's centre or radius is missed, in pixels."""
    circles = [sphere.circle for sphere in spheres_in_photo(read_photo(image_path), PRESETS["hwang"])]
    misses = (
        min((max(math.dist((c.x, c.y), (x, y)), abs(c.radius - radius)) for c in circles), default=math.inf)
        for x, y, radius in labels
    )
    return len(circles), max(misses, default=0.0)


def photos(options: Options) -> Iterator[Row]:
    """Three photographs with spheres, and three without."""
    for name, labels in LABELS.items():
        found, miss = photo_misses(options.data() / "photos" / f"{name}.png", labels)
        within = f", within {miss:.1f} pixels of the labels" if labels else ""
        yield Row(f"{name}.png", f"{found} found, {len(labels)} there{within}")


def _calibrate(settings: str, seed: int, samples: float = math.inf) -> RunReport:
    """A run that is stopped after some samples counts as a success."""
    with TemporaryDirectory() as folder:
        trial = Trial(prepare("calibrate", None, [*settings.split(), f"calibration.folder={folder}"]), seed)
        report = trial.run(interrupted=lambda: trial.task.run.tally["samples"] >= samples)
    return replace(report, success=not report.collisions) if report.interrupted else report


def run(options: Options) -> Iterator[Row]:
    """How often `calibrate` gets as far as sampling; and then one whole run with each set."""
    for preset, (name, errors) in product(PRESETS, _ERRORS.items()):
        settings = f"fiducials.preset={preset} {errors}"
        runs = Runs([_calibrate(settings, seed, _FIRST_SAMPLES) for seed in options.trials(_STARTS)])
        yield Row(f"{preset}, from {name}", f"{runs.successes} reach sampling, {runs.safety}{runs.failed_seeds}")
    samples = max(150, round(800 * options.scale))
    for preset in PRESETS:
        settings = f"fiducials.preset={preset} calibration.samples={samples} {_ERRORS['12 mm, 2 degrees']}"
        report = _calibrate(settings, options.seed)
        errors = "; ".join(note.partition(";")[0] for note in report.notes)
        yield Row(f"{preset}, {samples} samples", f"{report.failure or errors}; {Runs([report]).safety}")

"""Where peg transfer breaks: each error alone, at several times its default; and any stretch of the jaws."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from dvrk_tasks.bench.campaigns import Case, campaigns
from dvrk_tasks.bench.pegs import outcome
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.running.extensions import load_cell

_TIMES = (1, 2, 4)
_BLOCKS = 3
_TRIALS = 5
_WITHOUT_A_DEFAULT = {
    "sim.errors.base_turn": 0.003,
    "sim.errors.insertion": 0.0005,
    "sim.errors.joints": 0.002,
    "sim.errors.camera_turn": 0.001,
}
"""These are zero by default. Each is given a size that moves a tip, or its image, by about half a millimetre."""
_LEAST_LAG = 0.008
_STRETCHES = (0.0, 0.3, 0.5, 0.9, 1.0)


def _defaults() -> dict[str, float]:
    sim = load_cell().sim
    errors = {f"sim.errors.{name}": size for name, size in sim.errors}
    return errors | {"sim.camera.smooth_error": sim.camera.smooth_error, "sim.grip.tilt": sim.grip.tilt}


def run(options: Options) -> Iterator[Row]:
    """With handovers. The robot's own settings stay as they are: it is not told that an error has grown."""
    defaults = _defaults()
    none = dict.fromkeys((*defaults, "sim.grip.shift", "sim.camera.edge_outliers"), 0.0)
    none["sim.lag"] = _LEAST_LAG
    changes = {
        f"{key}={times * size:g}": none | {key: times * size}
        for (key, size), times in product((defaults | _WITHOUT_A_DEFAULT).items(), _TIMES)
    }
    settings = {name: " ".join(f"{key}={size}" for key, size in sizes.items()) for name, sizes in changes.items()}
    for times in _TIMES:
        lags = np.minimum(times * np.array(load_cell().sim.lags), 0.2).round(4)
        others = " ".join(f"{key}=0" for key in none if key != "sim.lag")
        settings[f"sim.joint_lags times {times}"] = f"{others} sim.joint_lags=[{','.join(map(str, lags))}]"
    short = f"board.blocks={_BLOCKS} sim.time_limit=60"
    cases = [Case("peg_transfer_handover", f"{short} {changed}", _TRIALS) for changed in settings.values()]
    for name, runs in zip(settings, campaigns(options, cases), strict=True):
        yield Row(name, outcome(runs, _BLOCKS))


def stretch(options: Options) -> Iterator[Row]:
    """From an encoder that shows all of a squeeze to one that shows none."""
    tasks = (("peg_transfer_handover", 4), ("needle_handoff", 10))
    rows = list(product(_STRETCHES, tasks))
    cases = [Case(tree, f"sim.jaw_stretch={share}", trials) for share, (tree, trials) in rows]
    for (share, (tree, _)), runs in zip(rows, campaigns(options, cases), strict=True):
        needle = f"{runs.successes}, {runs.total('drops')} drops, {runs.safety}{runs.failed_seeds}"
        yield Row(f"sim.jaw_stretch={share}, {tree}", outcome(runs) if runs.total("transfers_wanted") else needle)

"""The needle's trees under slip and tracker errors: Lu et al.'s Tables I to III, real trackers, and the relay."""

from collections.abc import Iterator

from dvrk_tasks.bench.campaigns import Case, campaigns
from dvrk_tasks.bench.table import Options, Row

_SLIPS = {0.2: 90, 0.3: 90, 0.4: 80, 0.5: 70}
_ERRORS = {"rotation_error": {0.01: 95, 0.03: 65, 0.07: 60}, "position_error": {0.001: 70, 0.002: 60, 0.003: 25}}
_TREES: tuple[str, ...] = ("needle_handoff", "needle_handoff_lpc", "needle_handoff_open_loop")
_UNRELIABLE = "sim.tracker.occlusion=0.3 sim.tracker.outliers=0.1 sim.tracker.mirrored=0.15 sim.tracker.delay=0.2"
_OUT_OF_CALIBRATION = "sim.errors.base=0.003 sim.errors.camera=0.003 sim.errors.joints=0.02 sim.errors.insertion=0.003"
_TRACKERS = (
    ("2 mm that turn with the needle", "sim.tracker.frame=needle sim.tracker.position_error=0.002", 100),
    ("0.2 rad, fixed in the world", "sim.tracker.rotation_error=0.2", 50),
    ("0.2 rad that turn with the needle", "sim.tracker.frame=needle sim.tracker.rotation_error=0.2", 100),
    ("occlusion, outliers, mirror poses and delay", _UNRELIABLE, 30),
    ("bases, camera and joints 3 mm out", _OUT_OF_CALIBRATION, 20),
)
_RELAYS = 4
_RELAY_LENGTH = 250


def run(options: Options) -> Iterator[Row]:
    """The open-loop tree never reads the tracker, so it runs only for the slips."""
    cells = [(f"sim.needle_slip={slip}", paper, _TREES) for slip, paper in _SLIPS.items()]
    for key, levels in _ERRORS.items():
        cells += [(f"sim.tracker.{key}={level}", paper, _TREES[:2]) for level, paper in levels.items()]
        worst = f"sim.tracker.{key}={max(levels)} sim.tracker.drawn=per_reading"
        cells.append((worst, min(levels.values()), _TREES[:2]))
    rows = [(tree, settings, paper) for settings, paper, trees in cells for tree in trees]
    cases = [Case(tree, settings) for tree, settings, _ in rows]
    for (tree, settings, paper), runs in zip(rows, campaigns(options, cases), strict=True):
        open_loop = "20 %" if settings.endswith("0.2") else ""
        theirs = {"needle_handoff_lpc": f"{paper} %", "needle_handoff_open_loop": open_loop}
        mishaps = f"{runs.total('drops')} drops, {runs.total('collisions')} collisions{runs.failed_seeds}"
        yield Row(f"{settings.replace('sim.', '')}, {tree}", f"{runs.successes}, {mishaps}", theirs.get(tree, ""))


def trackers(options: Options) -> Iterator[Row]:
    """`needle_handoff` with the errors of real trackers. A false success is one that only the referee denies."""
    cases = [Case("needle_handoff", settings, trials) for _, settings, trials in _TRACKERS]
    for (what, _, _), runs in zip(_TRACKERS, campaigns(options, cases), strict=True):
        false = sum(report.cause == "not_done" for report in runs.reports)
        mishaps = f"{false} false successes, {runs.total('drops')} drops, {runs.total('collisions')} collisions"
        yield Row(what, f"{runs.successes}, {mishaps}{runs.failed_seeds}")


def relay(options: Options) -> Iterator[Row]:
    """Handovers in a row, with the default slip. Each relay is stopped at a fixed length, so the mean is a floor."""
    (runs,) = campaigns(options, [Case("needle_relay", f"needle.relay={_RELAY_LENGTH}", _RELAYS)])
    counts = [report.counts.get("handovers_in_a_row", 0) for report in runs.reports]
    yield Row("mean handovers in a row", f"{sum(counts) / len(counts):.1f}", "32.4, on hardware")
    yield Row(f"relays that reached {_RELAY_LENGTH}", f"{runs.successes}, {runs.safety}{runs.failed_seeds}")
    if sum(counts):
        seconds = sum(report.sim_seconds for report in runs.reports)
        yield Row("seconds a handover", f"{seconds / sum(counts):.1f}")


def stereo(options: Options) -> Iterator[Row]:
    """`needle_handoff` from rendered pairs alone."""
    (runs,) = campaigns(options, [Case("needle_handoff", cell="stereo")])
    false = sum(report.cause == "not_done" for report in runs.reports)
    mishaps = f"{false} false successes, {runs.total('drops')} drops, {runs.total('collisions')} collisions"
    yield Row("needle_handoff, with no tracker", f"{runs.successes}, {mishaps}{runs.failed_seeds}")
    yield Row("seconds a run", f"{runs.mean('sim_seconds'):.1f}")

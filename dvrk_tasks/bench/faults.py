"""Recovery from faults of the cell and of the transport, and a long run."""

import resource
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

from dvrk_tasks import api
from dvrk_tasks.bench.campaigns import VARIANTS, Case, campaigns
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.campaign.pool import usable_cores
from dvrk_tasks.campaign.report import Progress
from dvrk_tasks.campaign.setup import Setup, prepare, with_skills
from dvrk_tasks.campaign.trial import Trial, run_trial
from dvrk_tasks.scene.sim_settings import TransportFaults

FAULTS = "sim.faults.drop=0.05 sim.faults.missed_grasp=0.1"
_TRANSPORT = [
    f"sim.faults.transport.{name}={0.1 if name == 'refused_cancel' else 0.02}" for name in TransportFaults.model_fields
]
_HOUR = 3600


def run(options: Options) -> Iterator[Row]:
    rows = [(variant, on) for on in ("true", "false") for variant in VARIANTS]
    cases = [
        Case(f"peg_transfer_{variant}", f"{FAULTS} recovery={on}", 20 if on == "true" else 10) for variant, on in rows
    ]
    for (variant, on), runs in zip(rows, campaigns(options, cases), strict=True):
        returned, blocks = runs.total("blocks_returned"), 6 * len(runs.reports)
        clashes = sum("PSM1" in text and "PSM2" in text for report in runs.reports for text in report.incidents)
        yield Row(
            f"{variant}, recovery {'on' if on == 'true' else 'off'}",
            f"{returned} of {blocks} blocks ({returned / blocks:.1%})",
        )
        yield Row("  runs without a flaw", f"{runs.successes}, after {runs.total('drops')} drops")
        yield Row("  contacts", f"{clashes} arm to arm; {runs.safety}")


def _findings(setup: Setup, seed: int) -> dict[str, int]:
    trial = Trial(setup, seed)
    report = trial.run()
    found = {
        "succeeded": report.success,
        "hung": report.cause in ("time_limit", "deadlock"),
        "left a goal running": trial.rig.client.live or not trial.rig.motion.idle,
        "left a lease held": trial.task.run.leases.held,
        "claimed a success that the referee denies": "referee disagrees" in (report.failure or ""),
        "had a collision or a limit violation": report.collisions or report.limit_violations,
        f"failed with {report.cause}": not report.success,
    }
    return {what: int(bool(value)) for what, value in found.items() if what != "failed with None"}


def transport(options: Options, settings: Sequence[str] = ()) -> Iterator[Row]:
    """One block across and back, in each variant by turns."""
    settings = ["board.blocks=1", "sim.time_limit=600", *_TRANSPORT, *settings]
    setups = [prepare(f"peg_transfer_{variant}", None, settings) for variant in VARIANTS]
    culprits, seeds = defaultdict[str, list[int]](list), options.trials(1000)
    with ProcessPoolExecutor(options.workers or usable_cores(), get_context("spawn")) as pool:
        findings = pool.map(_findings, [setups[seed % len(setups)] for seed in seeds], seeds, chunksize=10)
        for seed, found in zip(seeds, findings, strict=True):
            for what, happened in found.items():
                culprits[what] += [seed] * happened
    for what, found_in in culprits.items():
        yield Row(
            f"runs that {what}", f"{len(found_in)} of {len(seeds)}" + f", seeds {found_in}" * (0 < len(found_in) <= 6)
        )


def endurance(options: Options) -> Iterator[Row]:
    one_way = [
        api.node("PlanTransfers", direction="{way}", variant="unilateral", transfers="{transfers}"),
        api.node("SubTree", ID="TransferAll", arm="PSM1", transfers="{transfers}"),
    ]
    cycle = api.node("ForEach", api.node("Sequence", *one_way), items="across;back", item="{way}")
    start = api.node("SubTree", ID="BeginPegTransfer"), api.node("SubTree", ID="Withdraw", arm="PSM2", far=True)
    setup = prepare(with_skills(api.node("Sequence", *start, api.node("Repeat", cycle, num_cycles=-1))), None, [])
    seconds, peaks = max(120.0, _HOUR * options.scale), dict[int, float]()

    def note(progress: Progress) -> None:
        peaks[int(10 * progress.sim_seconds / seconds)] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    cell = setup.cell.changed(sim=setup.cell.sim.changed(time_limit=seconds))
    report = run_trial(replace(setup, cell=cell), options.seed, on_progress=note)
    yield Row(f"transfers in {report.sim_seconds:.0f} s", f"{report.transfers_done}, {report.collisions} collisions")
    yield Row("peak memory after a tenth, and at the end", f"{peaks[0]:.0f} MB, {max(peaks.values()):.0f} MB")

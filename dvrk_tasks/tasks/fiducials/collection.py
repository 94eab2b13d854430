"""Answers calibration goals."""

import hashlib
import time
from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.arrays import Array
from dvrk_tasks.calibration import file
from dvrk_tasks.calibration.model import fit_model
from dvrk_tasks.calibration.recordings import LEAST_ROWS
from dvrk_tasks.calibration.scoring import score
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.motion.cannula import inserting_first, out_of_cannulas
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import ball_centres
from dvrk_tasks.tasks.fiducials.balls import fingerprint
from dvrk_tasks.tasks.fiducials.blindness import Blindness
from dvrk_tasks.tasks.fiducials.calibrating import PURPOSES, CalibrationResult, PlanSamplingResult, RecordSampleResult
from dvrk_tasks.tasks.fiducials.locator import Locator
from dvrk_tasks.tasks.fiducials.recovery import recover_joints, register_base
from dvrk_tasks.tasks.fiducials.samples import Samples
from dvrk_tasks.tasks.fiducials.settings import FiducialCell
from dvrk_tasks.tasks.fiducials.wander import wander

_LEAST_VALIDATION = 10


class Calibrating:
    """It keeps the samples and the fits from one goal to the next."""

    def __init__(self, context: Context) -> None:
        cell: FiducialCell = context.cell
        self._cell = cell
        self._keeper = context.keeper
        self._balls = cell.fiducials.balls
        self._finders = context.kept(Locator).finders
        self._blindness = Blindness(self._balls)
        self._last_errors = np.full((len(self._balls), 3), np.nan)
        self._seed = context.seed
        self._hardware = context.hardware
        self._kind = "hysteresis" if cell.calibration.model == "none" else cell.calibration.model
        self._samples: dict[tuple[str, str], Samples] = {}
        self._fits: dict[str, file.Calibration] = {}
        self._active: tuple[str, str] | None = None

    def plan(self, arm: str, purpose: str) -> PlanSamplingResult:
        """Begin or go on with a collection, and plan the moves that it still needs."""
        cell = self._cell
        world = self._keeper.world()
        if purpose not in PURPOSES:
            raise ActionError("bad_goal", f"The purpose must be {' or '.join(PURPOSES)}.")
        world.arm(arm)
        poses = np.round([cell.world_from_camera, cell.arms[arm].base.matrix], 6)
        placing = hashlib.sha256(poses.tobytes()).hexdigest()[:8]
        cables = "hardware" if self._hardware else cell.sim.cable
        setup = f"{arm}; {cell.arms[arm].tool_id!r}; {cables}; {placing}{fingerprint(self._balls)}"
        samples = Samples(cell.output_folder / f"{arm}.{purpose}.partial.csv", setup, len(self._balls))
        self._samples[arm, purpose] = samples
        self._active = arm, purpose
        self._blindness = Blindness(self._balls)
        self._last_errors = np.full((len(self._balls), 3), np.nan)
        wanted = cell.calibration.samples if purpose == "fit" else cell.calibration.validation_samples
        rng = np.random.default_rng([self._seed, cell.arms.seat(arm), PURPOSES.index(purpose), len(samples)])
        moves = wander(corrected(cell, world), out_of_cannulas(cell, world), arm, max(0, wanted - len(samples)), rng)
        first = tuple(inserting_first(cell, world, move) for move in moves[:1])
        return PlanSamplingResult(first + moves[1:])

    def record(self) -> RecordSampleResult:
        """Add a sample to the collection that is under way."""
        if self._active is None:
            raise ActionError("bad_goal", "No collection has begun. Run PlanSampling first.")
        arm = self._active[0]
        world = self._keeper.world()
        command = world.arm(arm).resting[:JAW]
        expected = ball_centres(corrected(self._cell, world).arms[arm], self._balls, command[None])[0]
        centres = self._finders[arm].following(expected, self._last_errors)
        self._last_errors = centres - expected
        self._blindness.check(arm, np.isfinite(centres[:, 0]))
        samples = self._samples[self._active]
        samples.add(command, centres)
        spheres_seen = int(np.isfinite(centres[:, 0]).sum())
        return RecordSampleResult(spheres_seen, len(samples))

    def _collected(self, arm: str, purpose: str) -> tuple[Array, Array]:
        if (arm, purpose) not in self._samples:
            raise ActionError("bad_goal", f"No samples of {arm} have been collected to {purpose}.")
        return self._samples[arm, purpose].arrays()

    def _recovered(self, arm: str, purpose: str, base: Array, least: int) -> tuple[Array, Array]:
        commanded, centres = self._collected(arm, purpose)
        measured = recover_joints(self._cell.arms[arm], self._balls, base, commanded, centres)
        seen = int(np.isfinite(measured[:, 0]).sum())
        if seen < least:
            cause = f"{arm}'s fiducials were seen well in only {seen} samples, and {least} are needed."
            raise ActionError("no_fiducials", f"{cause} Check the lighting, or raise calibration.samples.")
        return commanded, measured

    def fit(self, arm: str) -> CalibrationResult:
        """Fit a model to an arm's samples."""
        psm = self._cell.arms[arm].model
        base = register_base(self._cell.arms[arm], self._balls, *self._collected(arm, "fit"))
        commanded, measured = self._recovered(arm, "fit", base, LEAST_ROWS)
        model = fit_model(self._kind, commanded, measured)
        before = score(psm, commanded, measured).tip
        after = score(psm, model.predict(commanded), measured).tip
        label = file.label_for(self._cell, arm, self._kind, not self._hardware, before, after)
        self._fits[arm] = file.Calibration(label, model, base, file.command_map(model, commanded))
        return CalibrationResult(before, after, "")

    def _validated(self, arm: str, calibration: file.Calibration) -> tuple[float, float]:
        """The tip's error without a calibration and with it. The fitting path comes first, as the cables' history."""
        commanded, measured = self._recovered(arm, "validate", calibration.nominal_from_base, _LEAST_VALIDATION)
        history = self._collected(arm, "fit")[0]
        predicted = calibration.model.predict(np.vstack([history, commanded]))[-len(commanded) :]
        psm = self._cell.arms[arm].model
        return score(psm, commanded, measured).tip, score(psm, predicted, measured).tip

    def save(self, arm: str) -> CalibrationResult:
        """Score a fit, and save it if it is the best."""
        if (fit := self._fits.get(arm)) is None:
            raise ActionError("bad_goal", f"{arm} has not been fitted. Run FitCables first.")
        path = file.path_in(self._cell.output_folder, arm, self._kind)
        before, after = self._validated(arm, fit)
        try:
            saved = file.read_calibration(path, self._cell, arm, hardware=self._hardware)
            _, rival = self._validated(arm, saved)
        except (InputError, ActionError):
            rival = before
        stamp = time.strftime("%Y%m%d-%H%M%S")
        better = after < min(before, rival)
        if better and path.exists():
            path.with_suffix(f".before-{stamp}.npz").write_bytes(path.read_bytes())
        if better:
            label = replace(fit.label, tip_rmse_before=before, tip_rmse_after=after)
            file.write_calibration(path, replace(fit, label=label))
        for purpose in PURPOSES:
            samples = self._samples.pop((arm, purpose))
            samples.path.replace(path.with_name(f"{arm}.{purpose}.{stamp}.csv"))
        self._active = None
        return CalibrationResult(before, after, str(path) if better else "")

"""The tree `calibrate`, in the simulator."""

import numpy as np
import pytest

from dvrk_tasks import api
from dvrk_tasks.robot.model import INSERTION, JAW
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import Trial

COARSE_CAMERA = {
    "sim.camera.focal_length": 690,
    "sim.camera.resolution": [480, 300],
    "sim.camera.smooth_pixels": 3,
    "camera.pixel_size": 0.0008,
}
ROUGH = {"sim.errors.base": 0.012, "sim.errors.camera_turn": 0.035}


def calibration(folder, settings, cell=None, seed=0):
    few = {"calibration.folder": folder, "calibration.samples": 150, "calibration.validation_samples": 20}
    return Trial(prepare("calibrate", cell, [f"{k}={v}" for k, v in (COARSE_CAMERA | few | settings).items()]), seed)


def samples(trial):
    return trial.task.run.tally["samples"]


def test_worn_arms_on_misplaced_bases_fail_until_the_tree_has_calibrated_them(tmp_path):
    wrong = {"sim.errors.base": 0.012}
    task = wrong | {"board.blocks": 1, "recovery": False, "sight.enabled": False}
    assert not api.run("peg_transfer_handover", settings=task | {"calibration.model": "none"}).success
    settings = wrong | {"fiducials.preset": "compact"}
    cancelled = calibration(tmp_path, settings)
    assert cancelled.run(interrupted=lambda: samples(cancelled) >= 50).interrupted
    kept = (tmp_path / "PSM1.fit.partial.csv").read_text()
    report = calibration(tmp_path, settings).run()
    assert (report.failure, report.collisions) == (None, 0)
    assert next(tmp_path.glob("PSM1.fit.*.csv")).read_text().startswith(kept)
    assert api.run("peg_transfer_handover", settings=task | {"calibration.folder": tmp_path}).failure is None


def test_it_registers_first_and_keeps_the_cross_tight_and_the_spheres_out_of_the_cannula(tmp_path):
    trial = calibration(tmp_path, ROUGH | {"sim.jaw_stretch": 0}, seed=3)
    readings = []

    def look():
        readings.append([arm.read() for arm in trial.rig.simulator.arms.values()])
        return samples(trial) >= 10

    report = trial.run(interrupted=look)
    assert (report.cause, report.collisions) == ("interrupted", 0)
    for arm in zip(*readings, strict=True):
        setpoints = np.array([reading.setpoint for reading in arm])
        assert np.diff(setpoints[:, JAW]).max() < 1e-9
        assert (setpoints[-1, JAW], arm[-1].measured[JAW]) == pytest.approx((-0.1745, 0.15), abs=0.005)
        assert setpoints[(setpoints[:, INSERTION] > 0.1235).argmax() :, INSERTION].min() > 0.123
    centres = np.genfromtxt(tmp_path / "PSM1.fit.partial.csv", delimiter=",", skip_header=2)[:, JAW:]
    assert np.isfinite(centres).mean() > 0.7


def test_it_stops_after_a_few_blind_samples(tmp_path):
    trial = calibration(tmp_path, {}, cell="ideal")
    camera = trial.rig.simulator.camera
    in_colour = camera.capture_coloured

    def capture(regions):
        points, colours = in_colour(regions)
        return points, colours * (samples(trial) < 3)

    camera.capture_coloured = capture
    report = trial.run()
    assert (report.cause, samples(trial)) == ("no_fiducials", 7)
    assert "showed nothing of PSM1's spheres" in report.failure


def test_nothing_moves_if_the_spheres_are_not_seen(tmp_path):
    trial = calibration(tmp_path, {"sim.camera.resolution": [160, 300]})
    start = trial.rig.motion.world().arm("PSM1").resting
    assert trial.run().cause == "no_fiducials"
    np.testing.assert_array_equal(trial.rig.motion.world().arm("PSM1").resting, start)

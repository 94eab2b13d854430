import numpy as np
import pytest
from helpers.command import as_json, refusal

from dvrk_tasks.bench import calibration as bench
from dvrk_tasks.calibration.file import read_calibration
from dvrk_tasks.calibration.lstm_training import fit_lstm
from dvrk_tasks.calibration.recordings import read_pair
from dvrk_tasks.errors import InputError
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.shipped import calibrations_folder
from dvrk_tasks.sim.cables import Cables

SHIPPED = calibrations_folder() / "worn/PSM1.hysteresis.npz"


def pair(rows=600):
    rng = np.random.default_rng(0)
    waves = np.sin(np.outer(np.arange(rows), rng.uniform(0.05, 0.3, 6)))
    commanded = waves * [0.3, 0.3, 0.03, 1, 0.8, 0.8] + [0, 0, 0.14, 0, 0, 0]
    return commanded, np.array([*map(Cables("worn", "PSM1", commanded[0], rng).follow, commanded)])


@pytest.mark.parametrize(("name", "most"), list(zip(bench.RECORDINGS, (0.65, 0.40, 0.45, 0.5), strict=True)))
def test_real_recordings(reference_data, name, most):
    assert bench.tip_rmse(reference_data, name, "hysteresis") * 1000 <= most


@pytest.mark.parametrize("name", bench.IMITATED)
def test_simulated_cables_err_as_much_as_real_ones(reference_data, name):
    assert np.abs(bench.simulated_over_real(reference_data, name) - 1).max() < 0.3


def test_the_fit_command_reads_npy_and_csv_and_shrugs_off_outliers(tmp_path):
    commanded, measured = pair()
    measured[:480:25, 4] += 1
    np.save(tmp_path / "c.npy", commanded)
    np.savetxt(tmp_path / "m.csv", measured, delimiter=";")
    files = ("--commanded", tmp_path / "c.npy", "--measured", tmp_path / "m.csv")
    scores = as_json("calibrate", "fit", *files, "--plot", tmp_path / "errors.png")
    assert scores["tip_rmse_after"] < 0.1 * scores["tip_rmse_before"]
    assert (tmp_path / "errors.png").exists()
    assert "--holdout" in refusal("calibrate", "fit", *files, "--holdout", 1)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda rows: rows * [1, 1, 1, np.nan, 1, 1], "NaN"),
        (lambda rows: rows[:-1], "lengths must be equal"),
        (lambda rows: rows[:20], "too few rows"),
        (lambda rows: rows * [57, 57, 1, 57, 57, 57], "degrees"),
        (lambda rows: rows * [1, 1, 1000, 1, 1, 1], "millimetres"),
        (lambda rows: rows.T, "six joints"),
    ],
)
def test_bad_recordings(tmp_path, spoil, words):
    np.save(tmp_path / "c.npy", pair()[0])
    np.save(tmp_path / "m.npy", spoil(pair()[1]))
    with pytest.raises(InputError, match=words):
        read_pair(tmp_path / "c.npy", tmp_path / "m.npy")


def test_named_columns_may_be_in_any_order(tmp_path):
    commanded = pair()[0]
    np.save(tmp_path / "c.npy", commanded)
    np.savetxt(tmp_path / "m.csv", commanded[:, ::-1], delimiter=",", header="q6,q5,q4,q3,q2,q1", comments="")
    np.testing.assert_array_equal(*read_pair(tmp_path / "c.npy", tmp_path / "m.csv"))


def test_the_lstm_learns():
    commanded, measured = pair(130)
    predicted = fit_lstm(commanded, measured, steps=150).predict(commanded)
    assert np.abs(predicted - measured).mean() < 0.2 * np.abs(commanded - measured).mean()


@pytest.mark.parametrize(
    ("arm", "settings", "hardware", "words"),
    [
        ("PSM2", [], False, "made for PSM1"),
        ("PSM1", ["arms.PSM1.tool_id=x"], False, "'x'"),
        ("PSM1", [], True, "simulation"),
    ],
)
def test_another_arms_calibration_is_refused(arm, settings, hardware, words):
    with pytest.raises(InputError, match=words):
        read_calibration(SHIPPED, load_cell(None, settings), arm, hardware=hardware)

"""Each correction of a calibration record moves the stored readings by its own size, and in its own direction.

The records come by `amend` after the run, so the readings stay the same and the simulator has no part in the shift.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from pytest import approx

import harned as api
from benchmarks.rig import dry_run, merged, write_campaign

RECORD = {"certificate": "C-1", "expires": "2099-01-01"}
VOLTMETER = RECORD | {"range_V": [0, 1], "u_ppm": 0, "u_V": 0}
THERMOMETER = RECORD | {"range_C": [0, 60], "u_K": 0}
GAUGE = RECORD | {"range_Pa": [80_000, 110_000], "u_Pa": 0}
NANOVOLT = 1e-9


def one_step(folder, bench=None):
    """Measure H1, A1, B1 and C1 at 25 °C."""
    schedule = {"equilibration_h": 0, "temperatures_C": [25], "scan_s": 300}
    path = write_campaign(folder / "trial", keep=4, bench=bench, schedule=schedule, simulation={"errors": False})
    dry_run(path)
    return path.parent


@pytest.fixture(scope="module")
def with_thermometer(tmp_path_factory):
    return one_step(tmp_path_factory.mktemp("with-thermometer"))


@pytest.fixture(scope="module")
def without_thermometer(tmp_path_factory):
    return one_step(tmp_path_factory.mktemp("without-thermometer"), {"thermometer": None})


@pytest.fixture
def trial(harned, with_thermometer):
    shutil.copytree(with_thermometer, ".", dirs_exist_ok=True)


def edit_bench(**changes):
    path = Path("bench.toml")
    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), changes)), "utf-8")


def calibrate(role, record):
    edit_bench(**{role: {"calibration": record}})
    api.amend("trial", "campaign.toml", "The certificate came late")


def observed():
    """Return the exported observation of cell A1."""
    api.export("trial", "observations.json", table="observations")
    rows = json.loads(Path("observations.json").read_bytes())["observations"]
    return next(row for row in rows if row["cell"] == "A1")


def shift(role, record):
    """Return A1 before the record, and by how much the record moves its emf, temperature and pressure."""
    before = observed()
    calibrate(role, record)
    after = observed()
    return before, {key: after[key] - before[key] for key in ("emf_V", "t_C", "p_Pa")}


# Size and sign


@pytest.mark.parametrize("correction_V", [+50e-6, -20e-6])
def test_the_voltmeter_s_offset_is_added_to_the_emf(trial, correction_V):
    _, moved = shift("voltmeter", VOLTMETER | {"correction_V": correction_V})
    assert moved["emf_V"] == approx(correction_V, abs=NANOVOLT)
    assert moved["t_C"] == 0
    assert moved["p_Pa"] == 0


def test_the_voltmeter_s_gain_is_added_in_proportion(trial):
    before, moved = shift("voltmeter", VOLTMETER | {"correction_ppm": 100})
    assert moved["emf_V"] == approx(before["emf_V"] / 10_000, abs=NANOVOLT)  # 100 ppm of 0.77 V is 77 µV


def test_the_voltmeter_s_gain_does_not_scale_its_offset(trial):
    before, moved = shift("voltmeter", VOLTMETER | {"correction_ppm": -1000, "correction_V": 1e-3})
    assert moved["emf_V"] == approx(0.001 - before["emf_V"] / 1000, abs=NANOVOLT)  # scaled, it would be 1 µV less


def test_the_voltmeter_s_points_are_interpolated_and_added(trial):
    before, moved = shift("voltmeter", RECORD | {"points": [[0, -90e-6, 0], [0.5, 10e-6, 0], [1, 30e-6, 0]]})
    # From 10 µV at 0.5 V, it rises by 40 µV/V.
    assert moved["emf_V"] == approx(10e-6 + 40e-6 * (before["emf_V"] - 0.5), abs=NANOVOLT)


@pytest.mark.parametrize(
    ("record", "correction_K"),
    [
        (THERMOMETER | {"correction_K": +0.03}, +0.03),
        (THERMOMETER | {"correction_K": -0.02}, -0.02),
        (RECORD | {"points": [[20, 0.01, 0], [40, 0.05, 0]]}, 0.02),  # 25 °C is a quarter of the way
        (RECORD | {"points": [[30, -0.04, 0], [40, 0.05, 0]]}, -0.04),  # beyond the points the nearest stands in
    ],
    ids=["positive", "negative", "between points", "beyond points"],
)
def test_the_thermometer_s_correction_is_added_to_the_temperature(trial, record, correction_K):
    _, moved = shift("thermometer", record)
    assert moved["t_C"] == approx(correction_K, abs=1e-4)
    assert moved["emf_V"] == approx(0, abs=NANOVOLT)


@pytest.mark.parametrize(
    ("record", "correction_K"),
    [
        (THERMOMETER | {"correction_K": +0.03}, +0.03),
        (RECORD | {"points": [[20, -0.01, 0], [40, -0.05, 0]]}, -0.02),  # 25 °C is a quarter of the way
    ],
    ids=["constant", "points"],
)
def test_without_a_thermometer_the_bath_s_correction_is_added(harned, without_thermometer, record, correction_K):
    shutil.copytree(without_thermometer, ".", dirs_exist_ok=True)
    _, moved = shift("bath", record)
    assert moved["t_C"] == approx(correction_K, abs=1e-4)


def test_beside_a_thermometer_the_bath_s_correction_moves_nothing(trial):
    _, moved = shift("bath", THERMOMETER | {"correction_K": 0.03})
    assert moved["t_C"] == 0


@pytest.mark.parametrize("correction_Pa", [+150, -40])
def test_the_gauge_s_correction_is_added_to_the_pressure(trial, correction_Pa):
    _, moved = shift("gauge", GAUGE | {"correction_Pa": correction_Pa})
    assert moved["p_Pa"] == approx(correction_Pa, abs=1e-6)
    assert moved["emf_V"] == approx(0, abs=NANOVOLT)


def test_the_gauge_s_points_are_interpolated_and_added(trial):
    before, moved = shift("gauge", RECORD | {"points": [[90_000, 100, 0], [110_000, 300, 0]]})
    assert moved["p_Pa"] == approx(100 + (before["p_Pa"] - 90_000) / 100, abs=1e-6)


@pytest.mark.parametrize(
    ("role", "record"),
    [("voltmeter", VOLTMETER), ("thermometer", THERMOMETER), ("gauge", GAUGE), ("scanner", RECORD | {"u_V": 1e-6})],
)
def test_a_record_without_a_correction_moves_nothing(trial, role, record):
    _, moved = shift(role, record)
    assert moved == {"emf_V": 0, "t_C": 0, "p_Pa": 0}


@pytest.mark.parametrize(
    ("role", "record", "shift_V"),
    [
        # E° = E + 2k lg(mγ) − (k/2) lg(p(H₂)/1 atm), so an offset goes into E° whole.
        ("voltmeter", VOLTMETER | {"correction_V": 50e-6}, +50e-6),
        # p(H₂) is about 101 325 − 3170 + 160 = 98 300 Pa, and −(59.16 mV / 2) lg(1 + 150 / 98 300) = −19.6 µV.
        ("gauge", GAUGE | {"correction_Pa": 150}, -19.6e-6),
    ],
    ids=["voltmeter", "gauge"],
)
def test_a_correction_reaches_the_standard_potential(trial, role, record, shift_V):
    before_V = api.analyze("trial")["e0"][0]["E0_V"]["value"]
    calibrate(role, record)
    assert api.analyze("trial")["e0"][0]["E0_V"]["value"] - before_V == approx(shift_V, abs=0.3e-6)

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


# What else a record settles


def check_of(code):
    return next(check for check in api.analyze("trial")["checks"] if check["code"] == code)


@pytest.mark.parametrize(
    ("role", "points", "keys"),
    [
        ("voltmeter", [[0, 0, 1e-6], [1, 0, 1e-6]], ["voltmeter_gain_ppm", "voltmeter_offset_V"]),
        ("thermometer", [[0, 0, 0.01], [60, 0, 0.01]], ["thermometer_K"]),
        ("gauge", [[80_000, 0, 5], [110_000, 0, 5]], ["pressure_Pa"]),
    ],
    ids=["voltmeter", "thermometer", "gauge"],
)
def test_points_alone_leave_no_constant_uncertainty_and_cover_their_range(trial, role, points, keys):
    calibrate(role, RECORD | {"points": points})
    uncertainty = api.analyze("trial")["uncertainty"]
    for key in keys:
        assert uncertainty[key] == 0
    assert check_of("calibration")["passed"]


def test_a_pressure_beyond_the_gauge_s_calibration_fails_the_gate(trial):
    calibrate("gauge", GAUGE | {"range_Pa": [80_000, 90_000]})
    assert not check_of("calibration")["passed"]


def test_the_certificate_gives_a_record_s_numbers_in_microvolts(trial):
    edit_bench(scanner={"calibration": RECORD | {"u_V": 2e-6}})
    calibrate("voltmeter", VOLTMETER | {"correction_ppm": -12, "correction_V": 0.8e-6, "u_ppm": 3, "u_V": 0.9e-6})
    api.certify("trial", "draft", draft=True)
    instruments = json.loads(Path("draft/certificate.json").read_bytes())["instruments"]
    summaries = {entry["role"]: entry["calibration"]["summary"] for entry in instruments if entry["calibration"]}
    assert "-12 ppm +0.8 µV, u = 3 ppm and 0.9 µV" in summaries["voltmeter"]
    assert "u = 2 µV" in summaries["scanner"]


def test_a_buffer_cell_is_of_the_material_s_bottle(trial):
    path = Path("campaign.toml")
    path.write_text(
        tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), {"material": {"bottle": "7"}})), "utf-8"
    )
    api.amend("trial", path, "The bottle was not noted")
    assert observed()["bottle"] == "7"


def test_an_autocalibration_counts_for_24_hours(harned, campaign):
    schedule = {"equilibration_h": 2.5, "temperatures_C": [25], "measure_min": 1440, "step_timeout_h": 30}
    dry_run(campaign(schedule=schedule, bench={"voltmeter": {"options": {"acal": True}}}), db="harned.db")
    budget = {line["source"]: line["contribution"] for line in api.analyze("trial")["e0"][0]["budget"]}
    # 1.2 ppm/K, as a rectangle, of the HCl cell's 0.464 V; over 5 K and the room's daily swing of a kelvin or two.
    per_K_V = 1.2e-6 / 3**0.5 * 0.464
    assert 5 * per_K_V < budget["voltmeter since its autocalibration"] < 8 * per_K_V


# What a bench file may say


@pytest.fixture
def load_bench(campaign):
    """Reads a campaign whose bench file has some changes."""
    return lambda **changes: api.prepare(campaign(bench=changes))


@pytest.mark.parametrize(
    ("role", "changes"),
    [
        ("voltmeter", {"calibration": VOLTMETER | {"correction_ppm": 1000, "u_ppm": 1000, "u_V": 1e-3}}),
        ("voltmeter", {"calibration": RECORD | {"points": [[-12, -1e-3, 0], [12, 1e-3, 1e-3]]}}),
        ("thermometer", {"calibration": RECORD | {"points": [[-200, -0.5, 0], [260, 0.5, 0.5]]}}),
        ("gauge", {"baud": 300}),
        ("bath", {"limits_C": [-30, 65], "safe_C": -20}),  # water-glycol goes down to −20 °C
    ],
)
def test_a_value_at_the_end_of_its_range_is_taken(load_bench, role, changes):
    assert load_bench(**{role: changes})


@pytest.mark.parametrize(
    ("role", "changes", "key"),
    [
        ("voltmeter", {"calibration": VOLTMETER | {"u_ppm": -0.5}}, "u_ppm"),
        ("voltmeter", {"calibration": VOLTMETER | {"correction_V": 0.8}}, "correction_V"),  # µV were meant
        ("voltmeter", {"calibration": RECORD | {"u_ppm": 1, "u_V": 0}}, "range_V"),
        ("scanner", {"calibration": RECORD | {"u_V": 0.5}}, "u_V"),  # µV were meant
        ("thermometer", {"calibration": THERMOMETER | {"correction_K": 12}}, "correction_K"),  # mK were meant
        ("thermometer", {"calibration": RECORD | {"range_C": [0, 60]}}, "u_K"),
        ("thermometer", {"calibration": RECORD | {"points": [[0, 0, -0.01], [60, 0, 0.01]]}}, "points"),
        ("thermometer", {"calibration": RECORD | {"points": [[25, 0, 0.01], [25, 0.1, 0.01]]}}, "points"),
        ("gauge", {"timeout_s": 0}, "timeout_s"),
        ("bath", {"limits_C": [-30, 65], "safe_C": -20.5}, "safe_C"),
    ],
)
def test_an_impossible_value_is_refused_by_its_key(load_bench, role, changes, key):
    with pytest.raises(api.InputError, match=key):
        load_bench(**{role: changes})


def test_the_bench_s_defaults_are_those_of_the_manual(harned):
    schema = harned("schema", "bench").json
    bath = schema["$defs"]["Bath"]["properties"]
    assert schema["properties"]["keep_awake"]["default"] is True
    assert bath["limits_C"]["default"] == [-1, 96]
    assert bath["safe_C"]["default"] == 25

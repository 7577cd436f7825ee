"""A thermometer that gives ohms, from the wire to the certificate."""

import csv
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

from benchmarks.rig import SHORT, dry_run, merged, write_campaign
from harned.config.load import load_campaign
from harned.config.review import review
from harned.running.rehearsal import DryRun, bench_for
from harned.service.known_calibrations import known_calibrations
from harned.service.recalibrations import compare_successive
from harned.service.run.live import read_update
from sim import platinum
from sim.bench import Bench
from tests.night import sleep_through_the_night

MANUAL = (Path(__file__).resolve().parents[3] / "docs" / "calibrations.md").read_text("utf-8")
BLOCKS = [tomllib.loads(block) for block in re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)]
SPRT, PT100 = [block["thermometer"] for block in BLOCKS if "model" in block.get("thermometer", {})]
RECORD = SPRT["calibration"] | {"expires": "2099-01-01"}
MILLIK = SPRT | {"calibration": RECORD}
ZERO_CHECK = {"date": "2026-02-01", "point": "triple", "reading_ohm": 25.5001, "who": "Analyst"}
K_PER_OHM = 1 / (25.5 * 0.0039885)  # at 0.01 °C, by the slope of ITS-90's reference function

pytestmark = pytest.mark.usefixtures("without_blind_spots")


def edit(path, **changes):
    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), changes)), "utf-8")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A run that comes down to the ice point, with the manual's thermometer."""
    path = write_campaign(
        tmp_path_factory.mktemp("ohms") / "trial",
        keep=4,
        schedule=SHORT | {"temperatures_C": [5, 0, 5]},
        bench={"thermometer": MILLIK},
        simulation={"errors": False},
        before_use={"zero_check": ZERO_CHECK},
    )
    benches = []
    make = Bench.__init__
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Bench, "__init__", lambda bench, *more: (benches.append(bench), make(bench, *more))[1])
        sleep_through_the_night(patch, benches)
        return dry_run(path)


@pytest.fixture
def path(run, harned):
    """A copy of that run's files, with a copy of its database in the test's folder."""
    shutil.copy(run.db, "harned.db")
    return Path(shutil.copytree(run.path.parent, "trial")) / run.path.name


def amend(harned, path, **record):
    edit(path.with_name("bench.toml"), thermometer={"calibration": {"check_ohm": None} | record})
    return harned("amend", "trial", "--from", path, "--why", "a corrected certificate", "--who", "Analyst")


def at_5_C(harned):
    return next(entry for entry in harned("analyze", "trial", "--json").json["ph"] if entry["t_C"] == 5)


def mean_temperatures_C(harned):
    assert harned("export", "trial", "--out", "observations.csv", "--table", "observations").code == 0
    with Path("observations.csv").open(encoding="utf-8-sig") as file:
        return {float(row["t_nominal_C"]): float(row["t_C"]) for row in csv.DictReader(file)}


def test_a_run_in_ohms_finds_the_truth_on_both_sides_of_the_triple_point(run):
    rows = [row for row in run.readings.values() if row.instrument == "thermometer"]
    assert {row.unit for row in rows} == {"ohm"}
    assert min(row.value for row in rows) < 25.5 < max(row.value for row in rows)
    assert {one.t_nominal_C: one.t_C for one in run.evidence.observations} == pytest.approx({0: 0, 5: 5}, abs=0.003)
    assert run.status["state"] == "finished"
    assert run.of_kind("hold") == []
    assert run.failed == []
    assert run.worst < 1e-4


def test_the_live_page_shows_temperatures(path):
    update = read_update("harned.db", 1, 1)
    assert update.run.stability.t_C == pytest.approx(5, abs=0.005)
    assert max(scan["t_C"] for scan in update.new_scans["scans"]) < 23


def test_the_certificate_prints_the_coefficients_and_verifies(harned, path):
    assert harned("certify", "trial", "--out", "out").code == 0
    paper = json.loads(Path("out/certificate.json").read_bytes())
    [record] = [one["calibration"] for one in paper["instruments"] if one["role"] == "thermometer"]
    assert "ITS-90 with R(0.01 °C) = 25.5 Ω, a = -0.0002; u = 0.002 K" in record["summary"]
    assert record["its90"]["R_tpw_ohm"] == 25.5
    assert paper["runs"][0]["before_use"]["zero_check"]["error_K"] == pytest.approx(0.0001 * K_PER_OHM, abs=2e-5)
    assert amend(harned, path, its90={"R_tpw_ohm": 25.501}).code == 0
    assert "numbers recompute" in harned("verify", "trial").out


def test_new_coefficients_move_the_temperatures_and_the_result(harned, path):
    before = at_5_C(harned)
    old_C = mean_temperatures_C(harned)
    done = amend(harned, path, its90={"R_tpw_ohm": 25.502})
    assert "resistance at 0.01 °C: 25.500 → 25.502 Ω" in done.out
    assert mean_temperatures_C(harned)[0] - old_C[0] == pytest.approx(-0.002 * K_PER_OHM, rel=0.01)
    assert abs(at_5_C(harned)["pH"]["value"] - before["pH"]["value"]) > 1e-5


def test_coefficients_of_the_other_kind_are_an_amendment_too(harned, path):
    # With B = −6e-7, this A gives the slope of the old coefficients at 0 °C, and this R₀ is 0.02 K too high.
    cvd = {"R0_ohm": 25.5 * 0.99996011 + 0.02 / K_PER_OHM, "A": 0.0039879, "B": -6e-7}
    old_C = mean_temperatures_C(harned)
    assert amend(harned, path, its90=None, cvd=cvd).code == 0
    assert mean_temperatures_C(harned)[0] - old_C[0] == pytest.approx(-0.02, abs=0.0002)


def test_the_records_uncertainty_is_in_the_budget(harned, path):
    def contribution():
        return {line["source"]: line["contribution"] for line in at_5_C(harned)["budget"]}["temperature calibration"]

    before = contribution()
    assert amend(harned, path, u_K=0.02).code == 0
    assert contribution() == pytest.approx(10 * before, rel=0.01)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ({"its90": {"R_tpw_ohm": 100}}, "is below -40 °C by the calibration"),
        ({"its90": {"R_tpw_ohm": 25.0}}, "°C, and no longer"),
        ({"its90": None}, "no coefficients to convert them"),
        ({"correction_K": 0.01}, "would correct twice"),
    ],
)
def test_an_amendment_that_would_spoil_the_temperatures_is_refused(harned, path, record, cause):
    done = amend(harned, path, **record)
    assert done.code != 0
    assert cause in done.err


def test_the_next_calibration_is_compared_at_the_same_resistance(harned, path):
    later = RECORD | {"certificate": "T-2", "date": "2098-01-01", "its90": {"R_tpw_ohm": 25.502, "a": -2e-4}}
    another_probe = later | {"certificate": "T-3", "date": "2098-06-01", "its90": {"R_tpw_ohm": 100, "a": 0}}
    for record in (later, another_probe):
        del record["check_ohm"]
    edit(path.with_name("bench.toml"), thermometer={"calibrations": [later, another_probe]})
    setup = load_campaign(path)
    [comparison] = compare_successive(known_calibrations([], [setup.campaign.bench]))
    assert comparison.row.new == "T-2"
    assert comparison.row.beyond
    # At 156 °C, W = 1.6075, and it rises by 0.003802 for each kelvin.
    assert comparison.row.moved == pytest.approx(-0.002 / 25.5 * 1.6075 / 0.003802, rel=0.002)
    assert "coefficients-unchecked" in [notice.code for notice in review(setup)]


@pytest.mark.parametrize("model", ["fluke-1594a", "fluke-1502a"])
def test_the_older_thermometers_give_ohms_too(campaign, model):
    thermometer = PT100 | {"model": model, "options": {"unit": "ohm", "channel": None}}
    setup = load_campaign(campaign(bench={"thermometer": thermometer}, simulation={"errors": False}))
    with bench_for(setup, DryRun())[1] as rack:
        rack.connect("thermometer")
        reading = rack.instruments["thermometer"].read_temperature()
    assert reading.unit == "ohm"
    assert reading.value == pytest.approx(108.570, abs=0.002)  # a standard Pt100 in a room at 22 °C


@pytest.mark.parametrize(
    ("real_ohm", "cause"),
    [(25.5, r"(21\.99|22\.00)\d\d degC"), (100, "is that of another thermometer"), (0.255, "the bridge gives a ratio")],
)
def test_check_converts_the_ohms_and_fails_another_thermometer(harned, campaign, monkeypatch, real_ohm, cause):
    probe = platinum.Probe({"R_tpw_ohm": real_ohm, "a": -2e-4})
    monkeypatch.setattr("harned.bench.simulation._probe_on", lambda *_: probe)
    done = harned("check", campaign(bench={"thermometer": MILLIK}, simulation={"errors": False}), "--sim")
    assert re.search(rf"reference (temperature|resistance).*{cause}", done.out)
    assert done.code == (real_ohm != 25.5)


def test_a_run_with_another_thermometers_coefficients_holds_at_once(campaign, monkeypatch):
    monkeypatch.setattr("harned.bench.simulation._probe_on", lambda *_: platinum.STANDARD_PT100)
    outcome = dry_run(campaign(bench={"thermometer": MILLIK}, schedule={"hold_timeout_h": 0.2}))
    hold = outcome.of_kind("hold")[0]
    assert hold.codes == ["impossible-resistance"]
    assert hold.elapsed_s < 300


def test_a_zero_check_must_be_in_ohms(harned, campaign):
    in_degrees = {"date": "2026-02-01", "point": "ice", "reading_C": 0.001, "who": "Analyst"}
    done = harned("check", campaign(bench={"thermometer": MILLIK}, before_use={"zero_check": in_degrees}), "--sim")
    assert "give reading_ohm" in done.err


@pytest.mark.parametrize(
    ("t_C", "Wr"), [(-38.8344, 0.84414211), (0.01, 1), (29.7646, 1.11813889), (156.5985, 1.60980185)]
)
def test_the_simulators_own_reference_function_gives_the_fixed_points(t_C, Wr):
    assert platinum.reference_ratio(t_C) == pytest.approx(Wr, abs=2e-8)

"""Dated calibrations: which one a reading takes, what a new one changes, and the certificates' files."""

import hashlib
import json
import math
import shutil
import tomllib
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
import tomli_w

from benchmarks.rig import SHORT, dry_run, merged, write_campaign
from drivers.clock import SystemClock
from harned.analysis.emfs import Emfs
from harned.analysis.inputs import LinearInputs
from harned.config.load import load_campaign
from harned.config.review import review
from harned.errors import InputError
from tests.conftest import interrupt_at
from tests.harned.certificates.reading import pdf_pages
from tests.harned.web.visiting import fetch, served

DAY = date(
    2031, 3, 10
)  # on which the runs begin, at 04:10 in Tokyo, so that its midnight comes while 30 °C is measured
PDF = b"%PDF-1.4 the first certificate"


def record(number, made, *, lasts=365, correction_K=0.0, u_K=0.003, **more):
    """A thermometer's record. `made` and `lasts` count days from DAY; without `made` it is undated."""
    dates = {"expires": DAY + timedelta(lasts)}
    if made is not None:
        dates["date"] = DAY + timedelta(made)
    return {"certificate": number, **dates, "range_C": [0, 60], "correction_K": correction_K, "u_K": u_K, **more}


FIRST = record("T-1", -100, correction_K=0.02, file="papers/T 1.pdf")
LATER = record("T-2", 30, lasts=200, correction_K=-0.08, u_K=0.004)


def write(folder, *records, **changes):
    path = write_campaign(
        Path(folder),
        keep=4,
        schedule=dict(SHORT),
        simulation={"errors": False},
        name="trial",
        laboratory={"time_zone": "Asia/Tokyo"},
        **changes,
    )
    (path.parent / "papers").mkdir()
    (path.parent / "papers" / "T 1.pdf").write_bytes(PDF)
    calibrate(path, calibrations=list(records))
    return path


def edit(path, **changes):
    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text("utf-8")), changes)), "utf-8")


def calibrate(path, **keys):
    edit(path.with_name("bench.toml"), thermometer={"calibration": None, "calibrations": None})
    edit(path.with_name("bench.toml"), thermometer=keys)


def gate(results):
    return next(check for check in results["checks"] if check["code"] == "calibration")


def codes(answer):
    return [notice["code"] for notice in answer["notices"]]


@pytest.fixture(scope="module", autouse=True)
def fixed_day():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SystemClock, "now_utc", lambda _: datetime(2031, 3, 9, 19, 10, tzinfo=UTC))
        yield


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    return dry_run(write(tmp_path_factory.mktemp("first") / "trial", FIRST))


@pytest.fixture
def path(first_run, harned):
    """The campaign file of a run under T-1, whose database is the test's own."""
    shutil.copy(first_run.db, "harned.db")
    calibrate(first_run.path, calibrations=[FIRST])
    edit(first_run.path, use_calibration=None, material={"storage": None})
    return first_run.path


def certify(harned, *more):
    done = harned("certify", "trial", "--out", "out", "--approver", "Head", *more)
    assert done.code == 0, done.err
    return json.loads(Path("out/certificate.json").read_bytes())


def thermometer_records(certificate):
    return [one["calibration"] for one in certificate["instruments"] if one["role"] == "thermometer"]


@pytest.fixture(scope="module")
def changed_at_midnight(tmp_path_factory):
    records = [record("T-1", -100, lasts=0, correction_K=0.02), record("T-2", 1, correction_K=-0.08, u_K=0.004)]
    return dry_run(write(tmp_path_factory.mktemp("midnight") / "trial", *records))


def test_a_run_whose_record_changes_at_midnight_finds_the_truth(changed_at_midnight):
    temperatures_C = {one.t_nominal_C: one.t_C for one in changed_at_midnight.evidence.observations}
    used = [one.calibration for one in changed_at_midnight.evidence.sources[0].instruments if one.role == "thermometer"]
    assert [one.certificate for one in used] == ["T-1", "T-2"]
    assert used[1].days_used == ["2031-03-11", "2031-03-11"]
    assert temperatures_C == pytest.approx({25: 25, 30: 30}, abs=0.005)
    assert changed_at_midnight.worst < 5e-5
    assert gate(changed_at_midnight.results)["passed"]


def test_two_calibrations_are_two_errors(changed_at_midnight):
    [run] = changed_at_midnight.evidence.runs()
    emfs = Emfs(run, LinearInputs())
    first, *_, last = [emfs.at_one_atmosphere(one).warmer_K for one in run.observations if one.cell == "A1"]
    # The cell's gradient cancels, and there is no noise.
    assert (last - first).u == pytest.approx(math.hypot(0.003, 0.004), rel=0.01)


def test_export_and_import_keep_the_two_errors(changed_at_midnight, harned):
    harned("export", "trial", "--db", changed_at_midnight.db, "--out", "x.csv")
    [at_25, _] = harned("analyze", "x.csv", "--json").json["ph"]
    assert at_25["pwH0"]["u"] == pytest.approx(changed_at_midnight.values[25]["u"], rel=1e-9)


def test_a_run_cannot_start_across_a_day_without_a_record(harned):
    path = write("trial", record("T-1", -100, lasts=0), record("T-2", 2))
    edit(path, schedule={"equilibration_h": 60})
    refused = harned("run", path, "--sim")
    assert refused.code == 2
    assert "the next is in force only from 2031-03-12" in refused.err


def test_a_record_dated_after_the_readings_corrects_nothing_and_fails_the_gate(tmp_path):
    outcome = dry_run(write(tmp_path / "trial", LATER))
    assert gate(outcome.results)["detail"] == "the thermometer was read before its calibration T-2 of 2031-04-09"
    assert outcome.evidence.settings.uncertainty.thermometer_K != LATER["u_K"]
    assert outcome.worst < 5e-5


@pytest.mark.parametrize(
    "keys",
    [
        {"calibrations": [FIRST, LATER]},
        {"calibrations": [LATER, FIRST, record("T-0", -500, lasts=-90)]},
        {"calibration": LATER},
        {"calibration": FIRST, "calibrations": [LATER]},
    ],
)
def test_a_later_calibration_changes_no_earlier_run(harned, path, keys):
    before = harned("analyze", "trial", "--json").json
    calibrate(path, **keys)
    amended = harned("amend", "trial", "--from", path, "--why", "New", "--json").json
    assert amended["changes"] == []
    assert "calibration-later" in codes(amended)
    assert harned("analyze", "trial", "--settings", path, "--json").json["ph"] == before["ph"]
    assert harned("analyze", "trial", "--json").json == before
    assert harned("run", path, "--sim").code == 0


def test_another_amendment_leaves_the_later_calibration_out(harned, path):
    calibrate(path, calibration=LATER)
    edit(path, material={"storage": "Dry"})
    amended = harned("amend", "trial", "--from", path, "--why", "A word", "--json").json
    assert [change["key"] for change in amended["changes"]] == ["material.storage"]


def test_a_typing_error_in_the_record_in_force_is_amended_by_its_number(harned, path):
    calibrate(path, calibrations=[FIRST | {"u_K": 0.03}, LATER])
    amended = harned("amend", "trial", "--from", path, "--why", "Mistyped", "--json").json
    assert [change["key"] for change in amended["changes"]] == ["bench.thermometer.calibrations.T-1.u_K"]


def test_a_moved_instrument_is_traced_to_its_certificate_and_can_be_chosen(harned, path):
    identifier = certify(harned)["identifier"]
    calibrate(path, calibrations=[FIRST, LATER])
    history = harned("history", "--json").json
    [move] = history["recalibrations"]
    [touched] = history["touched"]
    assert move["moved"] == pytest.approx(-0.1)
    assert move["allowed"] == pytest.approx(0.01)  # 2·√(0.003² + 0.004²)
    assert touched["certificate"] == identifier
    assert [due["certificate"] for due in history["calibrations"]] == ["T-2"]  # though T-1 expires later
    assert "instrument-moved" in codes(harned("check", path, "--sim", "--json").json)
    assert "instrument-moved" in codes(harned("certificates", "--instrument", "T-1", "--json").json)
    with served("harned.db") as (_, port):
        assert identifier in fetch(port, "/history").body.decode()

    edit(path, use_calibration={"thermometer": "T-2"})
    amended = harned("amend", "trial", "--from", path, "--why", "It had drifted", "--json").json
    effect = next(effect for effect in amended["effects"] if effect["t_C"] == touched["t_C"])
    assert touched["shift"] == pytest.approx(effect["after"] - effect["before"], rel=0.01)
    assert abs(touched["shift"]) > 1e-4
    [chosen] = thermometer_records(certify(harned, "--correct", "Recalibrated"))
    assert chosen["certificate"] == "T-2"
    assert chosen["chosen"]
    assert "chosen by an amendment" in Path("out/certificate.xml").read_text("utf-8")
    assert harned("history", "--json").json["touched"] == []
    assert harned("verify", "trial").code == 0


@pytest.mark.parametrize("made, words", [(None, "calibration date not stated"), (-9, "calibrated on 2031-03-01")])
def test_a_record_is_described_with_its_date_or_as_having_none(harned, made, words):
    path = write("trial")
    calibrate(path, calibration=record("2025-0417/B", made, lasts=10))
    shutil.copy(dry_run(path).db, "copy.db")
    checklist = harned("review", "trial", "--db", "copy.db", "--who", "Metrologist", "--dry-run").out
    assert "2025-0417/B, until 2031-03-20, " in checklist
    assert words in checklist

    certify(harned, "--db", "copy.db")
    printed = " ".join(pdf_pages(Path("out/certificate.pdf").read_bytes()))
    assert "2025-0417/B, valid until 2031-03-20" in printed
    assert words in printed
    assert f"valid until 2031-03-20; {words}" in Path("out/certificate.xml").read_text("utf-8")


def test_a_new_record_whose_date_was_forgotten_gets_a_warning(tmp_path):
    path = write(tmp_path / "trial")
    calibrate(path, calibration=record("T-2", None, lasts=700), calibrations=[FIRST])
    assert "calibration-undated" in [warning.code for warning in review(load_campaign(path))]


def test_an_interrupted_run_goes_on_without_a_record_that_would_change_its_readings(tmp_path):
    path = write(tmp_path / "trial", FIRST)
    dry_run(path, show=interrupt_at(19))
    calibrate(path, calibration=record("T-2", 0, correction_K=-0.08))
    outcome = dry_run(path)
    assert outcome.state.finished
    assert outcome.of_kind("amend") == []
    assert ["calibration-not-taken-up"] in [event.codes for event in outcome.of_kind("warning")]


def test_a_new_run_cannot_choose_a_calibration(harned):
    refused = harned("run", write("trial", FIRST, LATER, use_calibration={"thermometer": "T-2"}), "--sim")
    assert refused.code == 2
    assert "use_calibration" in refused.err


def test_an_interrupted_run_goes_on_and_takes_up_tomorrows_calibration(tmp_path):
    path = write(tmp_path / "trial")
    calibrate(path, calibration=record("T-1", None, correction_K=0.02))
    dry_run(path, show=interrupt_at(19))
    tomorrow = record("T-2", 1, correction_K=-0.08)
    calibrate(path, calibrations=[record("T-1", -100, correction_K=0.02), tomorrow, record("T-3", 300)])
    outcome = dry_run(path)
    used = [one.calibration for one in outcome.evidence.sources[0].instruments if one.role == "thermometer"]
    assert [one.certificate for one in used] == ["T-1", "T-2"]
    assert len(outcome.of_kind("amend")) == 1
    assert outcome.worst < 5e-5
    assert "no date is recorded for T-1" in gate(outcome.results)["detail"]


def test_the_file_is_kept_once_and_comes_back_from_the_database_alone(harned, path):
    sha256 = hashlib.sha256(PDF).hexdigest()
    edit(path, material={"storage": "Dry"})
    harned("amend", "trial", "--from", path, "--why", "A word")
    [calibration] = thermometer_records(certify(harned))
    assert calibration["file"] == "T 1.pdf"
    assert calibration["sha256"] == sha256

    harned("export", "trial", "--out", "x.json")
    events = json.loads(Path("x.json").read_bytes())["events"]
    assert [event["kind"] for event in events].count("file") == 1
    assert Path(f"x-{sha256[:8]}-T_1.pdf").read_bytes() == PDF

    address = f"/campaigns/1/files/{sha256}"
    with served("harned.db") as (_, port):
        assert address in fetch(port, "/campaigns/1/results").body.decode()
        assert fetch(port, address).body == PDF
        assert fetch(port, address).getheader("content-disposition").startswith("attachment")
        assert fetch(port, "/campaigns/1/files/harned.db").status == 404


@pytest.mark.parametrize(
    ("records", "code"),
    [
        ([record("T-1", None)], "calibration-undated"),
        ([record("T-1", -9), record("T-1", 9)], "calibration-twice"),
        ([record("T-1", -9), record("T-2", -9)], "calibration-twice"),
        ([record("T-1", 400)], "calibration-dates-reversed"),
        ([record("T-1", -9, file="gone.pdf")], "file-unreadable"),
        ([FIRST | {"sha256": "0" * 64}], "calibration-file-differs"),
    ],
)
def test_a_faulty_list_is_refused(tmp_path, records, code):
    with pytest.raises(InputError) as refusal:
        load_campaign(write(tmp_path / "trial", *records))
    assert refusal.value.code == code

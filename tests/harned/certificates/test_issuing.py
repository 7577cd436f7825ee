"""Gates, versions and verification."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

from benchmarks.rig import dry_run
from harned.certificates import issuing
from harned.record import chain
from harned.record.opening import open_database
from tests.harned.certificates.reading import pdf_pages

pytestmark = pytest.mark.usefixtures("without_blind_spots", "short_night")

ONE_STEP = {"temperatures_C": [25]}


def sql(statement, *parameters):
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        return connection.execute(statement, parameters).fetchall()


def issued(folder="out"):
    return json.loads(Path(folder, "certificate.json").read_bytes())


@pytest.fixture
def certified(certified_db, tmp_path):
    shutil.copy(certified_db, tmp_path / "harned.db")


def test_every_failed_check_is_listed_and_an_approver_can_accept_them(harned, campaign):
    faults = [{"kind": "poisoned-electrode", "target": 103, "at_h": 1, "size_V": 1.2e-4}]
    path = campaign(schedule=ONE_STEP | {"equilibration_h": 12}, simulation={"errors": False, "faults": faults})
    dry_run(path, db="harned.db")
    refused = harned("certify", "trial", "--out", "out")
    assert refused.code == 1
    assert [line.split(":")[0] for line in refused.err.splitlines()[1:-1]] == [
        "  - equilibration", "  - electrodes", "  - closure",
    ]  # fmt: skip
    assert not Path("out").exists()
    assert "closure has failed" in harned("certify", "trial", "--out", "draft", "--draft").out
    assert "NOBODY: this bars" in " ".join(pdf_pages(Path("draft/certificate.pdf").read_bytes()))
    accept = ["--accept", "equilibration=Twelve hours agreed.", "--accept", "closure=One temperature."]
    assert harned("certify", "trial", "--out", "out", *accept).code == 2  # nobody is named
    named = ["certify", "trial", "--out", "out", "--approver", "Head of section", *accept]
    assert "- electrodes: cell A1" in harned(*named).err
    assert harned(*named, "--accept", "electrodes=").code == 2
    assert harned(*named, "--accept", "electrodes=x", "--accept", "stability=x").code == 2  # it did not fail
    assert harned(*named, "--accept", "electrodes=Both were checked afterwards.").code == 0
    pages = " ".join(pdf_pages(Path("out/certificate.pdf").read_bytes()))
    for printed in (
        "Twelve hours agreed.",
        "Both were checked afterwards.",
        "Head of section",
        "equilibrated for 12.0",
    ):
        assert printed in pages
        assert printed in Path("out/certificate.xml").read_text("utf-8")


def test_an_unfinished_run_too_few_levels_and_an_expired_calibration_are_refused(harned, campaign, monkeypatch):
    monkeypatch.setattr("harned.running.process.check_expiry", lambda *_: None)  # as if the run had overrun
    record = {"certificate": "T-9", "expires": "2020-01-01", "range_C": [0, 60], "u_K": 0.005}

    def stop(progress):
        if progress.step.number == 2:
            raise KeyboardInterrupt

    dry_run(campaign(bench={"thermometer": {"calibration": record}}), db="harned.db", show=stop)
    harned("exclude", "trial", "--cell", "C1", "--why", "spilt")
    refused = harned("certify", "trial", "--out", "out")
    assert refused.code == 1
    for reason in ("- unfinished:", "T-9 expired on 2020-01-01", "2 chloride levels", "no value to certify"):
        assert reason in refused.err


def test_a_step_measured_unstable_is_refused(harned, campaign):
    path = campaign(limits={"stable_V": 1e-8}, schedule=ONE_STEP | {"step_timeout_h": 1, "hold_timeout_h": 0.1})
    dry_run(path, db="harned.db")
    harned("force", "trial", "--all", "--why", "the limit was a typing error")
    dry_run(path, db="harned.db")
    assert "- stability: step 1 (25 °C) was measured unstable" in harned("certify", "trial", "--out", "out").err


def test_a_certificate_is_immutable_and_a_correction_names_it(harned, certified):
    assert "Already issued" in harned("certify", "trial", "--out", "first").out
    Path("lot.toml").write_text('[material]\nlot = "7b"\n[uncertainty]\nhomogeneity_pH = 0.002\n')
    assert "--correct" in harned("certify", "trial", "--out", "out", "--settings", "lot.toml").err
    harned("exclude", "trial", "--cell", "A2", "--why", "a crack")
    assert "(exclude)" in harned("certify", "trial", "--out", "out").err
    assert harned("certify", "trial", "--out", "out", "--settings", "lot.toml", "--correct", "Wrong lot").code == 0
    first, second = issued("first"), issued()
    assert (first["identifier"], second["identifier"]) == ("PH-0001-v1", "PH-0001-v2")
    assert second["replaces"] == {"identifier": "PH-0001-v1", "reason": "Wrong lot"}
    assert (second["material"]["lot"], second["laboratory"]) == ("7b", first["laboratory"])
    assert second["ph"][0]["pH"]["u"] > 0.002 > first["ph"][0]["pH"]["u"]
    assert (
        "PH-0001-v1, which must no longer be used: Wrong lot" in pdf_pages(Path("out/certificate.pdf").read_bytes())[0]
    )
    assert sql("SELECT pdf FROM certificates WHERE version = 1") == [(Path("first/certificate.pdf").read_bytes(),)]
    assert second["valid_until"] == first["valid_until"]
    harned("export", "trial", "--out", "x.csv")
    for source in ("trial", "x.csv"):  # every command now agrees with the paper
        assert harned("analyze", source, "--json").json["ph"][0]["pH"] == pytest.approx(second["ph"][0]["pH"])
    # Each version recomputes from the record as it was, and with the settings that it had.
    assert [each["numbers"] > 100 for each in harned("verify", "trial", "--json").json["certificates"]] == [True, True]


def test_a_draft_is_marked_and_stores_nothing(harned, copy_of_finished):
    assert harned("certify", "trial", "--out", "out", "--draft").code == 0
    assert all("DRAFT" in page and "SIMULATED" in page for page in pdf_pages(Path("out/certificate.pdf").read_bytes()))
    assert sql("SELECT count(*) FROM certificates") == [(0,)]


def test_numbers_follow_on_and_an_imported_table_is_declared(harned, examples, db):
    rows = (examples / "tartrate-1951-emf.csv").read_text().splitlines()
    Path("t.csv").write_text("\n".join([rows[0], *(row for row in rows if ",tartrate,25," in row)]))
    for name in ("a", "b"):
        harned("import", "t.csv", "--name", name, "--db", db)
        assert harned("certify", name, "--out", name, "--db", db).code == 0
    document, first_page = issued("b"), pdf_pages(Path("b/certificate.pdf").read_bytes())[0]
    assert (document["identifier"], document["simulated"], document["imported"]["file"]) == (
        "PH-0002-v1",
        False,
        "t.csv",
    )
    assert "calculated from an imported table, t.csv" in first_page
    assert "closure and the instruments' calibrations could not be checked" in first_page
    assert "SIMULATED" not in first_page
    assert harned("verify", "b", "--db", db).code == 0
    with open_database(db) as database:
        database.execute(text("UPDATE events SET data = replace(data, '0.54', '0.55') WHERE seq = 1"))
    assert "event 1 was altered" in harned("verify", "b", "--db", db).err


def test_a_decision_made_while_the_files_are_drawn_is_not_passed_over(harned, copy_of_finished, monkeypatch):
    files = issuing._render_files

    def slow(*arguments):
        monkeypatch.setattr(issuing, "_render_files", files)
        harned("exclude", "trial", "--cell", "A2", "--why", "just in time")
        return files(*arguments)

    monkeypatch.setattr(issuing, "_render_files", slow)
    assert harned("certify", "trial", "--out", "out").code == 0
    assert "just in time" in issued()["exclusions"][0]


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE readings SET value = value + 1e-6 WHERE seq = 10", "reading 10 was altered"),
        ("UPDATE readings SET raw = CAST(x'ff' AS TEXT) WHERE seq = 9", "reading 9 was altered"),
        ("DELETE FROM readings WHERE seq = 77", "reading 77 is missing"),
        ("UPDATE events SET data = replace(data, '0.005', '0.0051') WHERE seq = 1", "event 1 was altered"),
        ("UPDATE certificates SET pdf = pdf || 'x'", "stored pdf of PH-0001-v1 was altered"),
        ("DELETE FROM certificates", "files of PH-0001-v1 are missing"),
        ("DELETE FROM events WHERE kind = 'certificate'", "the event that issued it is missing"),
    ],
)
def test_verify_names_what_was_changed(harned, certified, statement, named):
    sql(statement)
    found = harned("verify", "trial")
    assert (found.code, named in found.err) == (1, True)


def test_a_broken_record_cannot_be_accepted(harned, copy_of_finished):
    sql("UPDATE readings SET value = value + 1e-6 WHERE seq = 10")
    refused = harned("certify", "trial", "--out", "out", "--approver", "Head", "--accept", "closure=all is well")
    assert (refused.code, "reading 10 was altered. This cannot be accepted" in refused.err) == (1, True)
    assert harned("certify", "trial", "--out", "out", "--approver", "Head", "--accept", "record=x").code == 2


def test_a_record_rewritten_with_a_whole_chain_no_longer_matches_the_paper(harned, certified):
    harned("certify", "trial", "--out", "out")
    head = issued()["record"]["head"]
    assert harned("verify", "trial", "--head", head[:16].upper()).code == 0
    sql("UPDATE events SET why = 'rewritten' WHERE seq = 2")
    previous = chain.origin("trial")
    for _, *fields, _ in sql("SELECT * FROM events ORDER BY seq"):
        previous = chain.link(previous, fields)
        sql("UPDATE events SET hash = ? WHERE seq = ?", previous, fields[0])
    assert "the head that it prints is not the record's" in harned("verify", "trial").err
    sql("DELETE FROM events WHERE kind = 'certificate'")
    sql("DELETE FROM certificates")
    assert "PH-0001-v1 was issued for trial, but is no longer" in harned("verify", "trial").err
    sql("DELETE FROM events WHERE kind = 'approval'")
    assert harned("verify", "trial").code == 0  # without its ledger, the database alone can no longer tell
    assert "nowhere in this record" in harned("verify", "trial", "--head", head).err


def test_verify_really_recomputes(harned, certified, monkeypatch):
    monkeypatch.setattr("harned.measurements.standard.model.BATES_GUGGENHEIM_BA", 1.5001)  # 2e-6 in pH
    assert "ph at 25 °C: pH: value is 6.86" in harned("verify", "trial").err


def test_the_printed_head_covers_the_certificates_own_inputs(harned, certified, finished):
    harned("certify", "trial", "--out", "out")
    shutil.copy(finished.db, "restored.db")
    assert harned("certify", "trial", "--out", "other", "--db", "restored.db").code == 0
    assert issued("other")["identifier"] == issued()["identifier"]
    assert harned("verify", "trial", "--db", "restored.db", "--head", issued()["record"]["head"]).code == 1


def test_a_draft_after_the_issue_withdraws_nothing(harned, certified):
    harned("certify", "trial", "--out", "out", "--draft")
    assert issued()["replaces"] is None


@pytest.mark.parametrize("line", ["valid_until = 2020-01-01", "received = 2999-01-01"])
def test_impossible_dates_are_refused(harned, copy_of_finished, line):
    Path("dates.toml").write_text(f"[material]\n{line}\n")
    refused = harned("certify", "trial", "--out", "out", "--settings", "dates.toml")
    assert (refused.code, line.split()[0] in refused.err) == (2, True)


def test_a_calibration_outranks_settings_and_lax_limits_are_declared(harned, campaign):
    record = {"certificate": "T-9", "expires": "2099-01-01", "range_C": [0, 60], "u_K": 0.005}
    path = campaign(bench={"thermometer": {"calibration": record}}, limits={"pair_V": 0.001})
    dry_run(path, db="harned.db")
    Path("none.toml").write_text("[uncertainty]\nthermometer_K = 0\n")
    assert "thermometer_K is passed over" in harned("certify", "trial", "--out", "out", "--settings", "none.toml").err
    assert "thermometer_K is passed over" in harned("analyze", "trial", "--settings", "none.toml").out
    assert harned("certify", "trial", "--out", "out").code == 0
    assert issued()["uncertainty"]["thermometer_K"] == 0.005
    pages = " ".join(pdf_pages(Path("out/certificate.pdf").read_bytes()))
    assert "agreement of electrode pairs 1000 µV (usually 60)" in pages


def test_a_temperature_that_exclusions_have_emptied_is_missed(harned, copy_of_finished, finished):
    used = finished.state.done[2]
    for seq in range(used.first, used.last):
        if finished.readings[seq].instrument == "thermometer":
            harned("exclude", "trial", "--reading", seq, "--why", "a loose probe", "--who", "Technician")
    assert "phosphate at 30 °C has no value" in harned("certify", "trial", "--out", "out").err
    assert "excluded by Technician: a loose probe" in harned("analyze", "trial").out


def write_table(rows):
    Path("t.csv").write_text("cell,buffer,t_C,m_Cl,emf_V,visit,bubbled_h\n" + "".join(f"{row}\n" for row in rows))


LEVELS = {"A": (0.005, 0.770884), "B": (0.01, 0.752868), "C": (0.015, 0.742244)}


def test_a_gross_error_is_refused_and_is_no_primary_standard(harned):
    write_table(
        f"{c}{n},phosphate,25,{m},{E + 0.01 * ((c, n) == ('A', 1))}" for c, (m, E) in LEVELS.items() for n in (1, 2)
    )
    harned("import", "t.csv", "--name", "gross")
    assert "- scatter: phosphate at 25 °C" in harned("certify", "gross", "--out", "out").err
    assert harned("analyze", "gross", "--json").json["ph"][0]["class"] == "pH(SS)"


@pytest.mark.parametrize(
    ("visits", "said"), [(2, "only a third visit can test it"), (3, "less a drift of up to 500 µV")]
)
def test_taking_out_a_drift_does_not_hide_the_closure(harned, visits, said):
    write_table(
        f"{c},phosphate,25,{m},{E + 250e-6 * n},{n},{10 * n}"
        for c, (m, E) in LEVELS.items()
        for n in range(1, visits + 1)
    )
    harned("import", "t.csv", "--name", "drift")
    closure = harned("analyze", "drift", "--drift", "--json").json["checks"][0]
    assert (closure["passed"], said in closure["detail"]) == (visits == 3, True)

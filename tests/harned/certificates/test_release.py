"""Review, the register, withdrawal, and what protects the numbering."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

import harned as api
from benchmarks.rig import HARNED, dry_run
from drivers.clock import SystemClock
from harned.record.opening import open_database
from harned.record.schema import metadata
from harned.service.judge import browsing
from tests.conftest import interrupt_at, with_faults
from tests.harned.certificates.reading import pdf_pages
from tests.harned.service.test_amendments import edit, paper, rewrite
from tests.test_releases import RELEASES

pytestmark = pytest.mark.usefixtures("without_blind_spots", "short_night")


def sql(*statements):
    with closing(sqlite3.connect("harned.db")) as connection, connection:
        for statement in statements:
            connection.execute(statement)


def states(harned, *more):
    return {each["identifier"]: each["state"] for each in harned("certificates", "--json", *more).json["certificates"]}


def printed(path="out/certificate.pdf"):
    return " ".join(" ".join(pdf_pages(Path(path).read_bytes())).split())


def import_tartrate(examples, name):
    header, *rows = (examples / "tartrate-1951-emf.csv").read_text("utf-8").splitlines()
    Path("25.csv").write_text("\n".join([header, *(row for row in rows if ",25," in row)]), "utf-8")
    api.import_table("25.csv", name)


def closure(outcome):
    return next(check for check in outcome.results["checks"] if check["code"] == "closure")


def test_a_replaced_visit_is_still_evidence(steered, harned):
    shift = with_faults(("poisoned-electrode", 102, 19, {"size_V": 1.5e-4}))
    outcome = steered((22, "repeat", "--step", 1), simulation=shift, schedule={"temperatures_C": [25, 20, 15, 25]})
    assert outcome.state.replaced
    spread_V = next(each["spread_V"] for each in outcome.results["closure"] if each["cell"] == "H1")
    assert spread_V == pytest.approx(0.75e-4, abs=4e-6)
    api.export("trial", "x.csv")
    assert api.analyze("x.csv")["closure"] == outcome.results["closure"]


@pytest.mark.parametrize(
    ("sweep", "outside"), [([25, 25, 30], "30"), ([20, 25, 30, 25], "20"), ([25, 20, 25, 30, 20], "")]
)
def test_the_visits_must_enclose_what_is_certified(campaign, sweep, outside):
    found = closure(dry_run(campaign(schedule={"temperatures_C": sweep}, simulation={"errors": False})))
    assert (found["passed"], f"do not enclose the measurement at {outside} °C" in found["detail"]) == (
        not outside,
        bool(outside),
    )


def test_excluding_the_last_visit_leaves_closure_unproved(harned, copy_of_finished):
    harned("exclude", "trial", "--cell", "A1", "--from-step", 3, "--why", "It would fail")
    assert "cell A1 had no second visit" in harned("certify", "trial", "--out", "out").err


def test_a_long_gap_is_a_gate_and_is_printed(harned, campaign):
    dry_run(path := campaign(simulation={"restart_gap_min": 43_200}), db="harned.db", show=interrupt_at(19))
    dry_run(path, db="harned.db")
    assert "gap: nobody watched the cells for 720.00 h" in harned("certify", "trial", "--out", "out").err
    harned("certify", "trial", "--out", "out", "--approver", "Head", "--accept", "gap=Closure holds")
    assert "1 interruption, of 720.00 h" in printed()


def test_the_paper_says_what_it_was_told_and_no_more(harned, examples, copy_of_finished):
    said = {"drying": "2 h at 110 °C", "preparation": "In boiled water", "minimum_sample": "3 g"}
    Path("s.toml").write_text("")
    edit("s.toml", material=said, laboratory={"hcl_traceability": "Coulometry C-4"})
    done = harned("certify", "trial", "--out", "out", "--settings", "s.toml", "--draft")
    assert [
        text for text in [*said.values(), "C-4", "Measured by", "0.025 mol/kg KH2PO4"] if text not in printed()
    ] == []
    assert ("as received" in printed(), "Storage" in printed(), done.code) == (False, False, 0)
    import_tartrate(examples, "old")
    out = harned("certify", "old", "--out", "out").out
    assert out.index("printed as a deviation") < out.rindex("Warning") < out.index("Issued")
    assert [each["code"] for each in paper()["deviations"]] == ["published-e0"]
    signed = next(page for page in pdf_pages(Path("out/certificate.pdf").read_bytes()) if "Approving officer" in page)
    assert "The values hold until" in signed


def test_a_correction_is_refused_while_its_edit_is_not_in_force(harned, campaign):
    dry_run(campaign(), db="harned.db")
    harned("certify", "trial", "--out", "out")
    edit(cells={"A1": {"m_Cl": 0.00501}})
    refused = harned("certify", "trial", "--out", "out", "--correct", "A1's molality")
    assert (refused.code, "harned amend trial" in refused.err) == (1, True)
    assert "not in force" in harned("analyze", "trial").out
    assert list(states(harned)) == ["PH-0001-v1"]


def test_a_review_is_a_second_persons_and_goes_stale(harned, campaign):
    harned("run", campaign(laboratory={"review": True}), "--sim", "--who", "Night Shift")

    def review(who="Second"):
        return harned("review", "trial", "--who", who, "--why", "Checked")

    def certify(*more):
        return harned("certify", "trial", "--out", "out", *more)

    Path("off.toml").write_text("[laboratory]\nreview = false")
    assert all("review: no second person" in certify(*more).err for more in ([], ["--settings", "off.toml"]))
    assert "cannot review" in review("night  shift").err
    assert "A1: phosphate, m(Cl) 0.005" in harned("review", "trial", "--who", "Second", "--dry-run").out
    assert certify().code == 1
    assert review().code == 0
    Path("lot.toml").write_text('[material]\nlot = "7"')
    assert "stale, because of: other settings" in certify("--settings", "lot.toml").err
    edit(material={"lot": "7"})
    api.amend("trial", "trial/campaign.toml", "The lot", who="Second")
    assert "stale, because of: amend" in certify().err
    assert "cannot review" in review().err
    assert (review("Third").code, certify().code, "Already issued" in certify().out) == (0, 0, True)
    assert "Measured by Night Shift Reviewed by Third" in printed()


def test_issuing_leaves_a_review_standing_where_the_validity_was_given(harned, copy_of_finished):
    Path("s.toml").write_text("[laboratory]\nreview = true\n[material]\nvalid_until = 2090-01-31")
    api.combine("lot", ["trial"], settings="s.toml")
    api.review("lot", "Second", "Checked")
    api.certify("lot", "out")
    assert browsing.read_overview("harned.db", 2).reviewed


def test_a_change_in_a_member_makes_a_lots_review_stale(harned, copy_of_finished):
    Path("s.toml").write_text("[laboratory]\nreview = true")
    api.combine("lot", ["trial"], settings="s.toml")
    api.review("lot", "Second", "Checked")
    api.exclude("trial", "Cracked", cell="A2")
    assert "stale, because of: exclude in trial" in harned("certify", "lot", "--out", "out").err


def test_a_recall_goes_through_lots_and_tables(harned, campaign, examples):
    for n, name in enumerate(("a", "b"), start=1):
        record = {"certificate": f"T-{10**n // 10}", "expires": "2099-01-01", "range_C": [0, 60], "u_K": 0.005}
        path = campaign(name, bench={"thermometer": {"calibration": record}}, simulation={"run": n})
        edit(path, cells={"A1": {"electrodes": [f"Ag {n}", "Ag 9"]}}, material={"lot": "L-7"})
        dry_run(path, db="harned.db")
    api.combine("lot", ["a", "b"])
    api.import_table(api.export("a", "a.csv")[0], "copy")
    rewrite("a.csv", lambda row: {key: x for key, x in row.items() if key != "settings"})
    api.import_table("a.csv", "bare")
    import_tartrate(examples, "other")
    made = {name: api.certify(name, "out") for name in ("b", "lot", "copy", "bare", "other")}
    assert any("PH-0001-v1, of b, rests on the same" in text for text in made["lot"]["warnings"])

    def recalled(*option):
        return [each["campaign"] for each in harned("certificates", "--json", *option).json["certificates"]]

    assert recalled("--instrument", "t-1") == recalled("--instrument", "Ag 1") == ["lot", "copy", "bare"]
    assert recalled("--instrument", "T-10") == ["b", "lot"]
    assert recalled("--instrument", "3458") == recalled("--lot", "L7") == ["b", "lot", "copy", "bare"]
    assert "PH-0005-v1 rests on a table that names no instruments" in harned("certificates", "--instrument", "x").out


def test_certificates_of_the_first_release_are_listed_verified_and_withdrawn(harned, db, monkeypatch):
    with open_database(shutil.copy(RELEASES[0] / "harned.db", "old.db")) as old, open_database(db, create=True) as new:
        for table in metadata.sorted_tables:
            new.execute(table.insert(), [dict(row) for row in old.execute(table.select()).mappings()])
    monkeypatch.setenv("HARNED_DB", db)
    issued = SystemClock().now_utc().replace(year=2026, month=12, day=24)
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: issued + timedelta(days=400))
    assert states(harned) == {"PH-0001-v1": "expired"}
    monkeypatch.setattr(SystemClock, "now_utc", lambda _: issued)
    assert states(harned, "--instrument", "SIMULATED") == {"PH-0001-v1": "current"}
    harned("certify", "certified", "--out", "out")
    assert "no certificate PH-0002" in harned("withdraw", "PH-0002", "--why", "x").err
    assert "Withdrew PH-0001-v1" in harned("withdraw", "ph-0001", "--why", "The gauge <b>leaked</b>").out
    assert "already" in harned("withdraw", "1", "--why", "Again").out
    assert "The gauge <b>leaked</b>" in printed("PH-0001-v1-withdrawal.pdf")
    assert states(harned) == {"PH-0001-v1": "withdrawn"}
    for words in ("verify PH-0001", "verify certified", "verify out/certificate.pdf", "status", "analyze certified"):
        assert ("WITHDRAWN" in (done := harned(*words.split())).out, done.code) == (True, 0), words
    assert "WITHDRAWN" in harned("certify", "certified", "--out", "out").err


def test_processes_that_certify_at_once_never_share_a_number(harned, db, examples):
    for name in "abc":
        api.import_table(examples / "worked-example.csv", name, db=db)
    started = [subprocess.Popen([*HARNED, "certify", name, "--out", name, "--db", db]) for name in "abc"]
    assert [process.wait() for process in started] == [0] * 3
    assert sorted(paper(name)["number"] for name in "abc") == [1, 2, 3]


def test_a_deleted_certificate_is_found_and_its_number_is_not_given_again(harned, copy_of_finished):
    head = api.certify("trial", "out")["head"]
    sql("DELETE FROM certificates", "DELETE FROM events WHERE kind = 'certificate'")
    Path("harned.db.issued").unlink()
    assert "PH-0001-v1 was issued for trial, but is no longer" in harned("verify", "trial", "--head", head).err
    assert harned("certificates", "--json").json["lost"] == ["PH-0001-v1"]
    assert api.certify("trial", "out")["identifier"] == "PH-0002-v1"
    assert (harned("withdraw", "PH-0001", "--why", "Lost").code, harned("verify", "trial").code) == (0, 0)


def test_a_restored_backup_shows_and_reuses_neither_number_nor_version(harned, copy_of_finished):
    harned("backup", "--out", "before.db")
    api.certify("trial", "out")
    harned("backup", "--out", "between.db")
    api.certify("trial", "out", correct="Wording")
    shutil.copy("between.db", "harned.db")
    assert "PH-0001-v2 was issued" in harned("verify", "PH-0001").err
    assert api.certify("trial", "out", correct="Again")["identifier"] == "PH-0001-v3"
    shutil.copy("before.db", "harned.db")
    found = api.certify("trial", "first")
    assert (found["identifier"], sum("no longer in this database" in x for x in found["warnings"])) == ("PH-0002-v1", 3)
    api.certify("trial", "copy", db=shutil.copy("before.db", "elsewhere.db"))
    assert "given twice" in api.certify("trial", "copy", db="before.db")["warnings"][0]


def test_a_certificate_is_in_the_main_file_while_a_reader_keeps_the_write_ahead_one(harned, copy_of_finished):
    with open_database("harned.db"):
        api.certify("trial", "out")
        subprocess.run([HARNED[0], "-c", "import shutil; shutil.copy('harned.db', 'copy.db')"], check=True)
    assert list(states(harned, "--db", "copy.db")) == ["PH-0001-v1"]


def test_the_three_files_are_replaced_together_or_not_at_all(harned, copy_of_finished, monkeypatch):
    api.certify("trial", "out")
    before, move = {path.name: path.read_bytes() for path in Path("out").iterdir()}, Path.replace

    def locked(path, target):
        if path.name == "certificate.pdf":
            raise PermissionError(13, "It is open in a viewer")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert "PH-0001-v2 is issued and stored" in harned("certify", "trial", "--out", "out", "--correct", "x").err
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before
    Path("held/certificate.pdf").mkdir(parents=True)
    assert harned("certify", "trial", "--out", "held", "--correct", "y").code > 0
    assert "PH-0001-v3" not in states(harned)


@pytest.mark.parametrize("old", [False, True])
def test_a_backup_is_one_file_and_opens_where_nothing_can_be_written(harned, copy_of_finished, monkeypatch, old):
    copy = Path("archive #%" + "?" * (os.name != "nt"), "copy.db")
    harned("backup", "--out", copy)
    if old:  # as release 1.0.0 left its backups
        shutil.copy("harned.db", copy)
        monkeypatch.setattr(os, "access", lambda *_: False)
    with open_database(copy):
        assert list(copy.parent.iterdir()) == [copy]
    assert harned("verify", "trial", "--db", copy).code == 0

"""A certificate's dates are the laboratory's own, and nothing that is handed on names a folder of this computer."""

import json
import socket
import sqlite3
import time
import tomllib
from contextlib import closing
from datetime import UTC, datetime

import pytest
import tomli_w

from benchmarks.rig import SHORT, dry_run, write_campaign
from drivers.clock import SystemClock
from harned.evidence.folders import without_folders
from harned.evidence.source import Source
from harned.notices import Notice, command, joined
from harned.record.campaign import Stored
from harned.record.days import zone_on_record
from harned.record.journal import create_record, open_record
from harned.record.opening import open_database
from harned.zones import laboratory_day, laboratory_time, zone_name
from procedures.backlog import Backlog
from procedures.changes import Change
from procedures.events import Note
from tests.conftest import interrupt_at
from tests.harned.certificates.reading import pdf_pages

TELLING = "srv-of-the-lab"
NEW_YEARS_EVE = datetime(2025, 12, 31, 20, 0, tzinfo=UTC)  # 09:00 on 1 January in Auckland, 10:00 in Honolulu
TABLE = "cell,buffer,t_C,m_Cl,emf_V\n" + "".join(
    f"{cell}{copy},phosphate,25,{m_Cl},{emf_V + copy * 4e-6:.6f}\n"
    for copy in (1, 2)
    for cell, m_Cl, emf_V in (("A", 0.005, 0.77108), ("B", 0.01, 0.75323), ("C", 0.015, 0.74277))
)
BOTTLES = "bottle,pH\n1,6.8651\n1,6.8653\n2,6.8650\n2,6.8653\n3,6.8652\n3,6.8650\n"
AUCKLAND = '[laboratory]\ntime_zone = "Pacific/Auckland"\n'


@pytest.fixture
def computer_in(monkeypatch):
    """Moves this computer to a time zone."""
    if not hasattr(time, "tzset"):
        pytest.skip("a process cannot change its time zone on Windows")
    with monkeypatch.context() as patch:

        def move(zone):
            patch.setenv("TZ", zone)
            time.tzset()

        yield move
    time.tzset()


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(moment):
        monkeypatch.setattr(SystemClock, "now_utc", lambda _: moment)

    set_to(NEW_YEARS_EVE)
    return set_to


@pytest.fixture
def must(harned):
    def run(*arguments):
        answer = harned(*arguments)
        assert answer.code == 0, answer.err
        return answer.out

    return run


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(pdf_pages(path.read_bytes()))
    return path.read_text(encoding="utf-8")


def test_a_day_follows_summer_time():
    assert str(laboratory_day("2026-01-15T22:30:00.000+00:00", "Europe/Berlin")) == "2026-01-15"
    assert str(laboratory_day("2026-07-15T22:30:00.000+00:00", "Europe/Berlin")) == "2026-07-16"


@pytest.mark.parametrize(
    ("variable", "name", "clock"),
    [("Asia/Tokyo", "Asia/Tokyo", "05:00"), ("LAB+3:30", "UTC-03:30", "16:30"), ("UTC", "UTC", "20:00")],
)
def test_the_computers_zone_is_named(computer_in, variable, name, clock):
    computer_in(variable)
    assert zone_name("") == name
    assert f"{laboratory_time(NEW_YEARS_EVE, ''):%H:%M}" == clock


@pytest.mark.parametrize(
    ("typed", "suggested"),
    [("auckland", "Pacific/Auckland"), ("America/New York", "America/New_York"), ("UTC+2", "Europe/Berlin")],
)
def test_a_mistyped_zone_is_refused(harned, tmp_path, typed, suggested):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "s.toml").write_text(f'[laboratory]\ntime_zone = "{typed}"\n')
    answer = harned("import", "t.csv", "--name", "c", "--settings", "s.toml")
    assert answer.code == 2
    assert suggested in answer.err


def test_every_date_is_the_laboratorys_on_a_computer_in_any_zone(must, tmp_path, set_clock, computer_in):
    computer_in("Pacific/Honolulu")
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "s.toml").write_text(AUCKLAND)
    must("import", "t.csv", "--name", "c", "--who", "first")
    must("amend", "c", "--from", "s.toml", "--why", "our zone", "--who", "first")
    must("note", "c", "the door was open", "--who", "first")
    must("review", "c", "--who", "second", "--why", "all of it")
    must("certify", "c", "--out", "out", "--approver", "third")
    paper = json.loads(text_of(tmp_path / "out/certificate.json"))
    assert paper["time_zone"] == "Pacific/Auckland"
    assert paper["issued"] == "2026-01-01"
    assert paper["valid_until"] == "2027-01-01"
    assert paper["review"]["day"] == "2026-01-01"
    assert paper["amendments"][0]["utc"].startswith("2025-12-31T20:00")
    for name in ("certificate.pdf", "certificate.xml"):
        text = text_of(tmp_path / "out" / name)
        assert "time zone Pacific/Auckland" in text
        assert "By first on 2026-01-01" in text
        assert "2025-12-31" not in text
    assert "2026-01-01 09:00" in text_of(tmp_path / "out/certificate.pdf")
    assert json.loads(must("history", "--json"))["lots"][0]["day"] == "2026-01-01"

    computer_in("Europe/Berlin")
    must("verify", "c")
    set_clock(datetime(2027, 1, 1, 10, 59, tzinfo=UTC))  # a minute before midnight in Auckland
    assert json.loads(must("certificates", "--json"))["certificates"][0]["state"] == "current"
    set_clock(datetime(2027, 1, 1, 11, 1, tzinfo=UTC))
    assert json.loads(must("certificates", "--json"))["certificates"][0]["state"] == "expired"
    must("withdraw", "1", "--why", "a leak", "--out", "notice.pdf")
    assert "2027-01-02 (time zone Pacific/Auckland)" in text_of(tmp_path / "notice.pdf")
    assert json.loads(must("certificates", "--json"))["certificates"][0]["reason"].startswith("on 2027-01-02")


def test_a_run_under_a_telling_folder(must, tmp_path, set_clock, computer_in):
    """Its files, a study and a logo are named by absolute paths, and its computer is east of the date of UTC."""
    from matplotlib.image import imsave

    computer_in("Pacific/Auckland")
    folder = tmp_path / TELLING
    (folder / "moved").mkdir(parents=True)
    for study in (folder / "bottles.csv", folder / "moved/bottles.csv"):
        study.write_text(BOTTLES)
    imsave(folder / "logo.png", [[0, 1], [1, 0]])
    path = write_campaign(
        folder / "trial",
        keep=8,
        schedule=SHORT,
        material={"homogeneity": str(folder / "bottles.csv")},
        laboratory={"logo": str(folder / "logo.png")},
        uncertainty={"homogeneity_pH": 0.001},  # which the study overrules, with a warning about the file
    )
    db = ("--db", dry_run(path).db)
    campaign = tomllib.loads(path.read_text(encoding="utf-8"))
    campaign["material"]["homogeneity"] = str(folder / "moved/bottles.csv")
    path.write_text(tomli_w.dumps(campaign), encoding="utf-8")
    must("amend", "trial", "--from", path, "--why", "the study has moved", *db)
    must("certify", "trial", "--out", "out/run", "--approver", "third", *db)
    must("export", "trial", "--out", "out/all.json", *db)
    must("export", "trial", "--out", "out/observations.csv", *db)
    must("report", "trial", "--out", "out/report.pdf", *db)
    must("withdraw", "1", "--why", "a leak", "--out", "out", *db)
    paper = json.loads(text_of(tmp_path / "out/run/certificate.json"))
    assert paper["time_zone"] == "Pacific/Auckland"
    assert paper["measured"][0] == "2026-01-01"
    assert paper["material"]["homogeneity"] == "bottles.csv"

    computer_in("Pacific/Honolulu")
    must("verify", "trial", *db)
    must("import", tmp_path / "out/observations.csv", "--name", "copy")
    must("certify", "copy", "--out", "out/copy", "--draft")
    assert json.loads(text_of(tmp_path / "out/copy/certificate.json"))["measured"][0] == "2025-12-31"
    outputs = [file for file in (tmp_path / "out").rglob("*") if file.is_file()]
    assert len(outputs) == 15  # two certificates, the JSON, six tables, the report and the notice
    assert [file.name for file in outputs if TELLING in text_of(file)] == []


def test_a_table_under_a_telling_folder(must, tmp_path):
    table = tmp_path / TELLING / "t.csv"
    table.parent.mkdir()
    table.write_text(TABLE)
    assert TELLING in must("import", table, "--name", "c")  # the terminal does say which file it means
    must("certify", "c", "--out", "out", "--approver", "third")
    must("export", "c", "--out", "out/all.json")
    must("report", table, "--out", "out/report.pdf")
    assert "t.csv: it has no column of pressure" in text_of(tmp_path / "out/certificate.pdf")
    assert [file.name for file in (tmp_path / "out").iterdir() if TELLING in text_of(file)] == []


def test_paper_names_files_and_commands_and_keeps_a_users_text(tmp_path):
    notice = Notice(
        "trial",
        "{typed}; see {amend}",
        where=joined([tmp_path / "t.csv", "row 2"], ", "),
        typed="a/b",
        amend=command("amend"),
    )
    assert notice.on_paper().text == "t.csv, row 2: a/b; see `harned amend`"
    assert notice.on_paper().worded_for("page") == "t.csv, row 2: a/b; see “Amend”"
    assert notice.on_paper().code == "trial"


def test_only_a_change_of_a_file_loses_its_folders():
    moved = Change("material.stability", r"C:\lab\study.csv", "/lab/study.csv")
    assert without_folders(moved).old == "study.csv"
    assert without_folders(moved).new == "study.csv, in another folder"
    assert without_folders(Change("material.lot", "7/25", "8/25")).new == "8/25"


def test_the_reason_for_a_hold_does_not_say_where_the_database_is(tmp_path):
    db = tmp_path / TELLING / "harned.db"
    with open_database(db, create=True) as database, closing(sqlite3.connect(db)) as other:
        note = Note(utc=NEW_YEARS_EVE.isoformat(), who="first")
        backlog = Backlog(create_record(database, "trial", note))
        database.be_impatient(0.01)
        other.execute("BEGIN IMMEDIATE")
        backlog.add_event(note)
    assert backlog.trouble == "the database: database is locked"


def test_a_run_counts_its_days_in_the_zone_where_it_began(campaign, computer_in, harned):
    computer_in("Asia/Tokyo")
    dry_run(campaign(), db="harned.db", show=interrupt_at(0))
    computer_in("Europe/Berlin")
    with open_database("harned.db") as database:
        assert zone_on_record(Stored(open_record(database, "trial"))) == "Asia/Tokyo"


def test_an_export_without_stamps_keeps_the_days_of_utc():
    days = ["2025-12-31", "2025-12-31"]
    assert Source(days=days).days_in("Pacific/Auckland") == days


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://lab:sesame@127.0.0.1:{port}/harned",
        "postgresql://lab@127.0.0.1:{port}/harned?password=sesame",
        "postgresql://lab:open@sesame@127.0.0.1:{port}/harned",
        "postgresql:/lab:sesame@127.0.0.1:{port}/harned",
    ],
)
@pytest.mark.parametrize("arguments", [("verify", "other.pdf"), ("status",)])
def test_no_message_repeats_a_password(harned, tmp_path, url, arguments):
    (tmp_path / "other.pdf").write_bytes(b"%PDF")
    with socket.socket() as closed:  # a port of our own, on which nothing listens
        closed.bind(("127.0.0.1", 0))
        answer = harned(*arguments, "--db", url.format(port=closed.getsockname()[1]))
    assert answer.code != 0
    assert "sesame" not in answer.out + answer.err

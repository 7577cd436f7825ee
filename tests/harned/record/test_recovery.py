"""Backups, the ledger and recovery. docs/recovery.md, which test_manual.py follows, has the plain way through."""

import hashlib
import json
import os
import shutil
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import text

import harned as api
from harned.errors import HarnedError
from harned.record import ledger, replacing
from harned.record.database import Database
from harned.record.journal import open_record
from harned.record.locks import campaign_lock, recovery_lock_of_file, recovery_lock_of_server
from harned.record.migrations import upgrade
from harned.record.opening import open_database
from harned.service.begin import users
from harned.service.exchange import backups
from harned.service.release import register
from harned.service.steer import decisions
from procedures.events import Warned
from tests.test_releases import RELEASES

pytestmark = pytest.mark.usefixtures("without_blind_spots")

EMFS_V = {0.005: 0.77108, 0.01: 0.75323, 0.015: 0.74277}


@pytest.fixture(autouse=True)
def quick(harned, monkeypatch):
    """Work in the test's own folder. What a PDF shows and how slow a password's hash is are not the point here."""
    monkeypatch.setattr("harned.certificates.render.pdf.typeset", lambda *_, **__: (os.urandom(50), []))
    monkeypatch.setattr(users, "SCRYPT", users.ScryptCosts(n=2, r=1, p=1))


def store(db, *names):
    for name in names:
        shift_V = 1e-6 * (ord(name[0]) - ord("a"))
        rows = [f"{m}-{r},phosphate,25,{m},{emf + shift_V + r * 4e-6:.6f}" for r in (1, 2) for m, emf in EMFS_V.items()]
        Path("table.csv").write_text("\n".join(["cell,buffer,t_C,m_Cl,emf_V", *rows]))
        api.import_table("table.csv", name, db=db)


def issue(db, name, **more):
    return api.certify(name, name, db=db, approver="Head", **more)["identifier"]


def withdraw(db, number):
    return register.withdraw(db, number, why="A leak", out=None, who="Head")


def states(db):
    return {entry.identifier: entry.state for entry in register.certificates(db).certificates}


def sql(db, statement):
    with Database(db) as database:
        result = database.execute(text(statement))
        return result.all() if result.returns_rows else None


def lose(db):
    if "://" in db:
        sql(db, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
    else:
        Path(db).write_bytes(b"\xff" * 5000)


def back_up(db, name="backup.db", **more):
    return backups.backup(db, Path(name), **more)


def recover(db, name="backup.db", **more):
    return backups.recover(db, Path(name), why="The disk failed", who="Head", **more)


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize("left", ["the old database", "the ledger"])
def test_a_lot_a_correction_and_a_withdrawal_come_back_from_whichever_is_left(db, left):
    store(db, "a", "b")
    issue(db, "a")
    issue(db, "b")
    back_up(db)
    withdraw(db, "PH-0002")
    api.exclude("a", "A bubble", db=db, cell="0.01-1")
    issue(db, "a", correct="A bubble")
    store(db, "c", "d")
    api.combine("lot", ["c", "d"], db=db)
    issue(db, "lot")
    withdrawal = register.certificates(db).certificates[2].reason
    if left == "the ledger":
        lose(db)
    else:
        with Database(db) as database:
            main_file = ledger.ledger_of(database).lasting_files[0]
        for path in main_file.parent.glob(f"{main_file.name}*"):
            path.unlink()
    recovered = recover(db)
    assert recovered.issued == ["PH-0001-v2", "PH-0003-v1"]
    assert recovered.withdrawn == ["PH-0002-v1"]
    assert list(states(db).values()) == ["replaced", "current", "withdrawn", "current"]
    assert register.certificates(db).certificates[2].reason == withdrawal
    assert register.certificates(db).warnings == []
    assert [name for name in ("a", "b", "lot") if not api.verify(name, db=db)["ok"]] == []
    assert api.verify("lot/certificate.pdf", db=db)["state"] == "current"
    store(db, "e")
    assert issue(db, "e") == "PH-0004-v1"


def test_the_old_database_is_kept_and_what_only_it_has_is_named(db):
    store(db, "a")
    back_up(db)
    store(db, "b")
    recovered = recover(db)
    assert recovered.campaigns == ["a"]
    assert [warning.facts["name"] for warning in recovered.warnings] == ["b"]
    assert sql(db, "SELECT who, why FROM events WHERE kind = 'note'") == [
        ("Head", "The database was recovered from the backup backup.db: The disk failed")
    ]
    assert recover(db, recovered.kept).campaigns == ["a", "b"]


def test_a_certificate_without_a_copy_keeps_its_number_and_still_replaces(tmp_path):
    store(db := "harned.db", "a", "b")
    issue(db, "a")
    back_up(db)
    issue(db, "a", correct="Wording")
    issue(db, "b")
    next(tmp_path.glob("*.issued-0001-v2-*")).unlink()
    sql(str(next(tmp_path.glob("*.issued-0002-v1-*"))), "UPDATE certificates SET pdf = 'altered'")
    lose(db)
    assert recover(db).lost == ["PH-0001-v2", "PH-0002-v1"]
    assert register.certificates(db).lost == ["PH-0001-v2", "PH-0002-v1"]
    assert states(db) == {"PH-0001-v1": "replaced"}
    assert issue(db, "b") == "PH-0003-v1"


def test_a_record_that_went_another_way_gives_way_only_if_no_certificate_rests_on_it():
    store(db := "harned.db", "a", "b")
    back_up(db, "early.db")
    decisions.note(db, "a", "One way")
    decisions.note(db, "b", "One way")
    issue(db, "b")
    back_up(db, "late.db")
    shutil.copy("early.db", db)
    issue(db, "a")
    issue(db, "b")
    recovered = recover(db, "late.db")
    assert states(db) == {"PH-0001-v1": "current", "PH-0002-v1": "current"}
    assert "record-replaced" in codes(recovered)
    assert recovered.lost == ["PH-0003-v1"]


def test_a_backup_from_before_the_first_campaign_gets_the_certificates_too():
    open_database(db := "harned.db", create=True).close()
    back_up(db)
    store(db, "a", "b")
    issue(db, "b")
    lose(db)
    assert recover(db).campaigns == ["b"]
    store(db, "c")
    assert issue(db, "c") == "PH-0002-v1"


def test_a_backup_finds_its_ledger_from_another_place_and_kind_of_database(postgres):
    store("harned.db", "a")
    back_up("harned.db")
    issue("harned.db", "a")
    assert recover(postgres).issued == ["PH-0001-v1"]
    assert states(postgres) == {"PH-0001-v1": "current"}


def test_a_second_ledger_outlives_the_disk(monkeypatch):
    monkeypatch.setenv("HARNED_LEDGER_DIR", "other-disk")
    store(db := "disk/harned.db", "a")
    back_up(db)
    assert "number-not-in-ledger" in [notice["code"] for notice in api.certify("a", "a", db=db)["notices"]]
    with pytest.raises(HarnedError, match="no folder other-disk"):
        recover(db)
    Path("other-disk").mkdir()
    issue(db, "a", correct="Wording")
    shutil.rmtree("disk")
    recover("new-disk/harned.db")
    assert states("new-disk/harned.db") == {"PH-0001-v1": "replaced", "PH-0001-v2": "current"}
    monkeypatch.delenv("HARNED_LEDGER_DIR")
    assert codes(recover("third-disk/harned.db")) == ["no-ledger"]


def test_users_come_back_but_a_disabled_one_stays_so(db):
    store(db, "a")
    for name in ("Left", "Stays", "Changes"):
        users.add(db, name, "approver", "first password")
    cookie = users.Authenticator(db).sign_in("Stays", "first password", "here")
    back_up(db)
    users.change(db, "Left", disabled=True)
    users.change(db, "Changes", password="second password")
    users.add(db, "New", "approver", "first password")
    assert sorted(codes(recover(db))) == ["password-lost", "user-lost"]
    assert {user.name: user.disabled for user in users.list_users(db)} == {
        "Changes": False,
        "Left": True,
        "Stays": False,
    }
    lose(db)
    recover(db)
    assert users.Authenticator(db).user_of(cookie) is None
    assert users.Authenticator(db).sign_in("Stays", "first password", "here")


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_releases_database_is_a_backup_and_leaves_the_users_if_it_has_none(db, release):
    users.add(db, "Present", "approver", "a password")
    recovered = recover(db, shutil.copy(release / "harned.db", "backup.db"))
    assert ("Present" in recovered.users) == (release.name == "1.0.0")
    assert Path("backup.db").read_bytes() == (release / "harned.db").read_bytes()
    store(db, "a")


def test_a_withdrawal_stands_after_a_backup_was_copied_into_place(harned):
    store(db := "harned.db", "a")
    issue(db, "a")
    back_up(db)
    withdraw(db, "1")
    shutil.copy("backup.db", db)
    assert states(db) == {"PH-0001-v1": "withdrawn"}
    assert codes(register.certificates(db)) == ["withdrawal-lost"]
    assert "WITHDRAWN" in harned("certify", "a", "--out", "again").err
    assert not api.verify("a")["ok"]
    assert not withdraw(db, "1").new
    assert api.verify("a")["ok"]


def test_a_backup_copied_over_a_crashed_database_is_not_opened(harned):
    store(db := "harned.db", "a")
    back_up(db)
    with open_database(db):
        store(db, "b")
        write_ahead = Path("harned.db-wal").read_bytes()
    shutil.copy("backup.db", db)
    Path("harned.db-wal").write_bytes(write_ahead)
    assert "harned recover" in harned("status").err
    assert Path(db).read_bytes() == Path("backup.db").read_bytes()
    recovered = recover(db)
    assert Path(f"{recovered.kept}-wal").read_bytes() == write_ahead
    assert sql(db, "SELECT name FROM campaigns") == [("a",)]


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        ("UPDATE events SET who = 'nobody' WHERE seq = 2", "event 2 was altered"),
        ("UPDATE certificates SET pdf = 'other'", "the pdf of PH-0001-v1 was altered"),
        ("DELETE FROM certificates", "the files of PH-0001-v1 are missing"),
        ("DELETE FROM events WHERE kind = 'certificate'", "the event that issued certificate 1"),
    ],
)
def test_a_broken_record_is_neither_backed_up_nor_put_back_unless_it_is_named(damage, found):
    store(db := "harned.db", "a")
    issue(db, "a")
    sql(db, damage)
    with pytest.raises(HarnedError, match=found):
        back_up(db)
    assert list(Path().glob("backup*")) == []
    assert codes(back_up(db, accept_broken=["a"])) == ["record-broken"]
    with pytest.raises(HarnedError, match=found):
        recover(db)
    assert list(Path().glob("*.bak")) == []
    assert "record-broken" in codes(recover(db, accept_broken=["a"]))


@pytest.mark.parametrize("fault", ["cut short", "empty", "text", "missing", "another's", "itself", "newer"])
def test_a_wrong_backup_changes_nothing(harned, fault):
    store("harned.db", "a")
    store("other.db", "b")
    back_up("harned.db", "newer")
    sql("newer", "UPDATE alembic_version SET version_num = '9999'")
    before = Path("harned.db").read_bytes()
    for name, content in {"cut short": before[: len(before) // 2], "empty": b"", "text": b"Notes" * 99}.items():
        Path(name).write_bytes(content)
    refused = harned("recover", {"another's": "other.db", "itself": "harned.db"}.get(fault, fault), "--why", "x")
    assert refused.code > 0
    assert Path("harned.db").read_bytes() == before
    assert [*Path().glob("*.bak"), *Path().glob("*.partial*")] == []


@pytest.mark.parametrize(("word", "garbled"), [(b"channel", b"\xffhannel"), (b"REFERENCES", b"REFERENCE\xd4")])
def test_a_file_with_a_garbled_schema_is_recovered(word, garbled):
    store(db := "harned.db", "a")
    back_up(db)
    damaged = Path(db).read_bytes().replace(word, garbled, 1)
    Path(db).write_bytes(damaged)
    assert Path(recover(db).kept).read_bytes() == damaged
    assert api.verify("a")["ok"]


def test_another_programs_database_is_not_replaced():
    store("harned.db", "a")
    with closing(sqlite3.connect("theirs.db")) as connection:
        connection.execute("CREATE TABLE theirs (x)")
    with pytest.raises(HarnedError, match="another program's"):
        recover("theirs.db", "harned.db")


def test_a_recovery_and_a_run_keep_each_other_out(db):
    store(db, "a")
    back_up(db)
    with open_database(db) as database, Database(db) as other:
        record = open_record(database, "a")
        with campaign_lock(record), pytest.raises(HarnedError, match="being run"):
            recover(db)
        lock = recovery_lock_of_file(other.path) if other.path else recovery_lock_of_server(other)
        with lock, pytest.raises(HarnedError, match="being recovered"), campaign_lock(record):
            pass


def test_a_failure_while_the_rows_are_replaced_leaves_the_old_ones(db, monkeypatch):
    store(db, "a")
    back_up(db)
    store(db, "b")
    before = sql(db, "SELECT hash FROM events ORDER BY hash")
    monkeypatch.setattr(replacing, "copy_table", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        recover(db)
    assert sql(db, "SELECT hash FROM events ORDER BY hash") == before


@pytest.mark.skipif(os.name == "nt", reason="Windows does not clean this computer's folder")
def test_a_servers_ledger_of_release_1_1_0_is_taken_over_and_outlives_the_cleaning(postgres, monkeypatch, tmp_path):
    cleaned = tmp_path / "var-tmp"
    cleaned.mkdir()
    monkeypatch.delenv("HARNED_MACHINE_DIR")
    monkeypatch.setattr(ledger, "machine_folder", lambda: cleaned)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    store(postgres, "a")
    [(lineage,)] = sql(postgres, "SELECT hash FROM events")
    line = {"identifier": "PH-0007-v1", "number": 7, "version": 1, "campaign": "gone", "head": "0" * 64}
    lines = [line | {"database": lineage}, line | {"database": "another", "number": 9}]
    name = hashlib.sha256(repr(("its-old-name", None, "lab")).encode()).hexdigest()[:16]
    (cleaned / f"{name}.issued").write_text("".join("\n" + json.dumps(line) for line in lines))
    open_database(postgres).close()
    shutil.rmtree(cleaned)
    assert issue(postgres.replace("127.0.0.1", "localhost"), "a") == "PH-0008-v1"


def database_in(encoding, postgres):
    name = f"test_{uuid.uuid4().hex}"
    sql(postgres, f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    return f"{postgres.rpartition('/')[0]}/{name}"


def test_a_server_in_sql_ascii_holds_any_text(postgres):
    store(db := database_in("SQL_ASCII", postgres), "a")
    decisions.note(db, "a", "γ and pK₂")
    assert sql(db, "SELECT why FROM events WHERE kind = 'note'") == [("γ and pK₂",)]
    assert api.verify("a", db=db)["ok"]


def test_a_narrow_encoding_is_refused_when_new_and_can_be_left_when_old(postgres):
    db = database_in("WIN1252", postgres)
    with pytest.raises(HarnedError, match="encoding WIN1252"):
        store(db, "a")
    assert sql(db, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []
    with Database(db) as database, database.transaction():  # as release 1.1.0 would have begun it
        upgrade(database.connection, "0002")
    store(db, "a")
    with pytest.raises(HarnedError, match="lacks a character"):
        decisions.note(db, "a", "γ")
    with open_database(db) as database:
        open_record(database, "a").add_event(Warned(why="γ at 25 °C", elapsed_s=1))
    back_up(db)
    recover(postgres)
    assert sql(postgres, "SELECT why FROM events WHERE kind = 'warning'") == [("\\u03b3 at 25 °C",)]
    assert api.verify("a", db=postgres)["whole"]

import sqlite3
import threading
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import NullPool, create_engine, text

from benchmarks.rig import dry_run
from harned.errors import HarnedError, InputError
from harned.record import chain, schema
from harned.record.integrity import first_break
from harned.record.journal import create_record, open_record
from harned.record.migrations import upgrade
from harned.record.opening import open_database
from harned.resources import MIGRATIONS
from procedures.events import Finished, Note
from procedures.journal import ReadingRow

UTC = "2026-01-01T00:00:00.000+00:00"


def filled(database, name="one"):
    record = create_record(database, name, Note(utc=UTC, who="tester"))
    for n, value in enumerate([0.77012345, -0.0, 25, None, 1e-300], start=1):
        record.add_reading(ReadingRow(UTC, n, 0, 1, "voltmeter", 101, value, "V", "raw\0µ", None))
    record.add_event(Note(utc=UTC, who="試験", why="'; DROP TABLE readings; --"))
    record.add_event(Finished(utc=UTC, who="run", elapsed_s=5))
    return record


def test_the_migrations_make_the_schema_that_the_code_expects(db):
    with open_database(db, create=True) as database:
        assert compare_metadata(MigrationContext.configure(database.connection), schema.metadata) == []
    assert sorted(path.name[:4] for path in (MIGRATIONS / "versions").glob("*.py")) == list(schema.REVISIONS)


def test_a_reading_is_committed_when_the_call_returns(db):
    with open_database(db, create=True) as database, open_database(db) as other:
        filled(database)
        seen = open_record(other, "one")
        assert [entry.value for _, entry in seen.readings()] == [0.77012345, 0, 25, None, 1e-300]
        assert seen.events()[1].why == "'; DROP TABLE readings; --"
        assert first_break(seen) is None


def test_many_readings_are_chained_as_single_ones_are_and_all_or_none_are_stored(db, monkeypatch):
    monkeypatch.setattr("harned.record.journal.BATCH", 2)
    rows = [ReadingRow(UTC, n, 0, 1, "gauge", None, 0.1 * n or -0.0, "Pa", "a\\b\t\0µ\n", None) for n in range(5)]
    rows[3] = rows[3]._replace(fault="],[")

    def failing():
        yield from rows
        raise KeyboardInterrupt

    with open_database(db, create=True) as database:
        record = create_record(database, "one", Note(utc=UTC, who="tester"))
        with pytest.raises(KeyboardInterrupt):
            record.add_readings(failing())
        assert list(record.readings()) == []
        record.add_reading(rows[0])
        assert record.add_readings(iter(rows)) == 6
        assert record.add_reading(rows[4]) == 7
        stored = [row for _, row in record.readings()]
        assert stored[1:6] == [row._replace(raw=stored[0].raw) for row in rows]
        assert first_break(record) is None


def test_sqlite_is_durable(tmp_path):
    with open_database(tmp_path / "harned.db", create=True) as database:
        assert [database.execute(text(f"PRAGMA {p}")).scalar() for p in ("journal_mode", "synchronous")] == ["wal", 2]


def test_the_chains_bytes_never_change():
    # printf '%s' 'ab[1,0.5,"\u00b5",null]' | sha256sum
    assert chain.link("ab", [1, 0.5, "µ", None]) == "80f998fc7b59bc93412f4503a14b1042a130a7512b0e89fd064bca8562294ed1"


COPY = "INSERT INTO readings SELECT campaign_id, {}, utc, elapsed_s, step, scan, instrument, channel, 0.5, unit, raw,"
COPY += " fault, hash FROM readings WHERE seq = 1"


@pytest.mark.parametrize(
    ("statements", "finding"),
    [
        (["UPDATE readings SET value = value + 1e-6 WHERE seq = 1"], "reading 1 was altered"),
        (["UPDATE readings SET fault = 'x' WHERE seq IN (3, 4)"], "reading 3 was altered"),
        (["DELETE FROM readings WHERE seq = 2"], "reading 2 is missing"),
        (["DELETE FROM readings WHERE seq >= 4"], "reading 4 is missing"),
        ([COPY.format(6)], "reading 6 was inserted"),
        ([COPY.format(0)], "reading 0 was inserted"),
        (
            [f"UPDATE readings SET seq = {n + 1} WHERE seq = {n}" for n in (5, 4, 3)] + [COPY.format(3)],
            "3 was inserted",
        ),
        (["UPDATE events SET who = 'nobody' WHERE seq = 2"], "event 2 was altered"),
        (["UPDATE events SET data = '{\"x\": 1}' WHERE seq = 1"], "event 1 was altered"),
        (["DELETE FROM events WHERE seq = 2"], "event 2 is missing"),
        (["DELETE FROM events"], "event 1 is missing"),
    ],
)
def test_the_first_changed_row_is_named(db, statements, finding):
    with open_database(db, create=True) as database:
        record = filled(database)
        for statement in statements:
            database.connection.exec_driver_sql(statement)
        assert finding in first_break(record)


def test_readings_rewritten_with_fresh_hashes_no_longer_match_their_seal(db):
    with open_database(db, create=True) as database:
        filled(database)
        database.execute(text("DELETE FROM readings WHERE seq = 5"))
        record = open_record(database, "one")
        record.add_reading(ReadingRow(UTC, 5, 0, 1, "voltmeter", 101, 0.5, "V", "raw", None))
        assert "were rewritten" in first_break(record)


def test_writers_of_events_take_turns(db):
    with open_database(db, create=True) as database:
        record = filled(database)

        def write():
            with open_database(db) as own:
                for _ in range(20):
                    open_record(own, "one").add_event(Note(utc=UTC, who="tester"))

        threads = [threading.Thread(target=write) for _ in range(3)]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
        assert (len(record.events()), first_break(record)) == (63, None)


def test_a_new_file_gets_exactly_the_schema_that_the_migrations_make(tmp_path):
    open_database(tmp_path / "direct.db", create=True).close()
    with create_engine(f"sqlite:///{tmp_path}/migrated.db", poolclass=NullPool).begin() as connection:
        upgrade(connection, "head")
    with closing(sqlite3.connect(tmp_path / "direct.db")) as direct:
        direct_sql = list(direct.iterdump())
    with closing(sqlite3.connect(tmp_path / "migrated.db")) as migrated:
        assert direct_sql == list(migrated.iterdump())


def test_an_older_database_is_backed_up_and_migrated(db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with open_database(db, create=True) as database:
        filled(database)
        database.execute(text("DROP TABLE certificates"))
        database.execute(text("UPDATE alembic_version SET version_num = '0001'"))
    with open_database(db) as database:
        assert database.revision() == schema.REVISIONS[-1]
        assert first_break(open_record(database, "one")) is None
    (backup,) = tmp_path.glob("*.schema-0001.bak")
    with create_engine(f"sqlite:///{backup}").connect() as copy:
        assert copy.exec_driver_sql(
            "SELECT version_num, (SELECT count(*) FROM readings) FROM alembic_version"
        ).one() == ("0001", 5)


def test_a_newer_database_is_refused(db):
    with open_database(db, create=True) as database:
        database.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(HarnedError, match="newer Harned"):
        open_database(db)


def test_what_is_not_our_database_is_left_alone(tmp_path):
    with create_engine(f"sqlite:///{tmp_path}/other.db").begin() as connection:
        connection.exec_driver_sql("CREATE TABLE theirs (x)")
    (tmp_path / "text.db").write_text("not a database, but somebody's notes")
    before = [path.read_bytes() for path in sorted(tmp_path.iterdir())]
    with pytest.raises(InputError, match="another program's"):
        open_database(tmp_path / "other.db", create=True)
    with pytest.raises(HarnedError, match="not a database"):
        open_database(tmp_path / "text.db", create=True)
    with pytest.raises(InputError, match="no database at"):
        open_database(tmp_path / "missing.db")
    assert [path.read_bytes() for path in sorted(tmp_path.iterdir())] == before


def test_a_backup_made_during_a_run_is_whole_and_can_be_continued(harned, campaign, db, tmp_path):
    path, copy = campaign(simulation={"errors": False}), tmp_path / "copy.db"
    dry_run(
        path,
        db=db,
        show=lambda p: p.step.number == 2 and not copy.exists() and harned("backup", "--db", db, "--out", copy),
    )
    assert harned("status", "trial", "--db", copy, "--json").json["state"] == "interrupted"
    with open_database(copy) as database:
        assert first_break(open_record(database, "trial")) is None
    assert dry_run(path, db=copy).worst < 1e-4
    assert harned("backup", "--db", db, "--out", copy).code == 2

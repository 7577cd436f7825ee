"""A database that is away is a hold, and no reading is lost."""

import os
import signal
import sqlite3
import sys
from contextlib import closing

import pytest
from sqlalchemy import text

from benchmarks.rig import dry_run
from harned.record import database as connections
from harned.record.database import LOCK_CLASS
from harned.record.integrity import first_break
from harned.record.journal import Record
from harned.record.locks import is_running
from harned.record.opening import open_database
from harned.running import process, rehearsal
from harned.service.campaigns import opened
from procedures.journal import JournalAway
from tests.conftest import with_faults

pytestmark = pytest.mark.usefixtures("short_night")


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(process, "PATIENCE_S", 0.05)
    monkeypatch.setattr(connections, "SILENT_S", 1)
    monkeypatch.setattr(rehearsal, "RETRY_S", 0)


def during(from_h, to_h, begin, end):
    todo = [(from_h, begin), (to_h, end)]

    def show(progress):
        if todo and progress.elapsed_s > todo[0][0] * 3600:
            todo.pop(0)[1]()

    return show


def assert_whole(outcome):
    assert (outcome.stopped, outcome.worst < 1e-4) == (None, True)
    # Eight channels, two pressures, two temperatures, the set-point and the voltmeter's inside, in every scan.
    rows = [entry for entry in outcome.readings.values() if entry.instrument != "open input"]
    assert len(rows) == 14 * max(entry.scan for entry in rows)
    assert len({(event.kind, event.utc) for event in outcome.events}) == len(outcome.events)
    (hold,) = outcome.of_kind("hold")
    assert ("database" in hold.why, ("hold", hold.why) in outcome.alerts) == (True, True)
    with opened(outcome.db, "trial") as record:
        assert first_break(record) is None


def test_a_sqlite_file_that_is_locked(campaign, tmp_path):
    db = tmp_path / "harned.db"
    open_database(db, create=True).close()
    with closing(sqlite3.connect(db, isolation_level=None)) as other:
        show = during(19, 20.5, lambda: other.execute("BEGIN IMMEDIATE"), lambda: other.execute("COMMIT"))
        outcome = dry_run(campaign(simulation=with_faults()), db=db, show=show)
    assert_whole(outcome)
    assert outcome.state.done[2].elapsed_s / 3600 > 20.5 + 0.5


def test_a_server_that_restarts_and_the_lock_is_taken_again(campaign, postgres, postgres_server):
    restart, running = during(19, 20, postgres_server.stop, postgres_server.start), []

    def show(progress):
        restart(progress)
        if progress.step.number == 3 and not running:
            with opened(postgres, "trial") as record:
                running.append(is_running(record))

    assert_whole(dry_run(campaign(simulation=with_faults()), db=postgres, show=show))
    assert running == [True]


def test_a_write_lock_that_is_held_does_not_even_delay_the_readings(campaign, postgres):
    with open_database(postgres, create=True) as other:
        stored = []

        def free():
            stored.append(other.execute(text("SELECT max(elapsed_s) FROM readings")).scalar())
            other.execute(text(f"SELECT pg_advisory_unlock({LOCK_CLASS}, 0)"))

        show = during(19, 21, lambda: other.execute(text(f"SELECT pg_advisory_lock({LOCK_CLASS}, 0)")), free)
        assert_whole(dry_run(campaign(simulation=with_faults()), db=postgres, show=show))
    assert stored[0] > 21 * 3600 - 60


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
def test_a_server_that_says_nothing_is_cut_off(campaign, postgres):
    with open_database(postgres, create=True) as other:
        frozen = []

        def freeze():  # the run's own backend, of the server that these tests have started
            frozen.append(other.execute(text("SELECT pid FROM pg_locks WHERE locktype = 'advisory'")).scalar_one())
            os.kill(frozen[0], signal.SIGSTOP)

        show = during(19, 19.5, freeze, lambda: os.kill(frozen[0], signal.SIGCONT))
        assert_whole(dry_run(campaign(simulation=with_faults()), db=postgres, show=show))


def test_the_server_is_told_to_notice_a_dead_client(postgres):
    with open_database(postgres, create=True) as database:
        idle_s, interval_s, count = (
            int(database.execute(text(f"SHOW tcp_keepalives_{name}")).scalar())
            for name in ("idle", "interval", "count")
        )
    assert 0 < idle_s + interval_s * count <= 60


@pytest.mark.parametrize("what", ["reading", "setpoint", "measured", "finished"])
def test_what_was_stored_just_as_the_connection_broke_is_not_stored_twice(campaign, monkeypatch, what):
    name, broken = "add_reading" if what == "reading" else "add_event", []
    add = getattr(Record, name)

    def add_and_break(record, item, *more):
        result = add(record, item, *more)
        if getattr(item, "kind", "reading") == what and not broken:
            broken.append(True)
            raise JournalAway("database: no answer to the commit")
        return result

    monkeypatch.setattr(Record, name, add_and_break)
    outcome = dry_run(campaign(simulation=with_faults()))
    if what == "finished":
        assert (len(outcome.of_kind("finished")), outcome.alerts[-1][0]) == (1, "finished")
    else:
        assert_whole(outcome)


def test_the_bath_is_guarded_meanwhile(campaign):
    faults = with_faults(("database-down", "run", 19, {"for_h": 3}), ("runaway", "bath", 20))
    outcome = dry_run(campaign(instruments="keithley", simulation=faults, schedule={"hold_timeout_h": 4}))
    (tripped,) = outcome.of_kind("tripped")
    assert (tripped.bath_stopped, tripped.elapsed_s / 3600 < 20.2) == (True, True)


def test_a_database_that_never_returns_ends_with_the_bench_safe_and_an_alert(campaign, benches):
    outcome = dry_run(campaign(simulation=with_faults(("database-down", "run", 19)), schedule={"hold_timeout_h": 1}))
    assert (outcome.alerts[-1][0], "could not be stored" in outcome.stopped) == ("stopped", True)
    assert (benches[0].thermal.setpoint_C, benches[0].closed) == (25, set())
    assert dry_run(outcome.path).worst < 1e-4

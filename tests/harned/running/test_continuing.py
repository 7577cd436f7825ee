"""Kills, gaps, clocks, locks and a failing database."""

import re
import signal
import sys
import time
from datetime import timedelta

import pytest
from sqlalchemy import text

from benchmarks import kills
from benchmarks.rig import SHORT, Outcome, dry_run, start
from harned.config.load import load_campaign
from harned.errors import HarnedError
from harned.record.integrity import first_break
from harned.record.journal import open_record
from harned.record.opening import open_database
from harned.running.process import run_campaign
from harned.running.rehearsal import DryRun
from sim.bench import Bench
from sim.clock import VirtualClock
from sim.thermal import Thermal
from tests.conftest import interrupt_at, wait_for

EXACT = {"errors": False}


def test_six_kills_lose_nothing(tmp_path):
    found = kills.study(6, tmp_path, keep=4, schedule=SHORT | {"temperatures_C": [25, 20, 25, 30, 25]})
    assert (found["kills"], found["lost"], found["duplicated"]) == (6, 0, 0)
    assert (found["chain broken"], found["failed checks"]) == (None, [])
    assert found["largest difference"] < 0.0003


def test_equilibration_served_counts_and_the_gap_does_not(campaign, db):
    path = campaign(simulation=EXACT | {"restart_gap_min": 180})
    assert "interrupted; the channels are open" in dry_run(path, db=db, show=interrupt_at(10)).stopped
    outcome = dry_run(path, db=db)
    assert outcome.of_kind("started")[1].gap_s == pytest.approx(3 * 3600, abs=1)
    assert outcome.of_kind("equilibrated")[0].elapsed_s / 3600 == pytest.approx(18 + 3, abs=0.4)
    assert outcome.worst < 1e-4


def test_equilibration_is_lost_if_the_bath_went_cold(campaign):
    cut = {"kind": "switched-off", "target": "bath", "at_h": 10.2, "for_h": 2.8}
    path = campaign(simulation=EXACT | {"restart_gap_min": 180, "faults": [cut]})
    dry_run(path, show=interrupt_at(10))
    outcome = dry_run(path)
    assert "h are lost" in outcome.of_kind("equilibration-lost")[0].why
    assert outcome.of_kind("equilibrated")[0].elapsed_s / 3600 > 13 + 18


@pytest.mark.usefixtures("short_night")
def test_continuing_leaves_the_bath_alone_and_proves_stability_again(campaign, monkeypatch):
    path = campaign(simulation=EXACT)
    stopped = dry_run(path, show=interrupt_at(19.8))
    assert stopped.state.current.t_C == 30
    commands, command = [], Thermal.command
    monkeypatch.setattr(Thermal, "command", lambda *arguments: (commands.append(arguments[1:3]), command(*arguments)))
    outcome = dry_run(path)
    again_s = outcome.of_kind("started")[1].elapsed_s
    assert outcome.readings[outcome.state.done[2].first].elapsed_s >= again_s + 10 * 60
    assert outcome.state.done[2].elapsed_s >= again_s + 30 * 60
    assert {t_C for at_s, t_C in commands if at_s > again_s} == {25}  # only the next step's


@pytest.mark.parametrize("step_h", [-1, 30])
def test_a_step_of_the_clock_changes_no_duration(campaign, monkeypatch, step_h):
    now_utc = VirtualClock.now_utc
    monkeypatch.setattr(
        VirtualClock, "now_utc", lambda c: now_utc(c) + timedelta(hours=step_h * (c.monotonic_s() > 9e3))
    )
    outcome = dry_run(campaign(simulation=EXACT))
    assert outcome.of_kind("equilibrated")[0].elapsed_s / 3600 == pytest.approx(18.2, abs=0.2)
    (jump,) = outcome.of_kind("clock-jump")
    assert (jump.jump_s, jump.printed) == (pytest.approx(step_h * 3600, abs=0.01), True)


def test_a_changed_configuration_is_refused_with_the_difference(harned, campaign):
    path = campaign()
    dry_run(path, db="harned.db", show=interrupt_at(1))
    original = path.read_text("utf-8")
    path.write_text(original.replace("m_Cl = 0.005", "m_Cl = 0.006"), "utf-8")
    refused = harned("run", path, "--sim")
    assert (refused.code, "cells.A1.m_Cl: was 0.005, is now 0.006" in refused.err) == (1, True)
    path.write_text("# a new comment\n" + original, "utf-8")
    assert "--seed 0" in harned("run", path, "--sim", "--seed", 5).err
    assert "with --sim" in harned("run", path).err
    bench = path.with_name("bench.toml")
    bench.write_text(bench.read_text("utf-8").replace("COM5", "COM7"), "utf-8")
    assert harned("run", path, "--sim").code == 0
    count = harned("status", "trial", "--json").json["readings"]
    assert harned("run", path, "--sim").code == 0
    assert harned("status", "trial", "--json").json["readings"] == count


@pytest.mark.usefixtures("short_night")
def test_a_second_process_is_refused_and_a_dead_ones_lock_clears(harned, campaign, db):
    path = campaign()

    def status():
        found = harned("status", "trial", "--json", "--db", db)
        return found.json if found.code == 0 else {"readings": 0}

    first = start("run", path, "--sim", "--speed", 500, "--db", db)
    try:
        wait_for(lambda: status()["readings"] > 20)
        assert status()["state"] == "running"
        second = harned("run", path, "--sim", "--db", db)
        assert (second.code, "another process" in second.err) == (1, True)
    finally:
        first.kill()
        first.wait()
    wait_for(lambda: status()["state"] == "interrupted")
    assert harned("run", path, "--sim", "--db", db).code == 0
    assert status()["state"] == "finished"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
@pytest.mark.usefixtures("short_night")
def test_ctrl_c_leaves_a_run_that_can_be_continued(campaign, tmp_path, name):
    path, db = campaign(), tmp_path / "harned.db"
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be under nohup
    process = start("run", path, "--sim", "--speed", 2000, "--db", db, stderr=-1, text=True)
    signal.signal(signal.SIGHUP, before)
    try:
        wait_for(lambda: (kills.query(db, kills.LAST) or [0])[0] > 50)
        process.send_signal(getattr(signal, name))
        error = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert (process.returncode, "Traceback" in error) == (1, False)
    # On a busy computer the signal may come only after the bath's set-point has been trimmed.
    assert re.search(r"the channels are open and the bath is left at 25(\.0\d)? °C", Outcome(path, db).status["reason"])
    assert dry_run(path, db=db).status["state"] == "finished"


def run_until_broken(path, db, monkeypatch, breaking):
    """Breaks the database at 30 °C; returns the message, and the bench as the run left it."""
    benches, make = [], Bench.__init__
    monkeypatch.setattr(Bench, "__init__", lambda bench, *more: (benches.append(bench), make(bench, *more))[1])
    with open_database(db, create=True) as database, pytest.raises(HarnedError) as caught:
        run_campaign(database, load_campaign(path), DryRun(), lambda p: p.step.number == 2 and breaking(database))
    assert (benches[0].thermal.setpoint_C, benches[0].closed) == (25, set())
    return str(caught.value)


def test_a_full_disk_stops_cleanly_with_nothing_lost(campaign, tmp_path, monkeypatch):
    path, db = campaign(simulation=EXACT), tmp_path / "harned.db"
    message = run_until_broken(path, db, monkeypatch, lambda d: d.execute(text("PRAGMA max_page_count = 1")).all())
    assert "disk is full" in message
    with open_database(db) as database:
        assert first_break(open_record(database, "trial")) is None
    assert Outcome(path, db).state.current.number == 2
    assert dry_run(path, db=db).worst < 1e-4


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete an open file")
def test_a_deleted_database_stops_the_run(campaign, tmp_path, monkeypatch):
    db = tmp_path / "harned.db"
    assert "deleted or replaced" in run_until_broken(campaign(), db, monkeypatch, lambda _: db.unlink())


def test_two_campaigns_write_to_one_postgresql_database_while_a_reader_polls(harned, campaign, postgres):
    paths = [campaign(name, simulation=EXACT) for name in ("left", "right")]
    processes = [start("run", path, "--sim", "--speed", 20_000, "--db", postgres) for path in paths]
    polls = []
    try:
        while any(process.poll() is None for process in processes):
            found = harned("status", "--json", "--db", postgres)
            assert found.code == 0 or "not a Harned database" in found.err
            polls += [found.json["campaigns"]] if found.code == 0 else []
            time.sleep(0.05)
    finally:
        for process in processes:
            process.kill()
    assert [process.returncode for process in processes] == [0, 0]
    assert any([each["state"] for each in poll] == ["running"] * 2 for poll in polls)
    with open_database(postgres) as database:
        for path in paths:
            assert first_break(open_record(database, path.parent.name)) is None
            assert Outcome(path, postgres).worst < 1e-4

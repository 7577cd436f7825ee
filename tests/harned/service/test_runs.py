"""Beginning the right campaign, and running it unattended."""

import os
import re
import shlex
import signal
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import pytest
from lxml import etree

from benchmarks.rig import HARNED, Outcome, dry_run, start
from harned.errors import HarnedError
from harned.filelocks import file_lock, machine_folder
from harned.notices import Notice
from harned.running import background
from harned.service import campaigns
from harned.service.run import resuming, runs, start_reports
from harned.service.steer import decisions
from procedures.runner import Shutdown
from tests.conftest import interrupt_at, wait_for

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, logins or pseudo-terminals")
QUICK = {"equilibration_h": 1, "temperatures_C": [25]}


def follow(harned, printed):
    """Gives the command that a message ends with."""
    return harned(*shlex.split(re.findall(r": harned (run .*)", printed)[-1].replace("\\", "/")))


def test_a_run_names_its_database_and_says_whether_it_begins(harned, campaign, tmp_path):
    assert (
        f"Beginning new, in the database {tmp_path / 'harned.db'}"
        in harned("run", campaign("new", schedule=QUICK), "--sim").out
    )
    stopped = dry_run(campaign("lot 7"), db="harned.db", show=interrupt_at(19)).stopped
    assert "Continuing lot 7 at step 2 (30 °C), in the database" in follow(harned, stopped).out


def test_starting_over_from_another_folder_warns_is_recorded_and_says_how_to_continue(harned, campaign, monkeypatch):
    dry_run(path := campaign(schedule=QUICK), db="harned.db", show=interrupt_at(0.5))
    Path("home").mkdir()
    monkeypatch.chdir("home")
    assert "already begun in" in harned("check", path, "--sim").out
    done = harned("run", path, "--sim")
    assert (done.code, "this starts it over" in Outcome(path, "harned.db").of_kind("warning")[0].why) == (0, True)
    assert "Continuing trial" in follow(harned, done.out).out
    assert "Warning: trial is already" not in harned("run", path, "--sim", "--db", "third.db").out


@pytest.mark.parametrize("db", ["harned.db", "another.db"])
def test_another_campaign_interrupted_on_the_bench_is_named(harned, campaign, db):
    dry_run(path := campaign(schedule=QUICK), db="harned.db", show=interrupt_at(0.5))
    for name, named in (("second", True), ("third", False)):
        (other := path.with_name(f"{name}.toml")).write_text(path.read_text().replace('"trial"', f'"{name}"'))
        assert ("campaign trial is interrupted on this bench" in harned("run", other, "--sim", "--db", db).out) == named
        harned("abort", "trial", "--why", "given up")


@posix
@pytest.mark.parametrize(("answer", "code"), [(b"\n", 1), (b"yes\n", 0)])
def test_at_a_terminal_it_asks_first(campaign, tmp_path, answer, code):
    dry_run(path := campaign(schedule=QUICK), show=interrupt_at(0.5))
    keyboard, terminal = os.openpty()
    os.write(keyboard, answer)
    assert start("run", path, "--sim", "--db", tmp_path / "new.db", stdin=terminal, stdout=terminal).wait(120) == code
    assert b"all the same? [y/N]" in os.read(keyboard, 9999)
    assert (tmp_path / "new.db").exists() == (code == 0)


@posix
def test_a_lock_is_for_every_login_and_one_left_behind_bars_nobody(monkeypatch, tmp_path):
    in_use = Notice("bench-in-use", "in use")
    before = os.umask(0o077)
    try:
        path = machine_folder() / "x.lock"
        with file_lock(path, in_use), pytest.raises(HarnedError, match="in use"):
            file_lock(path, in_use, 0).__enter__()
    finally:
        os.umask(before)
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path.parent, path)] == [0o777, 0o666]
    path.chmod(0o444)  # as another login's file looks
    with file_lock(path, in_use):
        pass


def test_a_detached_run_finishes_after_the_server_was_restarted_under_it(harned, campaign, postgres, postgres_server):
    def status():
        return harned("status", "trial", "--json", "--db", postgres).json

    path = campaign(simulation={"errors": False})
    done = harned("run", path, "--sim", "--speed", 10_000, "--detach", "--db", postgres)
    pid = int(re.search(r"process (\d+)", done.out)[1])
    try:
        assert (done.code, "Beginning trial" in done.out, status()["state"]) == (0, True, "running")
        assert sys.platform == "win32" or os.getsid(pid) == pid
        postgres_server.stop()
        postgres_server.start()
        wait_for(lambda: status()["state"] == "finished")
    except BaseException:
        with suppress(OSError):
            os.kill(pid, signal.SIGTERM)
        raise
    wait_for(lambda: "trial is finished" in path.with_suffix(".log").read_text("utf-8"))
    outcome = Outcome(path, postgres)
    assert (outcome.worst < 1e-4, "database" in outcome.of_kind("hold")[0].why) == (True, True)
    assert harned("verify", "trial", "--db", postgres).code == 0


def test_a_detached_run_that_cannot_begin_says_why(harned, campaign):
    path = campaign(simulation={"faults": [{"kind": "unplugged", "target": "bath", "at_h": 0}]})
    refused = harned("run", path, "--sim", "--detach", "--log", "logs/x.log")
    assert (refused.code, "bath: cannot open" in refused.err, Path("logs/x.log").exists()) == (1, True, True)
    assert harned("run", path, "--sim", "--detach", "--log", path).code == 2


def test_a_detached_run_hands_over_its_notices_whole(campaign, db):
    path = campaign(schedule=QUICK)
    dry_run(path, db=db, show=interrupt_at(0.5))
    decisions.abort(db, "trial", why="Error: {none}\nNext: nothing", who="Ann")
    with pytest.raises(HarnedError) as refused:
        runs.detach(runs.RunOrder(db, path, sim=True), None, Mock())
    assert refused.value.code == "campaign-aborted"
    assert str(refused.value).startswith("trial was aborted by Ann (Error: {none}\nNext: nothing)")


def test_a_detached_run_that_dies_shows_its_log_at_the_terminal_only(campaign, db, monkeypatch, tmp_path):
    (tmp_path / "x.log").write_text("of an earlier process\n")
    monkeypatch.setattr(background, "HARNED", (sys.executable, "-c", "raise SystemExit('in /srv/harned')"))
    with pytest.raises(HarnedError) as refused:
        runs.detach(runs.RunOrder(db, campaign(), sim=True), tmp_path / "x.log", Mock())
    assert refused.value.code == "run-crashed"
    assert refused.value.words.terminal == "in /srv/harned"
    assert refused.value.words.page == "the run's process has ended unexpectedly; see x.log"


def test_a_report_file_that_has_been_removed_is_not_made_again():
    with start_reports.temporary_report_file() as path:
        start_reports.report_line(path, "two\nlines")
        with path.open("ab") as file:
            file.write(b'{"line": "half writ')
        assert start_reports.read_report(path).lines == ["two\nlines"]
    start_reports.report_line(path, "finished")
    assert not path.exists()


@pytest.mark.parametrize(("code", "alerts"), [("run-stopped", 0), ("cannot-open", 1)])
def test_a_failure_to_resume_is_alerted_unless_the_run_has_done_that(campaign, db, monkeypatch, code, alerts):
    path = campaign(schedule=QUICK)
    dry_run(path, db=db, show=interrupt_at(0.5, Shutdown))
    alerter = Mock()
    monkeypatch.setattr(resuming, "Alerter", Mock(return_value=alerter))
    monkeypatch.setattr(runs, "run_campaign", Mock(side_effect=HarnedError(Notice(code, "the bath has stopped"))))
    with pytest.raises(HarnedError):
        resuming.resume(runs.RunOrder(db, path, sim=True), Mock())
    assert alerter.call_count == alerts


@posix
def test_status_says_stalled_while_the_process_is_stopped(harned, campaign, db, monkeypatch):
    def status():
        found = harned("status", "trial", "--json", "--db", db)
        return (found.json["state"], found.json["stalled"]) if found.code == 0 and found.json["readings"] else None

    process = start("run", campaign(), "--sim", "--speed", 600, "--db", db)
    try:
        wait_for(lambda: status() == ("running", False))
        process.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(campaigns, "LEAST_OVERDUE_S", 0)
        wait_for(lambda: status() == ("running", True))
        assert "stalled" in harned("status", "--db", db).out
        process.send_signal(signal.SIGCONT)
        wait_for(lambda: status() == ("running", False))
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize(("ending", "resumed"), [(SystemExit, True), (Shutdown, True), (KeyboardInterrupt, False)])
def test_resume_takes_up_only_what_nobody_meant_to_stop(harned, campaign, ending, resumed):
    path = campaign(schedule=QUICK)
    assert ("not begun" in harned("run", path, "--sim", "--resume").out, Path("harned.db").exists()) == (True, False)
    with suppress(SystemExit):
        dry_run(path, db="harned.db", show=interrupt_at(0.5, ending))
    assert harned("run", path, "--sim", "--resume").code == 0
    assert harned("status", "trial", "--json").json["state"] == ("finished" if resumed else "interrupted")


@posix
def test_the_units_command_continues_the_run(harned, campaign):
    path = campaign('50% "lot" $7', schedule=QUICK)
    dry_run(path, db="harned.db", show=interrupt_at(0.5, Shutdown))
    assert "systemctl --user enable" in harned("autostart", path, "--sim", "--for", "systemd").out
    unit = path.with_name("harned-50-lot-7.service").read_text()
    command = shlex.split(re.search("ExecStart=(.*)", unit)[1].replace("%%", "%").replace("$$", "$"))
    assert (command[0], subprocess.run(command, cwd=path.parent).returncode) == (HARNED[0], 0)
    assert "is finished" in path.with_suffix(".log").read_text("utf-8")


def test_the_task_is_xml_and_holds_no_password(harned, campaign):
    path = campaign("a & b")
    done = harned("autostart", path, "--for", "windows", "--db", "postgresql://me:secret@127.0.0.1:1/lab")
    arguments = etree.parse(path.with_name("harned-a-b.xml")).findtext(".//{*}Arguments")
    assert f'"{path}" --resume --db postgresql://me@127.0.0.1:1/lab' in arguments
    assert ("secret" in arguments + done.out, "password file" in done.out) == (False, True)

"""However a run ends, the channels are opened, it is recorded and alerted, and it says how the bath was left."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import run as launcher
from benchmarks import kills
from benchmarks.rig import Outcome, dry_run, start
from drivers.fluke_7341 import Fluke7341
from drivers.roles import InstrumentError
from procedures.rack import Rack
from sim.bench import Bench
from tests.conftest import interrupt_at, wait_for

pytestmark = pytest.mark.usefixtures("short_night")

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


@posix
@pytest.mark.parametrize(("name", "by_shutdown"), [("SIGINT", None), ("SIGTERM", True), ("SIGHUP", True)])
def test_a_signal_while_a_relay_is_closed_and_another_while_stopping(campaign, benches, monkeypatch, name, by_shutdown):
    read, insist, sent = Bench.voltmeter_V, Rack.insist, []

    def send():
        sent.append(name)
        signal.raise_signal(getattr(signal, name))

    monkeypatch.setattr(
        Bench, "voltmeter_V", lambda b, *more, **keys: send() if b.now_s > 7e4 else read(b, *more, **keys)
    )
    monkeypatch.setattr(Rack, "insist", lambda *arguments: (sent and send(), insist(*arguments))[1])
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be under nohup
    outcome = dry_run(campaign())
    assert signal.signal(signal.SIGHUP, before) == signal.SIG_DFL
    stopped = outcome.events[-1]
    assert (len(sent), benches[0].closed, stopped.by_shutdown) == (2, set(), by_shutdown)
    assert outcome.alerts == [("stopped", stopped.why)]
    assert "the channels are open and the bath is left at 30" in stopped.why


def test_an_error_of_our_own(campaign, benches, tmp_path):
    with pytest.raises(ZeroDivisionError):
        dry_run(path := campaign(), db=tmp_path / "x.db", show=interrupt_at(19.5, ZeroDivisionError))
    reason = Outcome(path, tmp_path / "x.db").status["reason"]
    assert reason.startswith("internal error ZeroDivisionError(); the channels are open and the bath is set to 25 °C")
    assert benches[0].thermal.setpoint_C == 25


def test_a_bench_that_could_not_be_made_safe_is_a_failure_and_can_be_tried_again(
    harned, campaign, benches, monkeypatch
):
    path, set_temperature = campaign(bench={"bath": {"safe_C": 20}}), Fluke7341.set_temperature

    def refuse(bath, t_C):
        if t_C == 20:
            raise InstrumentError("no reply")
        set_temperature(bath, t_C)

    with monkeypatch.context() as patch:
        patch.setattr(Fluke7341, "set_temperature", refuse)
        for _ in range(2):
            done = harned("run", path, "--sim")
            assert (done.code, "could NOT be set to 20 °C" in done.err, "try again: harned run" in done.err) == (
                1,
                True,
                True,
            )
    assert ("NOT safe" in harned("status").out, harned("certify", "trial", "--out", "out").code) == (True, 0)
    assert (harned("run", path, "--sim").code, benches[-1].thermal.setpoint_C) == (0, 20)
    assert harned("status", "trial", "--json").json["unsafe"] == ""
    assert "Already issued" in harned("certify", "trial", "--out", "out").out
    assert harned("verify", "trial").code == 0


def test_an_abort_without_a_process_is_made_safe_by_the_next_one_unless_the_bench_has_moved_on(
    harned, campaign, benches
):
    dry_run(path := campaign(), db="harned.db", show=interrupt_at(19.5))
    assert "NOT been touched" in harned("abort", "trial", "--why", "spilt").out
    (later := path.with_name("later.toml")).write_text(path.read_text().replace('"trial"', '"later"'))
    dry_run(later, db="later.db", show=interrupt_at(1))
    assert "the bench is left alone: it is now that of later" in harned("run", path, "--sim").err
    dry_run(later, db="later.db")
    done = harned("run", path, "--sim")
    assert (done.code, "the bath is set to 25 °C" in done.out, benches[-1].thermal.setpoint_C) == (1, True, 25)
    assert harned("status", "trial", "--json").json["unsafe"] == ""


@posix
def test_ctrl_c_under_run_py(campaign, tmp_path):
    (checkout := tmp_path / "checkout").mkdir()
    shutil.copy(launcher.__file__, checkout)
    (checkout / ".venv/bin").mkdir(parents=True)
    (program := checkout / ".venv/bin/harned").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m harned "$@"\n')
    program.chmod(0o755)
    script, db = "import sys, run; run.install = print; sys.exit(run.main(sys.argv[1:]))", tmp_path / "x.db"
    command = [sys.executable, "-c", script, "run", campaign(), "--sim", "--speed", "500", "--db", db]
    with subprocess.Popen(command, cwd=checkout, start_new_session=True, stdout=-3, stderr=-1, text=True) as process:
        wait_for(lambda: kills.query(db, kills.LAST))
        os.killpg(process.pid, signal.SIGINT)
        assert ("the channels are open" in process.communicate()[1], process.returncode) == (True, 1)


@posix
@pytest.mark.parametrize("output", ["frozen terminal", "closed pipe", "full disk"])
def test_output_that_cannot_be_written_changes_nothing(campaign, tmp_path, output):
    import termios

    if output == "frozen terminal":
        near, far = os.openpty()
        termios.tcflow(far, termios.TCOOFF)
    elif output == "closed pipe":
        near, far = os.pipe()
        os.close(near)
    elif Path("/dev/full").exists():
        far = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("this system has no full device")
    path, db = campaign(), tmp_path / "x.db"
    process = start("run", path, "--sim", "--db", db, stdout=far, stderr=far)
    try:
        assert (process.wait(120), Outcome(path, db).status["state"]) == (0, "finished")
    finally:
        process.kill()
        os.close(far)

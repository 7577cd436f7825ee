"""Without --sim: pyvisa-py and pyserial, on the real clock, with the emulators in another process."""

import subprocess
from contextlib import contextmanager

import pytest

from benchmarks.rig import Outcome, start
from harned.config.load import load_campaign
from harned.running.rehearsal import bench_for
from tests.harned.bench.test_models import DESCRIBED

PATIENT = {"cell_timeout_h": 500, "step_timeout_h": 500, "hold_timeout_h": 500, "relay_s": 0}


@contextmanager
def emulators(path, out):
    process = start("emulate", path, "--out", out, "--speed", 4000, stdout=subprocess.PIPE, text=True)
    try:
        assert "The emulators are up" in process.stdout.readline()
        yield out / "campaign.toml"
    finally:
        process.kill()
        process.communicate()


PROLOGIX = {"voltmeter": {"adapter": "COM7"}, "scanner": {"adapter": "COM7"}}
BAROMETER = {"gauge": {"model": "described", "options": DESCRIBED}}


@pytest.mark.parametrize(("instruments", "bench"), [("keysight", PROLOGIX), ("keithley", BAROMETER)])
def test_a_shortened_campaign_runs_on_the_real_clock(harned, campaign, tmp_path, monkeypatch, instruments, bench):
    awake = []
    monkeypatch.setattr("wakepy.keep.running", contextmanager(lambda **_: (yield awake.append(True))))
    path = campaign(
        instruments=instruments, schedule=PATIENT | {"equilibration_h": 9}, bench={"keep_awake": True} | bench
    )
    with emulators(path, tmp_path / "training") as served:
        done = harned("run", served)
    assert done.code == 0, done.err
    outcome = Outcome(served, "harned.db")
    assert (outcome.status["state"], outcome.status["simulated"], awake) == ("finished", True, [True])
    assert outcome.events[0].seed is None
    assert sorted(outcome.errors) == [25, 30]
    assert outcome.worst_in_u < 3
    # The timetable, from which the time left is told: 9 h, and about 3.5 h for the three steps.
    assert sum(step.expected_s for step in outcome.state.steps) == pytest.approx(12.4 * 3600 / 4000, rel=0.05)


def test_a_bench_in_use_is_refused_and_check_saves_a_transcript(harned, campaign, tmp_path):
    with emulators(campaign(schedule=PATIENT), tmp_path / "training") as served:
        with bench_for(load_campaign(served), None)[1]:
            for command in ("check", "run"):
                refused = harned(command, served, "--db", "another.db")
                assert (refused.code, "the bench is in use" in refused.err) == (1, True)
        assert harned("check", served, "--transcript", "wire.txt").code == 0
        found = harned("commission", served.with_name("bench.toml"), "--transcript", "first.txt", "--json").json
    assert harned("commission", "--replay", "first.txt", "--json").json["instruments"] == found["instruments"]
    transcript = (tmp_path / "wire.txt").read_text()
    assert "voltmeter   > FIXEDZ OFF\\n" in transcript
    assert "s=" not in transcript
    gone = harned("run", served)
    assert (gone.code, "voltmeter: cannot" in gone.err) == (1, True)
    assert harned("status", "--json").json == {"campaigns": []}

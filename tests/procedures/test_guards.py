"""A guard that has tripped stays tripped until there is evidence that the cause has gone."""

import json
from pathlib import Path

import pytest

from benchmarks.rig import SHORT, dry_run
from sim import thermal
from sim.bench import Bench
from sim.emulators.lauda import Lauda
from tests.conftest import interrupt_at, with_faults

BRIEF = {"hold_timeout_h": 2}


@pytest.fixture
def told(monkeypatch):
    """What the Lauda is told, and at which hour."""
    commands, handle = [], Lauda.handle

    def listen(bath, command):
        if command in ("START", "STOP") or command.startswith("OUT_"):
            commands.append((bath.bench.now_s / 3600, command))
        handle(bath, command)

    monkeypatch.setattr(Lauda, "handle", listen)
    return commands


@pytest.mark.parametrize("short_K", [0.02, 0.04, 0.1])
@pytest.mark.usefixtures("short_night")
def test_a_thermometer_that_freezes_as_the_bath_arrives_is_never_trusted_again(campaign, monkeypatch, short_K):
    read = Bench.thermometer_C

    def frozen(bench):
        return 30 - short_K if read(bench) > 29.5 or bench.now_s > 19.5 * 3600 else read(bench)

    monkeypatch.setattr(Bench, "thermometer_C", frozen)
    path = campaign(instruments="keithley", simulation=with_faults(), schedule=BRIEF)
    for _ in range(2):  # nor by the next process
        outcome = dry_run(path)
        assert ("thermometer: stale" in outcome.stopped, list(outcome.errors)) == (True, [25])
    assert not outcome.of_kind("released")


@pytest.mark.usefixtures("short_night")
def test_no_step_is_concluded_on_a_barometer_that_has_just_frozen(campaign):
    ends_h = dry_run(campaign("calm", simulation=with_faults())).state.done[3].elapsed_s / 3600
    outcome = dry_run(campaign(simulation=with_faults(("stale-value", "gauge", ends_h - 0.3)), schedule=BRIEF))
    assert ("gauge: stale" in outcome.stopped, 3 in outcome.state.done) == (True, False)


def test_a_runaway_stops_the_bath_and_only_a_person_starts_it_again(steered, told):
    fault = with_faults(("runaway", "bath", 19.5, {"for_h": 0.2}))
    outcome = steered((25, "status"), (30, "continue"), instruments="keithley", simulation=fault)
    assert "the bath has been told to stop" in outcome.seen[0].json["reason"]
    assert "Go to the bath" in outcome.seen[0].json["remedy"]
    # It cools through its set-point meanwhile, which is no evidence.
    assert {command for at_h, command in told if 19.5 < at_h < 30} == {"STOP"}
    assert (outcome.stopped, outcome.worst < 1e-4) == (None, True)
    assert any("runs away" in text for text in outcome.results["warnings"])


@pytest.mark.usefixtures("short_night")
def test_a_runaway_outlasts_its_process_and_gets_no_set_point_at_the_end(campaign, told):
    path = campaign(instruments="keithley", simulation=with_faults(("runaway", "bath", 19.5)), schedule=BRIEF)
    for _ in range(2):
        outcome = dry_run(path)
        assert "the bath could NOT be set to 25 °C (it has run away)" in outcome.stopped
    assert {command for at_h, command in told if at_h > 19.5} == {"STOP"}
    assert outcome.status["unsafe"]


def test_a_paused_run_leaves_the_bath_to_the_operator(steered, told, benches):
    def front_panel():
        benches[0].thermal.command(benches[0].now_s, 22, False)

    outcome = steered(
        (19.5, "pause"), (19.6, front_panel), (19.7, "repeat", "--step", 1), (23, "continue"), instruments="keithley"
    )
    assert [command for at_h, command in told if 19.5 < at_h < 23] == []
    assert (outcome.stopped, outcome.worst < 1e-4) == (None, True)


@pytest.mark.parametrize("at_h", [1, 8, 18.3, 18.7, 19.2, 20.3, 20.8, 21.6, 22.5])
@pytest.mark.usefixtures("short_night")
def test_lost_hydrogen_is_named_within_an_hour(campaign, at_h):
    schedule = {"temperatures_C": [25, 30, 25, 5, 25], "hold_timeout_h": 6}
    outcome = dry_run(campaign(simulation=with_faults(("hydrogen-stops", "bench", at_h)), schedule=schedule))
    (hold,) = outcome.of_kind("hold")
    assert ("hydrogen" in hold.why, 0 < hold.elapsed_s / 3600 - at_h < 1) == (True, True)
    assert "hydrogen" in outcome.stopped


@pytest.mark.usefixtures("short_night")
def test_cells_that_have_stopped_falling_are_no_evidence_even_after_a_restart(campaign):
    fault = ("hydrogen-stops", "bench", 19.6, {"size_V": -3e-3, "for_h": 30})
    path = campaign(simulation=with_faults(fault), schedule={"hold_timeout_h": 40})
    dry_run(path, show=interrupt_at(40))
    outcome = dry_run(path)
    assert outcome.of_kind("released")[0].elapsed_s / 3600 > 49.6
    assert (outcome.stopped, outcome.worst < 1e-4) == (None, True)


@pytest.mark.usefixtures("short_night")
def test_after_lost_hydrogen_the_cells_settle_again_and_the_certificate_tells(harned, campaign):
    faults = with_faults(("hydrogen-stops", "bench", 6, {"for_h": 3}), ("hydrogen-stops", "bench", 22, {"for_h": 2}))
    outcome = dry_run(campaign(simulation=faults), db="harned.db")
    assert outcome.state.done[0].elapsed_s / 3600 > 18 + 2.5
    assert outcome.state.done[2].elapsed_s >= outcome.of_kind("released")[-1].elapsed_s + 25 * 60
    assert harned("certify", "trial", "--out", "out").code == 0
    paper = json.loads(Path("out/certificate.json").read_bytes())
    assert [each["kind"] for each in paper["history"]] == ["hold", "released"] * 2
    assert all("hydrogen" in each["why"] for each in paper["history"][::2])
    assert Path("out/certificate.xml").read_text("utf-8").count("hydrogen may have stopped") == 2


@pytest.mark.parametrize("hcl", [True, False])
def test_slow_cells_that_follow_the_bath_are_not_taken_for_lost_hydrogen(campaign, monkeypatch, hcl):
    monkeypatch.setattr(thermal, "CELL_LAG_S", 1800)
    cells = [{"name": f"c{n}", "buffer": "phosphate", "m_Cl": 0.005 * n, "channels": [100 + n]} for n in (1, 2, 3)]
    cells += [{"name": "H", "buffer": "HCl", "m_Cl": 0.01, "channels": [110]}] * hcl
    outcome = dry_run(campaign(cells=cells, schedule={"temperatures_C": [25, 20, 60, 25]}))
    assert (outcome.stopped, outcome.of_kind("hold")) == (None, [])


def test_scans_that_are_too_slow_are_named(campaign, monkeypatch):
    monkeypatch.setattr("harned.running.plan.scan_takes_s", lambda _: 0)  # as for a voltmeter that we do not know
    outcome = dry_run(campaign(schedule=SHORT | BRIEF | {"scan_s": 20, "relay_s": 5}))
    assert "scans are too slow" in outcome.stopped

"""Steering a run from another terminal, and its alerts."""

from pathlib import Path

import pytest

from benchmarks.rig import dry_run
from procedures.logbook import Logbook

EXACT = {"errors": False}


def test_a_pause_holds_the_schedule_but_not_the_readings(steered):
    outcome = steered((19, "pause"), (20, "status"), (25, "continue"))
    assert outcome.seen[1].json["state"] == "paused"
    assert sum(20 * 3600 < e.elapsed_s < 24 * 3600 for e in outcome.readings.values() if e.channel == 101) == 48
    assert outcome.state.done[2].elapsed_s > 25 * 3600
    pause = outcome.of_kind("pause")[0]
    assert (pause.who, pause.why, pause.utc[-6:]) == ("night shift", "a reason", "+00:00")
    assert outcome.worst < 1e-4


def test_abort_leaves_the_bench_safe_and_is_for_good(steered, harned):
    outcome = steered((19.5, "abort"), bench={"bath": {"safe_C": 20}})
    assert "aborted by night shift: a reason; the channels are open and the bath is set to 20 °C" in outcome.stopped
    assert outcome.status["state"] == "aborted"
    assert harned("run", outcome.path, "--sim").code == 1
    assert harned("pause", "trial", "--why", "x").code == 1


def test_a_repeated_step_replaces_its_first_measurement(steered):
    outcome = steered((21, "repeat", "--step", 2))
    assert [event.step for event in outcome.of_kind("measured")] == [1, 2, 2, 3]
    assert {s.first for s in outcome.evidence.traces.values() if s.step == 2} == {outcome.state.done[2].first}
    assert outcome.state.done[2].elapsed_s > 21 * 3600
    assert outcome.worst < 1e-4


def test_skipping_is_declared(steered):
    outcome = steered((12, "skip"), (12.1, "skip", "--step", 2))
    assert (list(outcome.errors), outcome.failed) == ([25], ["unfinished", "equilibration"])


def test_a_step_that_never_settles_can_be_forced(steered):
    outcome = steered((21, "status"), (22, "force", "--all"), limits={"stable_V": 1e-9}, schedule={"step_timeout_h": 2})
    assert (outcome.seen[0].json["state"], outcome.seen[0].json["hold"]) == ("paused", True)
    assert (outcome.status["state"], outcome.failed) == ("finished", ["stability"])


def test_exclusions_and_notes_are_new_rows(harned, copy_of_finished, finished):
    def cells():
        return [cell["cell"] for cell in harned("analyze", "trial", "--json").json["ph"][0]["cells"]]

    used = finished.state.done[2]
    seq = next(n for n in range(used.first, used.last) if finished.readings[n].channel == 105)
    assert harned("note", "trial", "Bubbler of B1 looked slow").code == 0
    assert harned("exclude", "trial", "--cell", "A1", "--why", "cracked").code == 0
    assert cells() == ["B1", "C1", "A2", "B2", "C2"]
    assert harned("restore", "trial", "--cell", "A1", "--why", "it was not").code == 0
    assert harned("analyze", "trial", "--json").json["ph"] == finished.results["ph"]
    assert harned("exclude", "trial", "--reading", seq, "--why", "door slammed").code == 0
    after = harned("analyze", "trial", "--json").json
    assert after["ph"][1]["pwH0"]["value"] != finished.results["ph"][1]["pwH0"]["value"]
    assert after["warnings"][0].startswith(f"reading {seq} was excluded by ")
    assert after["warnings"][0].endswith(": door slammed")
    assert harned("status", "trial", "--json").json["readings"] == len(finished.readings)
    for wrong in (["--cell", "Z9"], ["--reading", 10**7], []):
        assert harned("exclude", "trial", *wrong, "--why", "x").code == 2


def test_each_command_is_acknowledged(steered):
    outcome = steered(
        (5, "pause"), (5.5, "status"), (6, "skip", "--step", 2), (7, "continue"), (8, "exclude", "--cell", "C1")
    )
    answers = outcome.of_kind("acknowledged")
    assert [outcome.events[answer.command - 1].kind for answer in answers] == ["pause", "skip", "continue", "exclude"]
    assert answers[1].why == "skip step 2, by night shift, is obeyed after the pause"
    assert outcome.seen[1].json["answer"] == "pause, by night shift, is obeyed"


def test_a_stop_ends_the_process_and_one_that_was_missed_is_refused(steered, harned, monkeypatch):
    def stop_and_crash():
        assert harned("stop", "trial", "--why", "too late").code == 0
        raise SystemExit

    with pytest.raises(SystemExit):
        steered((1, stop_and_crash))
    assert harned("status", "trial", "--json").json["unanswered"] == ["stop"]
    assert "nothing to stop" in harned("stop", "trial", "--why", "x").err

    def show(progress):
        if progress.step.number == 2:
            harned("stop", "trial", "--why", "a new cable", "--who", "T")

    outcome = dry_run(Path("trial/campaign.toml"), db="harned.db", show=show)
    assert [(answer.obeyed, answer.printed) for answer in outcome.of_kind("acknowledged")] == [
        (False, True),
        (True, False),
    ]
    assert "stopped by T: a new cable; the channels are open and the bath is left at 30 °C" in outcome.stopped
    assert dry_run(outcome.path, db="harned.db").worst < 1e-4


@pytest.mark.parametrize(
    ("before", "command"), [("measured", ["repeat"]), ("measured", ["skip"]), ("finished", ["repeat", "--step", 2])]
)
@pytest.mark.usefixtures("short_night")
def test_a_command_at_the_very_last_moment_is_obeyed(harned, campaign, monkeypatch, before, command):
    conclude, given = Logbook.conclude, []

    def overtaken(log, event):
        if event.kind == before and getattr(event, "step", 2) == 2 and not given:
            given.append(log.elapsed_s())
            assert harned(command[0], "trial", *command[1:], "--why", "the lid was off").code == 0
        return conclude(log, event)

    monkeypatch.setattr(Logbook, "conclude", overtaken)
    outcome = dry_run(campaign(simulation=EXACT), db="harned.db")
    assert (outcome.stopped, outcome.worst < 1e-4) == (None, True)
    if command == ["skip"]:
        assert outcome.state.done[2].kind == "skip"
    else:
        assert outcome.readings[outcome.state.done[2].first].elapsed_s > given[0]
        assert outcome.state.done[2].elapsed_s >= given[0] + 30 * 60

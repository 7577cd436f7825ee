"""Steering a run from another terminal, and its alerts."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from benchmarks.rig import dry_run

EXACT = {"errors": False}


@pytest.fixture
def steered(harned, campaign):
    """Runs a campaign, giving each (hours, command...) once its time has come."""

    def run(*orders, **changes):
        waiting, seen = list(orders), []

        def show(progress):
            if waiting and progress.elapsed_s > waiting[0][0] * 3600:
                _, command, *more = waiting.pop(0)
                extra = ["--json"] if command == "status" else ["--who", "night shift", "--why", "a reason"]
                seen.append(done := harned(command, "trial", *more, *extra))
                assert done.code == 0, done.err

        outcome = dry_run(campaign(**{"simulation": EXACT} | changes), db="harned.db", show=show)
        outcome.seen = seen
        return outcome

    return run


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


@pytest.mark.parametrize("answer", [200, 500])
def test_alerts_go_out_and_a_failing_one_stops_nothing(campaign, answer):
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["title"])
            self.send_response(answer)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        fault = {"kind": "unplugged", "target": "gauge", "at_h": 19, "for_h": 1}
        url = f"json://127.0.0.1:{server.server_port}/secret"
        outcome = dry_run(campaign(alerts={"urls": [url]}, simulation={"faults": [fault]}))
        server.shutdown()
    assert outcome.status["state"] == "finished"
    assert {title.rpartition(" ")[2] for title in received} == {"fault", "hold", "released", "finished"}
    assert all("SIMULATED trial" in title for title in received)
    assert "secret" not in repr(outcome.events[0])

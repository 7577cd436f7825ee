"""Alerts and heartbeats, to a server on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.rig import dry_run
from harned.running import alerts, pulse
from tests.conftest import wait_for, with_faults

UNPLUGGED = with_faults(("unplugged", "gauge", 19, {"for_h": 1}))


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(alerts, "RETRY_S", (0.01,))

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if (answer := server.answer(self.path)) == 200:
                server.received.append((self.path, body["title"].rpartition(" ")[2], body))
            self.send_response(answer)
            self.end_headers()

        def do_GET(self):
            server.beats += 1
            server.authorization = self.headers["Authorization"]
            self.send_response(server.answer(self.path))
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.beats, server.answer = [], 0, lambda _: 200
        server.url = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_alerts_are_tried_again_arrive_once_and_give_the_remedy(campaign, server):
    refusals = iter([500] * 3)
    server.answer = lambda path: next(refusals, 200) if path == "/flaky" else 200
    urls = [f"json://{server.url}/secret", f"json://{server.url}/flaky"]
    outcome = dry_run(campaign(alerts={"urls": urls}, simulation=UNPLUGGED))
    for path in ("/secret", "/flaky"):
        assert sorted(kind for to, kind, _ in server.received if to == path) == [
            "fault",
            "finished",
            "hold",
            "released",
        ]
    hold = next(body for _, kind, body in server.received if kind == "hold")
    assert ("SIMULATED trial" in hold["title"], "What to do: Look at the power" in hold["message"]) == (True, True)
    assert "secret" not in repr(outcome.events[0])


@pytest.mark.parametrize("how", ["fails", "hangs"])
def test_an_address_that_never_takes_them_stops_nothing_and_is_named(harned, campaign, server, monkeypatch, how):
    monkeypatch.setattr(alerts, "SENDING_S", 0.2)
    server.answer = lambda _: time.sleep(how == "hangs") or 500
    given = {"urls": [f"json://{server.url}/secret"], "heartbeat": f"http://{server.url}/secret"}
    done = harned("run", campaign(alerts=given), "--sim")
    assert (done.code, "finished' could not be sent to alerts.urls[1]" in done.err, "secret" in done.err) == (
        0,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("credentials", "header"),
    [
        ("", None),
        ("Aladdin:open%20sesame@", "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="),  # the two examples of RFC 7617
        ("test:123£@", "Basic dGVzdDoxMjPCow=="),
    ],
)
def test_the_heartbeat_sends_the_user_and_the_password_of_its_address(server, credentials, header):
    assert pulse.beat(f"http://{credentials}{server.url}/")
    assert server.authorization == header


def test_the_heartbeat_follows_each_good_scan_and_no_other(campaign, server):
    good = []

    def show(progress):
        good.append(progress.healthy)
        wait_for(lambda: server.beats >= sum(good))

    path = campaign(
        alerts={"heartbeat": f"http://{server.url}/"},
        simulation=with_faults(("unplugged", "gauge", 1, {"for_h": 1})),
        schedule={"equilibration_h": 2},
    )
    dry_run(path, show=show)
    assert (server.beats, len(good) - sum(good)) == (sum(good), 12)


def test_check_tries_both(harned, campaign, server):
    path = campaign(alerts={"urls": [f"json://{server.url}/"], "heartbeat": f"http://{server.url}/"})
    assert (harned("check", path, "--sim", "--test-alert").code, server.beats, server.received[0][1]) == (0, 1, "test")
    server.answer = lambda _: 404
    assert "not ready: the test alert, the heartbeat" in harned("check", path, "--sim", "--test-alert").err
    assert harned("check", campaign("other", alerts={"heartbeat": "file:///x"}), "--sim").code == 2


def test_scans_that_cease_are_alerted_even_if_the_run_itself_cannot():
    sent = []
    watching = pulse.Pulse(None, 1, lambda *alert: sent.append(alert))
    wait_for(lambda: sent)
    watching.close()
    assert sent[0][0] == "stalled"

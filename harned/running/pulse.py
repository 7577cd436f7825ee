"""Signs of life: the heartbeat that an outside monitor listens for, and an alert when the scans cease."""

import base64
import queue
import sys
import threading
from contextlib import suppress
from urllib.parse import unquote_to_bytes, urlsplit

from drivers.deadline import within
from procedures.logbook import Alert

CALLING_S = 10
MOST_WAITING = 3  # a beat that is old proves nothing
LOOPBACK = ("localhost", "127.0.0.1", "::1")  # these are called directly, never through a proxy


def beat(url: str) -> bool:
    """Call the heartbeat's URL once, and tell whether it answered. This waits for CALLING_S at most."""
    import urllib.request  # slow to import, and most runs have no heartbeat

    def call() -> None:
        """Fetch the URL, and raise if that fails."""
        address = urlsplit(url)
        # urllib would take a user and a password for a part of the host's name.
        credentials, _, host = address.netloc.rpartition("@")
        request = urllib.request.Request(address._replace(netloc=host).geturl())
        if credentials:
            user, _, password = credentials.partition(":")
            encoded = base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()
            request.add_unredirected_header("Authorization", f"Basic {encoded}")  # never for another server
        proxies: dict[str, str] | None = {} if address.hostname in LOOPBACK else None
        opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))
        opener.open(request, timeout=CALLING_S).close()

    with suppress(Exception):
        within(CALLING_S, call)
        return True
    return False


class Pulse:
    """Two threads beside a run: one calls the heartbeat after each good scan, and one alerts when the scans cease."""

    def __init__(self, url: str | None, overdue_s: float, alert: Alert) -> None:
        """Start both threads. Without a `url` nothing is called. After `overdue_s` without a scan, `alert` is."""
        self._url = url
        self._overdue_s = overdue_s
        self._alert = alert
        self._beats: queue.Queue[bool] = queue.Queue(MOST_WAITING)  # True for a beat, and False for the end
        self._scan_count = 0
        self._closed = threading.Event()
        self._caller = threading.Thread(target=self._call_heartbeat, daemon=True)
        self._caller.start()
        threading.Thread(target=self._watch_for_silence, daemon=True).start()

    def note_scan(self, healthy: bool) -> None:
        """Count a scan and, if it raised no alarm, have the heartbeat called. This never waits."""
        self._scan_count += 1
        if healthy and self._url:
            with suppress(queue.Full):
                self._beats.put_nowait(True)

    def _call_heartbeat(self) -> None:
        """Call the heartbeat's URL for each beat in the queue, and warn whenever it stops answering."""
        answered_before = True
        while self._url and self._beats.get():
            answered = beat(self._url)
            if answered_before and not answered:
                print("Warning: the heartbeat's address does not answer.", file=sys.stderr)
            answered_before = answered

    def _watch_for_silence(self) -> None:
        """Count the seconds since the last scan, and alert once when they reach the limit, until this is closed.

        This is the last resort, for a wait that has escaped its deadline, such as one for a failing disk.
        """
        counted_scans = 0
        silent_s = 0
        while not self._closed.wait(1):
            scan_count = self._scan_count
            silent_s = silent_s + 1 if scan_count == counted_scans else 0
            counted_scans = scan_count
            if silent_s == round(self._overdue_s):
                why = f"no scan for {silent_s} s, though the process is there; nothing guards the bath"
                self._alert("stalled", why, ["run-stalled"])

    def close(self) -> None:
        """End both threads, and give the last beats a second or two to go out."""
        self._closed.set()
        with suppress(queue.Full):
            self._beats.put(False, timeout=1)
            self._caller.join(1)

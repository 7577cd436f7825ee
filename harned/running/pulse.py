"""Signs of life: the heartbeat that an outside monitor listens for, and an alert when the scans cease."""

import queue
import sys
import threading
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import urlsplit

from drivers.deadline import within

CALLING_S = 10
MOST_WAITING = 3  # a beat that is old proves nothing


def beat(url: str) -> bool:
    def call() -> None:
        direct = urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({} if direct else None))
        opener.open(url, timeout=CALLING_S).close()

    with suppress(Exception):
        within(CALLING_S, call)
        return True
    return False


class Pulse:
    def __init__(self, url: str | None, overdue_s: float, alert: Callable[[str, str], None]) -> None:
        self._url, self._overdue_s, self._alert = url, overdue_s, alert
        self._beats: queue.Queue[bool] = queue.Queue(MOST_WAITING)
        self._scans, self._closed = 0, threading.Event()
        self._caller = threading.Thread(target=self._call, daemon=True)
        self._caller.start()
        threading.Thread(target=self._listen, daemon=True).start()

    def scanned(self, healthy: bool) -> None:
        self._scans += 1
        if healthy and self._url:
            with suppress(queue.Full):
                self._beats.put_nowait(True)

    def _call(self) -> None:
        answered = True
        while self._url and self._beats.get():
            answered, before = beat(self._url), answered
            if before and not answered:
                print("Warning: the heartbeat's address does not answer.", file=sys.stderr)

    def _listen(self) -> None:
        """The last resort, for a wait that has escaped its deadline, such as one for a failing disk."""
        seen, silent_s = 0, 0
        while not self._closed.wait(1):
            seen, silent_s = self._scans, silent_s + 1 if seen == self._scans else 0
            if silent_s == round(self._overdue_s):
                self._alert(
                    "stalled", f"no scan for {silent_s} s, though the process is there; nothing guards the bath"
                )

    def close(self) -> None:
        self._closed.set()
        with suppress(queue.Full):
            self._beats.put(False, timeout=1)
            self._caller.join(1)

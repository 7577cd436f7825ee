"""Output that cannot hold up a run or make it fail: it waits in a queue, which drops what is too old."""

import io
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from harned.errors import InputError

MOST_WAITING = 2000
DRAIN_S = 3


class Queued(io.TextIOBase):
    def __init__(self, stream: TextIO | None, lines: "Lines") -> None:
        self.stream, self._lines = stream, lines
        self._is_terminal = bool(stream and stream.isatty())

    def isatty(self) -> bool:
        return self._is_terminal

    def write(self, text: str) -> int:
        if self.stream:
            self._lines.put(self.stream, text)
        return len(text)


class Lines:
    """One queue for both streams, which keeps their order."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[TextIO, str]] = deque(maxlen=MOST_WAITING)
        self._news, self._closing = threading.Event(), False
        self._thread = threading.Thread(target=self._write_all, daemon=True)
        self._thread.start()

    def put(self, stream: TextIO, text: str) -> None:
        self._waiting.append((stream, text))
        self._news.set()

    def _write_all(self) -> None:
        while self._waiting or not self._closing:
            self._news.wait()
            self._news.clear()
            while self._waiting:
                with suppress(Exception):
                    _write(*self._waiting.popleft())

    def close(self) -> None:
        self._closing = True
        self._news.set()
        self._thread.join(DRAIN_S)


def _write(stream: TextIO, text: str) -> None:
    """Past Python's buffer: what is stuck or refused there would block the exit, or change its status."""
    buffer: Any = getattr(stream, "buffer", None)
    if not isinstance(raw := getattr(buffer, "raw", buffer), io.RawIOBase):
        stream.write(text)
        return
    data = (text.replace("\n", "\r\n") if sys.platform == "win32" else text).encode(stream.encoding, "spell")
    while data and (count := raw.write(data)):
        data = data[count:]


_replaced: list[tuple[Lines, TextIO, TextIO]] = []


def never_block(log: Path | None = None) -> None:
    """From here until `restore`. With `log`, everything goes to that file."""
    lines, file = Lines(), None
    if log:
        log.parent.mkdir(parents=True, exist_ok=True)
        file = log.open("a", encoding="utf-8")
    _replaced.append((lines, sys.stdout, sys.stderr))
    sys.stdout, sys.stderr = Queued(file or sys.stdout, lines), Queued(file or sys.stderr, lines)


def checked_log(log: Path | None) -> Path | None:
    if log and log.suffix.lower() not in (".log", ".txt", ""):  # above all, not the campaign file or the database
        raise InputError(f"--log {log}: end its name with .log")
    return log


def restore() -> None:
    if _replaced:
        lines, sys.stdout, sys.stderr = _replaced.pop()
        lines.close()

"""Keeps output from holding up a run or making it fail: text waits in a queue, which drops what is too old."""

import io
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from harned.cli.output import SPELL_OUT
from harned.errors import InputError
from harned.notices import Notice

MOST_WAITING = 2000  # pieces of text
DRAIN_S = 3


class OutputQueue:
    """Text that waits for a thread to write it. Output and errors share one queue, which keeps their order."""

    def __init__(self) -> None:
        """Start the thread that writes."""
        self._waiting: deque[tuple[TextIO, str]] = deque(maxlen=MOST_WAITING)
        self._wake_up = threading.Event()
        self._closing = False
        self._thread = threading.Thread(target=self._write_until_closed, daemon=True)
        self._thread.start()

    def put(self, stream: TextIO, text: str) -> None:
        """Queue text for a stream, and return at once. If the queue is full, its oldest text is dropped."""
        self._waiting.append((stream, text))
        self._wake_up.set()

    def _write_until_closed(self) -> None:
        """Write whatever is queued, until the queue is closed and empty. Text that a stream refuses is lost."""
        while self._waiting or not self._closing:
            self._wake_up.wait()
            self._wake_up.clear()
            while self._waiting:
                with suppress(Exception):
                    stream, text = self._waiting.popleft()
                    _write_unbuffered(stream, text)

    def close(self) -> None:
        """Let the thread write what is left, and wait for it, but for no more than DRAIN_S seconds."""
        self._closing = True
        self._wake_up.set()
        self._thread.join(DRAIN_S)


class QueuedStream(io.TextIOBase):
    """A stand-in for standard output or standard error, which only queues what is written to it."""

    def __init__(self, stream: TextIO | None, queue: OutputQueue) -> None:
        """Stand in for `stream`, which is None in a process that has no console."""
        self._stream = stream
        self._queue = queue
        self._is_terminal = bool(stream and stream.isatty())

    def isatty(self) -> bool:
        """Return whether the real stream is a terminal."""
        return self._is_terminal

    def write(self, text: str) -> int:
        """Queue the text for the real stream, if there is one, and report all of it as written."""
        if self._stream:
            self._queue.put(self._stream, text)
        return len(text)


def _write_unbuffered(stream: TextIO, text: str) -> None:
    """Write text to the file beneath a stream, past Python's buffer, if the stream has such a file.

    Text that is stuck or refused in that buffer would block the exit, or change its status.
    """
    buffer: Any = getattr(stream, "buffer", None)
    raw_file = getattr(buffer, "raw", buffer)
    if not isinstance(raw_file, io.RawIOBase):
        stream.write(text)
        return
    if sys.platform == "win32":
        text = text.replace("\n", "\r\n")
    unwritten = text.encode(stream.encoding, SPELL_OUT)
    while unwritten and (count := raw_file.write(unwritten)):
        unwritten = unwritten[count:]


class _Replaced(NamedTuple):
    """The streams that `never_block` has replaced, and the queue that took their place."""

    queue: OutputQueue
    stdout: TextIO
    stderr: TextIO


_replaced: list[_Replaced] = []


def never_block(log: Path | None = None) -> None:
    """Replace standard output and standard error by streams that never block, until `restore` is called.

    With `log`, the text of both is added to that file instead.
    """
    queue = OutputQueue()
    log_file = None
    if log:
        log.parent.mkdir(parents=True, exist_ok=True)
        log_file = log.open("a", encoding="utf-8")
    _replaced.append(_Replaced(queue, sys.stdout, sys.stderr))
    sys.stdout = QueuedStream(log_file or sys.stdout, queue)
    sys.stderr = QueuedStream(log_file or sys.stderr, queue)


def restore() -> None:
    """Put back the streams that `never_block` has replaced, if it has, and write out what is still queued."""
    if _replaced:
        replaced = _replaced.pop()
        sys.stdout = replaced.stdout
        sys.stderr = replaced.stderr
        replaced.queue.close()


def check_log_name(log: Path | None) -> None:
    """Refuse a log whose suffix suggests another kind of file: above all, the campaign file or the database."""
    if log and log.suffix.lower() not in (".log", ".txt", ""):
        raise InputError(Notice("bad-file-name", "--log {log}: end its name with .log", log=log))

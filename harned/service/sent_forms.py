"""Remembers which forms have been carried out, so that one which is sent twice acts once."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from weakref import WeakValueDictionary

from harned.files import write_whole

KEPT_S = 7 * 24 * 3600
FILE_NAME = "sent forms.json"


class SentForms:
    """The address that each form has led to, by the form's digest. A file keeps them over a restart."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._guard = threading.Lock()
        self._turns: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
        self._done: dict[str, tuple[str, float]] = {}  # the address, and when it was given
        with suppress(OSError, ValueError, TypeError, AttributeError):  # without the file, little is lost
            self._done = {
                key: (str(to), float(at_s)) for key, (to, at_s) in json.loads(self._path.read_bytes()).items()
            }

    def outcome_of(self, digest: str) -> str | None:
        """Return the address that a form has led to, or None if it has not been carried out."""
        address, _ = self._done.get(digest, (None, 0))
        return address

    @contextmanager
    def turn_of(self, digest: str) -> Iterator[None]:
        """Wait until no other copy of a form is being carried out, and make any further copy wait."""
        with self._guard:
            turn = self._turns.setdefault(digest, threading.Lock())
        with turn:
            yield

    def note(self, digest: str, address: str) -> None:
        """Remember that a form has been carried out, and forget those that are too old to be sent again."""
        now_s = time.time()
        with self._guard:
            recent = {key: (to, at_s) for key, (to, at_s) in self._done.items() if now_s - at_s < KEPT_S}
            self._done = recent | {digest: (address, now_s)}
            with suppress(OSError):  # the deed is done, and its answer must say so
                write_whole(self._path, json.dumps(self._done).encode())

"""What a run writes, and reads back when it continues."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from procedures.events import Event


class JournalError(Exception):
    """The journal cannot be written or read."""


class Entry(NamedTuple):
    """One reading. A bad one is kept, with the reason in `fault`, and is never used."""

    utc: str
    elapsed_s: float
    step: int
    scan: int
    instrument: str
    channel: int | None
    value: float | None
    unit: str
    raw: str
    fault: str | None


class Journal(Protocol):
    """Append-only. Each call is durable when it returns, or raises JournalError."""

    def add_reading(self, entry: Entry) -> int:
        """Returns the reading's number."""

    def add_event(self, event: Event) -> None: ...

    def events(self, after: int = 0) -> Sequence[Event]: ...

    def last_reading(self) -> Entry | None: ...

    def readings_of(self, instrument: str, step: int) -> Iterable[Entry]: ...

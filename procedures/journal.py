"""What a run writes, and reads back when it continues."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from procedures.events import Event


class JournalError(Exception):
    """The journal cannot be written or read."""


class JournalAway(JournalError):
    """For now: it is locked, or its server is gone. What was being written may have been stored or not."""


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

    def add_event(self, event: Event, only_after: int | None = None) -> bool:
        """False, with nothing added, if the last event is not the one of that number."""

    def recover(self) -> int:
        """Connects again if need be. Returns how many readings are stored."""

    def events(self, after: int = 0) -> Sequence[Event]: ...

    def last_reading(self, instrument: str | None = None) -> Entry | None:
        """An instrument's is the last that has a value."""

    def readings_of(self, instrument: str, step: int) -> Iterable[Entry]: ...

"""What a run writes, and reads back when it continues."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from procedures.events import Event


class JournalError(Exception):
    """The journal cannot be written or read."""

    @property
    def reason(self) -> str:
        """What the record may keep of it. A certificate prints that, so it must not say where the journal is."""
        return str(self)


class JournalAway(JournalError):
    """The journal is locked, or its server is gone, and it may come back.

    What was being written may have been stored or not.
    """


class ReadingRow(NamedTuple):
    """One reading as it is stored. A bad one is kept, with the reason in `fault`, and is never used."""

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
    """The append-only store of one run. Each call is durable when it returns, or raises JournalError."""

    def add_reading(self, row: ReadingRow) -> int:
        """Store a reading, and return its number."""

    def add_event(self, event: Event, only_after: int | None = None) -> bool:
        """Store an event. Return False, and store nothing, if `only_after` is not the number of the last event."""

    def recover(self) -> int:
        """Connect again if need be, and return how many readings are stored."""

    def events(self, after: int = 0) -> Sequence[Event]:
        """Return the events whose number is above `after`, in order."""

    def last_reading(self, instrument: str | None = None) -> ReadingRow | None:
        """Return the last reading of all or, if an instrument is named, its last reading that has a value."""

    def readings_of(self, instrument: str, step: int) -> Iterable[ReadingRow]:
        """Return one instrument's readings during one step, in order."""

"""The journal and the clock with which a log is judged before anything is stored."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from procedures.events import Event
from procedures.journal import ReadingRow


class EventsInMemory:
    """A journal that keeps events in a list. The readings stay with the log, which numbers them itself."""

    def __init__(self) -> None:
        self._events: list[Event] = []

    def add_reading(self, row: ReadingRow) -> int:
        raise NotImplementedError

    def add_event(self, event: Event, only_after: int | None = None) -> bool:
        self._events.append(replace(event, seq=len(self._events) + 1))
        return True

    def recover(self) -> int:
        return 0

    def events(self, after: int = 0) -> Sequence[Event]:
        return self._events[after:]

    def last_reading(self, instrument: str | None = None) -> ReadingRow | None:
        return None

    def readings_of(self, instrument: str, step: int) -> Iterable[ReadingRow]:
        return ()


class LogClock:
    """A clock that shows the time of the scan which is being judged."""

    def __init__(self, start: datetime) -> None:
        self._start = start
        self.elapsed_s = 0.0

    def monotonic_s(self) -> float:
        return self.elapsed_s

    def now_utc(self) -> datetime:
        return self._start + timedelta(seconds=self.elapsed_s)

    def sleep(self, seconds: float) -> None:
        self.elapsed_s += seconds

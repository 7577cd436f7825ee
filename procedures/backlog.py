"""Keeps what the run writes while its journal is away, and stores it on the journal's return."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from procedures.events import Event
from procedures.journal import Entry, Journal, JournalAway, JournalError


class Backlog:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._count = journal.recover()  # of readings, stored or waiting
        self._readings: deque[Entry] = deque()
        self._events: deque[Event] = deque()
        self.trouble = ""  # why the journal is away

    def add_reading(self, entry: Entry) -> int:
        """Returns the number that it has, or will have."""
        self._count += 1
        try:
            if not self._readings:  # events may be barred while readings are not
                return self._journal.add_reading(entry)
        except JournalAway as error:
            self.trouble = str(error)
        self._readings.append(entry)
        return self._count

    def add_event(self, event: Event) -> None:
        if not self.try_event(event):
            self._events.append(event)

    def try_event(self, event: Event, only_after: int | None = None) -> bool:
        try:
            return not self.trouble and self._journal.add_event(event, only_after)
        except JournalAway as error:
            self.trouble = str(error)
            return False

    def events(self, after: int) -> Sequence[Event]:
        try:
            return [] if self.trouble else self._journal.events(after)
        except JournalAway as error:
            self.trouble = str(error)
            return []

    def catch_up(self, last_event: int) -> None:
        """The first of each that waits may have been stored, just as the connection was lost."""
        if not self.trouble:
            return
        try:
            missing = self._count - self._journal.recover()
            if missing < 0 or len(self._readings) - missing not in (0, 1):
                raise JournalError("the database has come back with other readings than this run stored")
            while self._readings:
                if len(self._readings) <= missing:
                    self._journal.add_reading(self._readings[0])
                self._readings.popleft()
            stored = [replace(event, seq=0) for event in self._journal.events(last_event)]
            while self._events:
                if self._events[0] not in stored:
                    self._journal.add_event(self._events[0])
                self._events.popleft()
            self.trouble = ""
        except JournalAway as error:
            self.trouble = str(error)

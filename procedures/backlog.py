"""Keeps what the run writes while its journal is away, and stores it on the journal's return."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from procedures.events import Event
from procedures.journal import Journal, JournalAway, JournalError, ReadingRow


class Backlog:
    """Passes readings and events on to the journal, and holds them in memory while it is away."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._reading_count = journal.recover()  # stored or waiting
        self._waiting_readings: deque[ReadingRow] = deque()
        self._waiting_events: deque[Event] = deque()
        self.trouble = ""  # why the journal is away; empty while it is there

    def add_reading(self, row: ReadingRow) -> int:
        """Store a reading, or keep it until the journal is back. Return the number that it has, or will have."""
        self._reading_count += 1
        try:
            # This does not ask for `trouble`, because events may be barred while readings are not.
            if not self._waiting_readings:
                return self._journal.add_reading(row)
        except JournalAway as error:
            self.trouble = error.reason
        self._waiting_readings.append(row)
        return self._reading_count

    def add_event(self, event: Event) -> None:
        """Store an event, or keep it until the journal is back."""
        if not self.try_event(event):
            self._waiting_events.append(event)

    def try_event(self, event: Event, only_after: int | None = None) -> bool:
        """Store an event now or not at all, and tell whether it was stored.

        It is not stored if the journal is away, or if `only_after` is not the number of the journal's last event.
        """
        if self.trouble:
            return False
        try:
            return self._journal.add_event(event, only_after)
        except JournalAway as error:
            self.trouble = error.reason
            return False

    def events(self, after: int) -> Sequence[Event]:
        """Return the stored events whose number is above `after`, or none while the journal is away."""
        if self.trouble:
            return []
        try:
            return self._journal.events(after)
        except JournalAway as error:
            self.trouble = error.reason
            return []

    def catch_up(self, last_event: int) -> None:
        """Store all that waits and clear `trouble`, if the journal was away and is back.

        `last_event` is the number of the last event that the run has read from the journal.
        """
        if not self.trouble:
            return
        try:
            self._store_waiting_readings()
            self._store_waiting_events(last_event)
            self.trouble = ""
        except JournalAway as error:
            self.trouble = error.reason

    def _store_waiting_readings(self) -> None:
        """Connect again, and store the readings that wait. Refuse a journal that has lost readings or gained others.

        The first that waits may have been stored already, just as the connection was lost.
        """
        missing = self._reading_count - self._journal.recover()
        stored_already = len(self._waiting_readings) - missing
        if missing < 0 or stored_already not in (0, 1):
            raise JournalError("the database has come back with other readings than this run stored")
        if stored_already:
            self._waiting_readings.popleft()
        while self._waiting_readings:
            self._journal.add_reading(self._waiting_readings[0])
            self._waiting_readings.popleft()

    def _store_waiting_events(self, last_event: int) -> None:
        """Store the events that wait, except any that the journal has already after its event number `last_event`.

        The first that waits may have been stored just as the connection was lost.
        """
        stored_already = [replace(event, seq=0) for event in self._journal.events(last_event)]
        while self._waiting_events:
            if self._waiting_events[0] not in stored_already:
                self._journal.add_event(self._waiting_events[0])
            self._waiting_events.popleft()

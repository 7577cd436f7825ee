"""Stamps what the run writes with the campaign's own time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from drivers.roles import Clock
from procedures.events import RunEvent
from procedures.journal import Journal


def stamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


def last_moment(journal: Journal) -> tuple[float, datetime] | None:
    """The elapsed time and UTC of the last thing that a run wrote."""
    moments = [(event.elapsed_s, event.utc) for event in journal.events() if event.elapsed_s is not None]
    if reading := journal.last_reading():
        moments.append((reading.elapsed_s, reading.utc))
    if not moments:
        return None
    elapsed_s, utc = max(moments)
    return elapsed_s, datetime.fromisoformat(utc)


class Logbook:
    """Elapsed time is monotonic. Only the gap between two processes has to come from the calendar."""

    def __init__(self, journal: Journal, clock: Clock, alert: Callable[[str, str], None]) -> None:
        self.journal = journal
        self.clock = clock
        self._alert = alert
        last = last_moment(journal)
        self.gap_s = max(0, (clock.now_utc() - last[1]).total_seconds()) if last else None
        self._zero_s = clock.monotonic_s() - (last[0] if last else 0) - (self.gap_s or 0)

    def elapsed_s(self) -> float:
        return self.clock.monotonic_s() - self._zero_s

    def utc(self) -> str:
        return stamp(self.clock.now_utc())

    def write(self, event: RunEvent) -> None:
        try:
            self.journal.add_event(replace(event, utc=self.utc(), who="run", elapsed_s=self.elapsed_s()))
        finally:  # the alert matters most when the journal has failed
            if event.alerts:
                with suppress(Exception):  # a failing alert never stops the run
                    self._alert(event.kind, event.why)

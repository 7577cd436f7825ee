"""Stamps what the run writes with the campaign's own time, and keeps its state up to date."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from drivers.roles import Clock
from procedures.backlog import Backlog
from procedures.events import Acknowledged, ClockJump, EquilibrationLost, Fault, RunEvent, Unwatched, Warned
from procedures.journal import Journal
from procedures.plan import RunPlan
from procedures.state import RunState

# Tells whoever is on call. It is given an event's kind, its text, and the codes of its alarms.
Alert = Callable[[str, str, Sequence[str]], None]

# The events that the terminal shows as they happen. It shows holds in its own way.
News = Acknowledged | Fault | Unwatched | ClockJump | EquilibrationLost | Warned


class Moment(NamedTuple):
    """One instant, by the campaign's elapsed time and by the calendar."""

    elapsed_s: float
    utc: datetime


def stamp(moment: datetime) -> str:
    """Write a time as the record stores it: in ISO 8601, to the millisecond."""
    return moment.isoformat("T", "milliseconds")


def last_moment(journal: Journal) -> Moment | None:
    """Return when the run itself last wrote a reading or an event, or None if it never has."""
    moments = [(event.elapsed_s, event.utc) for event in journal.events() if event.elapsed_s is not None]
    if reading := journal.last_reading():
        moments.append((reading.elapsed_s, reading.utc))
    if not moments:
        return None
    elapsed_s, utc = max(moments)
    return Moment(elapsed_s, datetime.fromisoformat(utc))


class Logbook:
    """The run's way to its journal: it stamps, stores and announces events, and keeps `state` in step with them.

    Elapsed time is monotonic. Only the gap between two processes has to come from the calendar.
    """

    def __init__(self, journal: Journal, plan: RunPlan, clock: Clock, alert: Alert) -> None:
        """Read the run's state from the journal, and take up its elapsed time where the last process left it."""
        self.journal = journal
        self.clock = clock
        self.backlog = Backlog(journal)
        self.state = RunState(plan.steps).follow(journal.events())
        self.news: list[str] = []  # for the display, which empties it
        self._alert = alert
        self.gap_s: float | None = None  # since the previous process last wrote, if there was one
        elapsed_before_s = 0.0
        if last := last_moment(journal):
            self.gap_s = max(0, (clock.now_utc() - last.utc).total_seconds())
            elapsed_before_s = last.elapsed_s
        self._zero_s = clock.monotonic_s() - elapsed_before_s - (self.gap_s or 0)

    def elapsed_s(self) -> float:
        """Return the seconds since the campaign began, the gaps between its processes included."""
        return self.clock.monotonic_s() - self._zero_s

    def utc(self) -> str:
        """Return the present time as the record stores it."""
        return stamp(self.clock.now_utc())

    def follow(self) -> None:
        """Bring the state up to date with the journal's new events. People write to the journal as well."""
        self.state.follow(self.backlog.events(after=self.state.last_seq))

    def recover(self) -> None:
        """Store what has been waiting for the journal, if it is back, and bring the state up to date."""
        self.backlog.catch_up(self.state.last_seq)
        self.follow()

    def write(self, event: RunEvent) -> None:
        """Stamp an event, store it, apply it to the state and send its alert.

        While the journal is away the event waits in the backlog, and is applied all the same.
        """
        event = self._stamped(event)
        if isinstance(event, News):
            self.news.append(f"{event.kind.capitalize()}: {event.why}")
        try:
            self.backlog.add_event(event)
            self.follow()
            if self.backlog.trouble:
                self.state.apply(event)
        finally:  # the alert matters most when the journal has failed
            self.announce(event)

    def conclude(self, event: RunEvent) -> bool:
        """Store an event that ends a step or the run, and tell whether it was stored.

        It is not stored if a command is unanswered or has just come in, because that command might say otherwise.
        """
        is_stored = False
        if not self.state.unanswered:
            is_stored = self.backlog.try_event(self._stamped(event), only_after=self.state.last_seq)
        self.follow()
        return is_stored

    def announce(self, event: RunEvent) -> None:
        """Send an event to whoever is on call, if its kind alerts. An alert that fails never stops the run."""
        if event.alerts:
            with suppress(Exception):
                self._alert(event.kind, event.why, event.codes or [])

    def _stamped(self, event: RunEvent) -> RunEvent:
        """Return the event with the present time, and with the run as its author."""
        return replace(event, utc=self.utc(), who="run", elapsed_s=self.elapsed_s())

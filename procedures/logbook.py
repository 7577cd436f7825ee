"""Stamps what the run writes with the campaign's own time, and keeps its state up to date."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from drivers.roles import Clock
from procedures.backlog import Backlog
from procedures.events import Acknowledged, ClockJump, EquilibrationLost, Fault, RunEvent, Unwatched, Warned
from procedures.journal import Journal
from procedures.plan import Plan
from procedures.state import RunState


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

    def __init__(self, journal: Journal, plan: Plan, clock: Clock, alert: Callable[[str, str], None]) -> None:
        self.journal = journal
        self.clock = clock
        self.backlog = Backlog(journal)
        self.state = RunState(plan.steps).follow(journal.events())
        self.news: list[str] = []  # for the display, which empties it
        self._alert = alert
        last = last_moment(journal)
        self.gap_s = max(0, (clock.now_utc() - last[1]).total_seconds()) if last else None
        self._zero_s = clock.monotonic_s() - (last[0] if last else 0) - (self.gap_s or 0)

    def elapsed_s(self) -> float:
        return self.clock.monotonic_s() - self._zero_s

    def utc(self) -> str:
        return stamp(self.clock.now_utc())

    def follow(self) -> None:
        """Catches up with the journal, which people write to as well."""
        self.state.follow(self.backlog.events(after=self.state.last_seq))

    def recover(self) -> None:
        self.backlog.catch_up(self.state.last_seq)
        self.follow()

    def write(self, event: RunEvent) -> None:
        event = self._stamped(event)
        if isinstance(event, Acknowledged | Fault | Unwatched | ClockJump | EquilibrationLost | Warned):
            self.news.append(f"{event.kind.capitalize()}: {event.why}")
        try:
            self.backlog.add_event(event)
            self.follow()
            if self.backlog.trouble:
                self.state.apply(event)
        finally:  # the alert matters most when the journal has failed
            self.announce(event)

    def conclude(self, event: RunEvent) -> bool:
        """Writes it only if no command has come in between, which might say otherwise."""
        written = not self.state.unanswered and self.backlog.try_event(self._stamped(event), self.state.last_seq)
        self.follow()
        return written

    def announce(self, event: RunEvent) -> None:
        if event.alerts:
            with suppress(Exception):  # a failing alert never stops the run
                self._alert(event.kind, event.why)

    def _stamped(self, event: RunEvent) -> RunEvent:
        return replace(event, utc=self.utc(), who="run", elapsed_s=self.elapsed_s())

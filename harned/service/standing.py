"""A campaign's status, with a headline that can be read from across the room."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from drivers.clock import SystemClock
from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.record.journal import Record
from harned.service.campaigns import Location, Status, status_of, viewing, viewing_all
from procedures.events import Event

SILENT_SCANS = 2.5  # this long without a reading, and they have stopped
LEAST_SILENCE_S = 10
TONES = {"running": "good", "paused": "warn", "aborted": "bad", "finished": "done"}


@dataclass(frozen=True)
class Standing(Status):
    id: int
    silent_after_s: float | None
    finish_utc: str | None
    tone: str
    headline: str


@dataclass(frozen=True)
class Broken:
    id: int
    name: str
    reason: str
    tone: str = "bad"
    headline: str = "Broken"


def standings(db: Location) -> list[Standing | Broken]:
    """The newest first."""

    def listed(record: Record) -> Standing | Broken:
        try:
            return standing_of(Stored(record))
        except HarnedError as error:  # one broken record must not hide the others
            return Broken(record.id, record.name, str(error))

    with viewing_all(db) as records:
        return [listed(record) for record in reversed(records)]


def log(db: Location, campaign_id: int) -> tuple[Standing, Sequence[Event]]:
    with viewing(db, campaign_id) as stored:
        return standing_of(stored), stored.events


def standing_of(stored: Stored) -> Standing:
    status = status_of(stored)
    state, reason, silent, silent_after_s, finish_utc = status.state, status.reason, False, None, None
    if state in ("running", "paused"):
        silent_after_s = max(SILENT_SCANS * stored.run.campaign["schedule"]["scan_s"], LEAST_SILENCE_S)
        last = datetime.fromisoformat(status.last_reading_utc or status.started_utc)
        silent = (SystemClock().now_utc() - last).total_seconds() > silent_after_s
        finish_utc = (last + timedelta(seconds=status.remaining_s)).isoformat()
    if state == "interrupted" or silent:
        why = "its process is there, but writes nothing" if silent else reason
        tone, headline, reason = "bad", "Readings have stopped", f"{state}: {why}"
    elif status.hold:
        tone, headline, reason = "bad", "Hold", reason.removeprefix("hold: ")
    else:
        tone, headline = TONES[state], "Imported" if status.imported else state.capitalize()
    return Standing(
        **vars(replace(status, reason=reason)),
        id=stored.record.id,
        silent_after_s=silent_after_s,
        finish_utc=finish_utc,
        tone=tone,
        headline=headline,
    )

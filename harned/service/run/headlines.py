"""Gives a campaign's status for the page, with a headline that can be read from across the room."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from harned.errors import HarnedError
from harned.notices import Words
from harned.record.campaign import Stored
from harned.service.campaigns import (
    Location,
    Status,
    overdue_after_s,
    seen_of,
    status_of,
    viewing,
    viewing_all,
)
from harned.service.remembering import Remembered
from procedures.events import Event

TONES = {"running": "good", "paused": "warn", "aborted": "bad", "finished": "done"}  # classes of the style sheet


@dataclass(frozen=True)
class Standing(Status):
    """A campaign's status, and what only the page needs besides."""

    id: int
    silent_after_s: float | None  # how long a run may go without a reading; None unless it is going
    finish_utc: str | None  # as expected; None unless it is going
    tone: str
    headline: str
    seen: str  # a form sends this back, so that a decision on an outdated page can be refused
    paused_by_a_person: bool
    tripped: bool  # a guard has tripped, and waits for `continue`


@dataclass(frozen=True)
class Broken:
    """A campaign whose record cannot be read, as the list of campaigns shows it."""

    id: int
    name: str
    reason: Words
    tone: str = "bad"
    headline: str = "Broken"


class EventLog(NamedTuple):
    """A campaign's standing and all its events, the oldest first."""

    status: Standing
    events: Sequence[Event]


class _Banner(NamedTuple):
    """The colour, the large words and the small words with which the page shows a campaign's state."""

    tone: str
    headline: str
    reason: str


def list_standings(db: Location) -> list[Standing | Broken]:
    """Return the standing of every campaign, the newest first. A broken record does not hide the others."""
    standings: list[Standing | Broken] = []
    with viewing_all(db) as records:
        for record, standing in _remembered_standings.of(records[::-1]):
            if isinstance(standing, HarnedError):
                standings.append(Broken(id=record.id, name=record.name, reason=standing.words))
            else:
                standings.append(standing)
    return standings


def list_readable_standings(db: Location) -> list[Standing]:
    """Return the standing of every campaign whose record can be read, the newest first."""
    return [standing for standing in list_standings(db) if isinstance(standing, Standing)]


def read_standing(db: Location, campaign_id: int) -> Standing:
    """Return the standing of the campaign of that number."""
    with viewing(db, campaign_id) as stored:
        return standing_of(stored)


def read_log(db: Location, campaign_id: int) -> EventLog:
    """Return the standing and the events of the campaign of that number."""
    with viewing(db, campaign_id) as stored:
        return EventLog(standing_of(stored), stored.events)


def standing_of(stored: Stored) -> Standing:
    """Return a stored campaign's status, with its headline and, if it is going, its expected finish."""
    status = status_of(stored)
    silent_after_s = None
    finish_utc = None
    if status.state in ("running", "paused"):
        silent_after_s = overdue_after_s(stored)
        last_sign_of_life = datetime.fromisoformat(status.last_reading_utc or status.started_utc)
        finish_utc = (last_sign_of_life + timedelta(seconds=status.remaining_s)).isoformat()
    banner = _choose_banner(status, stored)
    return Standing(
        **vars(replace(status, reason=banner.reason)),
        id=stored.record.id,
        silent_after_s=silent_after_s,
        finish_utc=finish_utc,
        tone=banner.tone,
        headline=banner.headline,
        seen=seen_of(stored),
        paused_by_a_person=bool(stored.state.paused),
        tripped=bool(stored.state.tripped),
    )


def _choose_banner(status: Status, stored: Stored) -> _Banner:
    """Return the banner for a campaign. Any trouble comes before its plain state."""
    if status.stalled:
        return _Banner("bad", "Readings have stopped", "stalled: its process is there, but writes nothing")
    if status.state == "interrupted":
        return _Banner("bad", "Readings have stopped", f"interrupted: {status.reason}")
    if status.unsafe:
        return _Banner("bad", f"{status.state.capitalize()}, but the bench is not safe", status.unsafe)
    if status.hold and stored.state.hold:
        return _Banner("bad", "Hold", stored.state.hold.why)
    if status.suspicions and status.state == "running":
        return _Banner("warn", "Running, but a mistake is suspected", "")
    if status.imported or stored.is_log:
        headline = "Imported"
    elif status.members:
        headline = "Lot"
    else:
        headline = status.state.capitalize()
    return _Banner(TONES[status.state], headline, status.reason)


_remembered_standings = Remembered(standing_of)

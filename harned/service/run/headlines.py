"""A campaign's status, with a headline that can be read from across the room."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from harned.errors import HarnedError
from harned.record.campaign import Stored
from harned.service.campaigns import (
    Location,
    Remembered,
    Status,
    overdue_after_s,
    seen_of,
    status_of,
    viewing,
    viewing_all,
)
from procedures.events import Event

TONES = {"running": "good", "paused": "warn", "aborted": "bad", "finished": "done"}


@dataclass(frozen=True)
class Standing(Status):
    id: int
    silent_after_s: float | None
    finish_utc: str | None
    tone: str
    headline: str
    seen: str
    paused_by_a_person: bool
    tripped: bool


@dataclass(frozen=True)
class Broken:
    id: int
    name: str
    reason: str
    tone: str = "bad"
    headline: str = "Broken"


def standings(db: Location) -> list[Standing | Broken]:
    """The newest first."""
    with viewing_all(db) as records:
        return [
            Broken(record.id, record.name, str(found)) if isinstance(found, HarnedError) else found
            for record, found in _standings.of(records[::-1])
        ]


def standing(db: Location, campaign_id: int) -> Standing:
    with viewing(db, campaign_id) as stored:
        return standing_of(stored)


def log(db: Location, campaign_id: int) -> tuple[Standing, Sequence[Event]]:
    with viewing(db, campaign_id) as stored:
        return standing_of(stored), stored.events


def standing_of(stored: Stored) -> Standing:
    status = status_of(stored)
    state, reason, silent_after_s, finish_utc = status.state, status.reason, None, None
    if state in ("running", "paused"):
        silent_after_s = overdue_after_s(stored)
        last = datetime.fromisoformat(status.last_reading_utc or status.started_utc)
        finish_utc = (last + timedelta(seconds=status.remaining_s)).isoformat()
    if status.stalled:
        tone, headline, reason = "bad", "Readings have stopped", "stalled: its process is there, but writes nothing"
    elif state == "interrupted":
        tone, headline, reason = "bad", "Readings have stopped", f"interrupted: {reason}"
    elif status.unsafe:
        tone, headline, reason = "bad", f"{state.capitalize()}, but the bench is not safe", status.unsafe
    elif status.hold:
        tone, headline, reason = "bad", "Hold", reason.removeprefix("hold: ")
    else:
        tone, headline = (
            TONES[state],
            "Imported" if status.imported else "Lot" if status.members else state.capitalize(),
        )
    return Standing(
        **vars(replace(status, reason=reason)),
        id=stored.record.id,
        silent_after_s=silent_after_s,
        finish_utc=finish_utc,
        tone=tone,
        headline=headline,
        seen=seen_of(stored),
        paused_by_a_person=bool(stored.state.paused),
        tripped=bool(stored.state.tripped),
    )


_standings = Remembered(standing_of)

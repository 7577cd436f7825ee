"""What an operator tells a campaign. Each is a new event, with who, when and why."""

import getpass
from typing import Any

from drivers.clock import SystemClock
from harned.errors import HarnedError, InputError
from harned.names import checked_name, checked_text
from harned.record.campaign import Stored
from harned.record.journal import Record
from harned.record.schema import readings
from procedures.journal import Event
from procedures.logbook import stamp

STEERING = ("pause", "continue", "abort", "repeat", "skip", "force")


def user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def event_now(kind: str, who: str | None, why: str, data: dict[str, Any]) -> Event:
    try:
        return Event(kind, stamp(SystemClock().now_utc()), checked_name(who or user()), checked_text(why), data)
    except ValueError as error:
        raise InputError(f"the name or the reason: {error}") from None


def decide(record: Record, kind: str, who: str | None, why: str, **data: Any) -> Event:
    """A running process acts on it within a scan; otherwise the next one does."""
    if not why.strip():
        raise InputError("say why: the reason is part of the record")
    with record.database.transaction():
        stored = Stored(record)
        if kind in STEERING:
            data = _steering(stored, kind, data)
        elif kind in ("exclude", "restore"):
            data = _exclusion(stored, kind, data.get("cell"), data.get("reading"))
        record.add_event(event := event_now(kind, who, why, data))
    return event


def _steering(stored: Stored, kind: str, data: dict[str, Any]) -> dict[str, Any]:
    state = stored.state
    if stored.imported or state.ended:
        raise HarnedError(f"{stored.name} is {stored.condition()[0]}; there is nothing to {kind}")
    if kind in ("pause", "continue") and bool(state.paused) == (kind == "pause"):
        raise HarnedError(f"{stored.name} is {'already' if state.paused else 'not'} paused by an operator")
    if kind not in ("repeat", "skip", "force"):
        return {}
    pending = [step.number for step in state.steps if step.number not in state.done]
    if data.get("all"):
        return {"steps": pending}
    number = data["step"] if data.get("step") is not None else next(iter(pending), -1)
    if not 0 <= number < len(state.steps):
        raise InputError(f"{stored.name} has steps 0 to {len(state.steps) - 1}")
    if kind != "skip" and number == 0:
        raise InputError("step 0 is the equilibration, which can only be skipped")
    if kind != "repeat" and number not in pending:
        raise HarnedError(f"{state.steps[number]} is already done")
    if kind == "repeat" and number in pending[1:]:
        raise HarnedError(f"{state.steps[number]} has not been reached")
    return {"steps": [number]} if kind == "force" else {"step": number}


def _exclusion(stored: Stored, kind: str, cell: str | None, reading: int | None) -> dict[str, Any]:
    if (cell is None) == (reading is None):
        raise InputError("give either --cell or --reading")
    if cell is not None and cell not in stored.cells:
        raise InputError(f"{stored.name} has no cell {cell}; it has {', '.join(stored.cells)}")
    if reading is not None and not 1 <= reading <= (last := stored.record.head(readings)[0]):
        raise InputError(f"{stored.name} has {last} readings, and none numbered {reading}")
    excluded = cell in stored.state.set_aside or reading in stored.state.excluded_readings
    if excluded == (kind == "exclude"):
        raise HarnedError(f"that {'cell' if cell else 'reading'} is {'already' if excluded else 'not'} excluded")
    return {"cell": cell} if cell else {"reading": reading}

"""The campaigns of a database, and where each stands. Nothing here needs numpy, or builds a model."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Generic, Self, TypeVar

from sqlalchemy import func, select

from drivers.clock import SystemClock
from harned.errors import HarnedError, NotFound
from harned.record.backup import back_up
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import TableImported
from harned.record.journal import Record, all_records, find_record, open_record
from harned.record.locks import lifeless_s
from harned.record.numbering import all_given
from harned.record.opening import open_database
from harned.record.schema import events, readings
from procedures.journal import Entry
from procedures.remedies import remedy

OVERDUE_SCANS, LEAST_OVERDUE_S = 2.5, 10

ROUTINE = ("setpoint", "acknowledged", "note", "fault", "warning", "autocalibrated", "clock-jump")

Location = str | Path  # of a database: a SQLite file, or an SQLAlchemy URL


@dataclass(frozen=True)
class Status:
    name: str
    state: str  # running, paused, interrupted, finished or aborted
    reason: str
    hold: bool
    readings: int
    simulated: bool
    imported: bool
    step: int | None
    t_C: float | None
    steps_done: int
    steps: int
    started_utc: str
    last_reading_utc: str | None
    elapsed_s: float
    remaining_s: float
    set_aside: list[str]
    certificates: list[str]
    stalled: bool  # its process is alive, but readings are overdue
    unsafe: str  # why the bench may not have been left safe
    remedy: str
    unanswered: list[str]  # the kinds of the commands that the run has not acknowledged yet
    answer: str  # its latest acknowledgement
    members: list[str]  # of a lot
    withdrawn: list[str]  # of its certificates


def status(db: Location, name: str | None = None) -> list[Status]:
    """Of one campaign, or of all."""
    with open_database(db) as database:
        records = all_records(database) if name is None else [record_meant(database, name)]
        return [status_of(Stored(record)) for record in records]


def status_of(stored: Stored) -> Status:
    condition, reason = stored.condition()
    state, last = stored.state, stored.record.last_reading()
    step = None if state.ended else state.current
    stalled = condition in ("running", "paused") and _silent_s(stored, last) > overdue_after_s(stored)
    trouble = "no scan for" if stalled else state.unsafe or reason * (condition == "interrupted" or bool(state.hold))
    return Status(
        name=stored.name,
        state=condition,
        reason=reason,
        hold=condition == "paused" and state.hold is not None,
        readings=stored.record.head(readings)[0],
        simulated=stored.simulated,
        imported=isinstance(stored.origin, TableImported),
        step=step.number if step else None,
        t_C=step.t_C if step else None,
        steps_done=len(state.done),
        steps=len(state.steps),
        started_utc=stored.origin.utc,
        last_reading_utc=last.utc if last else None,
        elapsed_s=last.elapsed_s if last else 0,
        remaining_s=state.remaining_s(last.elapsed_s if last else 0),
        set_aside=list(state.set_aside),
        certificates=[event.identifier for event in stored.certificates],
        stalled=stalled,
        unsafe=state.unsafe,
        remedy=remedy(trouble if state.stopped or condition != "interrupted" else "interrupted"),
        unanswered=[] if state.ended else [command.kind for command in state.unanswered.values()],
        answer=state.answer.why if state.answer else "",
        members=stored.member_names,
        withdrawn=list(stored.withdrawals),
    )


def overdue_after_s(stored: Stored) -> float:
    started = stored.state.started
    period_s = (
        started.period_s if started and started.period_s is not None else stored.run.campaign["schedule"]["scan_s"]
    )
    return max(OVERDUE_SCANS * float(period_s), LEAST_OVERDUE_S)


def _silent_s(stored: Stored, last: Entry | None) -> float:
    if stored.run.seed is not None:
        return lifeless_s(stored.record)
    latest_utc = max((stored.state.started or stored.origin).utc, last.utc if last else "")
    return (SystemClock().now_utc() - datetime.fromisoformat(latest_utc)).total_seconds()


def backup(db: Location, out: Path) -> None:
    with open_database(db) as database:
        back_up(database, out)


def make_ready(db: Location) -> None:
    """Refuses a wrong path now, and updates an older database before anything reads it."""
    open_database(db).close()


class AsSeen(str):
    """A campaign's name, from a page that showed it in one state. Nothing is done to it in any other."""

    seen: str

    def __new__(cls, name: str, seen: str) -> Self:
        (made := super().__new__(cls, name)).seen = seen
        return made


def seen_of(stored: Stored) -> str:
    """Changes with whatever a decision may depend on."""
    last = [next(e.seq for e in reversed(each.events) if e.kind not in ROUTINE) for each in (stored, *stored.members)]
    return "-".join(map(str, last))


def refuse_outdated(record: Record, name: str) -> None:
    if isinstance(name, AsSeen) and name.seen != seen_of(Stored(record)):
        raise HarnedError(
            f"{name} has moved on since that page was shown, so nothing was done. Look again, and decide."
        )


def record_meant(database: Database, text: str) -> Record:
    """By its name or else by its folder, its file or its certificate's number."""
    if record := find_record(database, text):
        return record
    if (path := _campaign_file(Path(text))).suffix.lower() == ".toml" and os.path.isfile(path):  # noqa: PTH113
        from harned.tables.toml import read_toml

        return open_record(database, str(read_toml(path, []).get("name", text)))
    for given in all_given(database):
        if text.strip().casefold() in (given.identifier.casefold(), given.identifier.rpartition("-v")[0].casefold()):
            return open_record(database, given.campaign)
    return open_record(database, text)


def _campaign_file(path: Path) -> Path:
    return path / "campaign.toml" if os.path.isdir(path) else path  # noqa: PTH112 (a long name is no error here)


def file_of(db: Location, given: Path) -> Path:
    """A campaign file: as given, in the folder given, or the one that a stored campaign was run from."""
    if os.path.exists(given) or given.suffix.lower() == ".toml":  # noqa: PTH110
        return _campaign_file(given)
    with suppress(HarnedError), opened(db, str(given)) as record:
        return Path(((stored := Stored(record)).run and stored.in_force("file")) or given)
    return given


@contextmanager
def opened(db: Location, name: str) -> Iterator[Record]:
    with open_database(db) as database:
        refuse_outdated(record := record_meant(database, name), name)
        yield record


@contextmanager
def viewing_all(db: Location) -> Iterator[list[Record]]:
    """On a read-only connection of its own, which cannot block a run."""
    with open_database(db) as database:
        database.forbid_writing()
        yield all_records(database)


T = TypeVar("T")


class Remembered(Generic[T]):
    """Something of each campaign, worked out again only if it may have changed."""

    def __init__(self, work: Callable[[Stored], T]) -> None:
        self._work, self._known = work, dict[tuple[str, int], tuple[dict[int, str], T]]()

    def of(self, records: list[Record]) -> Iterator[tuple[Record, T | HarnedError]]:
        """One broken record does not hide the others."""
        last = (
            select(events.c.campaign_id, func.max(events.c.seq).label("seq")).group_by(events.c.campaign_id).subquery()
        )
        query = select(events.c.campaign_id, events.c.hash).join(
            last, (events.c.campaign_id == last.c.campaign_id) & (events.c.seq == last.c.seq)
        )
        heads = {row.campaign_id: row.hash for row in records[0].database.execute(query)} if records else {}
        for record in records:
            known = self._known.get(key := (record.database.name, record.id))
            if known and known[0].items() <= heads.items():
                yield record, known[1]
                continue
            try:
                found = self._work(stored := Stored(record))
                if stored.state.ended or not stored.state.steps:
                    self._known[key] = {each.record.id: each.head for each in (stored, *stored.members)}, found
                yield record, found
            except HarnedError as error:
                yield record, error


@contextmanager
def viewing(db: Location, campaign_id: int) -> Iterator[Stored]:
    with viewing_all(db) as records:
        if not (record := next((each for each in records if each.id == campaign_id), None)):
            raise NotFound("There is no such campaign.")
        yield Stored(record)

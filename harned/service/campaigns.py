"""The campaigns of a database, and where each stands. Nothing here needs numpy, or builds a model."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from drivers.clock import SystemClock
from harned.errors import NotFound
from harned.record.backup import back_up
from harned.record.campaign import Stored
from harned.record.events import TableImported
from harned.record.journal import Record, all_records, open_record
from harned.record.locks import lifeless_s
from harned.record.opening import open_database
from harned.record.schema import readings
from procedures.journal import Entry
from procedures.remedies import remedy

OVERDUE_SCANS, LEAST_OVERDUE_S = 2.5, 10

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
        records = all_records(database) if name is None else [open_record(database, name)]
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


@contextmanager
def opened(db: Location, name: str) -> Iterator[Record]:
    with open_database(db) as database:
        yield open_record(database, name)


@contextmanager
def viewing_all(db: Location) -> Iterator[list[Record]]:
    """On a read-only connection of its own, which cannot block a run."""
    with open_database(db) as database:
        database.forbid_writing()
        yield all_records(database)


@contextmanager
def viewing(db: Location, campaign_id: int) -> Iterator[Stored]:
    with viewing_all(db) as records:
        if not (record := next((each for each in records if each.id == campaign_id), None)):
            raise NotFound("There is no such campaign.")
        yield Stored(record)

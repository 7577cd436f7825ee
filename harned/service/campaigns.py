"""The campaigns of a database, and where each stands. Nothing here needs numpy, or builds a model."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Self

from drivers.clock import SystemClock
from harned.errors import HarnedError, NotFound
from harned.notices import Notice
from harned.record.campaign import Stored
from harned.record.database import Database
from harned.record.events import TableImported
from harned.record.journal import Record, all_records, find_record, open_record
from harned.record.locks import lifeless_s
from harned.record.numbering import all_given
from harned.record.opening import open_database
from harned.record.schema import readings
from harned.running.remedies import alarm_codes as alarm_codes  # for the page
from harned.running.remedies import remedy_for as remedy_for  # for the terminal and the page
from harned.running.remedies import remedy_for_codes
from procedures.events import Abort
from procedures.journal import ReadingRow
from procedures.state import RunState

# Readings are overdue after this many periods without one, but never sooner than this.
OVERDUE_SCANS = 2.5
LEAST_OVERDUE_S = 10

# The kinds of event that no decision depends on.
ROUTINE = (
    "setpoint",
    "acknowledged",
    "note",
    "fault",
    "warning",
    "autocalibrated",
    "clock-jump",
    "suspicion",
    "suspicion-lifted",
)

Location = str | Path  # of a database: a SQLite file, or an SQLAlchemy URL


@dataclass(frozen=True)
class Status:
    """Where one campaign stands. Its fields are the keys of `status --json`."""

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
    remedy: Notice | None  # for `alarms`
    unanswered: list[str]  # the kinds of the commands that the run has not acknowledged yet
    answer: str  # its latest acknowledgement
    members: list[str]  # of a lot
    withdrawn: list[str]  # of its certificates
    alarms: list[str]  # the codes of what needs a person's attention now
    compares_electrodes: bool  # it is run only for that
    suspicions: list[str]  # the mistakes that its cells show, until it has ended

    def plain(self) -> dict[str, object]:
        """Return the status as `status --json` gives it. The remedy is its text there, and "" if there is none."""
        plain = {field.name: getattr(self, field.name) for field in fields(self)}
        plain["remedy"] = self.remedy.text if self.remedy else ""
        return plain


def status(db: Location, name: str | None = None) -> list[Status]:
    """Return the status of the campaign that `name` means or, without a name, of every campaign."""
    with open_database(db) as database:
        records = all_records(database) if name is None else [record_meant(database, name)]
        return [status_of(Stored(record)) for record in records]


def status_of(stored: Stored) -> Status:
    """Work out where a stored campaign stands, and what is to be done about its alarms."""
    condition = stored.condition()
    state = stored.state
    last_reading = stored.record.last_reading()
    elapsed_s = last_reading.elapsed_s if last_reading else 0
    step = None if state.ended else state.current
    has_a_process = condition.state in ("running", "paused")
    stalled = has_a_process and _silent_s(stored, last_reading) > overdue_after_s(stored)
    alarms = ["run-stalled"] if stalled else _standing_alarms(state, has_a_process)
    suspicions = [] if state.ended else list(state.suspicions.values())
    alarms = list(dict.fromkeys([*alarms, *(code for suspicion in suspicions for code in alarm_codes(suspicion))]))
    return Status(
        name=stored.name,
        state=condition.state,
        reason=condition.reason,
        hold=condition.state == "paused" and state.hold is not None,
        readings=stored.record.head(readings).seq,
        simulated=stored.simulated,
        imported=isinstance(stored.origin, TableImported),
        step=step.number if step else None,
        t_C=step.t_C if step else None,
        steps_done=len(state.done),
        steps=len(state.steps),
        started_utc=stored.origin.utc,
        last_reading_utc=last_reading.utc if last_reading else None,
        elapsed_s=elapsed_s,
        remaining_s=state.remaining_s(elapsed_s),
        set_aside=list(state.set_aside),
        certificates=[event.identifier for event in stored.certificates],
        stalled=stalled,
        unsafe=state.unsafe,
        remedy=remedy_for_codes(alarms),
        unanswered=[] if state.ended else [command.kind for command in state.unanswered.values()],
        answer=state.answer.why if state.answer else "",
        members=stored.member_names,
        withdrawn=list(stored.withdrawals),
        alarms=alarms,
        compares_electrodes=bool(state.steps) and stored.run.campaign.get("compares_electrodes", False),
        suspicions=[suspicion.why for suspicion in suspicions],
    )


def _standing_alarms(state: RunState, has_a_process: bool) -> list[str]:
    """Return the codes of what needs attention now: a bench left unsafe, an interrupted run, or a hold."""
    if isinstance(state.unsafe_since, Abort):
        return ["bench-not-safe"]
    if state.unsafe_since:
        return alarm_codes(state.unsafe_since)
    if state.ended or not state.steps:  # a table or a lot has no steps
        return []
    if has_a_process:
        return alarm_codes(state.hold) if state.hold else []
    if state.stopped and state.stopped.codes:
        return state.stopped.codes
    return ["interrupted"]  # it has crashed, or an earlier release has stopped it


def overdue_after_s(stored: Stored) -> float:
    """Return the seconds without a reading, on the real clock, after which a run counts as stalled."""
    started = stored.state.started
    if started and started.period_s is not None:
        period_s = started.period_s
    else:
        period_s = stored.run.campaign["schedule"]["scan_s"]
    return max(OVERDUE_SCANS * float(period_s), LEAST_OVERDUE_S)


def _silent_s(stored: Stored, last_reading: ReadingRow | None) -> float:
    """Return the real seconds since a run last took a reading or started. Of a dry run, since it last showed life."""
    if stored.run.seed is not None:
        return lifeless_s(stored.record)
    latest_utc = (stored.state.started or stored.origin).utc
    if last_reading:
        latest_utc = max(latest_utc, last_reading.utc)
    return (SystemClock().now_utc() - datetime.fromisoformat(latest_utc)).total_seconds()


def make_ready(db: Location) -> None:
    """Open a database once, to refuse a wrong path now, and to update an older schema before anything reads it."""
    open_database(db).close()


class AsSeen(str):
    """A campaign's name, from a page that showed it in one state. Nothing is done to it in any other."""

    seen: str  # what `seen_of` gave when the page was made

    def __new__(cls, name: str, seen: str) -> Self:
        marked_name = super().__new__(cls, name)
        marked_name.seen = seen
        return marked_name


def seen_of(stored: Stored) -> str:
    """Return a mark of a campaign's state, which changes with anything that a decision may depend on.

    It is made of the number of the last event that is not routine, of the campaign and of each of its members.
    """
    numbers = []
    for campaign in (stored, *stored.members):
        last_seq = max(event.seq for event in campaign.events if event.kind not in ROUTINE)
        numbers.append(str(last_seq))
    return "-".join(numbers)


def refuse_outdated(record: Record, name: str) -> None:
    """Refuse to act on a campaign whose `name` comes from a page, if it has moved on since that page was shown."""
    if isinstance(name, AsSeen) and name.seen != seen_of(Stored(record)):
        raise HarnedError(
            Notice(
                "page-outdated",
                "{name} has moved on since that page was shown, so nothing was done. Look again, and decide.",
                name=str(name),
            )
        )


def record_meant(database: Database, text: str) -> Record:
    """Return the record that a person means by `text`, and refuse if there is none.

    The text is tried as a campaign's name, then as its folder or file, then as its certificate's identifier, with or
    without the version.
    """
    if record := find_record(database, text):
        return record
    path = _campaign_file(Path(text))
    if path.suffix.lower() == ".toml" and os.path.isfile(path):  # noqa: PTH113
        from harned.tables.toml import read_toml

        name = read_toml(path, []).get("name", text)
        return open_record(database, str(name))
    for certificate in all_given(database):
        without_version = certificate.identifier.rpartition("-v")[0]
        if text.strip().casefold() in (certificate.identifier.casefold(), without_version.casefold()):
            return open_record(database, certificate.campaign)
    return open_record(database, text)


def _campaign_file(path: Path) -> Path:
    """Return the campaign.toml in `path` if that is a folder, and else `path` itself."""
    return path / "campaign.toml" if os.path.isdir(path) else path  # noqa: PTH112 (a long name is no error here)


def file_of(db: Location, given: Path) -> Path:
    """Return the campaign file that a person means by a file, a folder, or the name of a stored run.

    For a stored run, that is the file that it was run from. What is none of these is returned as it is.
    """
    if os.path.exists(given) or given.suffix.lower() == ".toml":  # noqa: PTH110
        return _campaign_file(given)
    with suppress(HarnedError), opened(db, str(given)) as record:
        stored = Stored(record)
        if stored.state.steps and (file := stored.in_force("file")):  # a table or a lot has no steps
            return Path(file)
    return given


@contextmanager
def opened(db: Location, name: str) -> Iterator[Record]:
    """Open a database, and give the record that `name` means. Refuse a name from a page that is out of date."""
    with open_database(db) as database:
        record = record_meant(database, name)
        refuse_outdated(record, name)
        yield record


@contextmanager
def viewing_all(db: Location) -> Iterator[list[Record]]:
    """Give every record of a database, on a read-only connection of its own, which cannot block a run."""
    with open_database(db) as database:
        database.forbid_writing()
        yield all_records(database)


@contextmanager
def viewing(db: Location, campaign_id: int) -> Iterator[Stored]:
    """Give the campaign with this id, on a read-only connection. Raise NotFound if there is none."""
    with viewing_all(db) as records:
        record = next((record for record in records if record.id == campaign_id), None)
        if record is None:
            raise NotFound(Notice("unknown-campaign", "There is no such campaign."))
        yield Stored(record)

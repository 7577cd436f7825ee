"""Keeps a second process off a running campaign, and tells whether one is there.

With SQLite the lock is on a file beside the database. With PostgreSQL it is an advisory lock of the run's connection.
"""

import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import text

from harned.errors import HarnedError
from harned.filelocks import file_lock
from harned.notices import Notice, Words
from harned.record.database import LOCK_CLASS, Database
from harned.record.journal import Record

GLANCE_S = 0.02  # for which `is_running` tries the lock, in case its holder is only looking too
RECOVERY_ID = 2**31 - 1  # a recovery holds the lock of a campaign with this id, which none has

# One row if a connection holds the campaign's lock: the seconds since that connection last did anything.
_IDLE_TIME_OF_HOLDER = text(
    "SELECT extract(epoch FROM clock_timestamp() - state_change) FROM pg_locks l"
    " JOIN pg_database d ON d.oid = database LEFT JOIN pg_stat_activity a ON a.pid = l.pid"
    " WHERE locktype = 'advisory' AND granted AND classid = :kind AND objid = :id AND d.datname = current_database()"
)
_COUNT_OF_RUNS = text(
    "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory' AND granted"
    f" AND classid = {LOCK_CLASS} AND objid NOT IN (0, {RECOVERY_ID}) AND d.datname = current_database()"
)

_BEING_RECOVERED = Notice("database-being-recovered", "the database is being recovered", action="wait for that to end")
_RUN_IS_GOING = Notice(
    "campaign-running",
    "a campaign is being run in this database, so nothing was changed",
    action="end its process first, with {stop}",
    stop=Words(terminal="`harned stop` or Ctrl-C", page="“Stop”"),
)


def _lock_file(record: Record) -> Path:
    """Return the path of the file, beside a SQLite database, that a campaign's process locks."""
    return Path(_lock_file_name(record))


def _lock_file_name(record: Record) -> str:
    """Return the path of a campaign's lock file as text, which is quicker to make for use at every scan."""
    return f"{record.database.path}.{record.id}.lock"


def _refusal(record: Record) -> Notice:
    """Say that another process holds a campaign's lock."""
    return Notice("campaign-running", "campaign '{name}' is being run by another process", name=record.name)


@contextmanager
def campaign_lock(record: Record) -> Iterator[None]:
    """Hold a campaign's lock, as the process that runs it. Refuse if another holds it, or during a recovery."""
    if record.database.path:
        with file_lock(_lock_file(record), _refusal(record)):
            _refuse_during_recovery(record.database)
            show_life(record)
            yield
        return
    if not record.database.try_lock(record.id):
        raise HarnedError(_refusal(record))
    try:
        _refuse_during_recovery(record.database)
        yield
    finally:
        record.database.unlock(record.id)


def _refuse_during_recovery(database: Database) -> None:
    """Refuse to run while a recovery holds its lock. Each takes its own lock first, so one always sees the other."""
    if is_running(Record(database, RECOVERY_ID, "")):
        raise HarnedError(_BEING_RECOVERED)


@contextmanager
def recovery_lock_of_file(path: Path) -> Iterator[None]:
    """Keep runs and other recoveries off a SQLite database, which need not be readable. Refuse if a run is going."""
    own_file = Path(f"{path}.{RECOVERY_ID}.lock")
    with file_lock(own_file, _BEING_RECOVERED):
        for file in path.parent.iterdir():
            if file != own_file and re.fullmatch(re.escape(path.name) + r"\.\d+\.lock", file.name):
                with file_lock(file, _RUN_IS_GOING):
                    pass
        yield


@contextmanager
def recovery_lock_of_server(database: Database) -> Iterator[None]:
    """Keep runs and other recoveries off a PostgreSQL database. Refuse if a run is going, on whichever PC."""
    if not database.try_lock(RECOVERY_ID):
        raise HarnedError(_BEING_RECOVERED)
    try:
        if database.execute(_COUNT_OF_RUNS).scalar():
            raise HarnedError(_RUN_IS_GOING)
        yield
    finally:
        database.unlock(RECOVERY_ID)


def is_running(record: Record) -> bool:
    """Tell whether some process holds a campaign's lock."""
    if not record.database.path:
        return bool(record.database.execute(_IDLE_TIME_OF_HOLDER, {"kind": LOCK_CLASS, "id": record.id}).all())
    if not _lock_file(record).exists():
        return False
    try:
        with file_lock(_lock_file(record), _refusal(record), wait_s=GLANCE_S):
            return False
    except HarnedError:
        return True


def show_life(record: Record) -> None:
    """Show that the run is alive, by touching its lock file. A PostgreSQL server sees that for itself."""
    if record.database.path:
        with suppress(OSError):
            os.utime(_lock_file_name(record))


def lifeless_s(record: Record) -> float:
    """Return the seconds, on the real clock, since a campaign's process last showed life.

    A dry run's own stamps cannot tell that, because its clock is virtual.
    """
    if record.database.path:
        return time.time() - _lock_file(record).stat().st_mtime
    idle_s = record.database.execute(_IDLE_TIME_OF_HOLDER, {"kind": LOCK_CLASS, "id": record.id}).scalar()
    return float(idle_s or 0)

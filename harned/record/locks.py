"""Keeps a second process off a running campaign, and tells whether one is there.

With SQLite the lock is on a file beside the database. With PostgreSQL it is an advisory lock of the run's connection.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import text

from harned.errors import HarnedError
from harned.filelocks import file_lock
from harned.notices import Notice
from harned.record.database import LOCK_CLASS
from harned.record.journal import Record

GLANCE_S = 0.02  # for which `is_running` tries the lock, in case its holder is only looking too

# One row if a connection holds the campaign's lock: the seconds since that connection last did anything.
_IDLE_TIME_OF_HOLDER = text(
    "SELECT extract(epoch FROM clock_timestamp() - state_change) FROM pg_locks l"
    " JOIN pg_database d ON d.oid = database LEFT JOIN pg_stat_activity a ON a.pid = l.pid"
    " WHERE locktype = 'advisory' AND granted AND classid = :kind AND objid = :id AND d.datname = current_database()"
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
    """Hold a campaign's lock, as the process that runs it. Refuse if another process holds it."""
    if record.database.path:
        with file_lock(_lock_file(record), _refusal(record)):
            show_life(record)
            yield
        return
    if not record.database.try_lock(record.id):
        raise HarnedError(_refusal(record))
    try:
        yield
    finally:
        record.database.unlock(record.id)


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

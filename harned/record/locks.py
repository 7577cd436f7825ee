"""Keeps a second process off a running campaign, and tells whether one is there."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import text

from harned.errors import HarnedError
from harned.filelocks import file_lock
from harned.record.database import WRITE_LOCK
from harned.record.journal import Record

_HOLDER = text(
    "SELECT extract(epoch FROM clock_timestamp() - state_change) FROM pg_locks l"
    " JOIN pg_database d ON d.oid = database LEFT JOIN pg_stat_activity a ON a.pid = l.pid"
    " WHERE locktype = 'advisory' AND granted AND classid = :kind AND objid = :id AND d.datname = current_database()"
)


def _lock_file(record: Record) -> Path:
    return Path(f"{record.database.path}.{record.id}.lock")


@contextmanager
def campaign_lock(record: Record) -> Iterator[None]:
    refusal = f"campaign '{record.name}' is being run by another process"
    if record.database.path:
        with file_lock(_lock_file(record), refusal):
            show_life(record)
            yield
        return
    if not record.database.try_lock(record.id):
        raise HarnedError(refusal)
    try:
        yield
    finally:
        record.database.unlock(record.id)


def is_running(record: Record) -> bool:
    if not record.database.path:
        return bool(record.database.execute(_HOLDER, {"kind": WRITE_LOCK[0], "id": record.id}).all())
    if not _lock_file(record).exists():
        return False
    try:
        with file_lock(_lock_file(record), "held", wait_s=0.02):
            return False
    except HarnedError:
        return True


def show_life(record: Record) -> None:
    if record.database.path:
        with suppress(OSError):
            os.utime(_lock_file(record))


def lifeless_s(record: Record) -> float:
    """On the real clock, since the process last showed life. A dry run's own stamps cannot tell."""
    if record.database.path:
        return time.time() - _lock_file(record).stat().st_mtime
    return float(record.database.execute(_HOLDER, {"kind": WRITE_LOCK[0], "id": record.id}).scalar() or 0)

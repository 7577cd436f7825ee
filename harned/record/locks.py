"""Keeps a second process off a running campaign. The system frees a dead process's lock."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import text

from harned.errors import HarnedError
from harned.record.database import WRITE_LOCK, StoreError
from harned.record.journal import Record

PROBE_S = 1  # long enough to wait out another process that is only looking


@contextmanager
def file_lock(path: Path, refusal: str, wait_s: float = PROBE_S) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(path, timeout=wait_s)
    try:
        lock.acquire(poll_interval=0.005)
    except Timeout:
        raise HarnedError(refusal) from None
    try:
        yield
    finally:
        lock.release()


def _lock_file(record: Record) -> Path:
    return Path(f"{record.database.path}.{record.id}.lock")


@contextmanager
def campaign_lock(record: Record) -> Iterator[None]:
    refusal = f"campaign '{record.name}' is being run by another process"
    if record.database.path:
        with file_lock(_lock_file(record), refusal):
            yield
        return
    key = f"({WRITE_LOCK[0]}, {record.id})"
    if not record.database.execute(text(f"SELECT pg_try_advisory_lock{key}")).scalar():
        raise HarnedError(refusal)
    try:
        yield
    finally:
        with suppress(StoreError):
            record.database.execute(text(f"SELECT pg_advisory_unlock{key}"))


def is_running(record: Record) -> bool:
    if not record.database.path:
        held = text(
            "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory'"
            " AND granted AND classid = :kind AND objid = :id AND d.datname = current_database()"
        )
        return bool(record.database.execute(held, {"kind": WRITE_LOCK[0], "id": record.id}).scalar())
    if not _lock_file(record).exists():
        return False
    try:
        with file_lock(_lock_file(record), "held", wait_s=0.02):
            return False
    except HarnedError:
        return True

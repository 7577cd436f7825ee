"""Puts a backup in a database's place, together with what has been issued and withdrawn since.

The new database is made as a SQLite file of its own, and is checked. Only then does it replace the old one.
"""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from sqlalchemy import select

from harned.errors import HarnedError, InputError
from harned.notices import Notice
from harned.record.backup import backups, copy_to_file, is_backup
from harned.record.catching_up import Recovery, catch_up
from harned.record.damage import refuse_damage
from harned.record.database import Database, StoreError, parse_location
from harned.record.events import signed
from harned.record.journal import all_records
from harned.record.ledger import (
    SECOND_FOLDER_VARIABLE,
    Entry,
    Ledger,
    lineage_of,
)
from harned.record.locks import recovery_lock_of_file, recovery_lock_of_server
from harned.record.migrations import upgrade
from harned.record.opening import refuse_narrow_encoding
from harned.record.replacing import holding_file, holding_rows
from harned.record.schema import REVISIONS
from procedures.events import Note


class _Place(NamedTuple):
    """Where a database is to be recovered. No run is going there, and none can begin."""

    home: str
    new_file: Path  # in which the new database is made
    server: Database | None


def recover(location: str | Path, backup: Path, why: str, who: str | None, accept_broken: Collection[str]) -> Recovery:
    """Replace the database at `location` by a backup, and by the certificates and withdrawals that have followed it.

    Refuse a damaged backup, but for the campaigns in `accept_broken`, and one of another database.
    """
    note = signed(Note(why=f"The database was recovered from the backup {backup.name}: {why}"), who)
    _refuse_missing_second_folder()
    recovery = Recovery()
    with _taking_place(location, backup) as place:
        _copy_backup(backup, place.new_file)
        with Database(place.new_file) as new:
            recovery.warnings += refuse_damage(new, accept_broken, subject=backup, outcome="nothing was changed")
            homes = _take_out_origins(new, recovery)
        with holding_rows(place.server) if place.server else holding_file(Path(place.home)) as held:
            with Database(place.new_file) as new:
                entries = catch_up(new, held.old, place.home, homes, recovery)
                with new.transaction():
                    for record in all_records(new):
                        record.add_event(note)
                        recovery.campaigns.append(record.name)
                ledger = Ledger(place.home, lineage_of(new))
            recovery.kept = held.keep()
            _note_in_ledger(ledger, entries)
            held.replace_by(place.new_file)
    return recovery


def _refuse_missing_second_folder() -> None:
    """Refuse to recover without a second ledger that is named but is not there: it may be the only one that is left."""
    folder = os.environ.get(SECOND_FOLDER_VARIABLE)
    if folder and not Path(folder).is_dir():
        raise InputError(
            Notice(
                "not-a-folder",
                "there is no folder {folder}",
                action="connect its disk, or unset that variable",
                where=SECOND_FOLDER_VARIABLE,
                folder=Path(folder),
            )
        )


@contextmanager
def _taking_place(location: str | Path, backup: Path) -> Iterator[_Place]:
    """Keep runs and other recoveries away from a database, and give a path at which to make the new one."""
    if not backup.is_file():
        raise InputError(Notice("no-such-file", "there is no such file", where=backup))
    url = parse_location(location)
    if url.get_backend_name() != "sqlite":
        with Database(location) as server, recovery_lock_of_server(server), TemporaryDirectory() as folder:
            refuse_narrow_encoding(server)
            yield _Place(server.home, Path(folder, "recovered.db"), server)
        return
    path = Path(url.database or "").resolve()
    if path.is_dir() or (path.exists() and path.samefile(backup)):
        raise InputError(
            Notice(
                "database-not-a-file",
                "the database must be a file, and must not be the backup itself",
                action="name it with --db",
                where=path,
            )
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    with recovery_lock_of_file(path):
        _remove_unfinished_files(path)
        try:
            yield _Place(str(path), Path(f"{path}.recovery.partial"), None)
        finally:
            _remove_unfinished_files(path)


def _remove_unfinished_files(path: Path) -> None:
    """Delete the half-made files of a recovery, which may have been killed, from beside a SQLite database."""
    unfinished = re.compile(re.escape(path.name) + r"\.(before-recovery.*|recovery)\.partial(-\w+)?")
    for file in path.parent.iterdir():
        if unfinished.fullmatch(file.name):
            file.unlink(missing_ok=True)


def _copy_backup(backup: Path, new_file: Path) -> None:
    """Copy a backup, which itself stays as it is, and give the copy the latest schema. Refuse what is no backup."""
    try:
        with Database(backup) as source:
            if source.revision() is None:
                raise InputError(Notice("not-our-database", "{backup} is not a Harned database", backup=backup))
            copy_to_file(source, new_file)
        with Database(new_file) as new, new.transaction():
            upgrade(new.connection, REVISIONS[-1])
    except StoreError as error:
        notice = Notice("backup-unreadable", "{backup} cannot be read, so nothing was changed", backup=backup)
        raise HarnedError(notice, *error.notices) from None


def _take_out_origins(new: Database, recovery: Recovery) -> list[str]:
    """Return the homes of the databases that a backup was copied from, note its time, and drop the table of both."""
    if not is_backup(new):
        return []
    origins = new.execute(select(backups).order_by(backups.c.utc)).all()
    backups.drop(new.connection)
    recovery.backup_utc = origins[-1].utc if origins else ""
    return [origin.home for origin in origins]


def _note_in_ledger(ledger: Ledger, entries: list[Entry]) -> None:
    """Give the new database's ledger all that is known. Refuse to go on without that: numbers could be given twice."""
    for failure in ledger.add(entries):
        raise HarnedError(
            Notice(
                "number-not-in-ledger",
                "the ledger cannot be written ({reason}), so nothing was changed",
                where=failure.path,
                reason=failure.reason,
            )
        )

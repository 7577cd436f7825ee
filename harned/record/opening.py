"""Opens a database: makes its schema, or brings an older one up to date after backing it up."""

import sys
from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import InputError
from harned.notices import Notice
from harned.record.backup import back_up
from harned.record.database import Database
from harned.record.migrations import create_latest, upgrade
from harned.record.schema import REVISIONS


def open_database(location: str | Path, create: bool = False) -> Database:
    """Connect to a database, and bring an older schema up to date. Only with `create` is a new database made."""
    database = Database(location, create)
    try:
        revision = database.revision()
        if revision is None and not create:
            raise InputError(Notice("not-our-database", "{database} is not a Harned database", database=database.words))
        if revision != REVISIONS[-1]:
            _migrate(database)
    except BaseException:
        database.close()
        raise
    return database


def _migrate(database: Database) -> None:
    """Give a database the latest schema. One that has an older schema is backed up first.

    Refuse a SQLite file that holds only another program's tables.
    """
    if revision := database.revision():
        backup = _unused_backup_path(database, revision)
        back_up(database, backup)
        print(f"Updating {database.name}; its backup is {backup}", file=sys.stderr)
    elif database.path:
        # The revision is asked for again, because another process may have made our tables just now.
        if inspect(database.connection).get_table_names() and not database.revision():
            notice = Notice("not-our-database", "{database} is another program's database", database=database.words)
            raise InputError(notice)
        database.execute(text("PRAGMA journal_mode = WAL"))
    with database.transaction():  # a second process waits here, then finds nothing left to do
        try:
            if database.path and not inspect(database.connection).get_table_names():
                create_latest(database.connection)
            else:
                upgrade(database.connection, REVISIONS[-1])
        except SQLAlchemyError as error:
            raise database.failure(error) from error


def _unused_backup_path(database: Database, revision: str) -> Path:
    """Return a free name for the backup before a migration: beside a SQLite file, or in this folder for a server."""
    stem = database.path or Path(f"{database.url.database}.db").resolve()
    path = Path(f"{stem}.schema-{revision}.bak")
    count = 0
    while path.exists():
        count += 1
        path = Path(f"{stem}.schema-{revision}-{count}.bak")
    return path

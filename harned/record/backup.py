"""Copies a database, as of one moment, to a SQLite file. A run can go on writing meanwhile."""

import os
from pathlib import Path

from sqlalchemy import URL, Engine, MetaData, NullPool, create_engine, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import InputError
from harned.notices import Notice
from harned.record import schema
from harned.record.database import Database, StoreError
from harned.record.migrations import upgrade

ROWS_AT_ONCE = 10_000


def back_up(database: Database, target: Path) -> None:
    """Copy a database to a new SQLite file, which appears whole or not at all. Refuse a target that exists."""
    if target.exists():
        raise InputError(Notice("file-exists", "{path} exists already; a backup never overwrites", path=target))
    target.parent.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_name(f"{target.name}.{os.getpid()}.partial")
    engine = create_engine(URL.create("sqlite", database=str(unfinished)), poolclass=NullPool)
    try:
        if database.path:
            database.execute(text("VACUUM INTO :file"), {"file": str(unfinished)})
        else:
            _copy_from_server(database, engine)
        with engine.connect() as copy:
            copy.exec_driver_sql("PRAGMA journal_mode = DELETE")  # reading it then makes no further file
        with unfinished.open("rb+") as file:
            os.fsync(file.fileno())
        unfinished.rename(target)
    except SQLAlchemyError as error:
        failure = database.failure(error).words
        notice = Notice("backup-failed", "the backup to {path} failed: {failure}", path=target, failure=failure)
        raise StoreError(notice) from error
    finally:
        unfinished.unlink(missing_ok=True)


def _copy_from_server(database: Database, target: Engine) -> None:
    """Give an empty SQLite database the server's revision of the schema, and all its rows as of one moment."""
    with database.transaction(write=False), target.begin() as copy:
        upgrade(copy, database.revision() or schema.REVISIONS[-1])
        tables = MetaData()
        tables.reflect(copy, only=lambda name, _: name != "alembic_version")
        for table in tables.sorted_tables:
            for rows in database.execute(table.select()).mappings().partitions(ROWS_AT_ONCE):
                copy.execute(table.insert(), [dict(row) for row in rows])

"""Copies a database, as of one moment, to a SQLite file. A run can go on writing meanwhile."""

import os
from pathlib import Path

from sqlalchemy import URL, MetaData, NullPool, create_engine, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import InputError
from harned.record import schema
from harned.record.database import Database, StoreError
from harned.record.migrations import upgrade


def back_up(database: Database, target: Path) -> None:
    if target.exists():
        raise InputError(f"{target} exists already; a backup never overwrites")
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{target.name}.{os.getpid()}.partial")
    engine = create_engine(URL.create("sqlite", database=str(partial)), poolclass=NullPool)
    try:
        if database.path:
            database.execute(text("VACUUM INTO :file"), {"file": str(partial)})
        else:
            with database.transaction(write=False), engine.begin() as copy:
                upgrade(copy, database.revision() or schema.REVISIONS[-1])
                tables = MetaData()
                tables.reflect(copy, only=lambda name, _: name != "alembic_version")
                for table in tables.sorted_tables:
                    for rows in database.execute(table.select()).mappings().partitions(10_000):
                        copy.execute(table.insert(), [dict(row) for row in rows])
        with engine.connect() as copy:
            copy.exec_driver_sql("PRAGMA journal_mode = DELETE")  # reading it then makes no further file
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.rename(target)
    except SQLAlchemyError as error:
        raise StoreError(f"the backup to {target} failed: {database.failure(error)}") from error
    finally:
        partial.unlink(missing_ok=True)

"""Opens a database: makes its schema, or brings an older one up to date after backing it up."""

import itertools
import sys
from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import InputError
from harned.record.backup import back_up
from harned.record.database import Database
from harned.record.migrations import upgrade
from harned.record.schema import REVISIONS


def open_database(location: str | Path, create: bool = False) -> Database:
    database = Database(location, create)
    try:
        if (revision := database.revision()) != REVISIONS[-1]:
            if revision is None and not create:
                raise InputError(f"{database.name} is not a Harned database")
            _migrate(database)
    except BaseException:
        database.close()
        raise
    return database


def _migrate(database: Database) -> None:
    if revision := database.revision():
        stem = database.path or Path(f"{database.url.database}.db").resolve()
        names = (Path(f"{stem}.schema-{revision}{f'-{n}' if n else ''}.bak") for n in itertools.count())
        copy = next(name for name in names if not name.exists())
        back_up(database, copy)
        print(f"Updating {database.name}; its backup is {copy}", file=sys.stderr)
    elif database.path:
        if inspect(database.connection).get_table_names() and not database.revision():
            raise InputError(f"{database.name} is another program's database")
        database.execute(text("PRAGMA journal_mode = WAL"))
    with database.transaction():  # a second process waits here, then finds nothing left to do
        try:
            upgrade(database.connection, REVISIONS[-1])
        except SQLAlchemyError as error:
            raise database.failure(error) from error

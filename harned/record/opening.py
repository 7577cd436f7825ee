"""Opens a database: makes its schema, or brings an older one up to date after backing it up."""

import sys
from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import InputError
from harned.notices import Notice
from harned.record import encodings
from harned.record.backup import back_up_unchecked, file_standing_for, path_beside
from harned.record.database import Database, parse_location
from harned.record.ledger import ledger_of
from harned.record.migrations import create_latest, upgrade
from harned.record.schema import REVISIONS


def is_missing(location: str | Path) -> bool:
    """Say whether a database's file has not been made yet. A database on a server is taken to be there."""
    url = parse_location(location)
    return url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file()


def open_database(location: str | Path, create: bool = False) -> Database:
    """Connect to a database, and bring an older schema up to date. Only with `create` is a new database made."""
    database = Database(location, create)
    try:
        revision = database.revision()
        if revision is None and not create:
            raise InputError(Notice("not-our-database", "{database} is not a Harned database", database=database.words))
        if revision != REVISIONS[-1]:
            _migrate(database)
        if not database.path:
            ledger_of(database).add()  # takes over what is only in this computer's folder, before that is cleaned
    except BaseException:
        database.close()
        raise
    return database


def _migrate(database: Database) -> None:
    """Give a database the latest schema. One that has an older schema is backed up first.

    Refuse a SQLite file that holds only another program's tables, and an empty server that cannot hold all text.
    """
    if revision := database.revision():
        backup = path_beside(file_standing_for(database), f"schema-{revision}")
        back_up_unchecked(database, backup)
        print(f"Updating {database.name}; its backup is {backup}", file=sys.stderr)
    elif database.path:
        # The revision is asked for again, because another process may have made our tables just now.
        if inspect(database.connection).get_table_names() and not database.revision():
            notice = Notice("not-our-database", "{database} is another program's database", database=database.words)
            raise InputError(notice)
        database.execute(text("PRAGMA journal_mode = WAL"))
    else:
        refuse_narrow_encoding(database)
    with database.transaction():  # a second process waits here, then finds nothing left to do
        try:
            if database.path and not inspect(database.connection).get_table_names():
                create_latest(database.connection)
            else:
                upgrade(database.connection, REVISIONS[-1])
        except SQLAlchemyError as error:
            raise database.failure(error) from error


def refuse_narrow_encoding(database: Database) -> None:
    """Refuse a PostgreSQL database whose encoding cannot hold every character."""
    if database.encoding not in encodings.WHOLE_ENCODINGS:
        raise InputError(encodings.unfit_for_new_record(database.words, database.encoding))

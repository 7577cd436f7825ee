"""Copies a database, as of one moment, to a SQLite file. A run can go on writing meanwhile."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Column, ColumnElement, MetaData, Table, Text, inspect, literal, select, text
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.schema import CreateTable

from drivers.clock import SystemClock
from harned.errors import InputError
from harned.files import appearing_whole
from harned.notices import Notice
from harned.record import schema, users
from harned.record.damage import refuse_damage
from harned.record.database import Database, StoreError
from harned.record.migrations import upgrade
from harned.record.sqlite_files import journals_of
from procedures.logbook import stamp

ROWS_AT_ONCE = 10_000

# Only a backup has this table. By its `home`, a recovery in another place finds the ledger of the database copied.
backups = Table("backups", MetaData(), Column("home", Text, nullable=False), Column("utc", Text, nullable=False))


def back_up(database: Database, target: Path, accept_broken: Collection[str] = ()) -> list[Notice]:
    """Copy a database to a new SQLite file, which appears only once it has been checked.

    A broken record is refused, unless its campaign is named in `accept_broken`. Return a warning for each of those.
    """
    with _new_backup(database, target) as copy:
        return refuse_damage(copy, accept_broken, subject=database.words, outcome="no backup was made")


def back_up_unchecked(database: Database, target: Path) -> None:
    """Copy a database to a new SQLite file as it is, even if it is damaged or has an older schema."""
    with _new_backup(database, target):
        pass


@contextmanager
def _new_backup(database: Database, target: Path) -> Iterator[Database]:
    """Give a copy of a database, which becomes the file `target` if nothing is raised. Refuse a target that exists."""
    _refuse_to_overwrite(target)
    with appearing_whole(target) as unfinished:
        try:
            copy_to_file(database, unfinished)
        except StoreError as error:
            notice = Notice("backup-failed", "the backup to {path} failed: {failure}", path=target, failure=error.words)
            raise StoreError(notice) from error
        with Database(unfinished) as copy:
            copy.execute(CreateTable(backups, if_not_exists=True))
            copy.execute(backups.insert(), {"home": database.home, "utc": stamp(SystemClock().now_utc())})
            yield copy
        _refuse_to_overwrite(target)  # another backup may have got there meanwhile


def _refuse_to_overwrite(target: Path) -> None:
    """Refuse a file that exists, or beside which the journal of an earlier one is left: that would corrupt it."""
    if existing := [path for path in (target, *journals_of(target)) if path.exists()]:
        raise InputError(
            Notice(
                "file-exists",
                "{path} exists already; a backup never overwrites a file. Choose another name",
                path=existing[0],
            )
        )


def copy_to_file(database: Database, file: Path) -> None:
    """Copy a database, with its users, to a SQLite file that does not exist yet."""
    if database.path:
        database.execute(text("VACUUM INTO :file"), {"file": str(file)})
    with Database(file, create=True) as copy:
        copy.execute(text("PRAGMA journal_mode = DELETE"))  # reading it then makes no further file
        if not database.path:
            copy.execute(text("PRAGMA foreign_keys = OFF"))  # a damaged database is copied as it is
            _copy_from_server(database, copy)


def _copy_from_server(database: Database, copy: Database) -> None:
    """Give an empty SQLite database the server's revision of the schema, and all its rows as of one moment."""
    with database.transaction(write=False), copy.transaction():
        upgrade(copy.connection, database.revision() or schema.REVISIONS[-1])
        if users.has_users(database):
            users.make_tables(copy)
        tables = MetaData()
        tables.reflect(copy.connection, only=lambda name, _: name not in ("alembic_version", users.sign_ins.name))
        for table in tables.sorted_tables:
            if inspect(database.connection).has_table(table.name):
                copy_table(database, copy, table)


def copy_table(source: Database, target: Database, table: Table) -> None:
    """Copy every row of a table. One campaign is fetched at a time, because a server sends all that is asked for."""
    if "campaign_id" not in table.c:
        copy_rows(source, target, table)
        return
    for campaign_id in source.execute(select(table.c.campaign_id).distinct()).scalars().all():
        copy_rows(source, target, table, table.c.campaign_id == campaign_id)


def copy_rows(
    source: Database, target: Database, table: Table, *conditions: ColumnElement[bool], campaign_id: int | None = None
) -> None:
    """Copy the rows of a table that meet the conditions. With `campaign_id`, they go to the campaign of that id."""
    columns: dict[str, ColumnElement[Any]] = dict(table.c.items())
    if campaign_id is not None:
        columns["campaign_id"] = literal(campaign_id)
    try:
        for rows in source.execute(select(*columns.values()).where(*conditions)).partitions(ROWS_AT_ONCE):
            _insert(target, table, [tuple(row) for row in rows])
    except SQLAlchemyError as error:  # a damaged file can fail while its rows are fetched
        raise source.failure(error) from error


def _insert(target: Database, table: Table, rows: list[tuple[Any, ...]]) -> None:
    """Insert whole rows by the driver's own statement, which is much quicker than SQLAlchemy's for so many."""
    names = ", ".join(f'"{column.name}"' for column in table.c)
    marks = ", ".join("?" if target.path else "%s" for _ in table.c)
    try:
        target.connection.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", rows)
    except SQLAlchemyError as error:
        raise target.failure(error) from error


def is_backup(database: Database) -> bool:
    """Tell whether a database was written as a backup. Those of release 1.1.0 and earlier do not show it."""
    return inspect(database.connection).has_table(backups.name)


def path_beside(database_file: Path, label: str) -> Path:
    """Return a free name of the form FILE.LABEL.bak, for a copy that is kept before a database is changed."""
    path = Path(f"{database_file}.{label}.bak")
    count = 0
    while path.exists() or journals_of(path):
        count += 1
        path = Path(f"{database_file}.{label}-{count}.bak")
    return path


def file_standing_for(database: Database) -> Path:
    """Return the file that copies of a database are named after: its own, or for a server NAME.db in this folder."""
    return database.path or Path(f"{database.url.database}.db").resolve()

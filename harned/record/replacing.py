"""Takes hold of a database, whatever state it is in, keeps a copy of it, and replaces it in one step.

A server, or a sound SQLite file, has its rows replaced in one transaction, so that other connections to it stay valid.
A damaged or missing file is replaced by a rename. A kill leaves either the old database or the new one.
"""

import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import inspect, text
from sqlalchemy.exc import SQLAlchemyError

from harned.errors import HarnedError, InputError
from harned.files import appearing_whole, replace_durably
from harned.notices import Notice
from harned.record import schema, users
from harned.record.backup import back_up_unchecked, copy_table, file_standing_for, path_beside
from harned.record.database import BUSY_S, Database, StoreError
from harned.record.migrations import upgrade
from harned.record.sqlite_files import journals_of, note_closed, note_opening

KEPT_LABEL = "before-recovery"


@dataclass(frozen=True)
class HeldDatabase:
    """A database that nobody else writes to, and that is about to be replaced."""

    old: Database | None  # a connection for reading it, unless it is empty or cannot be opened
    keep: Callable[[], Path | None]  # copies it, and returns the copy's path, or None if there is nothing to keep
    replace_by: Callable[[Path], None]  # puts the contents of a SQLite file in its place, and may use that file up


@contextmanager
def holding_file(path: Path) -> Iterator[HeldDatabase]:
    """Hold a SQLite database, which may be sound, damaged or missing."""
    if _is_sound(path):
        with Database(path) as database, holding_rows(database) as held:
            yield held
        return
    kept = _keep_files(path)  # first, because even opening a damaged file can change it
    with ExitStack() as reading:
        old = None
        with suppress(HarnedError):
            old = reading.enter_context(Database(path))

        def replace_by(new: Path) -> None:
            """Close the damaged file, and rename the new one over it."""
            reading.close()
            _replace_file(path, new)

        try:
            yield HeldDatabase(old, keep=lambda: kept, replace_by=replace_by)
        except HarnedError as error:
            if kept:
                told = Notice("database-kept", "the damaged database has been copied to {kept}", kept=kept)
                raise type(error)(*error.notices, told) from None
            raise


def _is_sound(path: Path) -> bool:
    """Tell whether SQLite finds a file whole. It is opened read-only, so that its write-ahead file stays as it is."""
    if not path.is_file() or not path.stat().st_size:
        return False
    try:
        note_opening(_is_sound, path)
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=BUSY_S)) as connection:
            is_whole = connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]
            return is_whole and _has_sound_tables(connection)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise HarnedError(Notice("database-away", "another program has it locked", where=path)) from None
        return False
    except (HarnedError, UnicodeDecodeError):
        return False
    finally:
        note_closed(_is_sound)


def _has_sound_tables(connection: sqlite3.Connection) -> bool:
    """Tell whether a file with our latest schema still has all its columns and links, which SQLite's check does not.

    Any other file counts as sound, so that another program's, or a newer release's, is refused and not replaced.
    """
    names = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if "alembic_version" not in names:
        return True
    if connection.execute("SELECT version_num FROM alembic_version").fetchall() != [(schema.REVISIONS[-1],)]:
        return True
    user_tables = [table for table in users.metadata.sorted_tables if table.name in names]
    for table in (*schema.metadata.sorted_tables, *user_tables):
        columns = [column for _, column, *_ in connection.execute(f"PRAGMA table_info({table.name})")]
        if columns != table.c.keys():
            return False
    return not connection.execute("PRAGMA foreign_key_check").fetchall()


def _keep_files(path: Path) -> Path | None:
    """Copy a database's file and its journals byte for byte, and return the copy's path; or None if there are none."""
    files = [file for file in (*journals_of(path), path) if file.exists()]
    if not files:
        return None
    kept = path_beside(path, KEPT_LABEL)
    for file in files:
        ending = file.name.removeprefix(path.name)
        with appearing_whole(Path(f"{kept}{ending}")) as copy:
            shutil.copy(file, copy)
    return kept


def _replace_file(path: Path, new: Path) -> None:
    """Rename a new database over a damaged one. The journals go first, because they would corrupt the new one."""
    with Database(new) as database:
        database.execute(text("PRAGMA journal_mode = WAL"))
    with suppress(OSError):  # whoever could use the old file can use the new one
        shutil.copymode(path, new)
    for leftover in (*journals_of(path), Path(f"{path}-shm")):
        leftover.unlink(missing_ok=True)
    replace_durably(new, path)


@contextmanager
def holding_rows(database: Database) -> Iterator[HeldDatabase]:
    """Hold a server's database or a sound file, by a transaction. Refuse a newer release's, or another program's."""
    tables = set(inspect(database.connection).get_table_names())
    is_ours = database.revision() is not None or tables.issuperset(("readings", "events"))
    clashing = tables if database.path else tables.intersection(schema.metadata.tables)
    if clashing - {"alembic_version"} and not is_ours:
        notice = Notice("not-our-database", "{database} is another program's database", database=database.words)
        raise InputError(notice)
    # The old rows are read through a second connection: on a server, one failed statement would end the transaction.
    with database.transaction(), Database(database.url.render_as_string(hide_password=False)) as old:
        if not database.path:
            database.execute(text("SET LOCAL idle_in_transaction_session_timeout = 0"))

        def keep() -> Path | None:
            """Copy the old database to a SQLite file, unless it has no tables of ours."""
            return _keep_rows(old) if is_ours else None

        def replace_by(new: Path) -> None:
            """Replace every row, within the transaction."""
            with Database(new) as source:
                _replace_rows(database, source)

        yield HeldDatabase(old if is_ours else None, keep=keep, replace_by=replace_by)
    if database.path:
        with suppress(StoreError):  # a run does this too, if a reader is in the way now
            database.execute(text("PRAGMA journal_mode = WAL"))
        database.consolidate()


def _keep_rows(old: Database) -> Path:
    """Copy a database to a new SQLite file, and return its path. Refuse to go on if that fails."""
    kept = path_beside(file_standing_for(old), KEPT_LABEL)
    try:
        back_up_unchecked(old, kept)
    except StoreError as error:
        notice = Notice(
            "database-not-kept",
            "the old database cannot be kept, so nothing was changed",
            action="if it is too damaged to be read, recover into an empty database with --db",
        )
        raise HarnedError(*error.notices, notice) from None
    return kept


def _replace_rows(database: Database, source: Database) -> None:
    """Give a database exactly the record and the users of `source`. Tables that it has keep their access rights."""
    try:
        if database.revision() is None:
            schema.metadata.drop_all(database.connection)
        upgrade(database.connection, schema.REVISIONS[-1])
        schema.metadata.create_all(database.connection)  # any table that has been dropped
    except SQLAlchemyError as error:
        raise database.failure(error) from error
    for table in reversed(schema.metadata.sorted_tables):
        database.execute(table.delete())
    for table in schema.metadata.sorted_tables:
        copy_table(source, database, table)
    if users.has_users(source):
        users.make_tables(database)
        database.execute(users.sign_ins.delete())
        database.execute(users.users.delete())
        copy_table(source, database, users.users)
    if not database.path:
        # Never backwards, because this is not undone with the transaction.
        sequence = "pg_get_serial_sequence('campaigns', 'id')"
        database.execute(text(f"SELECT setval({sequence}, greatest(max(id), nextval({sequence}))) FROM campaigns"))

"""One connection to a SQLite file or a PostgreSQL server. Outside `transaction`, each statement commits."""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, CursorResult, Executable, NullPool, create_engine, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from harned.errors import HarnedError, InputError
from harned.record.schema import REVISIONS
from procedures.journal import JournalAway, JournalError

BUSY_S = 60
SILENT_S = 5  # beyond its own time-out, before a server counts as hanging
# The server then drops a client that has lost its power, and frees its locks, within about a minute.
KEEP_ALIVE = (
    "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;"
    " SET tcp_user_timeout = 60000"
)
WRITE_LOCK = (0x4861726E, 0)  # PostgreSQL advisory lock; a campaign's has its id in second place


class StoreError(HarnedError, JournalError):
    pass


class StoreAway(StoreError, JournalAway):
    pass


def parse_location(location: str | Path) -> URL:
    if "://" not in str(location):
        return URL.create("sqlite", database=str(location))
    try:
        url = make_url(str(location))
    except (ArgumentError, ValueError) as error:
        raise InputError("the database is neither a file path nor an SQLAlchemy URL") from error
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise InputError(f"{url.get_backend_name()} is not supported: use a SQLite file or PostgreSQL")
    return url


def place_of(url: URL) -> str:
    """Names a database from any folder, without a password."""
    if url.get_backend_name() == "sqlite":
        return str(Path(url.database or "").resolve())
    query = url.difference_update_query(["password"]).query
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database, query).render_as_string()


def _is_archived(path: Path) -> bool:
    """On storage that cannot be written, where SQLite could not make its write-ahead files."""
    return not os.access(path.parent, os.W_OK) and not any(Path(f"{path}-{x}").exists() for x in ("wal", "journal"))


class Database:
    def __init__(self, location: str | Path, create: bool = False) -> None:
        """Only connects: `open_database` also sees to the schema."""
        self.url = parse_location(location)
        self.path = Path(self.url.database or "").resolve() if self.url.get_backend_name() == "sqlite" else None
        self.name = str(self.url.database) if self.path else self.url.render_as_string(hide_password=True)
        self._in_transaction = False
        self._patience_s: float = BUSY_S
        self.retry_s = 0.0  # a wait before each attempt to connect again
        self._locks: set[int] = set()  # PostgreSQL's, by campaign
        self._asked_s: float | None = None  # when the statement now running was sent
        self._closed = threading.Event()
        self._connect(create)

    @property
    def place(self) -> str:
        return place_of(self.url)

    def _connect(self, create: bool) -> None:
        if self.path:
            if self.url.database in (None, "", ":memory:") or self.path.is_dir():
                raise InputError(f"the database must be a file, not '{self.name}'")
            if not create and not self.path.exists():
                raise InputError(f"there is no database at {self.name}; name one with --db or HARNED_DB")
            self.path.parent.mkdir(parents=True, exist_ok=True)
        # Without the time-outs a server that vanishes would hang the run, with the bath unattended.
        arguments = {"timeout": BUSY_S} if self.path else {"connect_timeout": 10, "tcp_user_timeout": 60_000}
        url = self.url
        if self.path and self.path.exists() and _is_archived(self.path):
            url = url.set(database=self.path.as_uri(), query={"uri": "true", "immutable": "1"})
        try:
            engine = create_engine(url, poolclass=NullPool, isolation_level="AUTOCOMMIT", connect_args=arguments)
            self.connection = engine.connect()
            self._cursor = self.connection.connection.cursor()
        except ImportError as error:
            raise HarnedError('PostgreSQL needs an extra: pip install ".[postgresql]"') from error
        except SQLAlchemyError as error:
            raise self.failure(error) from error
        if self.path:
            self._inode = self.path.stat().st_ino
            for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
                self.execute(text(f"PRAGMA {pragma}"))
        else:
            self.execute_plain(f"{KEEP_ALIVE}; SET lock_timeout = {self._patience_s * 1000:.0f}", ())

    def be_impatient(self, seconds: float) -> None:
        """For a run: no statement waits for a lock for longer, nor much longer for a server that says nothing."""
        if self.path:  # a restored backup is not, and its readers would block the run
            self.execute(text("PRAGMA journal_mode = WAL"))
        self._patience_s = seconds
        self.execute(text(f"{'PRAGMA busy_timeout' if self.path else 'SET lock_timeout'} = {seconds * 1000:.0f}"))
        if not self.path:
            threading.Thread(target=self._cut_off_silence, daemon=True).start()

    def _cut_off_silence(self) -> None:
        asked_s, waited_s = None, 0.0
        while not self._closed.wait(0.25):  # counted, not timed: this process may have been suspended itself
            asked_s, waited_s = self._asked_s, waited_s + 0.25 if asked_s == self._asked_s else 0
            if asked_s is not None and waited_s > self._patience_s + SILENT_S:
                with suppress(Exception):  # it may have gone by itself just now
                    number = self._cursor.connection.fileno()
                    with socket.fromfd(number, socket.AF_INET, socket.SOCK_STREAM) as twin:
                        twin.shutdown(socket.SHUT_RDWR)

    def recover(self) -> None:
        """If the server has been lost, connects again and takes its locks again."""
        with suppress(StoreAway):
            self.execute_plain("SELECT 1", ())
            return
        self._disconnect()
        time.sleep(self.retry_s)
        self._connect(create=False)
        if not all(self.try_lock(key) for key in list(self._locks)):
            self._disconnect()
            raise StoreAway(f"database {self.name}: another connection has this campaign's lock")

    def try_lock(self, key: int) -> bool:
        if taken := bool(self.execute_plain("SELECT pg_try_advisory_lock(?, ?)", (WRITE_LOCK[0], key))[0][0]):
            self._locks.add(key)
        return taken

    def unlock(self, key: int) -> None:
        self._locks.discard(key)
        with suppress(StoreError):
            self.execute_plain("SELECT pg_advisory_unlock(?, ?)", (WRITE_LOCK[0], key))

    def revision(self) -> str | None:
        try:
            if not inspect(self.connection).has_table("alembic_version"):
                return None
        except SQLAlchemyError as error:
            raise self.failure(error) from error
        revision: str | None = self.execute(text("SELECT version_num FROM alembic_version")).scalar()
        if revision not in (None, *REVISIONS):
            raise HarnedError(f"{self.name} was written by a newer Harned (schema {revision}); upgrade to open it")
        return revision

    def failure(self, error: BaseException) -> StoreError:
        error = getattr(error, "orig", None) or error
        cause = (str(error).strip() or repr(error)).splitlines()[0]
        if self.path:
            passing = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
        else:  # all but bad data, a broken constraint, or a missing table or right
            passing = not (getattr(error, "sqlstate", None) or "").startswith(("22", "23", "42"))
        return (StoreAway if passing else StoreError)(f"database {self.name}: {cause}")

    def execute(self, statement: Executable, parameters: Any = None) -> CursorResult[Any]:
        self._asked_s = time.monotonic()
        try:
            return self.connection.execute(statement, parameters)
        except SQLAlchemyError as error:
            raise self.failure(error) from error
        finally:
            self._asked_s = None

    def execute_plain(self, sql: str, parameters: tuple[Any, ...]) -> Any:
        """On the driver's own cursor, with ? for each parameter. For the two statements that a run repeats:
        building a statement and its result would take half as long as the commit."""
        self._asked_s = time.monotonic()
        try:
            self._cursor.execute(sql if self.path else sql.replace("?", "%s"), parameters)
            return self._cursor.fetchall() if self._cursor.description else None  # all, or SQLite keeps its snapshot
        except self.connection.dialect.loaded_dbapi.Error as error:
            raise self.failure(error) from error
        finally:
            self._asked_s = None

    def consolidate(self) -> None:
        """Puts what is committed into the main file, for whoever copies only that."""
        if self.path:
            with suppress(StoreError):
                self.execute(text("PRAGMA wal_checkpoint(FULL)")).all()

    def forbid_writing(self) -> None:
        self.execute(text("PRAGMA query_only = ON" if self.path else "SET default_transaction_read_only = on"))

    def tolerate_bad_text(self) -> None:
        """An edit can leave SQLite text that is not UTF-8. It is then to be found altered, not unreadable."""
        if self.path and (raw := self.connection.connection.driver_connection):
            raw.text_factory = lambda data: data.decode(errors="replace")

    def check_present(self) -> None:
        """SQLite would go on writing to a deleted file."""
        with suppress(OSError):
            if self.path is None or self.path.stat().st_ino == self._inode:
                return
        raise StoreError(f"database {self.name}: the file has been deleted or replaced")

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        """All or nothing. Writers take turns; a reader sees one moment and blocks nobody."""
        if self._in_transaction:
            yield
            return
        if self.path:
            self.execute(text("BEGIN IMMEDIATE" if write else "BEGIN"))
        else:
            self.execute(text("BEGIN" if write else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"))
        self._in_transaction = True
        try:
            if write and not self.path:
                # A writer that is frozen must not keep the others waiting for ever.
                self.execute(text(f"SET LOCAL idle_in_transaction_session_timeout = {BUSY_S * 1000}"))
                self.execute(text(f"SELECT pg_advisory_xact_lock{WRITE_LOCK}"))
            yield
            self.execute(text("COMMIT"))
        except BaseException:
            with suppress(StoreError):
                self.execute(text("ROLLBACK"))
            raise
        finally:
            self._in_transaction = False

    def _disconnect(self) -> None:
        with suppress(SQLAlchemyError):
            self.connection.invalidate()  # or closing would first try to speak to the server
            self.connection.close()

    def close(self) -> None:
        self._closed.set()
        self._disconnect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.close()
        if isinstance(error, SQLAlchemyError):  # a damaged file can fail while its rows are being fetched
            raise self.failure(error) from error

"""One connection to a SQLite file or a PostgreSQL server. Outside `transaction`, each statement commits."""

import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, CursorResult, Executable, NullPool, Table, create_engine, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from harned.errors import HarnedError, InputError
from harned.notices import Notice, Words, in_words
from harned.record import encodings, sqlite_files
from harned.record.schema import REVISIONS
from procedures.journal import JournalAway, JournalError

BUSY_S = 60  # how long a statement waits for a lock, unless `be_impatient` says less
SILENT_S = 5  # beyond its own time-out, before a server counts as hanging
SILENCE_POLL_S = 0.25
# Without these time-outs a server that vanishes would hang the run, with the bath unattended.
SERVER_TIMEOUTS = {"connect_timeout": 10, "tcp_user_timeout": 60_000}  # in seconds, and in milliseconds
# The server then drops a client that has lost its power, and frees its locks, within about a minute.
KEEP_ALIVE = (
    "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;"
    " SET tcp_user_timeout = 60000"
)
# PostgreSQL's advisory locks have two keys. Ours all have this first; the second is a campaign's id, or 0 for writing.
LOCK_CLASS = 0x4861726E
# The classes of SQLSTATE that waiting cannot mend: bad data, a broken constraint, and a missing table or right.
LASTING_SQLSTATES = ("22", "23", "42")

SECRET_OPTIONS = ("password", "sslpassword")  # of a URL's query
SERVER_HOME = "postgresql:"  # the `home` of a database on a server is this, and then its name there


class StoreError(HarnedError, JournalError):
    """The database cannot be read or written."""

    @property
    def reason(self) -> str:
        """Its sentence without the database's path or URL."""
        return in_words(self.words, "paper")


class StoreAway(StoreError, JournalAway):
    """The database is locked, or its server is gone, and it may come back."""


def parse_location(location: str | Path) -> URL:
    """Turn a file's path or a URL into SQLAlchemy's URL. Refuse any database but SQLite and PostgreSQL."""
    is_mistyped_url = str(location).startswith(("postgresql:", "postgres:", "postgresql+psycopg:"))
    if "://" not in str(location) and not is_mistyped_url:
        return URL.create("sqlite", database=str(location))
    try:
        url = make_url(str(location))
    except (ArgumentError, ValueError) as error:
        notice = Notice("bad-database-location", "the database is neither a file path nor an SQLAlchemy URL")
        raise InputError(notice) from error
    if "@" in (url.host or ""):  # the rest of the password, which would be shown as the server's name
        raise InputError(Notice("bad-database-location", "in the database's URL, write a password's @ as %40"))
    backend = url.get_backend_name()
    if backend in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if backend != "sqlite":
        raise InputError(
            Notice(
                "unsupported-database",
                "{backend} is not supported",
                action="use a SQLite file or PostgreSQL",
                backend=backend,
            )
        )
    return url


def place_of(url: URL) -> str:
    """Return a database's absolute path or its URL: a name that holds from any folder, and has no password."""
    if url.get_backend_name() == "sqlite":
        return str(Path(url.database or "").resolve())
    without_password = URL.create(
        "postgresql",
        username=url.username,
        host=url.host,
        port=url.port,
        database=url.database,
        query=url.difference_update_query(SECRET_OPTIONS).query,
    )
    return without_password.render_as_string()


def name_of(url: URL) -> str:
    """Return a database's path or URL as it was given, but with no password."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return url.difference_update_query(SECRET_OPTIONS).render_as_string(hide_password=True)


def database_words(location: str | Path) -> Words:
    """Name a database in a notice without opening it. Only the terminal is told its path or its URL."""
    try:
        return _only_at_terminal(name_of(parse_location(location)))
    except InputError:  # in what cannot be parsed, a password cannot be told from the rest
        return _only_at_terminal("the database")


def _only_at_terminal(phrase: str) -> Words:
    """Return a phrase with a database's name for the terminal, and "the database" for every other reader."""
    return Words(terminal=phrase, page="the database", paper="the database")


class Database:
    """One connection, which turns every failure of the database into StoreError or StoreAway.

    `path` is the file of a SQLite database, and is None for a PostgreSQL server. `home` says where the database is,
    in the same words however its address is spelled. `encoding` is PostgreSQL's name for that of its text.
    """

    def __init__(self, location: str | Path, create: bool = False) -> None:
        """Connect, and no more: it is `open_database` that also sees to the schema."""
        self.url = parse_location(location)
        self.path: Path | None = None
        if self.url.get_backend_name() == "sqlite":
            self.path = Path(self.url.database or "").resolve()
        self.name = name_of(self.url)
        self.home = str(self.path)  # a server is asked, on connecting
        self.encoding = "UTF8"
        self.retry_s = 0.0  # a wait before each attempt to connect again
        self._in_transaction = False
        self._patience_s: float = BUSY_S
        self._locked_campaigns: set[int] = set()  # those whose PostgreSQL lock this connection holds
        self._statement_sent_s: float | None = None  # None while no statement is running
        self._closed = threading.Event()
        try:
            self._connect(create)
        except BaseException:
            if hasattr(self, "connection"):  # a damaged file fails only at the first statement
                self._disconnect()
            sqlite_files.note_closed(self)
            raise

    @property
    def place(self) -> str:
        """Return the absolute path or the URL, without a password."""
        return place_of(self.url)

    @property
    def words(self) -> Words:
        """Name the database in a notice. The page does not show its path or its URL."""
        return _only_at_terminal(self.name)

    @property
    def _where(self) -> Words:
        """Name the database as the place of a failure."""
        return _only_at_terminal(f"database {self.name}")

    def _connect(self, create: bool) -> None:
        """Open the connection, and set it up for durable commits or for time-outs. `create` allows a new file."""
        url = self._url_of_file(self.path, create) if self.path else self.url
        arguments = {"timeout": BUSY_S} if self.path else SERVER_TIMEOUTS | {"client_encoding": "utf8"}
        if self.path:
            sqlite_files.note_opening(self, self.path)
        try:
            engine = create_engine(url, poolclass=NullPool, isolation_level="AUTOCOMMIT", connect_args=arguments)
            self.connection = engine.connect()
            self._cursor = self.connection.connection.cursor()
        except ImportError as error:
            notice = Notice("extra-missing", 'PostgreSQL needs an extra: pip install ".[postgresql]"')
            raise HarnedError(notice) from error
        except SQLAlchemyError as error:
            raise self.failure(error) from error
        if self.path:
            self._inode = self.path.stat().st_ino
            for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON"):
                self.execute(text(f"PRAGMA {pragma}"))
        else:
            self.execute_plain(f"{KEEP_ALIVE}; SET lock_timeout = {self._patience_s * 1000:.0f}", ())
            [(name, self.encoding)] = self.execute_plain("SELECT current_database(), getdatabaseencoding()", ())
            self.home = f"{SERVER_HOME}{name}"

    def _url_of_file(self, path: Path, create: bool) -> URL:
        """Make the folder of a SQLite file, and return the URL that opens it: as immutable, if it is archived.

        Refuse what is not a file, and a file that does not exist unless `create` is given.
        """
        if self.url.database in (None, "", ":memory:") or path.is_dir():
            name = Words(terminal=self.name, page=path.name, paper=path.name)
            raise InputError(Notice("database-not-a-file", "the database must be a file, not '{name}'", name=name))
        if not create and not path.exists():
            raise InputError(
                Notice(
                    "no-database",
                    "there is no {database}",
                    action=Words(terminal="name one with --db or HARNED_DB", page=""),
                    database=Words(terminal=f"database at {self.name}", page="database", paper="database"),
                )
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and sqlite_files.is_archived(path):
            return self.url.set(database=path.as_uri(), query={"uri": "true", "immutable": "1"})
        return self.url

    def be_impatient(self, seconds: float) -> None:
        """Let no statement wait for a lock for longer than this, nor much longer for a server that says nothing.

        A run asks for this, because nothing outside may block it.
        """
        self._patience_s = seconds
        if self.path:
            # A restored backup is not in this mode, and its readers would block the run.
            self.execute(text("PRAGMA journal_mode = WAL"))
            self.execute(text(f"PRAGMA busy_timeout = {seconds * 1000:.0f}"))
        else:
            self.execute(text(f"SET lock_timeout = {seconds * 1000:.0f}"))
            threading.Thread(target=self._cut_off_silence, daemon=True).start()

    def _cut_off_silence(self) -> None:
        """Shut the server's socket whenever one statement has gone unanswered for too long, until this is closed.

        That makes the statement fail. The wait is counted, not timed: this process may have been suspended itself.
        """
        watched_statement = None  # known by the time at which it was sent
        waited_s = 0.0
        while not self._closed.wait(SILENCE_POLL_S):
            statement = self._statement_sent_s
            waited_s = waited_s + SILENCE_POLL_S if statement == watched_statement else 0
            watched_statement = statement
            if statement is not None and waited_s > self._patience_s + SILENT_S:
                with suppress(Exception):  # the socket may have gone by itself just now
                    descriptor = self._cursor.connection.fileno()
                    with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as duplicate:
                        duplicate.shutdown(socket.SHUT_RDWR)

    def recover(self) -> None:
        """Connect again if the database does not answer, and take this connection's campaign locks again."""
        with suppress(StoreAway):
            self.execute_plain("SELECT 1", ())
            return
        self._disconnect()
        time.sleep(self.retry_s)
        self._connect(create=False)
        for campaign_id in list(self._locked_campaigns):
            if not self.try_lock(campaign_id):
                self._disconnect()
                notice = Notice("database-away", "another connection has this campaign's lock", where=self._where)
                raise StoreAway(notice)

    def try_lock(self, campaign_id: int) -> bool:
        """Take PostgreSQL's advisory lock on a campaign without waiting, and tell whether that was possible."""
        [(is_taken,)] = self.execute_plain("SELECT pg_try_advisory_lock(?, ?)", (LOCK_CLASS, campaign_id))
        if is_taken:
            self._locked_campaigns.add(campaign_id)
        return bool(is_taken)

    def unlock(self, campaign_id: int) -> None:
        """Give up PostgreSQL's advisory lock on a campaign. A failure is ignored: a lost connection holds no lock."""
        self._locked_campaigns.discard(campaign_id)
        with suppress(StoreError):
            self.execute_plain("SELECT pg_advisory_unlock(?, ?)", (LOCK_CLASS, campaign_id))

    def revision(self) -> str | None:
        """Return the revision of the schema, or None if there is no schema. Refuse that of a newer release."""
        try:
            if not inspect(self.connection).has_table("alembic_version"):
                return None
        except SQLAlchemyError as error:
            raise self.failure(error) from error
        revision: str | None = self.execute(text("SELECT version_num FROM alembic_version")).scalar()
        if revision not in (None, *REVISIONS):
            raise HarnedError(
                Notice(
                    "database-too-new",
                    "{database} was written by a newer Harned (schema {revision})",
                    action="upgrade to open it",
                    database=self.words,
                    revision=revision,
                )
            )
        return revision

    def failure(self, error: BaseException) -> StoreError:
        """Return our error for one of SQLAlchemy or of the driver: StoreAway if it may pass, and else StoreError."""
        error = getattr(error, "orig", None) or error
        first_line = (str(error).strip() or repr(error)).splitlines()[0]  # of the driver's own message
        reason: str | Words = first_line
        if self.path:
            may_pass = getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
        else:
            sqlstate = getattr(error, "sqlstate", None) or ""
            if sqlstate == encodings.UNTRANSLATABLE_SQLSTATE:
                return StoreError(encodings.cannot_hold_text(self._where, self.encoding))
            may_pass = not sqlstate.startswith(LASTING_SQLSTATES)
            if not sqlstate:  # the driver then names the server's address, or the path of its socket
                unreachable = "the connection to its server has failed"
                reason = Words(terminal=first_line, page=unreachable, paper=unreachable)
        if may_pass:
            return StoreAway(Notice("database-away", "{reason}", where=self._where, reason=reason))
        return StoreError(Notice("database-failed", "{reason}", where=self._where, reason=reason))

    def execute(self, statement: Executable, parameters: Any = None) -> CursorResult[Any]:
        """Run one SQLAlchemy statement, and return its result. A failure is raised as StoreError or StoreAway."""
        self._statement_sent_s = time.monotonic()
        try:
            return self.connection.execute(statement, parameters)
        except (SQLAlchemyError, UnicodeDecodeError) as error:  # SQLite's message may quote a damaged file's bytes
            raise self.failure(error) from error
        finally:
            self._statement_sent_s = None

    def execute_plain(self, sql: str, parameters: tuple[Any, ...]) -> Any:
        """Run SQL on the driver's own cursor, with ? for each parameter. Return a query's rows, and else None.

        This is for the two statements that a run repeats: building an SQLAlchemy statement and its result would take
        half as long as the commit.
        """
        self._statement_sent_s = time.monotonic()
        try:
            self._cursor.execute(sql if self.path else sql.replace("?", "%s"), parameters)
            # Every row is fetched, or SQLite would keep its snapshot.
            return self._cursor.fetchall() if self._cursor.description else None
        except self.connection.dialect.loaded_dbapi.Error as error:
            raise self.failure(error) from error
        finally:
            self._statement_sent_s = None

    def insert_many(self, table: Table, rows: Iterable[tuple[Any, ...]]) -> None:
        """Insert rows that have all of a table's columns, in the driver's fastest way. They are never all in memory."""
        try:
            if self.path:
                marks = ", ".join("?" for _ in table.c)
                self._cursor.executemany(f"INSERT INTO {table.name} VALUES ({marks})", rows)  # type: ignore[arg-type]
                return
            columns = ", ".join(table.c.keys())
            with self._cursor.copy(f"COPY {table.name} ({columns}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        except self.connection.dialect.loaded_dbapi.Error as error:
            raise self.failure(error) from error

    def consolidate(self) -> None:
        """Try to move all that SQLite has committed into its main file, for whoever copies only that file."""
        if self.path:
            with suppress(StoreError):
                self.execute(text("PRAGMA wal_checkpoint(FULL)")).all()

    def forbid_writing(self) -> None:
        """Make this connection read-only."""
        self.execute(text("PRAGMA query_only = ON" if self.path else "SET default_transaction_read_only = on"))

    def tolerate_bad_text(self) -> None:
        """Read SQLite text that is not UTF-8 with replacement characters, instead of failing on it.

        An edit can leave such text. Its row is then to be found altered, not unreadable.
        """
        if self.path and (driver_connection := self.connection.connection.driver_connection):
            driver_connection.text_factory = lambda data: data.decode(errors="replace")

    def check_present(self) -> None:
        """Raise StoreError if the SQLite file has been deleted or replaced. SQLite itself would go on writing to it."""
        try:
            is_present = self.path is None or self.path.stat().st_ino == self._inode
        except OSError:
            is_present = False
        if not is_present:
            raise StoreError(Notice("database-failed", "the file has been deleted or replaced", where=self._where))

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        """Commit all the statements inside, or none of them. Within another transaction, this is part of that one.

        Writers take turns. A reader sees one moment, and blocks nobody.
        """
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
                self.execute(text(f"SELECT pg_advisory_xact_lock({LOCK_CLASS}, 0)"))
            yield
            self.execute(text("COMMIT"))
        except BaseException:
            with suppress(StoreError):
                self.execute(text("ROLLBACK"))
            raise
        finally:
            self._in_transaction = False

    def _disconnect(self) -> None:
        """Drop the connection without a word to the server, which may not be answering."""
        with suppress(SQLAlchemyError):
            self.connection.invalidate()
            self.connection.close()

    def close(self) -> None:
        """Drop the connection for good, and end the thread that watches for a silent server."""
        self._closed.set()
        self._disconnect()
        sqlite_files.note_closed(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """Close, and raise an error of SQLAlchemy as our own: a damaged file can fail while its rows are fetched."""
        self.close()
        if isinstance(error, SQLAlchemyError):
            raise self.failure(error) from error

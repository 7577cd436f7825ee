"""One connection to a SQLite file or a PostgreSQL server. Outside `transaction`, each statement commits."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, CursorResult, Executable, NullPool, create_engine, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, SQLAlchemyError

from harned.errors import HarnedError, InputError
from harned.record.schema import REVISIONS
from procedures.journal import JournalError

BUSY_S = 60
WRITE_LOCK = (0x4861726E, 0)  # PostgreSQL advisory lock; a campaign's has its id in second place


class StoreError(HarnedError, JournalError):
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


class Database:
    def __init__(self, location: str | Path, create: bool = False) -> None:
        """Only connects: `open_database` also sees to the schema."""
        self.url = parse_location(location)
        self.path = Path(self.url.database or "").resolve() if self.url.get_backend_name() == "sqlite" else None
        self.name = str(self.url.database) if self.path else self.url.render_as_string(hide_password=True)
        self._in_transaction = False
        self._connect(create)

    def _connect(self, create: bool) -> None:
        if self.path:
            if self.url.database in (None, "", ":memory:") or self.path.is_dir():
                raise InputError(f"the database must be a file, not '{self.name}'")
            if not create and not self.path.exists():
                raise InputError(f"there is no database at {self.name}; name one with --db or HARNED_DB")
            self.path.parent.mkdir(parents=True, exist_ok=True)
        # Without the time-outs a server that vanishes would hang the run, with the bath unattended.
        arguments = {"timeout": BUSY_S} if self.path else {"connect_timeout": 15, "tcp_user_timeout": 60_000}
        try:
            engine = create_engine(self.url, poolclass=NullPool, isolation_level="AUTOCOMMIT", connect_args=arguments)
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
        cause = str(getattr(error, "orig", None) or error).strip().splitlines()[0]
        return StoreError(f"database {self.name}: {cause}")

    def execute(self, statement: Executable, parameters: Any = None) -> CursorResult[Any]:
        try:
            return self.connection.execute(statement, parameters)
        except SQLAlchemyError as error:
            raise self.failure(error) from error

    def execute_plain(self, sql: str, parameters: tuple[Any, ...]) -> Any:
        """On the driver's own cursor, with ? for each parameter. For the two statements that a run repeats:
        building a statement and its result would take half as long as the commit."""
        try:
            self._cursor.execute(sql if self.path else sql.replace("?", "%s"), parameters)
            return self._cursor.fetchall() if self._cursor.description else None  # all, or SQLite keeps its snapshot
        except self.connection.dialect.loaded_dbapi.Error as error:
            raise self.failure(error) from error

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
                self.execute(text(f"SELECT pg_advisory_xact_lock{WRITE_LOCK}"))
            yield
            self.execute(text("COMMIT"))
        except BaseException:
            with suppress(StoreError):
                self.execute(text("ROLLBACK"))
            raise
        finally:
            self._in_transaction = False

    def close(self) -> None:
        with suppress(SQLAlchemyError):
            self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.close()
        if isinstance(error, SQLAlchemyError):  # a damaged file can fail while its rows are being fetched
            raise self.failure(error) from error

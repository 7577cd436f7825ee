"""The campaigns of a database, and where each stands. Nothing here needs numpy."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harned.record.journal import Record, open_record
from harned.record.opening import open_database

Location = str | Path  # of a database: a SQLite file, or an SQLAlchemy URL


@contextmanager
def opened(db: Location, name: str) -> Iterator[Record]:
    with open_database(db) as database:
        yield open_record(database, name)

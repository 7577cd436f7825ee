"""The files of a SQLite database, as they are before SQLite opens them."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from harned.errors import HarnedError
from harned.notices import Notice, Words

# SQLite takes a file beside a database, with one of these endings, for writes that belong to it.
JOURNAL_ENDINGS = ("-wal", "-journal")

# From "Database File Format", 1.3: byte 18 of the header is 1 in a file that uses no write-ahead file, and else 2.
_MAGIC = b"SQLite format 3\0"
_WRITE_VERSION_OFFSET = 18
_WITHOUT_WRITE_AHEAD = b"\x01"

_opening = threading.Lock()
_open_files = WeakKeyDictionary[object, Path]()  # by the connection of this process that has each


def journals_of(path: Path) -> list[Path]:
    """Return the files beside a database that hold writes which its main file may lack."""
    return [journal for ending in JOURNAL_ENDINGS if (journal := Path(f"{path}{ending}")).exists()]


def is_archived(path: Path) -> bool:
    """Tell whether a SQLite file lies complete in a read-only folder, where its write-ahead files could not be made."""
    return not os.access(path.parent, os.W_OK) and not journals_of(path)


def note_opening(connection: object, path: Path) -> None:
    """Note that a connection is about to open a file. Refuse a backup that was copied over a crashed database.

    SQLite would apply the crashed database's write-ahead file to the backup, and so corrupt it. The header is read
    only if this process does not have the file open, because closing any handle of a file drops all its locks on it.
    """
    with _opening:
        if path not in _open_files.values() and _has_foreign_write_ahead(path):
            raise HarnedError(
                Notice(
                    "foreign-write-ahead",
                    "{file} is a backup that was copied into place, and {name}-wal beside it is left from the database"
                    " that was there before. Opening them together would corrupt it, so nothing was touched",
                    action=Words(
                        terminal="put the backup back with `harned recover BACKUP --why TEXT`",
                        page="put the backup back with `harned recover` at a terminal",
                    ),
                    file=path,
                    name=path.name,
                )
            )
        _open_files[connection] = path


def note_closed(connection: object) -> None:
    """Note that a connection has closed its file."""
    with _opening:
        _open_files.pop(connection, None)


def _has_foreign_write_ahead(path: Path) -> bool:
    """Tell whether a write-ahead file with contents lies beside a database whose header says that it uses none."""
    with suppress(OSError):
        if Path(f"{path}-wal").stat().st_size:
            with path.open("rb") as file:
                header = file.read(_WRITE_VERSION_OFFSET + 1)
            return header.startswith(_MAGIC) and header[_WRITE_VERSION_OFFSET:] == _WITHOUT_WRITE_AHEAD
    return False

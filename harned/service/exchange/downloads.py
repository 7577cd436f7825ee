"""Makes an export or a backup as a temporary file, for the page to send."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from drivers.clock import SystemClock
from harned.errors import NotFound
from harned.notices import Notice
from harned.service.campaigns import Location
from harned.service.exchange import backups, exports

WHOLE = "everything"  # in place of a table's name


class Download(NamedTuple):
    """A file that is alone in a temporary folder."""

    path: Path

    def delete(self) -> None:
        """Delete the folder, once the file has been sent."""
        shutil.rmtree(self.path.parent, ignore_errors=True)


def _written(file_name: str, write: Callable[[Path], object]) -> Download:
    """Have a file written into a new temporary folder. If that fails, nothing is left."""
    download = Download(Path(tempfile.mkdtemp(prefix="harned-"), file_name))
    try:
        write(download.path)
    except BaseException:
        download.delete()
        raise
    return download


def export(db: Location, name: str, table: str, suffix: str) -> Download:
    """Export one table of a campaign as CSV, or the WHOLE of it as a workbook or as JSON."""
    offered = suffix == "csv" if table in exports.TABLES else table == WHOLE and suffix in ("xlsx", "json")
    if not offered:
        raise NotFound(Notice("no-such-table", "There is no such table."))
    only = None if table == WHOLE else table
    return _written(f"{table}.{suffix}", lambda path: exports.export(db, name, path, only))


def backup(db: Location) -> Download:
    """Make a checked backup of the database, named by the time in UTC."""
    return _written(f"harned-{SystemClock().now_utc():%Y-%m-%d-%H%M}.db", lambda path: backups.backup(db, path))

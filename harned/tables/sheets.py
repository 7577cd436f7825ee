"""Any file that may hold a table, as grids."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from harned.errors import InputError
from harned.tables.grid import MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES, Grid, Row, tidied
from harned.tables.text import decode, read_bytes
from harned.tables.writing import guarded

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json")
DELIMITERS = ",;\t|"


def grids(path: Path, warnings: list[str]) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(data, path)
    text = decode(data, path, warnings)
    if path.suffix.lower() == ".json":
        return [Grid(None, tidied(_exported(text, path), path))]
    return [Grid(None, tidied(_split(text, delimiter, path), path), delimiter) for delimiter in DELIMITERS]


def _exported(text: str, path: Path) -> list[Row]:
    """The observations of `harned export`, numbered from 1 below a header."""
    try:
        rows = json.loads(text)["observations"]
        header = list(dict.fromkeys(key for row in rows for key in row))[: MAX_COLUMNS + 1]
        values = [[row.get(key) for key in header] for row in rows[: MAX_ROWS + 1]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{path}: not JSON with a list of observations, as `harned export` writes it") from None
    # As text, so that NaN and a number too large for a float are refused like any other bad value.
    cells = [[guarded(x) if isinstance(x, str) else None if x is None else repr(x) for x in row] for row in values]
    return [Row(number, row) for number, row in enumerate([header, *cells])]


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader, before = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 0
    try:
        for row in reader:
            # A quotation mark that a remark leaves open would swallow the rows below it.
            if reader.line_num > before + 1 and any(
                line.count(delimiter) >= max(len(row) - 2, 1) and re.search(rf"[{delimiter}] ?\d+[.,]\d", line)
                for cell in row
                for line in cell.splitlines()[1:]
            ):
                raise InputError(f"{path}, row {before + 1}: a quotation mark is not closed in that row")
            before = reader.line_num
            if row:
                yield Row(reader.line_num, row)
    except csv.Error as error:
        raise InputError(f"{path}, row {before + 1}: {error}; look for an unclosed quotation mark") from None


def _workbook(data: bytes, path: Path) -> list[Grid]:
    from harned.tables import ods, xls, xlsx

    try:
        if not data.startswith(b"PK"):
            return xls.sheets(data, path)
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
        return ods.sheets(archive, path) if "content.xml" in archive.namelist() else xlsx.sheets(archive, path)
    except InputError:
        raise
    except Exception as error:  # the libraries let their parsers' own exceptions through
        cause = f"not a readable workbook, or one with a password ({str(error)[:100]})"
        raise InputError(f"{path}: {cause}; save it as xlsx or CSV") from None


def is_table(source: str | Path) -> bool:
    """As opposed to the name of a campaign or a buffer."""
    try:
        return isinstance(source, Path) or Path(source).is_file() or source.lower().endswith(TABLE_SUFFIXES)
    except (OSError, ValueError):  # a long name is no path
        return False

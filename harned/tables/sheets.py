"""Opens any file that may hold a table, as grids."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from harned.errors import InputError
from harned.libraries import LibraryChanged
from harned.notices import Notice, command, joined
from harned.tables.grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Grid,
    Row,
    tidy_rows,
    unpacks_too_large_error,
)
from harned.tables.text import decode, read_bytes
from harned.tables.writing import guard_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json")
DELIMITERS = ",;\t|"
ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx and ods begin with it
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_grids(path: Path, warnings: list[Notice]) -> list[Grid]:
    """Return each way to read a file: the sheets of a workbook, an export's JSON, or text split at each delimiter.

    A workbook is known by its first bytes, whatever its name. Text is split only as its rows are asked for.
    """
    data = read_bytes(path)
    if data.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        return _read_workbook(data, path)
    text = decode(data, path, warnings)
    if path.suffix.lower() == ".json":
        return [Grid(sheet=None, rows=tidy_rows(_rows_of_json_export(text, path), path))]
    return [
        Grid(sheet=None, rows=tidy_rows(_rows_of_text(text, delimiter, path), path), delimiter=delimiter)
        for delimiter in DELIMITERS
    ]


def _rows_of_json_export(text: str, path: Path) -> list[Row]:
    """Return the observations in the JSON of `harned export` as rows, numbered from 1 below a header in row 0.

    One row and one column beyond the limits are kept, so that too large a table is refused and not cut short.
    """
    try:
        observations = json.loads(text)["observations"]
        keys = dict.fromkeys(key for observation in observations for key in observation)
        header = list(keys)[: MAX_COLUMNS + 1]
        lines = [[observation.get(key) for key in header] for observation in observations[: MAX_ROWS + 1]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(
            Notice(
                "not-an-export",
                "not JSON with a list of observations, as {export} writes it",
                where=path,
                export=command("export"),
            )
        ) from None
    rows = [Row(0, header)]
    for number, values in enumerate(lines, start=1):
        rows.append(Row(number, [_json_value_as_text(value) for value in values]))
    return rows


def _json_value_as_text(value: object) -> str:
    """Return a JSON value as the text that a CSV export would have in its cell.

    Numbers become text too, so that NaN and a number too large for a float are refused like any other bad value.
    """
    if value is None:
        return ""
    if isinstance(value, str):
        return guard_text(value)
    return repr(value)


def _rows_of_text(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """Yield the rows of a text, split as CSV at this delimiter. Refuse a quotation mark that is left open.

    A row that takes several lines has the number of its last.
    """
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    first_line = 1  # of the row that is being read
    try:
        for cells in reader:
            if reader.line_num > first_line and _has_swallowed_data(cells, delimiter):
                raise InputError(
                    Notice(
                        "quotation-not-closed",
                        "a quotation mark is not closed in that row",
                        where=joined([path, f"row {first_line}"], ", "),
                        row=first_line,
                    )
                )
            first_line = reader.line_num + 1
            if cells:
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise InputError(
            Notice(
                "text-not-csv",
                "{reason}",
                action="look for an unclosed quotation mark",
                where=joined([path, f"row {first_line}"], ", "),
                row=first_line,
                reason=str(error),
            )
        ) from None


def _has_swallowed_data(cells: list[str], delimiter: str) -> bool:
    """Return whether a quoted cell has a later line that looks like a row of data: many delimiters, and a decimal.

    A quotation mark that a remark leaves open would swallow the rows below it.
    """
    least_delimiters = max(len(cells) - 2, 1)
    for cell in cells:
        for line in cell.splitlines()[1:]:
            if line.count(delimiter) >= least_delimiters and re.search(rf"[{delimiter}] ?\d+[.,]\d", line):
                return True
    return False


def _read_workbook(data: bytes, path: Path) -> list[Grid]:
    """Return the sheets of an xls, xlsx or ods file. Refuse one that cannot be read, or that unpacks to too much."""
    from harned.tables import ods, xls, xlsx

    try:
        if data.startswith(XLS_SIGNATURE):
            return xls.read_sheets(data, path)
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise unpacks_too_large_error(path, MAX_UNPACKED_BYTES)
        if "content.xml" in archive.namelist():
            return ods.read_sheets(archive, path)
        return xlsx.read_sheets(archive, path)
    except (InputError, LibraryChanged):
        raise
    except Exception as error:  # the libraries let their parsers' own exceptions through
        raise InputError(
            Notice(
                "workbook-unreadable",
                "not a readable workbook, or one with a password ({reason})",
                action="save it as xlsx or CSV",
                where=path,
                reason=str(error)[:100],
            )
        ) from None


def is_table(source: str | Path) -> bool:
    """Return whether an argument is a table's path, as opposed to the name of a campaign or a buffer.

    It is if it is a Path, an existing file, or a name that ends like a table's.
    """
    try:
        return isinstance(source, Path) or Path(source).is_file() or source.lower().endswith(TABLE_SUFFIXES)
    except (OSError, ValueError):  # a long name is no path
        return False

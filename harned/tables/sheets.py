"""A CSV, xlsx or exported JSON file as grids of text and numbers."""

import csv
import io
import json
import warnings as python_warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.tables.numbers import Value
from harned.tables.text import decode, read_bytes
from harned.tables.writing import guarded

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".json")
MAX_ROWS = 50_000
MAX_COLUMNS = 300
MAX_UNPACKED_BYTES = 100_000_000
DELIMITERS = ",;\t|"


class Grid(NamedTuple):
    """One way to read the file: a sheet of a workbook, or a text file split at one delimiter."""

    sheet: str | None
    rows: Iterable[tuple[int, list[Value]]]  # numbered as the user sees them, without the empty ones


def grids(path: Path, warnings: list[str]) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as xlsx or CSV")
    text = decode(data, path, warnings)
    if path.suffix.lower() == ".json":
        return [Grid(None, _numbered(_exported(text, path), path))]
    return [Grid(None, _numbered(_split(text, delimiter, path), path)) for delimiter in DELIMITERS]


def _exported(text: str, path: Path) -> list[tuple[int, Sequence[Any]]]:
    """The observations of `harned export`, numbered from 1 below a header."""
    try:
        rows = json.loads(text)["observations"]
        header = list(dict.fromkeys(key for row in rows for key in row))[: MAX_COLUMNS + 1]
        values = [[row.get(key) for key in header] for row in rows[: MAX_ROWS + 1]]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{path}: not JSON with a list of observations, as `harned export` writes it") from None
    # As text, so that NaN and a number too large for a float are refused like any other bad value.
    cells = [[guarded(x) if isinstance(x, str) else None if x is None else repr(x) for x in row] for row in values]
    return list(enumerate([header, *cells]))


def _split(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, Sequence[Any]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}; look for an unclosed quotation mark") from None


def _numbered(rows: Iterable[tuple[int, Sequence[Any]]], path: Path) -> Iterator[tuple[int, list[Value]]]:
    count = 0
    for number, row in rows:
        values: list[Value] = [
            float(x) if type(x) in (int, float) else "" if x is None else str(x).replace("\u200b", "").strip()
            for x in row
        ]
        while values and values[-1] == "":
            values.pop()
        count += bool(values)
        if count > MAX_ROWS:
            raise InputError(f"{path}: more than the limit of {MAX_ROWS} rows")
        if len(values) > MAX_COLUMNS:
            raise InputError(f"{path}, row {number}: more than the limit of {MAX_COLUMNS} columns")
        if values:
            yield number, values


def _workbook(data: bytes, path: Path) -> list[Grid]:
    import openpyxl

    try:
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
        with python_warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' own exceptions through
        raise InputError(f"{path}: not a readable xlsx workbook ({error}); save it as xlsx or CSV") from None
    return [
        Grid(sheet.title, _numbered(_cells(sheet, formulas[sheet.title], path), path)) for sheet in values.worksheets
    ]


def _cells(values: Any, formulas: Any, path: Path) -> Iterator[tuple[int, Sequence[Any]]]:
    """A formula that was never calculated stays as its text, so that it is not taken for an empty cell."""
    values.reset_dimensions()  # some programs declare them wrongly
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True)
    try:
        for number, (results, sources) in enumerate(islice(rows, 2**20), start=1):
            yield (
                number,
                [source if result is None else result for result, source in zip(results, sources, strict=True)],
            )
    except Exception as error:
        raise InputError(f"{path}: sheet '{values.title}' is damaged ({error})") from None


def is_table(source: str | Path) -> bool:
    """As opposed to the name of a campaign or a buffer."""
    try:
        return isinstance(source, Path) or Path(source).is_file() or source.lower().endswith(TABLE_SUFFIXES)
    except (OSError, ValueError):  # a long name is no path
        return False

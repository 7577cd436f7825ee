"""Opens one file of a log as rows of text, which are made one at a time."""

import csv
import hashlib
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.grid import MAX_COLUMNS, Grid, too_many_columns_error
from harned.tables.numbers import text_of
from harned.tables.sheets import XLS_SIGNATURE, ZIP_SIGNATURE, read_workbook, refuse_other_forms
from harned.tables.text import MAX_FILE_BYTES, REPLACEMENT, encoding_of, read_bytes

MAX_LOG_BYTES = 1_000_000_000  # of one file
SAMPLE_BYTES = 1_000_000  # by which the encoding is told
SAMPLE_LINES = 600  # by the later half of which the delimiter is told
LINES_PER_REPORT = 20_000
DELIMITERS = "\t;|,"  # the comma is last, because it may be a decimal mark beside any of the others
LONGEST_LINE = 100_000
_ZEROS = re.compile("\0+")
# A word, or several that belong together in a file that spaces divide: a date and its time, or a heading and its unit.
_SPACED_CELL = re.compile(
    r'"[^"]*"|(?i:date +time)\b|\d+[-./]\w+[-./]\d+ +\d+:\S+(?: [AP]M\b)?|\S+(?: [(\[][^)\]]*[)\]])*'
)


class Line(NamedTuple):
    """One row that is not empty."""

    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]
    is_ended: bool = True  # the last line of a file may have been cut off
    keeps_empty_cells: bool = True  # where spaces divide the cells, an empty one vanishes and the others move up


class Part(NamedTuple):
    """A text file, or one sheet of a workbook."""

    name: str  # the file's, with the sheet's if there are several
    lines: Iterator[Line]
    is_sheet: bool  # then a row has lost the empty cells at its end


class OpenedFile(NamedTuple):
    """A file whose bytes have been read."""

    sha256: str
    size: int
    parts: list[Part]


def open_file(
    path: Path, name: str, sheet: str | None, notices: list[Notice], on_bytes: Callable[[int], None]
) -> OpenedFile:
    """Read a file's bytes, and return its parts under this name. `on_bytes` is told how far the rows have come."""
    data = read_bytes(path, MAX_LOG_BYTES)
    if data.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        parts = _sheets_of(data, path, name, sheet, notices)
    else:
        refuse_other_forms(data, path)
        encoding = encoding_of(data[:SAMPLE_BYTES], path, notices)
        parts = [Part(name, _lines_of_text(data, encoding, path, on_bytes), is_sheet=False)]
    return OpenedFile(hashlib.sha256(data).hexdigest(), len(data), parts)


def _lines_of_text(data: bytes, encoding: str, path: Path, on_bytes: Callable[[int], None]) -> Iterator[Line]:
    """Yield a text's rows. Each line is split by itself, so that a stray quotation mark cannot swallow the next."""
    buffer = io.BytesIO(data)
    texts = io.TextIOWrapper(buffer, encoding, errors="replace")
    sample = list(islice(texts, SAMPLE_LINES))
    delimiter = _delimiter_of(sample)
    for number, text in enumerate(chain(sample, texts), start=1):
        if number % LINES_PER_REPORT == 0:
            on_bytes(buffer.tell())
        if not text.isascii() or "\0" in text or "\x1a" in text:
            text = _without_padding(text)
        cells = _split(text[:LONGEST_LINE], delimiter)
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
            raise too_many_columns_error(path, number)
        if any(cells):
            yield Line(number, cells, text.endswith("\n"), delimiter != " ")


def _without_padding(text: str) -> str:
    """Return a line without invisible marks, or the zeros that a power cut leaves. Inside it, those spoil it."""
    text = text.replace("\ufeff", "").replace("\u200b", "").strip("\0\x1a")
    return _ZEROS.sub(REPLACEMENT, text)


def _split(text: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without spaces or quotation marks around them."""
    if delimiter == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(text)]
    if '"' in text:
        cells = next(csv.reader([text.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    return list(map(str.strip, cells))


def _delimiter_of(sample: list[str]) -> str:
    """Return the first delimiter that most of the later lines have, or else the space. A preamble may have another."""
    texts = [text[:LONGEST_LINE] for text in sample if text.strip()]
    later = texts[len(texts) // 2 :]
    for delimiter in DELIMITERS:
        count = 0
        for text in later:
            if delimiter == "\t":
                text = re.sub(r"[,;]\t", ",", text)  # there, a tab only aligns
            if delimiter == "," and not re.search(r",\D|\D,|[.:]\d+,|,\d+[.,:]", text):
                continue  # its commas are decimal marks
            count += delimiter in text
        if 2 * count > len(later):
            return delimiter
    return " "


def _sheets_of(data: bytes, path: Path, name: str, sheet: str | None, notices: list[Notice]) -> list[Part]:
    """Return the visible sheets of a workbook, or the one that is named. A workbook has the limits of a table."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            Notice(
                "file-too-large",
                "a workbook may have {limit_MB:g} MB at most",
                action="save it as CSV",
                where=path,
                limit_MB=MAX_FILE_BYTES / 1e6,
            )
        )
    grids = read_workbook(data, path)
    if sheet is not None:
        names = [grid.sheet for grid in grids]
        grids = [grid for grid in grids if (grid.sheet or "").casefold() == sheet.casefold()]
        if not grids:
            raise InputError(
                Notice(
                    "unknown-sheet", "no sheet named '{sheet}'; it has: {names}", where=path, sheet=sheet, names=names
                )
            )
    parts = []
    for grid in grids:
        if grid.hidden and sheet is None:
            notices.append(
                Notice("sheet-left-out", "the hidden sheet '{sheet}' is left out", where=name, sheet=grid.sheet)
            )
        else:
            part_name = f"{name}[{grid.sheet}]" if len(grids) > 1 else name
            parts.append(Part(part_name, _lines_of_sheet(grid), is_sheet=True))
    return parts


def _lines_of_sheet(grid: Grid) -> Iterator[Line]:
    """Yield a sheet's rows as text. A cell that is struck out is then no number, and so is stored as a fault."""
    try:
        for row in grid.rows:
            cells = [text_of(value) for value in row.values]
            for index in row.struck:
                if index < len(cells):
                    cells[index] = "struck out"
            yield Line(row.number, cells)
    except InputError as error:
        if error.code != "table-too-large":
            raise
        raise InputError(
            Notice("table-too-large", "{refusal}", action="save a log of this size as CSV", refusal=error.words)
        ) from None

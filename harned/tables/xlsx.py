"""Reads Excel's workbooks with openpyxl, after a pass that drops the empty rows and notes what is hidden."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from harned.errors import InputError
from harned.libraries import LibraryChanged, private_attribute
from harned.notices import Notice
from harned.tables.grid import (
    MAX_COLUMNS,
    MAX_CONTENT_BYTES,
    MAX_ROWS,
    MAX_ROWS_TO_HEADER,
    UNCALCULATED,
    Grid,
    Merge,
    Row,
    damaged_sheet_error,
    tidy_rows,
    too_many_rows_error,
    unpacks_too_large_error,
    with_percent_shown,
)
from harned.tables.writing import MAX_SHEET_ROWS

CHUNK_BYTES = 1 << 20
MAX_ROW_BYTES = 8 * CHUNK_BYTES
MAX_TAIL_BYTES = 8 * CHUNK_BYTES  # of what follows the rows, where the merged cells are listed
BLACK_COLOURS = (1, 8, 64, True)  # the theme's colour of text, the two indices of black, and "automatic"

# Any tag may have a namespace prefix, such as "x:".
_WORKSHEET_TAG = re.compile(rb"<(?P<prefix>\w{1,20}:|)worksheet\b")
_CELL_CONTENT = re.compile(rb"<(?:\w{1,20}:)?(?:v>[^<]|v |is\b|f\b)")  # a value, an inline string or a formula
_HIDING_ATTRIBUTE = re.compile(rb"""\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?["'])""")
_MERGE_TAG = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_COLUMN_TAG = re.compile(rb"<(?:\w{1,20}:)?col\s[^<>]*>")
# A cell with a formula and no result. A result may be empty text, but then the cell says that it is text.
_UNCALCULATED_CELL = re.compile(
    rb"<(\w{1,20}:|)c((?:\s+(?!t=)[\w:]+=\"[^\"<]*\")*)(?:\s+t=\"n\")?\s*>\s*"
    rb"<\1f\b[^<>]*>(?:[^<]*</\1f>)?\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)
_MARKED_CELL = rb'<\1c\2 t="str"><\1v>%s</\1v></\1c>' % UNCALCULATED.encode()  # what such a cell is replaced by


@dataclass
class _SlimSheet:
    """A sheet's XML without its empty rows, and what openpyxl does not tell of a sheet that it only reads."""

    xml: bytes
    row_is_hidden: list[bool] = field(default_factory=list)  # for each row that is not empty
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)


class _FilledRows(NamedTuple):
    """The XML of a sheet's rows that are not empty."""

    rows: list[bytes]
    remainder: bytes  # what has been read beyond them


class _Look(NamedTuple):
    """What matters of a cell's style."""

    struck: bool
    coloured: bool
    number_format: str


def read_sheets(archive: ZipFile, path: Path) -> list[Grid]:
    """Return each sheet of an xlsx file as a grid, with what is hidden, struck out, coloured or merged in it.

    openpyxl is given a copy of the archive whose sheets have no empty rows: formatting a column can make a million.
    """
    import openpyxl

    slim_sheets = {}  # by their name in the archive
    slim_file = io.BytesIO()
    total_bytes = 0
    with ZipFile(slim_file, "w") as slim_archive:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as stream:
                start = stream.read(CHUNK_BYTES)
                if worksheet_tag := _WORKSHEET_TAG.search(start[:1000]):
                    slim_sheets[name] = _slim_down_sheet(start, stream, worksheet_tag["prefix"], path)
                    data = slim_sheets[name].xml
                else:
                    data = start + stream.read(MAX_CONTENT_BYTES)
            total_bytes += len(data)
            if total_bytes > MAX_CONTENT_BYTES:
                raise unpacks_too_large_error(path, MAX_CONTENT_BYTES)
            slim_archive.writestr(name, data)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(slim_file, read_only=True, data_only=True)
    sheets: Sequence[Any] = book.worksheets
    return [_make_grid(sheet, slim_sheets[private_attribute(sheet, "_worksheet_path")], path) for sheet in sheets]


def _slim_down_sheet(start: bytes, stream: IO[bytes], prefix: bytes, path: Path) -> _SlimSheet:
    """Return a sheet's XML without its empty rows and with uncalculated formulas marked, and note what it hides.

    `start` has been read from the stream already, and `prefix` is the namespace prefix of its tags. Of a sheet with
    too many rows, only enough are kept to tell whether it is the table.
    """
    head, data_tag, after_tag = start.partition(b"<%ssheetData>" % prefix)
    if not data_tag:
        return _SlimSheet(start + stream.read(MAX_CONTENT_BYTES))
    rows, remainder = _read_filled_rows(after_tag, stream, prefix, path)
    row_is_hidden = [bool(_HIDING_ATTRIBUTE.search(row, 0, row.index(b">") + 1)) for row in rows]  # in its first tag
    if len(rows) > MAX_ROWS:
        rows = rows[:MAX_ROWS_TO_HEADER]
        remainder = b""
    body = _UNCALCULATED_CELL.sub(_MARKED_CELL, b"".join(rows))
    return _SlimSheet(
        xml=head + data_tag + body + b"</%ssheetData></%sworksheet>" % (prefix, prefix),
        row_is_hidden=row_is_hidden,
        hidden_columns=_hidden_columns_in(head),
        merges=_merges_in(remainder + stream.read(MAX_TAIL_BYTES)),
    )


def _read_filled_rows(unparsed: bytes, stream: IO[bytes], prefix: bytes, path: Path) -> _FilledRows:
    """Read a sheet's XML in chunks, and keep the rows that have content, until its data end or there are too many.

    `unparsed` is what has been read of the data so far. A sheet that is cut short or has an oversized row is refused.
    """
    rows: list[bytes] = []
    while len(rows) <= MAX_ROWS:
        chunk = stream.read(CHUNK_BYTES)
        unparsed += chunk
        end = unparsed.find(b"</%ssheetData>" % prefix)
        if end >= 0:
            return _FilledRows(rows + _filled_rows_in(unparsed[:end], prefix), unparsed[end:])
        last_row_start = max(unparsed.rfind(b"<%srow" % prefix), 0)  # that row may go on in the next chunk
        whole_rows = unparsed[:last_row_start]
        unparsed = unparsed[last_row_start:]
        if not chunk or len(unparsed) > MAX_ROW_BYTES:
            raise InputError(Notice("sheet-damaged", "a sheet is cut short, or has an oversized row", where=path))
        rows += _filled_rows_in(whole_rows, prefix)
    return _FilledRows(rows, unparsed)


def _filled_rows_in(xml: bytes, prefix: bytes) -> list[bytes]:
    """Return each row element in this XML that has a cell with content. Its tags have this namespace prefix."""
    opening = b"<%srow" % prefix
    closing = b"</%srow>" % prefix
    rows = []
    position = 0
    while content := _CELL_CONTENT.search(xml, position):
        start = xml.rindex(opening, position, content.start())
        position = xml.index(closing, content.end())
        rows.append(xml[start:position] + closing)
    return rows


def _hidden_columns_in(head: bytes) -> set[int]:
    """Return the indices, from 0, of the columns that the XML before a sheet's rows hides or gives no width."""
    hidden: set[int] = set()
    for tag in _COLUMN_TAG.findall(head):
        if _HIDING_ATTRIBUTE.search(tag):
            first = int(re.findall(rb"\smin=.(\d+)", tag)[0])
            last = int(re.findall(rb"\smax=.(\d+)", tag)[0])
            hidden.update(range(first - 1, min(last, MAX_COLUMNS)))
    return hidden


def _merges_in(tail: bytes) -> list[Merge]:
    """Return the merged cells that the XML after a sheet's rows lists, each in its leftmost column."""
    from openpyxl.utils import column_index_from_string

    return [
        Merge(first_row=int(first), last_row=int(last), column_index=column_index_from_string(letters.decode()) - 1)
        for letters, first, last in _MERGE_TAG.findall(tail)
    ]


def _make_grid(sheet: Any, slim_sheet: _SlimSheet, path: Path) -> Grid:
    """Return an openpyxl sheet as a grid, with the hidden columns and the merged cells that were noted in its XML."""
    return Grid(
        sheet=sheet.title,
        rows=tidy_rows(_read_rows(sheet, slim_sheet, path), path, slim_sheet.merges),
        hidden=sheet.sheet_state != "visible",
        hidden_columns=slim_sheet.hidden_columns,
    )


def _read_rows(sheet: Any, slim_sheet: _SlimSheet, path: Path) -> Iterator[Row]:
    """Yield the rows of an openpyxl sheet that have cells. Refuse a damaged sheet, and one that had too many rows."""
    sheet.reset_dimensions()  # some programs declare them wrongly
    row_is_hidden = iter(slim_sheet.row_is_hidden)
    looks: dict[int, _Look] = {}
    try:
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            if number > MAX_SHEET_ROWS:
                raise ValueError("it has too many rows")
            if cells:
                yield _make_row(number, cells, looks, hidden=next(row_is_hidden))
    except LibraryChanged:
        raise
    except Exception as error:
        raise damaged_sheet_error(path, sheet.title, error) from None
    if len(slim_sheet.row_is_hidden) > MAX_ROWS:
        raise too_many_rows_error(path)


def _make_row(number: int, cells: Sequence[Any], looks: dict[int, _Look], *, hidden: bool) -> Row:
    """Return openpyxl cells as a row that ends with its last value. Only filled cells count as struck out or coloured.

    `looks` remembers each style by its number, because openpyxl is slow to look one up.
    """
    filled = {index: cell for index, cell in enumerate(cells) if cell.value is not None}
    values = [None] * (max(filled, default=-1) + 1)
    struck = set()
    coloured = False
    for index, cell in filled.items():
        style_id = private_attribute(cell, "_style_id")
        if style_id not in looks:
            looks[style_id] = _Look(bool(cell.font.strike), _is_coloured(cell), cell.number_format)
        look = looks[style_id]
        values[index] = with_percent_shown(cell.value, look.number_format)
        if look.struck:
            struck.add(index)
        if look.coloured:
            coloured = True
    return Row(number=number, values=values, hidden=hidden, struck=frozenset(struck), coloured=coloured)


def _is_coloured(cell: Any) -> bool:
    """Return whether an openpyxl cell has a background, or text that is not black."""
    colour = cell.font.color
    is_black = colour is None or colour.value in BLACK_COLOURS or str(colour.value).endswith("000000")
    return not is_black or getattr(cell.fill, "fill_type", None) is not None

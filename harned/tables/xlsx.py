"""Reads Excel's workbooks. A first pass over a sheet's bytes drops its empty rows, and lxml parses the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from lxml import etree
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_ISO8601

from harned.errors import InputError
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
    tidy_text,
    too_many_columns_error,
    too_many_rows_error,
    unpacks_too_large_error,
)
from harned.tables.numbers import Value
from harned.tables.shown import Look
from harned.tables.xlsx_parts import YES, SheetEntry, Workbook, text_of_item

CHUNK_BYTES = 1 << 20
MAX_ROW_BYTES = 8 * CHUNK_BYTES
MAX_TAIL_BYTES = 8 * CHUNK_BYTES  # of what follows the rows, where the merged cells are listed
DIGITS = "0123456789"

# Any tag may have a namespace prefix, such as "x:".
_WORKSHEET_TAG = re.compile(rb"<(?P<prefix>\w{1,20}:|)worksheet\b[^>]*>")
_DATA_TAG = re.compile(rb"<(?:\w{1,20}:)?sheetData\b[^>]*>")
_CELL_CONTENT = re.compile(rb"<(?:\w{1,20}:)?(?:v>[^<]|v |is\b|f\b)")  # a value, an inline string or a formula
_HIDING_ATTRIBUTE = re.compile(rb"""\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?["'])""")
_MERGE_TAG = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_COLUMN_TAG = re.compile(rb"<(?:\w{1,20}:)?col\s[^<>]*>")
_CELL_BEYOND_LIMIT = re.compile(rb""" r=["'](?:K[O-Z]|[L-Z][A-Z]|[A-Z]{3})\d+["'][^>/]*>""")  # column 301 is KO
# A number or a text with no formula, run or escape, as the usual programs write it.
_PLAIN_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})\d+"(?: s="(\d+)")?(?: t="(n|s|inlineStr)")?>'
    rb"<(?:v|is><t)>([^<&_]+)</(?:v|t></is)></c>"
)
_Cell = tuple[int, bytes, Value]  # the index of its column, the number of its style, and its value
PLAIN = Look()


@dataclass
class _SlimSheet:
    """The XML of a sheet's rows that are not empty, and what the rest of its XML says of them."""

    opening: bytes = b""  # the tag that declares the namespaces
    closing: bytes = b""
    rows: list[bytes] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)


class _FilledRows(NamedTuple):
    """The XML of a sheet's rows that are not empty."""

    rows: list[bytes]
    remainder: bytes  # what has been read beyond them


def read_sheets(archive: ZipFile, path: Path) -> list[Grid]:
    """Return each sheet of an xlsx file as a grid, with what is hidden, struck out, coloured or merged in it."""
    if any(part.file_size > MAX_CONTENT_BYTES and "sheet" not in part.filename for part in archive.infolist()):
        raise unpacks_too_large_error(path, MAX_CONTENT_BYTES)
    book = Workbook(archive, path)
    total_bytes = book.text_bytes
    grids = []
    for entry in book.sheets:
        with archive.open(entry.part) as stream:
            sheet = _slim_down_sheet(stream, path)
        has_too_many_rows = len(sheet.rows) > MAX_ROWS
        if has_too_many_rows:
            del sheet.rows[MAX_ROWS_TO_HEADER:]  # these tell whether it is the table
        total_bytes += sum(map(len, sheet.rows))
        if total_bytes > MAX_CONTENT_BYTES:
            raise unpacks_too_large_error(path, MAX_CONTENT_BYTES)
        rows = _RowReader(book, entry, sheet, path).read_rows(has_too_many_rows=has_too_many_rows)
        grids.append(
            Grid(
                entry.name,
                tidy_rows(rows, path, sheet.merges),
                hidden=entry.hidden,
                hidden_columns=sheet.hidden_columns,
            )
        )
    return grids


def _slim_down_sheet(stream: IO[bytes], path: Path) -> _SlimSheet:
    """Return a sheet's XML without its empty rows, of which formatting a column can make a million."""
    start = stream.read(2 * CHUNK_BYTES)
    worksheet_tag = _WORKSHEET_TAG.search(start)
    data_tag = _DATA_TAG.search(start)
    if not worksheet_tag:
        raise ValueError("a sheet is not a worksheet in UTF-8")
    if not data_tag or data_tag[0].endswith(b"/>"):
        return _SlimSheet()
    prefix = worksheet_tag["prefix"]
    rows, remainder = _read_filled_rows(start[data_tag.end() :], stream, prefix, path)
    return _SlimSheet(
        opening=worksheet_tag[0],
        closing=b"</%sworksheet>" % prefix,
        rows=rows,
        hidden_columns=_hidden_columns_in(start[: data_tag.start()]),
        merges=_merges_in(remainder + stream.read(MAX_TAIL_BYTES)) if len(rows) <= MAX_ROWS else [],
    )


def _read_filled_rows(unparsed: bytes, stream: IO[bytes], prefix: bytes, path: Path) -> _FilledRows:
    """Read a sheet's XML in chunks, and keep the rows that have content, until its data end or there are too many.

    `unparsed` is what has been read of the data so far. A sheet that is cut short or has an oversized row is refused.
    """
    rows: list[bytes] = []
    row_bytes = 0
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
        new_rows = _filled_rows_in(whole_rows, prefix)
        rows += new_rows
        row_bytes += sum(map(len, new_rows))
        if row_bytes > MAX_CONTENT_BYTES:
            raise unpacks_too_large_error(path, MAX_CONTENT_BYTES)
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
    return [
        Merge(first_row=int(first), last_row=int(last), column_index=column_index_from_string(letters.decode()) - 1)
        for letters, first, last in _MERGE_TAG.findall(tail)
    ]


@cache
def _index_of_column(letters: bytes) -> int:
    """Return the index, from 0, of the column with these letters."""
    return column_index_from_string(letters.decode()) - 1


class _RowReader:
    """Turns the XML of one sheet's rows into rows."""

    def __init__(self, book: Workbook, entry: SheetEntry, sheet: _SlimSheet, path: Path) -> None:
        self._book = book
        self._name = entry.name
        self._sheet = sheet
        self._path = path
        self._parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
        self._shared_formulas: dict[str, str] = {}

    def read_rows(self, *, has_too_many_rows: bool) -> Iterator[Row]:
        """Yield the rows. Refuse a damaged sheet, and one beyond the limits as soon as its first rows are read."""
        number = 0
        try:
            for count, xml in enumerate(self._sheet.rows):
                if count == MAX_ROWS_TO_HEADER:
                    self._refuse_wide_row_ahead()
                row = self._read_row(xml, number + 1)
                if row.number <= number:
                    raise ValueError(f"row {row.number} is out of order")
                number = row.number
                yield row
        except InputError:
            raise
        except Exception as error:  # lxml's, or that of a number which is none
            raise damaged_sheet_error(self._path, self._name, error) from None
        if has_too_many_rows:
            raise too_many_rows_error(self._path)

    def _refuse_wide_row_ahead(self) -> None:
        """Read the first row that seems to have too many columns, so that its refusal does not wait for all before."""
        for number, xml in enumerate(self._sheet.rows, start=1):
            if _CELL_BEYOND_LIMIT.search(xml):
                self._read_row(xml, number)
                return

    def _read_row(self, xml: bytes, usual_number: int) -> Row:
        """Return a row that ends with its last value. Only its filled cells count as struck out or coloured."""
        tag_end = xml.index(b">") + 1
        plain_cells = _PLAIN_CELL.findall(xml)
        is_plain = len(plain_cells) == xml.count(b"</c>") > 0
        if is_plain:
            xml = xml[:tag_end] + b"</row>"
        element = etree.fromstring(self._sheet.opening + xml + self._sheet.closing, self._parser)[0]
        hidden = element.get("hidden") in YES or float(element.get("ht") or 1) == 0
        values: list[Value] = []
        row = Row(int(float(element.get("r", usual_number))), values, hidden=hidden)
        cells = self._read_plain_cells(plain_cells) if is_plain else self._read_cells(element, row)
        struck = set()
        for index, style_number, value in cells:
            if value == "":
                continue
            if index >= MAX_COLUMNS:
                raise too_many_columns_error(self._path, row.number)
            look = self._book.look(style_number)
            if look != PLAIN:
                if look.number_format and type(value) is float:
                    value = self._book.as_shown(value, look)
                if look.struck:
                    struck.add(index)
                row.coloured = row.coloured or look.coloured
            if index == len(values):
                values.append(value)
            else:
                values += [""] * (index + 1 - len(values))
                values[index] = value
        row.struck = frozenset(struck)
        return row

    def _read_plain_cells(self, cells: list[tuple[bytes, bytes, bytes, bytes]]) -> list[_Cell]:
        """Return the cells that _PLAIN_CELL has found, which is several times quicker than parsing them."""
        read_cells: list[_Cell] = []
        for letters, style_number, kind, content in cells:
            if not kind or kind == b"n":
                value: Value = float(content)
            else:
                value = self._book.text(int(content)) if kind == b"s" else tidy_text(content.decode())
            read_cells.append((_index_of_column(letters), style_number, value))
        return read_cells

    def _read_cells(self, row_element: Any, row: Row) -> Iterator[_Cell]:
        """Yield the cells of a row's element, but for those with nothing in them."""
        index = -1
        for cell in row_element:
            reference = cell.get("r")
            index = _index_of_column(reference.rstrip(DIGITS).encode()) if reference else index + 1
            if len(cell):
                yield index, cell.get("s", "").encode(), self._read_value(cell, row, index)

    def _read_value(self, cell: Any, row: Row, index: int) -> Value:
        """Return what a cell element holds, or UNCALCULATED. Note its formula in the row."""
        kind = cell.get("t")
        stored = None
        has_formula = False
        for part in cell:
            name = part.tag[-2:]
            if name == "}v":
                stored = part.text
            elif name == "is":
                return text_of_item(part)
            elif name == "}f":
                has_formula = True
                row.formulas[index] = self._formula_of(part)
        if kind is None or kind == "n":
            if stored:
                return float(stored)
            return UNCALCULATED if has_formula else ""  # a result may be empty text, but then the cell says so
        if not stored:
            return ""
        if kind == "s":
            return self._book.text(int(stored))
        if kind == "b":
            return str(stored in YES)
        return str(from_ISO8601(stored)) if kind == "d" else tidy_text(stored)

    def _formula_of(self, element: Any) -> str:
        """Return the text of a formula. One that cells share is written only in the first, and is not adjusted."""
        shared_number = element.get("si")
        if shared_number is None:
            return element.text or ""
        return self._shared_formulas.setdefault(shared_number, element.text or "")

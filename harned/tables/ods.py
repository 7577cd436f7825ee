"""Reads OpenDocument spreadsheets. The libraries that read them do not tell what is hidden or struck out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from lxml import etree

from harned.tables.grid import (
    MAX_COLUMNS,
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
from harned.tables.shown import Dress, Run, dressed_number, text_of_runs

MAX_XML_BYTES = 60_000_000
PARTS = ("styles.xml", "content.xml")
NAMESPACE = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
OFFICE = NAMESPACE % "office"
TABLE = NAMESPACE % "table"
TEXT = NAMESPACE % "text"
OWN_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"  # LibreOffice's
PARAGRAPH = f"{TEXT}p"
SPACES = (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break")
_AROUND_NUMBER = re.compile(r"(?P<before>\D*?)[.,]?\d(?:[\d.,'’\s/]*\d)?(?:E[-+]?\d+)?(?P<after>.*)", re.DOTALL)
_REFERENCE = re.compile(r"\[\.([$\w]+)(?:(:)\.([$\w]+))?\]")
_PREFIXES = {"table": TABLE.strip("{}"), "text": TEXT.strip("{}")}
_HAS_TEXT = etree.XPath("boolean(*/text:p[normalize-space()][1])", namespaces=_PREFIXES)
_COLUMNS_BEFORE_LAST_TEXT = etree.XPath(
    "count(*[text:p][last()]/preceding-sibling::*[not(@table:number-columns-repeated)])"
    " + sum(*[text:p][last()]/preceding-sibling::*/@table:number-columns-repeated)"
    " + sum(*[text:p][last()]/@table:number-columns-repeated)",
    namespaces=_PREFIXES,
)

Attributes = dict[str, str]  # by name, without the namespace


class _Style(NamedTuple):
    """What matters of a style."""

    struck: bool = False
    coloured: bool = False
    is_raised: bool = False
    hidden: bool = False
    factor: float = 1  # by which a number is shown


PLAIN = _Style()


@dataclass
class _Sheet:
    """What has been read of a sheet."""

    columns: list[Attributes] = field(default_factory=list)
    first_rows: list[Row] = field(default_factory=list)  # of those that are not empty
    merges: list[Merge] = field(default_factory=list)
    next_number: int = 1
    row_count: int = 0
    too_wide_row: int = 0  # the number of the first


def read_sheets(archive: ZipFile, path: Path) -> list[Grid]:
    """Return each sheet of an ods file as a grid, with what is hidden, struck out, coloured or merged in it.

    One pass reads each sheet's first rows, and only measures the others. A second reads the sheet that is asked for.
    """
    if sum(part.file_size for part in archive.infolist() if part.filename in PARTS) > MAX_XML_BYTES:
        raise unpacks_too_large_error(path, MAX_XML_BYTES)
    return _Reader(archive, path).survey()


def _attributes_of(element: Any) -> Attributes:
    """Return an XML element's attributes, with "{namespace}" taken off their names."""
    return {name.rpartition("}")[2]: text for name, text in element.items()}


def _is_hidden(row_or_column: Attributes) -> bool:
    """Return whether a row or a column is collapsed or filtered out."""
    return row_or_column.get("visibility", "visible") != "visible"


class _Reader:
    """Makes one pass over a document."""

    def __init__(self, archive: ZipFile, path: Path) -> None:
        self._archive = archive
        self._path = path
        self._sheet = _Sheet()
        self._style_attributes: dict[str, Attributes] = {}
        self._styles: dict[str | None, _Style] = {}

    def survey(self) -> list[Grid]:
        """Return the grid of each sheet."""
        grids: list[Grid] = []
        for tag, element, attributes in self._rows_and_sheets():
            if tag == "table":
                grids.append(self._make_grid(attributes, place=len(grids)))
            elif self._sheet.row_count <= MAX_ROWS:
                self._survey_row(element, attributes)
        return grids

    def read_rows(self, place: int, merges: list[Merge]) -> Iterator[Row]:
        """Yield the rows of the sheet at this place, from 0, and add its merged cells to `merges` as they come."""
        sheets_passed = 0
        try:
            for tag, element, attributes in self._rows_and_sheets():
                if tag == "table":
                    sheets_passed += 1
                elif sheets_passed == place:
                    self._sheet.merges = merges
                    yield from _repeated(self._read_row(element, attributes), attributes)
        except ValueError as error:  # of a number that is none, in a row that the survey has only measured
            raise damaged_sheet_error(self._path, f"number {place + 1}", error) from None

    def _rows_and_sheets(self) -> Iterator[tuple[str, Any, Attributes]]:
        """Yield the tag, the element and the attributes of each row and each sheet, as it ends. Note all else."""
        tags = [f"{{*}}{tag}" for tag in ("style", "number-style", "table-column", "table-row", "table")]
        for name in [name for name in PARTS if name in self._archive.namelist()]:
            with self._archive.open(name) as stream:
                for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False, no_network=True):
                    yield from self._take(element)
                    element.clear()
                    if (earlier := element.getprevious()) is not None:
                        element.getparent().remove(earlier)

    def _take(self, element: Any) -> Iterator[tuple[str, Any, Attributes]]:
        """Note a style or a column. Yield a row or a sheet, and then go on to the next."""
        sheet = self._sheet
        tag = element.tag.rpartition("}")[2]
        attributes = _attributes_of(element)
        if tag == "table-row":
            yield tag, element, attributes
            sheet.next_number += int(attributes.get("number-rows-repeated", 1))
        elif tag == "table-column":
            room = MAX_COLUMNS - len(sheet.columns)
            sheet.columns += [attributes] * min(int(attributes.get("number-columns-repeated", 1)), room)
        elif tag == "table":
            if element.getparent().tag.endswith("}spreadsheet"):
                yield tag, element, attributes
            self._sheet = _Sheet()
        else:
            self._take_style(element)

    def _take_style(self, element: Any) -> None:
        """Keep a style, with the attributes of all its parts laid over its parent's."""
        own: Attributes = {}
        for part in reversed(list(element.iter("{*}*"))):
            own |= _attributes_of(part)
        attributes = self._style_attributes.get(own.get("parent-style-name", ""), {}) | own
        number_style = self._style_attributes.get(attributes.get("data-style-name", ""), {})
        position = attributes.get("text-position", "")
        self._style_attributes[own.get("name", "")] = attributes
        self._styles[own.get("name", "")] = _Style(
            struck=attributes.get("text-line-through-style", "none") != "none",
            coloured=attributes.get("color", "#000000") != "#000000"
            or attributes.get("background-color", "transparent") != "transparent",
            is_raised=bool(re.match("super|[1-9]", position)),
            hidden=attributes.get("display") == "false",
            factor=1 / float(number_style.get("display-factor", 1)),
        )

    def _make_grid(self, attributes: Attributes, place: int) -> Grid:
        """Return the sheet that has been read, whose table element has these attributes."""
        sheet = self._sheet
        return Grid(
            sheet=attributes["name"],
            rows=self._rows_of(sheet, place),
            hidden=self._styles.get(attributes.get("style-name"), PLAIN).hidden,
            hidden_columns={index for index, column in enumerate(sheet.columns) if _is_hidden(column)},
        )

    def _rows_of(self, sheet: _Sheet, place: int) -> Iterator[Row]:
        """Yield a surveyed sheet's first rows. Then refuse it if it is too large, or else read on in a second pass."""
        yield from tidy_rows(sheet.first_rows, self._path, sheet.merges)
        if sheet.row_count > MAX_ROWS:
            raise too_many_rows_error(self._path)
        if sheet.too_wide_row:
            raise too_many_columns_error(self._path, sheet.too_wide_row)
        if len(sheet.first_rows) == MAX_ROWS_TO_HEADER:
            merges: list[Merge] = []
            rows = _Reader(self._archive, self._path).read_rows(place, merges)
            yield from islice(tidy_rows(rows, self._path, merges), MAX_ROWS_TO_HEADER, None)

    def _survey_row(self, element: Any, attributes: Attributes) -> None:
        """Keep a row that is among the first. Of a later one, note only that it is there and if it is too wide."""
        sheet = self._sheet
        room = MAX_ROWS_TO_HEADER - len(sheet.first_rows)
        if room or _COLUMNS_BEFORE_LAST_TEXT(element) >= MAX_COLUMNS:
            row = self._read_row(element, attributes)
            sheet.first_rows += islice(_repeated(row, attributes), room)
            is_filled = bool(row.values)
            if len(row.values) > MAX_COLUMNS and not sheet.too_wide_row:
                sheet.too_wide_row = row.number
        else:
            is_filled = _HAS_TEXT(element)
        if is_filled:
            sheet.row_count += int(attributes.get("number-rows-repeated", 1))

    def _read_row(self, element: Any, attributes: Attributes) -> Row:
        """Return a row, which ends with its last value or with its first beyond the limit. Note its merged cells."""
        sheet = self._sheet
        values: list[Value] = []
        row = Row(sheet.next_number, values, hidden=_is_hidden(attributes))
        struck: set[int] = set()
        end = 0
        for cell in element.iterchildren("{*}table-cell", "{*}covered-table-cell"):
            cell_attributes = dict(cell.items())
            start = end
            end += int(cell_attributes.get(f"{TABLE}number-columns-repeated", 1))
            if len(cell_attributes) <= 1 and not len(cell):  # an empty cell has at most a style or a count of repeats
                continue
            style_name = cell_attributes.get(f"{TABLE}style-name") or self._default_style_name(start, attributes)
            style = self._styles.get(style_name, PLAIN)
            value = self._read_value(cell, cell_attributes, style)
            if value == "":
                continue
            if end > MAX_COLUMNS:
                row.values = [*values, *[""] * MAX_COLUMNS, value]  # refused only if this sheet is the table
                break
            values += [""] * (start - len(values)) + [value] * (end - start)
            if style.struck:
                struck.update(range(start, end))
            if style.coloured:
                row.coloured = True
            if formula := cell_attributes.get(f"{TABLE}formula"):
                row.formulas[start] = _REFERENCE.sub(r"\1\2\3", formula.partition("=")[2]).replace(";", ",")
            if span := cell_attributes.get(f"{TABLE}number-rows-spanned"):
                sheet.merges.append(Merge(row.number, last_row=row.number + int(span) - 1, column_index=start))
        row.struck = frozenset(struck)
        return row

    def _default_style_name(self, index: int, row: Attributes) -> str | None:
        """Return the name of the style of a cell that has none of its own: its column's default, or else its row's."""
        column = self._sheet.columns[index] if index < len(self._sheet.columns) else {}
        return column.get("default-cell-style-name", row.get("default-cell-style-name"))

    def _read_value(self, cell: Any, attributes: dict[str, str], style: _Style) -> Value:
        """Return what a cell element holds: a number with the words shown around it, a date, text, or UNCALCULATED."""
        value_type = attributes.get(f"{OFFICE}value-type")
        stored = attributes.get(f"{OFFICE}value")
        if date := attributes.get(f"{OFFICE}date-value"):
            return date
        if stored is None and f"{TABLE}formula" in attributes and not len(cell):
            return UNCALCULATED
        text = self._text_of(cell)
        if stored is None or value_type in ("string", "error") or attributes.get(OWN_VALUE_TYPE) == "error":
            return text
        if value_type == "percentage":
            return dressed_number(float(stored), Dress(after="%", factor=100))
        shown = _AROUND_NUMBER.fullmatch(text) if text != stored and value_type != "currency" else None
        if shown and (shown["before"] or shown["after"].strip(".,")):
            return dressed_number(float(stored), Dress(shown["before"], shown["after"], style.factor))
        return float(stored)

    def _text_of(self, cell: Any) -> str:
        """Return the text that a cell shows, with its superscripts and without its comment."""
        paragraphs = []
        for paragraph in cell:
            if paragraph.tag != PARAGRAPH:
                continue
            if len(paragraph):
                paragraphs.append(text_of_runs(self._runs_in(paragraph, is_raised=False)))
            else:
                paragraphs.append(paragraph.text or "")
        return tidy_text(" ".join(paragraphs))

    def _runs_in(self, element: Any, *, is_raised: bool) -> Iterator[Run]:
        """Yield the runs of a paragraph, or of a span in it."""
        yield Run(" " if element.tag in SPACES else element.text or "", is_raised)
        for inner in element:
            if isinstance(inner.tag, str):  # and not an XML comment
                style = self._styles.get(inner.get(f"{TEXT}style-name"), PLAIN)
                yield from self._runs_in(inner, is_raised=is_raised or style.is_raised)
            yield Run(inner.tail or "", is_raised)


def _repeated(row: Row, attributes: Attributes) -> Iterator[Row]:
    """Yield a row that is not empty, as often as its attributes say."""
    for offset in range(int(attributes.get("number-rows-repeated", 1)) if row.values else 0):
        yield replace(row, number=row.number + offset)

"""Reads OpenDocument spreadsheets. The libraries that read them do not tell what is hidden or struck out."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from lxml import etree

from harned.tables.grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    UNCALCULATED,
    Grid,
    Merge,
    Row,
    tidy_rows,
    unpacks_too_large_error,
    with_percent_shown,
)

MAX_XML_BYTES = 60_000_000  # it is parsed whole
Attributes = dict[str, str]  # by name, without the namespace
Styles = dict[str, Attributes]  # by the style's name


def read_sheets(archive: ZipFile, path: Path) -> list[Grid]:
    """Return each sheet of an ods file as a grid, with what is hidden, struck out, coloured or merged in it."""
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    if sum(archive.getinfo(name).file_size for name in names) > MAX_XML_BYTES:
        raise unpacks_too_large_error(path, MAX_XML_BYTES)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    roots = [etree.fromstring(archive.read(name), parser) for name in names]
    styles = _read_styles(roots)
    content = roots[-1]
    return [_read_sheet(sheet, styles, path) for sheet in content.iterfind(".//{*}spreadsheet/{*}table")]


def _attributes_of(element: Any) -> Attributes:
    """Return an XML element's attributes, with "{namespace}" taken off their names."""
    return {name.rpartition("}")[2]: text for name, text in element.items()}


def _read_styles(roots: Iterable[Any]) -> Styles:
    """Return each style in these XML documents, with the attributes of all its parts laid over its parent's."""
    styles: Styles = {}
    for root in roots:
        for style in root.iter("{*}style"):
            attributes: Attributes = {}
            for part in style.iter("{*}*"):
                attributes |= _attributes_of(part)
            parent = styles.get(attributes.get("parent-style-name", ""), {})
            styles[attributes.get("name", "")] = parent | attributes
    return styles


def _read_sheet(sheet: Any, styles: Styles, path: Path) -> Grid:
    """Return a table element as a grid. One row beyond the limit is kept, so that too long a sheet is refused."""
    columns = [attributes for _, attributes in _expand_repeats(sheet.iter("{*}table-column"))]
    merges: list[Merge] = []
    rows = list(islice(_read_rows(sheet, columns, styles, merges), MAX_ROWS + 1))
    attributes = _attributes_of(sheet)
    style = styles.get(attributes.get("style-name", ""), {})
    return Grid(
        sheet=attributes["name"],
        rows=tidy_rows(rows, path, merges),
        hidden=style.get("display") == "false",
        hidden_columns={index for index, column in enumerate(columns) if _is_hidden(column)},
    )


def _is_hidden(row_or_column: Attributes) -> bool:
    """Return whether a row or a column is collapsed or filtered out."""
    return row_or_column.get("visibility", "visible") != "visible"


def _expand_repeats(elements: Iterable[Any]) -> list[tuple[Any, Attributes]]:
    """Return each cell or column element with its attributes, once for each column that it stands for.

    The list ends one column beyond the limit.
    """
    expanded: list[tuple[Any, Attributes]] = []
    for element in elements:
        attributes = _attributes_of(element)
        room = MAX_COLUMNS + 1 - len(expanded)
        expanded += [(element, attributes)] * min(int(attributes.get("number-columns-repeated", 1)), room)
        if len(expanded) > MAX_COLUMNS:
            break
    return expanded


def _read_rows(sheet: Any, columns: list[Attributes], styles: Styles, merges: list[Merge]) -> Iterator[Row]:
    """Yield each row of a table element that is not empty, as often as it is repeated. Add its cells to `merges`."""
    number = 1
    for element in sheet.iter("{*}table-row"):
        row_attributes = _attributes_of(element)
        values = []
        filled_styles = {}  # of the cells that are not empty, by index
        cells = _expand_repeats(element.iterchildren("{*}table-cell", "{*}covered-table-cell"))
        for index, (cell, attributes) in enumerate(cells):
            value = _read_value(cell, attributes)
            values.append(value)
            if value != "":
                column = columns[index] if index < len(columns) else {}
                filled_styles[index] = styles.get(_style_name(cell=attributes, row=row_attributes, column=column), {})
                last_row = number + int(attributes.get("number-rows-spanned", 1)) - 1
                merges.append(Merge(first_row=number, last_row=last_row, column_index=index))
        repeats = int(row_attributes.get("number-rows-repeated", 1))
        if filled_styles:
            for offset in range(repeats):
                yield Row(
                    number=number + offset,
                    values=values[: max(filled_styles) + 1],
                    hidden=_is_hidden(row_attributes),
                    struck=frozenset(index for index, style in filled_styles.items() if _is_struck(style)),
                    coloured=any(_is_coloured(style) for style in filled_styles.values()),
                )
        number += repeats


def _style_name(*, cell: Attributes, row: Attributes, column: Attributes) -> str:
    """Return the name of a cell's style: its own, or else its column's default, or else its row's."""
    if cell.get("style-name"):
        return cell["style-name"]
    return column.get("default-cell-style-name", row.get("default-cell-style-name", ""))


def _is_struck(style: Attributes) -> bool:
    """Return whether a style strikes its text out."""
    return style.get("text-line-through-style", "none") != "none"


def _is_coloured(style: Attributes) -> bool:
    """Return whether a style has a background, or text that is not black."""
    return style.get("color", "#000000") != "#000000" or style.get("background-color", "transparent") != "transparent"


def _read_value(cell: Any, attributes: Attributes) -> Any:
    """Return what a cell element holds: a number, a percentage or a date as text, its text, or UNCALCULATED."""
    has_children = len(cell) > 0
    if not has_children and len(attributes) <= 1:  # an empty cell has at most a style or a count of repeats
        return ""
    value_type = attributes.get("value-type")
    if "value" in attributes and value_type not in ("error", "string"):
        return with_percent_shown(float(attributes["value"]), "%" if value_type == "percentage" else "")
    if attributes.get("date-value"):
        return attributes["date-value"]
    if "formula" in attributes and not has_children:
        return UNCALCULATED
    return " ".join("".join(paragraph.itertext()) for paragraph in cell.iterchildren("{*}p"))

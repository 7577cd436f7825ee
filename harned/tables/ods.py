"""OpenDocument spreadsheets. The libraries that read them do not tell what is hidden or struck out."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from lxml import etree

from harned.errors import InputError
from harned.tables import grid
from harned.tables.grid import Grid, Merge, Row

MAX_BYTES = 60_000_000  # it is parsed whole
Styles = dict[str, dict[str, str]]


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: text for name, text in element.items()}


def sheets(archive: ZipFile, path: Path) -> list[Grid]:
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    if sum(archive.getinfo(name).file_size for name in names) > MAX_BYTES:
        raise InputError(f"{path}: unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB")
    parser, styles = etree.XMLParser(resolve_entities=False, no_network=True), Styles()
    roots = [etree.fromstring(archive.read(name), parser) for name in names]
    for style in (style for root in roots for style in root.iter("{*}style")):
        own = {key: text for part in style.iter("{*}*") for key, text in _attributes(part).items()}
        styles[own.get("name", "")] = styles.get(own.get("parent-style-name", ""), {}) | own
    return [_grid(table, styles, path) for table in roots[-1].iterfind(".//{*}spreadsheet/{*}table")]


def _grid(table: Any, styles: Styles, path: Path) -> Grid:
    columns = [about for _, about in islice(_repeated(table.iter("{*}table-column")), grid.MAX_COLUMNS + 1)]
    merges, about = list[Merge](), _attributes(table)
    rows = list(islice(_rows(table, columns, styles, merges), grid.MAX_ROWS + 1))
    return Grid(
        about["name"],
        grid.tidied(rows, path, merges),
        hidden=styles.get(about.get("style-name", ""), {}).get("display") == "false",
        hidden_columns={n for n, column in enumerate(columns) if column.get("visibility", "visible") != "visible"},
    )


def _repeated(elements: Any) -> Iterator[tuple[Any, dict[str, str]]]:
    for element in elements:
        about = _attributes(element)
        yield from [(element, about)] * min(int(about.get("number-columns-repeated", 1)), grid.MAX_COLUMNS + 1)


def _rows(table: Any, columns: list[dict[str, str]], styles: Styles, merges: list[Merge]) -> Iterator[Row]:
    number = 1
    for element in table.iter("{*}table-row"):
        about, values, looks = _attributes(element), [], {}
        cells = element.iterchildren("{*}table-cell", "{*}covered-table-cell")
        for n, (cell, of_cell) in enumerate(islice(_repeated(cells), grid.MAX_COLUMNS + 1)):
            values.append(_value(cell, of_cell) if len(cell) or len(of_cell) > 1 else "")
            if values[-1] != "":
                usual = about | (columns[n] if n < len(columns) else {})
                looks[n] = styles.get(of_cell.get("style-name") or usual.get("default-cell-style-name", ""), {})
                merges.append((number, number + int(of_cell.get("number-rows-spanned", 1)) - 1, n))
        times, hidden = int(about.get("number-rows-repeated", 1)), about.get("visibility", "visible") != "visible"
        struck = frozenset(n for n, look in looks.items() if look.get("text-line-through-style", "none") != "none")
        coloured = any(
            look.get("color", "#000000") != "#000000" or look.get("background-color", "transparent") != "transparent"
            for look in looks.values()
        )
        for n in range(times if looks else 0):
            yield Row(number + n, values[: max(looks) + 1], hidden, struck, coloured)
        number += times


def _value(cell: Any, about: dict[str, str]) -> Any:
    text = " ".join("".join(part.itertext()) for part in cell.iterchildren("{*}p"))
    if "value" in about and about.get("value-type") not in ("error", "string"):
        return grid.as_shown(float(about["value"]), "%" * (about.get("value-type") == "percentage"))
    return about.get("date-value") or text or grid.UNCALCULATED * ("formula" in about and not len(cell))

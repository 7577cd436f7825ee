"""Excel's workbooks. openpyxl reads them, after a pass that drops the empty rows and notes what is hidden."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from harned.errors import InputError
from harned.tables import grid
from harned.tables.grid import Grid, Merge, Row

CHUNK = 1 << 20
_SHEET = re.compile(rb"<(\w{1,20}:|)worksheet\b")
_CONTENT = re.compile(rb"<(?:\w{1,20}:)?(?:v>[^<]|v |is\b|f\b)")
_HIDDEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?["'])""")
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_COLUMN = re.compile(rb"<(?:\w{1,20}:)?col\s[^<>]*>")
# Its result may be empty text, but then the cell says that it is text.
_UNCALCULATED = re.compile(
    rb"<(\w{1,20}:|)c((?:\s+(?!t=)[\w:]+=\"[^\"<]*\")*)(?:\s+t=\"n\")?\s*>\s*"
    rb"<\1f\b[^<>]*>(?:[^<]*</\1f>)?\s*(?:<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
)


@dataclass
class Sheet:
    xml: bytes = b""
    hidden: list[bool] = field(default_factory=list)  # for each row that is kept
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)


def sheets(archive: ZipFile, path: Path) -> list[Grid]:
    import openpyxl

    found, slim, size = {}, io.BytesIO(), 0
    with ZipFile(slim, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as stream:
                if opening := _SHEET.search(start := stream.read(CHUNK), 0, 1000):
                    found[name] = _without_empty_rows(start, stream, opening[1], path)
                    data = found[name].xml
                else:
                    data = start + stream.read(grid.MAX_CONTENT_BYTES)
            if (size := size + len(data)) > grid.MAX_CONTENT_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {grid.MAX_CONTENT_BYTES / 1e6:g} MB")
            copy.writestr(name, data)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(slim, read_only=True, data_only=True)
    return [_grid(sheet, found[sheet._worksheet_path], path) for sheet in book.worksheets]  # type: ignore[attr-defined]


def _without_empty_rows(start: bytes, stream: IO[bytes], prefix: bytes, path: Path) -> Sheet:
    """Formatting a column can make a million of them."""
    from openpyxl.utils import column_index_from_string

    opening, closing, sheet = b"<%srow" % prefix, b"</%srow>" % prefix, Sheet()
    head, mark, rest = start.partition(b"<%ssheetData>" % prefix)
    if not mark:
        return Sheet(start + stream.read(grid.MAX_CONTENT_BYTES))
    kept = []
    while len(sheet.hidden) <= grid.MAX_ROWS:
        rest += (more := stream.read(CHUNK))
        end = rest.find(b"</%ssheetData>" % prefix)
        cut = end if end >= 0 else max(rest.rfind(opening), 0)
        rows, rest, position = rest[:cut], rest[cut:], 0
        if end < 0 and (not more or len(rest) > 8 * CHUNK):
            raise InputError(f"{path}: a sheet is cut short, or has an oversized row")
        while content := _CONTENT.search(rows, position):
            first, position = rows.rindex(opening, position, content.start()), rows.index(closing, content.end())
            kept.append(row := rows[first:position] + closing)
            sheet.hidden.append(bool(_HIDDEN.search(row, 0, row.index(b">") + 1)))
        if end >= 0:
            break
    if len(sheet.hidden) > grid.MAX_ROWS:  # enough to tell whether it is the table
        kept, rest = kept[: grid.MAX_TITLE_ROWS + 3], b""
    for column in filter(_HIDDEN.search, _COLUMN.findall(head)):
        low, high = (int(re.findall(rb"\s%s=.(\d+)" % key, column)[0]) for key in (b"min", b"max"))
        sheet.hidden_columns.update(range(low - 1, min(high, grid.MAX_COLUMNS)))
    sheet.merges = [
        (int(first), int(last), column_index_from_string(letters.decode()) - 1)
        for letters, first, last in _MERGE.findall(rest + stream.read(8 * CHUNK))
    ]
    marked = rb'<\1c\2 t="str"><\1v>%s</\1v></\1c>' % grid.UNCALCULATED.encode()
    body = _UNCALCULATED.sub(marked, b"".join(kept))
    sheet.xml = head + mark + body + b"</%ssheetData></%sworksheet>" % (prefix, prefix)
    return sheet


def _grid(sheet: Any, noted: Sheet, path: Path) -> Grid:
    rows = grid.tidied(_rows(sheet, noted, path), path, noted.merges)
    return Grid(sheet.title, rows, hidden=sheet.sheet_state != "visible", hidden_columns=noted.hidden_columns)


def _rows(sheet: Any, noted: Sheet, path: Path) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    hidden, looks = iter(noted.hidden), dict[int, tuple[bool, bool, str]]()
    try:
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            if number > 2**20:
                raise ValueError("it has too many rows")
            if cells:
                filled = {n: cell for n, cell in enumerate(cells) if cell.value is not None}
                for cell in filled.values():
                    if cell._style_id not in looks:
                        looks[cell._style_id] = bool(cell.font.strike), _coloured(cell), cell.number_format
                values = [None] * (max(filled, default=-1) + 1)
                for n, cell in filled.items():
                    values[n] = grid.as_shown(cell.value, looks[cell._style_id][2])
                struck = frozenset(n for n, cell in filled.items() if looks[cell._style_id][0])
                coloured = any(looks[cell._style_id][1] for cell in filled.values())
                yield Row(number, values, next(hidden), struck, coloured)
    except Exception as error:
        raise InputError(f"{path}: sheet '{sheet.title}' is damaged ({str(error)[:100]})") from None
    if len(noted.hidden) > grid.MAX_ROWS:
        raise grid.too_long(path)


def _coloured(cell: Any) -> bool:
    colour = cell.font.color
    plain = colour is None or colour.value in (1, 8, 64, True) or str(colour.value).endswith("000000")
    return not plain or getattr(cell.fill, "fill_type", None) is not None

"""Workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harned.errors import InputError
from harned.tables import grid
from harned.tables.grid import Grid, Row

BLACK = (8, 64, 32767)


def sheets(data: bytes, path: Path) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return [
        Grid(
            sheet.name,
            grid.tidied(_rows(book, sheet, path), path, [(top + 1, end, n) for top, end, n, _ in sheet.merged_cells]),
            hidden=bool(sheet.visibility),
            hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
        )
        for sheet in book.sheets()
    ]


def _rows(book: Any, sheet: Any, path: Path) -> Iterator[Row]:
    try:
        for index in range(sheet.nrows):
            cells, about = sheet.row(index), sheet.rowinfo_map.get(index)
            styles = {n: book.xf_list[cell.xf_index] for n, cell in enumerate(cells) if cell.value != ""}
            fonts = {n: book.font_list[style.font_index] for n, style in styles.items()}
            yield Row(
                index + 1,
                [_value(book, cell) for cell in cells],
                hidden=bool(about and (about.hidden or not about.height)),
                struck=frozenset(n for n, font in fonts.items() if font.struck_out),
                coloured=any(
                    styles[n].background.fill_pattern or f.colour_index not in BLACK for n, f in fonts.items()
                ),
            )
    except Exception as error:
        raise InputError(f"{path}: sheet '{sheet.name}' is damaged ({str(error)[:100]})") from None


def _value(book: Any, cell: Any) -> Any:
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_NUMBER:
            return grid.as_shown(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
    return cell.value

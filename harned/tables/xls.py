"""Reads the workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harned.tables.grid import Grid, Merge, Row, damaged_sheet_error, tidy_rows, with_percent_shown

BLACK_COLOUR_INDICES = (8, 64, 32767)  # black, and the system's two colours of text


def read_sheets(data: bytes, path: Path) -> list[Grid]:
    """Return each sheet of an xls file as a grid, with what is hidden, struck out, coloured or merged in it."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    grids = []
    for sheet in book.sheets():
        # xlrd counts rows from 0, and gives the one after the last.
        merges = [Merge(first_row=top + 1, last_row=end, column_index=left) for top, end, left, _ in sheet.merged_cells]
        grids.append(
            Grid(
                sheet=sheet.name,
                rows=tidy_rows(_read_rows(book, sheet, path), path, merges),
                hidden=bool(sheet.visibility),
                hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
            )
        )
    return grids


def _read_rows(book: Any, sheet: Any, path: Path) -> Iterator[Row]:
    """Yield every row of an xlrd sheet, and refuse a sheet at which xlrd fails."""
    try:
        for row_index in range(sheet.nrows):
            yield _read_row(book, sheet, row_index)
    except Exception as error:
        raise damaged_sheet_error(path, sheet.name, error) from None


def _read_row(book: Any, sheet: Any, row_index: int) -> Row:
    """Return one row of an xlrd sheet. Only its filled cells count as struck out or coloured; no height hides it."""
    cells = sheet.row(row_index)
    struck = set()
    coloured = False
    for index, cell in enumerate(cells):
        if cell.value == "":
            continue
        style = book.xf_list[cell.xf_index]
        font = book.font_list[style.font_index]
        if font.struck_out:
            struck.add(index)
        if style.background.fill_pattern or font.colour_index not in BLACK_COLOUR_INDICES:
            coloured = True
    row_format = sheet.rowinfo_map.get(row_index)
    return Row(
        number=row_index + 1,
        values=[_read_value(book, cell) for cell in cells],
        hidden=bool(row_format and (row_format.hidden or not row_format.height)),
        struck=frozenset(struck),
        coloured=coloured,
    )


def _read_value(book: Any, cell: Any) -> Any:
    """Return what an xlrd cell shows. It holds dates, errors, truth values and percentages as bare numbers."""
    import xlrd

    match cell.ctype:
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return with_percent_shown(cell.value, number_format)
    return cell.value

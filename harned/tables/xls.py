"""Reads the workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from itertools import compress, islice, pairwise
from pathlib import Path
from typing import Any

import xlrd

from harned.tables.grid import (
    MAX_ROWS,
    MAX_ROWS_TO_HEADER,
    Grid,
    Merge,
    Row,
    damaged_sheet_error,
    tidy_rows,
    tidy_text,
    too_many_rows_error,
)
from harned.tables.shown import Look, Run, has_words, number_as_shown, text_of_runs

SUPERSCRIPT = 1  # as a font's escapement
BLACK_COLOUR_INDICES = (8, 64, 32767)  # black, and the system's two colours of text


def read_sheets(data: bytes, path: Path) -> list[Grid]:
    """Return each sheet of an xls file as a grid, with what is hidden, struck out, coloured or merged in it."""
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    grids = []
    for sheet in book.sheets():
        # xlrd counts rows from 0, and gives the one after the last.
        merges = [Merge(first_row=top + 1, last_row=end, column_index=left) for top, end, left, _ in sheet.merged_cells]
        grids.append(
            Grid(
                sheet=sheet.name,
                rows=_unless_too_long(tidy_rows(_read_rows(book, sheet, path), path, merges), sheet, path),
                hidden=bool(sheet.visibility),
                hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
            )
        )
    return grids


def _unless_too_long(rows: Iterator[Row], sheet: Any, path: Path) -> Iterator[Row]:
    """Yield a sheet's rows. Refuse too many as soon as the first ones have been read."""
    yield from islice(rows, MAX_ROWS_TO_HEADER)
    if sheet.nrows > MAX_ROWS:
        filled_count = sum(1 for index in range(sheet.nrows) if any(value != "" for value in sheet.row_values(index)))
        if filled_count > MAX_ROWS:
            raise too_many_rows_error(path)
    yield from rows


def _read_rows(book: Any, sheet: Any, path: Path) -> Iterator[Row]:
    """Yield every row of an xlrd sheet, and refuse a sheet at which xlrd fails."""
    looks: dict[int, Look] = {}
    try:
        for row_index in range(sheet.nrows):
            yield _read_row(book, sheet, row_index, looks)
    except Exception as error:
        raise damaged_sheet_error(path, sheet.name, error) from None


def _read_row(book: Any, sheet: Any, row_index: int, looks: dict[int, Look]) -> Row:
    """Return one row of an xlrd sheet. Only its filled cells count as struck out or coloured; no height hides it.

    `looks` remembers each style by its number.
    """
    values = sheet.row_values(row_index)
    types = sheet.row_types(row_index)
    struck = set()
    coloured = False
    for index in compress(range(len(types)), types):  # the type of an empty cell is 0
        if values[index] == "":
            continue
        style_number = sheet.cell_xf_index(row_index, index)
        if style_number not in looks:
            looks[style_number] = _read_look(book, style_number)
        look = looks[style_number]
        if types[index] == xlrd.XL_CELL_TEXT:
            values[index] = _read_text(book, values[index], sheet.rich_text_runlist_map.get((row_index, index)))
        elif types[index] != xlrd.XL_CELL_NUMBER:
            values[index] = _read_other_value(book, types[index], values[index])
        elif look.number_format:
            values[index] = number_as_shown(values[index], look.number_format)
        if look.struck:
            struck.add(index)
        if look.coloured:
            coloured = True
    row_format = sheet.rowinfo_map.get(row_index)
    hidden = bool(row_format and (row_format.hidden or not row_format.height))
    return Row(row_index + 1, values, hidden=hidden, struck=frozenset(struck), coloured=coloured)


def _read_look(book: Any, style_number: int) -> Look:
    """Return what matters of the style with this number."""
    style = book.xf_list[style_number]
    font = book.font_list[style.font_index]
    number_format = book.format_map[style.format_key].format_str or ""
    return Look(
        struck=bool(font.struck_out),
        coloured=bool(style.background.fill_pattern) or font.colour_index not in BLACK_COLOUR_INDICES,
        number_format=number_format if has_words(number_format) else "",
    )


def _read_text(book: Any, text: str, font_changes: list[tuple[int, int]] | None) -> str:
    """Return a cell's text with its superscripts. `font_changes` are places in the text, with their fonts' numbers."""
    if not font_changes:
        return tidy_text(text)
    runs = [Run(text[: font_changes[0][0]], is_raised=False)]
    for (start, font_number), (end, _) in pairwise([*font_changes, (len(text), 0)]):
        runs.append(Run(text[start:end], is_raised=book.font_list[font_number].escapement == SUPERSCRIPT))
    return tidy_text(text_of_runs(runs))


def _read_other_value(book: Any, cell_type: int, number: Any) -> str:
    """Return a date, an error or a truth value as text. xlrd holds them as bare numbers."""
    if cell_type == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(number, book.datemode))
    if cell_type == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[number])
    return str(bool(number))

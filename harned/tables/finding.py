"""Finds a table in a file: its sheet or its delimiter, its header, and any further headers below that."""

from itertools import islice
from pathlib import Path
from typing import NamedTuple

from harned.errors import InputError
from harned.notices import Notice, Words
from harned.tables.grid import MAX_ROWS_TO_HEADER, MAX_TITLE_ROWS, Grid, Row
from harned.tables.header import Header, Layout
from harned.tables.numbers import is_missing, is_number
from harned.tables.sheets import read_grids


class TableLocation(NamedTuple):
    """The grid that holds a table, and the table's first header."""

    grid: Grid
    header: Header
    first_rows: list[Row]  # those below the header that the search has already taken from `grid.rows`


class Section(NamedTuple):
    """One header, and the rows between it and the next."""

    header: Header
    rows: list[Row]


def find_table(layout: Layout, path: Path, sheet: str | None, warnings: list[Notice]) -> TableLocation:
    """Return where the file has a table of this layout. Refuse a file with none, or with one on several sheets.

    A header with all the required columns is preferred to one that lacks some, and a visible sheet to a hidden one.
    """
    grids = read_grids(path, warnings)
    sheet_names = [grid.sheet for grid in grids if grid.sheet]
    if sheet is not None:
        grids = [grid for grid in grids if grid.sheet and grid.sheet.casefold() == sheet.casefold()]
        if not grids:
            names = ", ".join(sheet_names) if sheet_names else "none"
            raise InputError(
                Notice(
                    "unknown-sheet", "no sheet named '{sheet}'; it has: {names}", where=path, sheet=sheet, names=names
                )
            )
    locations = _locate_in_grids(layout, grids, path)
    complete = [location for location in locations if not location.header.lacking]
    if not complete:
        return locations[0]
    complete = _without_hidden_sheets(complete, path, warnings)
    if sheet_names and len(complete) > 1:
        raise InputError(
            Notice(
                "several-sheets",
                "several sheets hold a table ({sheets})",
                action=Words(terminal="choose one with --sheet", page="choose one in the field below"),
                where=path,
                sheets=[location.grid.sheet for location in complete],
            )
        )
    return complete[0]


def _locate_in_grids(layout: Layout, grids: list[Grid], path: Path) -> list[TableLocation]:
    """Return the location of the header in each grid that has one. Refuse the file if no grid has."""
    locations = []
    errors = []
    for grid in grids:
        try:
            if location := _locate_header(layout, grid):
                locations.append(location)
        except InputError as error:  # another delimiter, or another sheet, may do
            errors.append(error)
    if locations:
        return locations
    if errors:
        raise errors[0]
    raise InputError(
        Notice(
            "no-header",
            "no header row found",
            action="it must name {required}{hint}",
            where=path,
            required=list(layout.required),
            hint=layout.hint,
        )
    )


def _without_hidden_sheets(locations: list[TableLocation], path: Path, warnings: list[Notice]) -> list[TableLocation]:
    """Return the locations on visible sheets, and warn of each other one. If every sheet is hidden, return all."""
    visible = [location for location in locations if not location.grid.hidden]
    if not visible:
        return locations
    for location in locations:
        if location.grid.hidden:
            sheet = location.grid.sheet
            warnings.append(Notice("sheet-left-out", "the hidden sheet '{sheet}' is left out", where=path, sheet=sheet))
    return visible


def _locate_header(layout: Layout, grid: Grid) -> TableLocation | None:
    """Return the first header near the top of a grid, joined with its further rows, or None if there is none.

    A title may name columns too. It lacks a required column and has no number below it, so such a row counts only if
    no better one follows.
    """
    rows = list(islice(grid.rows, MAX_ROWS_TO_HEADER))
    first_title = None
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        header = layout.header_in(row)
        if header is None:
            continue
        below = rows[index + 1 :]
        while below and (longer_header := layout.continue_header(header, below[0])):
            header = longer_header
            below = below[1:]
        has_number_below = bool(below) and any(is_number(value) for value in below[0].values)
        if not header.lacking or has_number_below:
            return TableLocation(grid, header, below)
        if first_title is None:
            first_title = TableLocation(grid, header, below)
    return first_title


def divide_into_sections(layout: Layout, location: TableLocation) -> list[Section]:
    """Divide a table's rows at each further header: another table may be pasted below, or the header repeated.

    Rows that hold only marks for missing values are dropped. So are sections without rows, but the first is returned
    if all are empty.
    """
    sections = [Section(location.header, [])]
    for row in [*location.first_rows, *location.grid.rows]:
        section = sections[-1]
        follows_further_header = len(sections) > 1 and not section.rows
        if new_header := _further_header(layout, row, location.header):
            is_repeated = row.values == section.header.row.values
            sections.append(Section(section.header if is_repeated else new_header, []))
        elif follows_further_header and (longer_header := layout.continue_header(section.header, row)):
            if section.header is not sections[-2].header:  # a repeated header has its units already
                sections[-1] = Section(longer_header, [])
        elif not all(is_missing(value) for value in row.values):
            section.rows.append(row)
    with_rows = [section for section in sections if section.rows]
    return with_rows if with_rows else sections[:1]


def _further_header(layout: Layout, row: Row, first_header: Header) -> Header | None:
    """Return the complete header that a row among the data is, or None if it is not one.

    A row with a number under a named column is taken for data, unless it begins as the first header does.
    """
    has_number = any(is_number(row.at(index)) for index, field in first_header.fields.items() if not field.is_wide)
    if has_number and row.at(0) != first_header.row.at(0):
        return None
    header = layout.header_in(row)
    if header is None or header.lacking:
        return None
    return header

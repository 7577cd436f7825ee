"""Turns a transposed table round, so that each of its columns becomes a row."""

from collections.abc import Sequence

from harned.tables.cells import read_cell
from harned.tables.columns import Layout, alternatives
from harned.tables.dates import is_date_like
from harned.tables.grid import Grid, Row
from harned.tables.headers.headings import vocabulary_of
from harned.tables.numbers import Value, text_of
from harned.tables.units import spelling_of


def turned_rows(layout: Layout, grid: Grid, rows: Sequence[Row], *, is_forced: bool) -> list[Row]:
    """Return a sheet's columns as rows, each with its column's number, or none if the sheet cannot be transposed.

    The table begins at the first row that has a known heading or that names subjects, or at any if the user says so.
    """
    vocabulary = vocabulary_of(layout)
    for start, row in enumerate(rows):
        filled = [index for index, value in enumerate(row.values) if value != ""]
        if len(filled) < 2:
            continue
        if subject := _subject_named_by(layout, [row.at(index) for index in filled[1:]]):
            has_corner = _subject_named_by(layout, [row.at(filled[0]), row.at(filled[1])]) != subject
            return _turn_subjects(grid, rows[start:], subject, filled[0] if has_corner else filled[0] - 1)
        meanings = vocabulary.fields_named(text_of(row.at(filled[0])))
        if is_forced and layout.needs_replicates and len(filled) > 2:
            if meanings and meanings[0].key == "replicate":
                return _turn_subjects(grid, rows[start:], layout.required[0], filled[0])
            if filled[0] > 0 and all(other.at(filled[0] - 1) != "" for other in rows[start + 1 : start + 3]):
                return _turn_subjects(grid, rows[start:], layout.required[0], filled[0] - 1)
        if len(filled) > 2 and (is_forced or meanings):
            while start and rows[start - 1].number == rows[start].number - 1 and _is_wide(rows[start - 1]):
                start -= 1
            return _turn_cells(grid, _with_remarks_as_headings(rows[start:]))
    return []


def _is_wide(row: Row) -> bool:
    """Return whether a row has more than a heading and one value."""
    return sum(value != "" for value in row.values) > 2


def _with_remarks_as_headings(rows: Sequence[Row]) -> list[Row]:
    """Return the rows, with each short one below an empty row as one text. It is then reported as an unknown column."""
    joined = []
    is_apart = False
    for above, row in zip([rows[0], *rows], rows, strict=False):
        is_apart = is_apart or row.number > above.number + 1
        text = ", ".join(text_of(value) for value in row.values if value != "")
        start = next(index for index, value in enumerate(rows[0].values) if value != "")
        joined.append(Row(row.number, [""] * start + [f"({text})"]) if is_apart and not _is_wide(row) else row)
    return joined


def _subject_named_by(layout: Layout, headings: Sequence[Value]) -> str:
    """Return the column whose names these headings are, as "Bottle 3" or "6 months" is one; or else ""."""
    if not layout.has_replicates or len(headings) < 2:
        return ""
    vocabulary = vocabulary_of(layout)
    for name in alternatives(layout.required[0]):
        column = layout.column(name)
        naming = 0
        for heading in headings:
            cell = read_cell(heading)
            word, _, label = text_of(heading).rpartition(" ")
            if column.is_date:
                naming += is_date_like(heading) and isinstance(heading, str) and not cell
            elif cell:
                naming += spelling_of(cell.unit) in column.units
            else:
                naming += len(label) <= 6 and any(field.column is column for field in vocabulary.fields_named(word))
        if naming >= max(len(headings) - 2, 2):  # a mean and its spread may follow
            return name
    return ""


def _turn_cells(grid: Grid, rows: Sequence[Row]) -> list[Row]:
    """Return the columns of these rows as rows. A hidden row is struck out of each, as a heading and as cells."""
    turned = []
    for index in range(max(len(row.values) for row in rows)):
        values = [row.at(index) for row in rows]
        while values and values[-1] == "":
            values.pop()
        struck = frozenset(place for place, row in enumerate(rows) if row.hidden or index in row.struck)
        if values:
            turned.append(Row(index + 1, values, hidden=index in grid.hidden_columns, struck=struck, width=len(rows)))
    return turned


def _turn_subjects(grid: Grid, rows: Sequence[Row], subject: str, corner: int) -> list[Row]:
    """Turn a table that has one column for each subject. `corner` is the index of the column before the first.

    That column heads the replicates. Those that have no heading there are all headed "value".
    """
    headings = []
    data = [rows[0]]
    for row, joined in zip(rows[1:], _with_remarks_as_headings(rows)[1:], strict=True):
        if joined is row:
            headings.append(row.at(corner) if corner >= 0 and row.at(corner) != "" else "value")
            data.append(row)
        else:
            headings.append(joined.values[-1])
            data.append(Row(row.number, []))
    turned = [row for row in _turn_cells(grid, data) if row.number > corner + 1]
    struck = frozenset(place for place, row in enumerate(rows) if row.hidden)
    return [Row(corner + 1, [subject, *headings], struck=struck, width=len(rows)), *turned]

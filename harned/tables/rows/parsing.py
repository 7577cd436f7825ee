"""Turns a block's rows of data into checked values by column."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import AS_IS, FILL_DOWN, with_options
from harned.tables.cells import footnote_on, number_in, read_cell
from harned.tables.columns import ANY_ROW, COVERAGE_FACTOR, Field
from harned.tables.contents import TableRow
from harned.tables.grid import Row
from harned.tables.numbers import Value, is_missing, text_of
from harned.tables.rows.blocks import Block
from harned.tables.rows.separators import Separators
from harned.tables.rows.uncertainties import Uncertainties
from harned.tables.rows.values import DITTO_MARKS, ColumnReader, Parsed
from harned.tables.set_aside import rows_are
from harned.tables.units import spelling_of

Warn = Callable[[Notice], None]


def unit_columns(block: Block, rows: Sequence[Row]) -> dict[int, int]:
    """Return each column that holds nothing but units of the numbers just before it, by the index of those numbers."""
    found = {}
    for index, known in block.header.fields.items():
        if known.column.units and index + 1 in block.header.unknown and index + 1 not in block.header.answered:
            units = {value for value in block.cells_of(index + 1, rows) if not is_missing(value)}
            is_headed_so = spelling_of(block.header.name_at(index + 1)) in ("", "unit", "units", "einheit", "unité")
            is_clear = is_headed_so or all(len(text_of(unit)) > 1 for unit in units) or known.unit is None
            if units and is_clear and all(spelling_of(text_of(unit)) in known.column.units for unit in units):
                found[index] = index + 1
    return found


def parse_rows(
    block: Block, rows: Sequence[Row], separators: Separators, prose: Sequence[str], warn: Warn
) -> list[TableRow]:
    """Return these rows with their checked values. Uncertainties become standard ones, in their value's unit.

    `prose` are the titles and the remarks around the table. An error has its row's number as the fact `row`.
    """
    header = block.header
    cells = {index: block.cells_of(index, rows) for index in header.fields}
    for index, unit_index in unit_columns(block, rows).items():
        units = block.cells_of(unit_index, rows)
        cells[index] = [_with_unit(value, unit) for value, unit in zip(cells[index], units, strict=True)]
    decimal_marks = separators.decimal_marks_in(rows)
    readers = {}
    for index, known in header.fields.items():
        cells[index] = _filled_in(block, known, cells[index], rows)
        try:
            readers[index] = ColumnReader(known, header.reference(index), cells[index], decimal_marks)
        except InputError as error:
            raise InputError(_in_column(error.notices[0], known)) from None
    uncertainties = {
        column.name: Uncertainties(block, column, readers, prose)
        for column in block.layout.columns
        if column.uncertainty_of
    }
    table_rows = []
    parsed_rows = []
    for position, row in enumerate(rows):
        try:
            separators.refuse_shifted_values(row)
            parsed = _parse_row(row, {index: column[position] for index, column in cells.items()}, readers, separators)
            table_rows.append(TableRow(row.number, _values_of(parsed, uncertainties)))
        except InputError as error:
            raise InputError(error.notices[0].with_facts(row=row.number)) from None
        parsed_rows.append(parsed)
    for reader in readers.values():
        _check_gaps(block, reader, table_rows, parsed_rows, warn)
    _warn_of_unused_parts(block, rows, parsed_rows, warn)
    return table_rows


def _with_unit(value: Value, unit: Value) -> Value:
    """Return a cell with the unit from the next column, unless either is missing or it has its own."""
    cell = read_cell(value)
    return f"{text_of(value)} {unit}" if cell and not cell.unit and not cell.mark and not is_missing(unit) else value


def _group_names(block: Block, known: Field, rows: Sequence[Row]) -> list[Value]:
    """Return for each row the name of those that should all have this column or all lack it."""
    index = block.header.index_of(known.column.same_for)
    if index is None:
        return [""] * len(rows)
    names = block.cells_of(index, rows)
    for position in range(1, len(names)):
        if is_missing(names[position]) or names[position] in DITTO_MARKS:
            names[position] = names[position - 1]
    return names


def _filled_in(block: Block, known: Field, cells: list[Value], rows: Sequence[Row]) -> list[Value]:
    """Return a column with the value above in place of each ditto mark, and of each blank if the user says so."""
    if FILL_DOWN in known.qualifiers.words:
        latest: dict[Value, Value] = {}
        for position, name in enumerate(_group_names(block, known, rows)):
            if cells[position] == "" or cells[position] in DITTO_MARKS:
                cells[position] = latest.get(name, "")
            latest[name] = cells[position]
    if not set(cells).isdisjoint(DITTO_MARKS):
        for position in range(1, len(cells)):
            if cells[position] in DITTO_MARKS and not is_missing(cells[position - 1]):
                cells[position] = cells[position - 1]
    return cells


def _in_column(notice: Notice, known: Field) -> Notice:
    """Return a notice about a cell, said of its column."""
    return notice.beside(known.column.name).within(f"column '{known.header}'")


def _parse_row(
    row: Row, cells: Mapping[int, Value], readers: Mapping[int, ColumnReader], separators: Separators
) -> dict[Any, Parsed]:
    """Return a row's cells that are not missing, by their keys."""
    parsed = {}
    for index, written in cells.items():
        reader = readers[index]
        if is_missing(written) or (reader.field.column.zero_is_blank and number_in(written) == 0):
            continue
        try:
            parsed[reader.field.key] = reader.parse(written)
        except InputError as error:
            notice = separators.with_hint_of_decimal_comma(error.notices[0], row, index)
            raise InputError(_in_column(notice, reader.field)) from None
    return parsed


def _values_of(parsed: Mapping[Any, Parsed], uncertainties: Mapping[str, Uncertainties]) -> dict[Any, Any]:
    """Return a row's values, with one standard uncertainty in place of all that the row says about each.

    A comparison's U and k stay beside it, because `inspect` shows them.
    """
    values = {key: cell.value for key, cell in parsed.items()}
    for name, uncertainty in uncertainties.items():
        values.pop(name, None)
        if name != "u":
            values.pop(name.capitalize(), None)
            values.pop(COVERAGE_FACTOR, None)
        if (u := uncertainty.settle(parsed)) is not None:
            values[name] = u
    return values


def _check_gaps(
    block: Block, reader: ColumnReader, rows: Sequence[TableRow], parsed: Sequence[Mapping[Any, Parsed]], warn: Warn
) -> None:
    """Ask about a value that is given in the first row only, and warn of other blanks that get a default."""
    known = reader.field
    same_for = known.column.same_for
    if not same_for or AS_IS in known.qualifiers.words or block.header.index_of("settings") is not None:
        return
    groups: dict[object, list[tuple[int, bool]]] = {}
    for row, cells in zip(rows, parsed, strict=True):
        if any(block.header.fields[index].key in cells for index in block.measured):
            is_given = known.key in cells or known.column.name in row.values
            groups.setdefault((row.values.get("run"), row.values.get(same_for)), []).append((row.number, is_given))
    for group in groups.values():
        blank = [number for number, is_given in group if not is_given]
        first_row, first_is_given = group[0]
        if len(blank) in (0, len(group)):
            continue
        if first_is_given and (
            len(blank) == len(group) - 1 or (known.column.needs_unit and 2 * len(blank) >= len(group))
        ):
            notice = Notice(
                "given-once",
                "column '{header}' is filled in row {first_row}, but {rows_are} blank: does that value apply there"
                " too?",
                action="fill in every row",
                field=known.column.name,
                header=known.header,
                first_row=first_row,
                rows_are=rows_are(blank),
                row=blank[0],
            )
            options = [reader.option("fill it down", f"({FILL_DOWN})"), reader.option("leave them blank", f"({AS_IS})")]
            raise InputError(with_options(notice, options))
        if same_for == ANY_ROW and not known.column.uncertainty_of:
            notice = Notice(
                "default-for-blank",
                "{rows_are} blank in column '{header}', so the default is taken there",
                field=known.column.name,
                header=known.header,
                rows_are=rows_are(blank),
            )
            warn(notice)


def _warn_of_unused_parts(
    block: Block, rows: Sequence[Row], parsed: Sequence[Mapping[Any, Parsed]], warn: Warn
) -> None:
    """Warn of the uncertainties in cells that nothing takes, and of the rows that are used although they are marked.

    Colour marks a row only if less than a third of the rows have it.
    """
    with_footnote = set()
    for index, known in block.header.fields.items():
        if known.column.is_label:
            with_footnote |= {row.number for row in rows if footnote_on(row.at(index))}
            continue
        u_column = block.layout.uncertainty_column(known.column.name)
        u_keys = {u_column.name, u_column.name.capitalize()} if u_column else set()
        has_unused = False
        for row, cells in zip(rows, parsed, strict=True):
            if cell := known.key in cells and cells[known.key].cell:
                if cell.mark:
                    with_footnote.add(row.number)
                has_unused |= cell.uncertainty is not None and (not u_column or not u_keys.isdisjoint(cells))
        if has_unused:
            notice = Notice(
                "uncertainty-not-used",
                "the uncertainties that are written with the numbers in column '{header}' are not used",
                field=known.column.name,
                header=known.header,
            )
            warn(notice)
    coloured = [row.number for row in rows if row.coloured]
    if len(coloured) >= len(rows) / 3:
        coloured = []
    for mark, numbers in (("marked with a footnote", sorted(with_footnote)), ("coloured", coloured)):
        if numbers:
            notice = Notice(
                "marked-rows-used",
                "{rows_are} {mark}, but used",
                action="to leave a row out, begin it with #",
                rows_are=rows_are(numbers),
                rows=numbers,
                mark=mark,
            )
            warn(notice)

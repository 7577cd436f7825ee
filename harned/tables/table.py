"""Reads the rows below a file's header as checked values by column name, and tells how it read them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice, Words, joined, without_repeats
from harned.tables.answers import NO_ANSWERS, Answers
from harned.tables.aside import Sieve
from harned.tables.columns import Field
from harned.tables.finding import Section, divide_into_sections, find_table
from harned.tables.grid import UNCALCULATED, Grid, Row
from harned.tables.header import Layout
from harned.tables.numbers import is_missing, is_number, text_of
from harned.tables.separators import Separators
from harned.tables.set_aside import SetAsideRow, names_in_brackets, rows_set_aside
from harned.tables.values import footnote_on, parse_value

MOST_ROWS_LISTED = 10  # in one warning
MOST_REMARKS_WARNED_OF = 30
LONGEST_QUOTATION = 60  # characters
DITTO_MARKS = ('"', "〃", "''", "”", "„", "ditto", "do.")
REMARK = "a remark"  # a reason in `Table.left_out`


class TableRow(NamedTuple):
    """One row of data, with its number in the sheet and its values by `Field.key`. Missing values are left out."""

    number: int
    values: dict[Any, Any]


@dataclass(frozen=True)
class Table:
    """What was read from one file or sheet, and what was not."""

    place: Path | Words  # the file, and its sheet if it has sheets
    warnings: list[Notice]
    fields: list[Field] = field(default_factory=list)
    rows: list[TableRow] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # the names of columns
    left_out: dict[str, list[int]] = field(default_factory=dict)  # the numbers of rows, by the reason
    set_aside: dict[int, SetAsideRow] = field(default_factory=dict)  # by number: rows with unused measurements

    @property
    def keys(self) -> list[Any]:
        """The keys of its columns, each once."""
        return list(dict.fromkeys(field.key for field in self.fields))

    def refuse(self, row: int, notice: Notice) -> InputError:
        """Return the error to raise for one row: the notice, placed at that row, with its number as the fact `row`."""
        placed = notice.within(joined([self.place, f"row {row}"], ", "))
        placed.facts = {**placed.facts, "row": row}
        return InputError(placed)

    def warn(self, notice: Notice) -> None:
        """Add a warning that begins with the table's file and sheet."""
        self.warnings.append(notice.within(self.place))

    def leave_out(self, why: str, rows: Sequence[int]) -> None:
        """Note that the rows with these numbers are not used, and warn of it. Do nothing if there are none."""
        if rows:
            self.left_out.setdefault(why, []).extend(rows)
            self.warn(_rows_left_out(why, rows))

    def refuse_two_spellings(self, key: str) -> None:
        """Refuse a column that holds two names which differ only in case, spacing or punctuation."""
        spellings: dict[str, str] = {}
        for number, values in self.rows:
            if key not in values:
                continue
            name = values[key]
            first = spellings.setdefault(_comparable_name(name), name)
            if first != name:
                notice = Notice(
                    "two-spellings",
                    "is {column} {name} the same as {first}? Spell it so, or rename it",
                    field=key,
                    column=key,
                    name=name,
                    first=first,
                )
                raise self.refuse(number, notice)


def _comparable_name(name: str) -> str:
    """Return a name without its case, spacing and punctuation, but keep digits apart: 1-11 and 11-1 are two names."""
    return comparable_name(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def _rows_are(numbers: Sequence[int]) -> str:
    """Return the start of a sentence about these rows: "row 3 is", or "rows 3, 4 are". A long list is cut short."""
    if len(numbers) == 1:
        return f"row {numbers[0]} is"
    listed = ", ".join(str(number) for number in numbers[:MOST_ROWS_LISTED])
    if len(numbers) > MOST_ROWS_LISTED:
        listed += f" and {len(numbers) - MOST_ROWS_LISTED} more"
    return f"rows {listed} are"


def _rows_left_out(why: str, numbers: Sequence[int]) -> Notice:
    """Return the notice that the rows with these numbers are not used, for this reason."""
    return Notice(
        "rows-left-out", "{rows_are} left out: {why}", rows_are=_rows_are(numbers), rows=list(numbers), why=why
    )


def read_table(
    layout: Layout, path: Path, sheet: str | None, warnings: list[Notice], answers: Answers = NO_ANSWERS
) -> Table:
    """Read the table of this layout from a file, and refuse one without a row of data.

    The table keeps the caller's list `warnings` and adds to it.
    """
    location = find_table(layout, path, sheet, warnings)
    place: Path | Words = path
    if location.grid.sheet:
        place = joined([path, f"sheet '{location.grid.sheet}'"], ", ")
    table = Table(place, warnings)
    for section in divide_into_sections(layout, location):
        _SectionReader(table, layout, location.grid, section).read()
    if not table.rows:
        reasons = [_rows_left_out(why, numbers) for why, numbers in table.left_out.items()]
        raise InputError(Notice("table-empty", "no rows below the header", action=joined(reasons, "; "), where=place))
    warnings[:] = without_repeats(warnings)
    return table


def has_header(layout: Layout, path: Path, sheet: str | None) -> bool:
    """Return whether the file can be read, and has a header with every column that the layout requires."""
    try:
        return not find_table(layout, path, sheet, []).header.lacking
    except InputError:
        return False


class _SectionReader:
    """Adds the rows below one header to a table."""

    def __init__(self, table: Table, layout: Layout, grid: Grid, section: Section) -> None:
        """Check the header, settle which of its columns are used, and note those and the others in the table."""
        self._table = table
        self._grid = grid
        self._header = section.header
        self._rows = section.rows
        self._fields = dict(section.header.fields)  # by the column's index
        try:
            unknown_names = layout.check_header(self._header)
        except InputError as error:
            raise table.refuse(self._header.row.number, error.notices[0]) from None
        self._handle_hidden_columns()
        for name in unknown_names + self._unnamed_columns():
            table.ignored.append(name)
            table.warn(Notice("column-ignored", "column {name} is ignored", name=repr(name[:LONGEST_QUOTATION])))
        for used in self._fields.values():
            if used not in table.fields:
                table.fields.append(used)
        measured = {index for index, used in self._fields.items() if used.column.name in layout.measured_names}
        self._sieve = Sieve(self._header.names, self._fields, measured, self._rows)
        self._separators = Separators(grid.delimiter, self._header, self._fields, self._rows)

    def _handle_hidden_columns(self) -> None:
        """Leave out a hidden or struck-out column of a wide table's emfs. Use any other if hidden; refuse it if struck.

        A pressure may be hidden only to make room. One emf among several is not hidden for that reason.
        """
        struck = self._header.row.struck
        for index in sorted((self._grid.hidden_columns | struck) & self._header.fields.keys()):
            marked = self._header.fields[index]
            name = self._header.names[index]
            if marked.is_wide:
                del self._fields[index]
                self._table.ignored.append(marked.header)
                notice = Notice(
                    "column-left-out",
                    "column '{name}' is hidden or struck out, and left out",
                    field=marked.column.name,
                    name=name,
                )
            elif index in struck:
                notice = Notice(
                    "column-struck-out",
                    "column '{name}' is struck out",
                    action="delete it, or take that off",
                    field=marked.column.name,
                    name=name,
                )
                raise self._table.refuse(self._header.row.number, notice)
            else:
                notice = Notice(
                    "hidden-column-used",
                    "column '{name}' is hidden or struck out, but is used",
                    field=marked.column.name,
                    name=name,
                )
            self._table.warn(notice)

    def _unnamed_columns(self) -> list[str]:
        """Return a description of each column that holds a number but has nothing in the header."""
        with_numbers = set()
        for row in self._rows:
            with_numbers |= {index for index, value in enumerate(row.values) if value != "" and is_number(value)}
        return [f"{index + 1}, which has no name" for index in sorted(with_numbers) if not self._header.name_at(index)]

    def read(self) -> None:
        """Add the section's rows of data to the table, and warn of the rows that are left out or doubtful."""
        data_rows = self._pick_data_rows()
        if len(self._fields) < len(self._header.fields):  # a column of emfs is left out
            self._keep_as_written(data_rows)
        self._add_rows(data_rows)
        self._warn_of_marked_rows(data_rows)
        self._warn_of_doubting_notes(data_rows)

    def _pick_data_rows(self) -> list[Row]:
        """Return the rows that are data, and note the remarks and the rows that their author has set aside.

        An unmarked row below a heading such as "Rejected cells" could be either, so it is refused.
        """
        data_rows = []
        left_out: dict[str, list[Row]] = {}
        heading_of_rejects = None
        for row in self._rows:
            try:
                if self._sieve.is_remark(row):
                    self._note_remark(row)
                    heading_of_rejects = row if self._sieve.heads_rejects(row) else None
                elif why := self._sieve.reason_to_leave_out(row):
                    left_out.setdefault(why, []).append(row)
                elif self._blank_struck_emfs(row):
                    left_out.setdefault("struck out, in brackets, or rejected by a footnote", []).append(row)
                elif heading_of_rejects:
                    raise InputError(
                        Notice(
                            "row-below-rejects",
                            "is it set aside, as row {heading_row} says? Delete it, or that heading",
                            heading_row=heading_of_rejects.number,
                        )
                    )
                else:
                    data_rows.append(row)
            except InputError as error:
                raise self._table.refuse(row.number, error.notices[0]) from None
        for why, rows in left_out.items():
            self._leave_out(why, rows)
        return data_rows

    def _leave_out(self, why: str, rows: Sequence[Row]) -> None:
        """Note the rows that are left out for one reason. Measurements get a notice of their own, with their names."""
        if measurements := [row for row in rows if self._sieve.is_measurement(row)]:
            self._table.left_out.setdefault(why, []).extend(row.number for row in measurements)
            self._table.warn(rows_set_aside(why, measurements, self._fields))
            self._keep_as_written(measurements)
        self._table.leave_out(why, [row.number for row in rows if not self._sieve.is_measurement(row)])

    def _keep_as_written(self, rows: Sequence[Row]) -> None:
        """Keep a copy of rows that have measurements which are set aside, so that the effect of that can be shown."""
        for row in rows:
            self._table.set_aside.setdefault(row.number, SetAsideRow(replace(row), self._header.fields))

    def _note_remark(self, row: Row) -> None:
        """Note a row as a remark, and warn of the first few. Refuse one that is data with another delimiter."""
        text = (self._grid.delimiter + " ").join(text_of(value) for value in row.values if value != "")
        self._separators.refuse_other_delimiter(row, text)
        if text == UNCALCULATED:
            return
        remarks = self._table.left_out.setdefault(REMARK, [])
        remarks.append(row.number)
        if len(remarks) <= MOST_REMARKS_WARNED_OF:
            notice = Notice(
                "row-is-remark",
                "{place}, row {row} is taken for a remark: {quotation}",
                place=self._table.place,
                row=row.number,
                quotation=repr(text[:LONGEST_QUOTATION]),
            )
            self._table.warnings.append(notice)

    def _blank_struck_emfs(self, row: Row) -> bool:
        """Empty the struck-out emfs in a wide table's row, with a warning. Return True if the whole row must go.

        The rest of the row stands if only such emfs are struck out. Any other struck-out value takes its row with it,
        and then nothing is emptied.
        """
        struck = self._sieve.struck_columns(row)
        if not all(self._fields[index].is_wide for index in struck):
            return True
        if struck:
            self._keep_as_written([row])
        for index in sorted(struck):
            notice = Notice(
                "value-left-out",
                "row {row}, column '{header}' is set aside, and left out{name}",
                field=self._fields[index].column.name,
                row=row.number,
                header=self._fields[index].header,
                name=names_in_brackets([row], self._fields),
            )
            self._table.warn(notice)
        row.values = ["" if index in struck else value for index, value in enumerate(row.values)]
        return False

    def _add_rows(self, rows: Sequence[Row]) -> None:
        """Parse these rows of data and append them to the table."""
        decimal_marks = self._separators.decimal_marks_in(rows)
        values_above: dict[Any, Any] = {}
        for row in rows:
            try:
                self._separators.refuse_shifted_values(row)
                values = self._parse_row(row, values_above, decimal_marks)
            except InputError as error:
                raise self._table.refuse(row.number, error.notices[0]) from None
            self._table.rows.append(TableRow(row.number, values))
            values_above = values

    def _parse_row(self, row: Row, values_above: dict[Any, Any], decimal_marks: str) -> dict[Any, Any]:
        """Return a row's checked values by key, without the missing ones. A ditto mark repeats the value above it."""
        values = {}
        for index, used in self._fields.items():
            written = row.at(index)
            if written in DITTO_MARKS and used.key in values_above:
                values[used.key] = values_above[used.key]
            elif not is_missing(written):
                try:
                    values[used.key] = parse_value(written, used, decimal_marks)
                except InputError as error:
                    notice = self._separators.with_hint_of_decimal_comma(error.notices[0], row, index)
                    raise InputError(notice.beside(used.column.name).within(f"column '{used.header}'")) from None
        return values

    def _warn_of_marked_rows(self, rows: Sequence[Row]) -> None:
        """Warn of the rows that are used although a number has a footnote, or although they are coloured.

        Colour marks a row only if less than a third of the rows have it.
        """
        numeric = [index for index, used in self._fields.items() if used.column.is_numeric]
        with_footnote = [row.number for row in rows if any(footnote_on(row.at(index)) for index in numeric)]
        coloured = [row.number for row in rows if row.coloured]
        if len(coloured) >= len(rows) / 3:
            coloured = []
        for mark, numbers in (("marked with a footnote", with_footnote), ("coloured", coloured)):
            if numbers:
                notice = Notice(
                    "marked-rows-used",
                    "{rows_are} {mark}, but used",
                    action="to leave a row out, begin it with #",
                    rows_are=_rows_are(numbers),
                    rows=numbers,
                    mark=mark,
                )
                self._table.warn(notice)

    def _warn_of_doubting_notes(self, rows: Sequence[Row]) -> None:
        """Warn of the first few rows that are used although a note beside them speaks against them."""
        doubted = [row for row in rows if self._sieve.doubting_note(row)]
        for row in doubted[:MOST_ROWS_LISTED]:
            notice = Notice(
                "doubted-row-used",
                "row {row} is used, though it says {quotation}",
                action="# would leave it out",
                row=row.number,
                quotation=repr(self._sieve.doubting_note(row)[:LONGEST_QUOTATION]),
            )
            self._table.warn(notice)

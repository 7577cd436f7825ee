"""Settles the fate of each row and each unread column of a block, and reports all that is not used."""

import re
from collections.abc import Sequence
from dataclasses import replace

from harned.errors import InputError
from harned.notices import Notice
from harned.tables import labels
from harned.tables.answers import IGNORE, by_column, keeping, leaving_out, letters_of, with_options
from harned.tables.cells import number_in
from harned.tables.contents import Table
from harned.tables.grid import UNCALCULATED, Grid, Row
from harned.tables.numbers import is_missing, text_of
from harned.tables.rows import marks
from harned.tables.rows.blocks import Block
from harned.tables.rows.misfits import judge_rows
from harned.tables.rows.selection import Selection
from harned.tables.rows.separators import Separators
from harned.tables.rows.signs import Sign
from harned.tables.set_aside import MOST_ROWS_LISTED, SetAsideRow, names_in_brackets, rows_are, rows_set_aside

MOST_REMARKS_WARNED_OF = 30
MOST_ROWS_ASKED = 200  # in one question
MOST_TITLE_WORDS = 5
LONGEST_QUOTATION = 60  # characters
REMARK = "a remark"  # reasons in `Table.left_out`
SUMMARY = "a summary, not a measurement"


def text_of_row(row: Row, separator: str = " ") -> str:
    """Return a row's cells as one text."""
    return separator.join(text_of(value) for value in row.values if value != "")


def is_title(row: Row) -> bool:
    """Return whether a remark could head the rows below it: it is no comment, no sentence and no "key: value"."""
    first = text_of(marks.first_value(row))
    return (
        len(first.split()) <= MOST_TITLE_WORDS
        and not labels.COMMENT.match(first)
        and not re.search(":.", text_of_row(row))
    )


class Sorter:
    """Sorts one block's rows into data and the rest. An error has its row's number as the fact `row`."""

    def __init__(self, table: Table, block: Block, grid: Grid, selection: Selection) -> None:
        """Take out the remarks, and the rows that the user has not chosen."""
        self._table = table
        self._grid = grid
        self._selection = selection
        self.block = block
        self._all_fields = dict(block.header.fields)  # with those that are hidden or struck out
        self.remarks = [row for row in block.remarks() if not selection.keeps(row)]
        self.doubted: dict[int, list[Sign]] = {}
        self.data = _without(block.rows, {row.number for row in self.remarks})
        self._leave_out(selection.reasons_against(block.header, self.data))

    def _leave_out(self, reasons: dict[int, str]) -> None:
        """Take the rows with these numbers out of the data. Measurements get a notice with their names."""
        by_reason: dict[str, list[Row]] = {}
        for row in self.data:
            if row.number in reasons:
                by_reason.setdefault(reasons[row.number], []).append(row)
        for why, rows in by_reason.items():
            notice = None if why == SUMMARY else rows_set_aside(why, rows, self.block.header.fields)
            self._table.leave_out(why, [row.number for row in rows], notice)
            if notice:
                self._keep_as_written(rows)
        self.data = _without(self.data, set(reasons))

    def _keep_as_written(self, rows: Sequence[Row]) -> None:
        """Keep a copy of rows that have measurements which are set aside, so that the effect of that can be shown."""
        for row in rows:
            self._table.set_aside.setdefault(row.number, SetAsideRow(replace(row), self._all_fields))

    def _not_vouched_for(self) -> list[Row]:
        """Return the rows of data, apart from those that the user has said are to be used."""
        return [row for row in self.data if not self._selection.keeps(row)]

    def sort(self, separators: Separators) -> None:
        """Leave out what the author has set aside, and the summaries. Ask about the rows of another table."""
        for row in self.remarks:
            self._note_remark(row, separators)
        self._leave_out(marks.marked_rows(self.block, self._not_vouched_for()))
        self._leave_out(self._blank_struck_results())
        verdicts = judge_rows(self.block, self.data)
        open_numbers = {row.number for row in self._not_vouched_for()}
        self._leave_out(dict.fromkeys(verdicts.summaries & open_numbers, SUMMARY))
        self._refuse_rows_under_headings()
        self.doubted = {number: signs for number, signs in verdicts.doubted.items() if number in open_numbers}
        for number in sorted(verdicts.remarkable.keys() & open_numbers)[:MOST_ROWS_LISTED]:
            notice = Notice(
                "unusual-row-used",
                "row {row} is used, though {why}",
                row=number,
                why=verdicts.remarkable[number][0].value,
            )
            self._table.warn(notice)
        for number, note in list(marks.noted_rows(self.block, self._not_vouched_for()).items())[:MOST_ROWS_LISTED]:
            notice = Notice(
                "doubted-row-used",
                "row {row} is used, though it says {quotation}",
                action="# would leave it out",
                row=number,
                quotation=repr(note[:LONGEST_QUOTATION]),
            )
            self._table.warn(notice)

    def _note_remark(self, row: Row, separators: Separators) -> None:
        """Note a row as a remark, and warn of the first few. Refuse one that is data with another delimiter."""
        text = text_of_row(row, self._grid.delimiter.strip() + " ")
        try:
            if not self._selection.reasons_by_number([row]):
                separators.refuse_other_delimiter(row, text)
        except InputError as error:
            raise InputError(error.notices[0].with_facts(row=row.number)) from None
        self._table.view.settle([row.number], "outside", REMARK)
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

    def _blank_struck_results(self) -> dict[int, str]:
        """Empty the cells that are set aside, with a warning. Return the rows that must go whole, with the reason.

        One of a row's several results may be struck out alone. Any other struck-out value takes its row with it.
        """
        fields = self.block.header.fields
        footnotes = marks.rejecting_footnotes(self.remarks)
        reasons = {}
        for row in self.data:
            struck = set() if self._selection.keeps(row) else marks.struck_columns(self.block, row, footnotes)
            if not all(fields[index].is_wide for index in struck):
                reasons[row.number] = marks.STRUCK
                continue
            for area in self._selection.ignored_cells:
                if row.number in (area.rows or ()):
                    struck |= {index for index in area.indices if index in fields and row.at(index) != ""}
            for index in sorted(struck):
                notice = Notice(
                    "value-left-out",
                    "row {row}, column '{header}' is set aside, and left out{name}",
                    field=fields[index].column.name,
                    row=row.number,
                    header=fields[index].header,
                    name=names_in_brackets([row], fields),
                )
                self._table.warn(notice)
            if struck or len(fields) < len(self._all_fields):
                self._keep_as_written([row])
            if struck:
                row.values = ["" if index in struck else value for index, value in enumerate(row.values)]
        return reasons

    def _refuse_rows_under_headings(self) -> None:
        """Ask about rows below a heading such as "Rejected cells", and about those below another block's heading."""
        remarks = {row.number for row in self.remarks}
        data = {row.number for row in self.data if not self._selection.names(row.number)}
        heading = None
        is_apart = False
        below: list[int] = []
        for row in self.block.rows:
            is_apart = row.number in self.block.after_gap or (is_apart and row.number - 1 in remarks)
            if row.number in remarks and not below:
                heading = row if _heads_rejects(row) or (is_apart and self._begins_other_block(row, remarks)) else None
            elif heading and row.number in data:
                below.append(row.number)
        if not heading or not below:
            return
        if _heads_rejects(heading):
            notice = Notice(
                "row-below-rejects", "is it set aside, as row {heading_row} says?", heading_row=heading.number
            )
        else:
            notice = Notice(
                "second-block",
                "a second block begins here, under the heading in row {heading_row}",
                heading_row=heading.number,
            )
        notice = notice.with_facts(row=below[0])
        raise InputError(with_options(notice, [leaving_out(*below), keeping(*below)]))

    def _begins_other_block(self, row: Row, remarks: set[int]) -> bool:
        """Return whether a remark that follows an empty row heads another block.

        A header does, with a word of its own above the results. In a study so does a title, if it is the first.
        """
        if not is_title(row):
            return False
        if sum(value != "" for value in row.values) > 1:
            return any(not is_missing(row.at(index)) for index in self.block.measured)
        is_first = self.block.rows[0].number not in remarks and not self.block.repeated_headers
        return self.block.layout.is_one_quantity and is_first

    def refuse_doubted_rows(self) -> None:
        """Ask about the first row that does not fit the others, together with those that are odd in the same way."""
        if not self.doubted:
            return
        first, signs = next(iter(self.doubted.items()))
        row = next(row for row in self.data if row.number == first)
        label = min(self.block.header.fields)
        numbers = [
            other.number
            for other in self.data
            if other.number in self.doubted
            and (other.at(label) == row.at(label) or self.doubted[other.number] == signs)
        ]
        notice = Notice(
            "row-does-not-fit",
            "is {quotation} a measurement like the others? It does not fit them: {why}{others}",
            row=first,
            rows=numbers,
            quotation=repr(text_of_row(row, ", ")[:LONGEST_QUOTATION]),
            why=", and ".join(sign.value for sign in signs),
            others=f"; {rows_are(numbers[1:])} like it" if numbers[1:] else "",
        )
        numbers = numbers[:MOST_ROWS_ASKED]
        options = [leaving_out(*numbers), keeping(*numbers)]
        if len(self.block.measured) > 1 and signs == [Sign.SIZE]:
            cells = [f"{letters_of(index)}{first}" for index in self.block.measured if row.at(index) != ""]
            options += [by_column(f"ignore only cell {cell}", f"{cell}:{cell}={IGNORE}") for cell in cells]
        if len(numbers) > 1:
            options.append(leaving_out(first)._replace(label="leave out only the first"))
        self._table.view.settle(list(self.doubted), "asked", "it does not fit the others")
        raise InputError(with_options(notice, options))

    def settle_marked_columns(self) -> None:
        """Leave out a hidden or struck-out column that is one of several results. Use any other that is only hidden.

        A pressure may be hidden only to make room. One emf among several is not hidden for that reason.
        """
        header = self.block.header
        struck = {index for row in header.rows for index in row.struck}
        for index in sorted((self._grid.hidden_columns | struck) & header.fields.keys() - header.answered.keys()):
            known = header.fields[index]
            if known.is_wide and len(header.measured(self.block.layout)) > 1:
                del header.fields[index]
                header.answered[index] = ""
                self._table.ignored.append(known.header)
                notice = Notice(
                    "column-left-out", "column '{name}' is hidden or struck out, and left out", name=known.header
                )
            elif index in struck:
                notice = Notice("column-struck-out", "column '{name}' is struck out", name=known.header)
                reference = header.reference(index)
                options = [
                    by_column("ignore it", f"{reference}={IGNORE}"),
                    by_column("use it", f"{reference}={known.meaning}"),
                ]
                raise InputError(with_options(notice.beside(known.column.name), options))
            else:
                notice = Notice(
                    "hidden-column-used", "column '{name}' is hidden or struck out, but is used", name=known.header
                )
            self._table.warn(notice.beside(known.column.name))
        self.block.measured = header.measured(self.block.layout)

    def report_unread_columns(self, explained: set[int]) -> None:
        """Warn of each column that is not read, unless it holds notes or flags, or is among those `explained`."""
        header = self.block.header
        width = max((len(row.values) for row in self.data), default=0)
        for index in range(max(width, len(header.names))):
            name = header.name_at(index)
            if index in header.fields or index in explained or header.answered.get(index) == "":
                continue
            if labels.is_note_heading(name) or labels.is_flag_heading(name):
                continue
            if not name and all(number_in(cell) is None for cell in set(self.block.cells_of(index, self.data))):
                continue
            description = name if name else f"{index + 1}, which has no name"
            self._table.ignored.append(description)
            self._table.warn(
                Notice("column-ignored", "column {name} is ignored", name=repr(description[:LONGEST_QUOTATION]))
            )


def _without(rows: Sequence[Row], numbers: set[int]) -> list[Row]:
    """Return the rows that do not have these numbers."""
    return [row for row in rows if row.number not in numbers]


def _heads_rejects(row: Row) -> bool:
    """Return whether a remark is a heading such as "Rejected cells:", which speaks of the rows below it."""
    return bool(labels.HEADING_OF_REJECTS.fullmatch(text_of(marks.first_value(row))[:100]))

"""Divides the rows below a header into blocks, and tells the rows that could be data from the remarks among them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import FILL_DOWN, Answers
from harned.tables.cells import SPREADSHEET_ERROR, is_mistyped_number, number_in, read_cell
from harned.tables.columns import SETTINGS, Claim, Field, Layout
from harned.tables.dates import is_date_like
from harned.tables.grid import UNCALCULATED, Row
from harned.tables.headers.header import Header
from harned.tables.headers.header_rows import SAMPLE_ROWS, names_a_column, read_header
from harned.tables.numbers import Value, is_missing
from harned.tables.units import spelling_of

MOST_HEADERS = 200  # rows that are tried as a further header, other than copies of the one in force
CELLS_TRIED = 8  # of a row, to tell whether it may be a header


@dataclass
class Block:
    """One header, and the rows that stand under it."""

    layout: Layout
    header: Header
    rows: list[Row] = field(default_factory=list)  # with the remarks among them
    repeated_headers: list[Row] = field(default_factory=list)
    after_gap: set[int] = field(default_factory=set)  # the numbers of the rows that follow an empty one

    @cached_property
    def measured(self) -> list[int]:
        """The columns that hold results."""
        return self.header.measured(self.layout)

    def results_in(self, row: Row) -> list[float]:
        """Return the numbers in a row's columns of results, without regard to their units."""
        return [number for index in self.measured if (number := number_in(row.at(index))) is not None]

    def cells_of(self, index: int, rows: Sequence[Row]) -> list[Value]:
        """Return one column's cells in these rows."""
        return [row.values[index] if index < len(row.values) else "" for row in rows]

    def remarks(self) -> list[Row]:
        """Return the rows that lack the shape of data, whatever they say.

        A row is data if it has a result, well typed or not. Without one it is data if it has two cells or more, of
        which one is a name that a row with a result has too, or a number or a date in its place.
        """
        with_result = [row for row in self.rows if self._has_result(row)]
        if not with_result and self.layout.is_one_quantity:
            return []  # the study has not been filled in
        numbers = {row.number for row in with_result}
        names = {
            index: set(self.cells_of(index, with_result))
            for index, known in self.header.fields.items()
            if known.column.is_label
        }
        return [row for row in self.rows if row.number not in numbers and not self._lacks_only_result(row, names)]

    def _has_result(self, row: Row) -> bool:
        """Return whether a row has something that was meant for a number in a column of results."""
        is_alone = len(row.values) == 1
        for index in self.measured:
            value = row.at(index)
            if not isinstance(value, str):
                return True
            cell = read_cell(value) if value else None
            if cell and (not cell.unit or (not is_alone and self._may_be_unit(cell.unit))):
                return True
            if value and not is_alone and (is_mistyped_number(value) or SPREADSHEET_ERROR.fullmatch(value)):
                return True
        return False

    def _may_be_unit(self, text: str) -> bool:
        """Return whether what follows a number could be the unit of a result, or a letter that marks it."""
        column = self.layout.measured
        return len(text.split()) < 3 if column.any_unit else len(text) < 3 or spelling_of(text) in column.units

    def _lacks_only_result(self, row: Row, names: dict[int, set[Value]]) -> bool:
        """Return whether a row without a result is a row of the table all the same."""
        filled = [value for value in row.values if value != ""]
        filled_down = [index for index, known in self.header.fields.items() if FILL_DOWN in known.qualifiers.words]
        if len(filled) < 2 and row.at(0) != "":
            return 0 in filled_down and row is not self.rows[-1]  # a name that heads its rows
        for index, known in self.header.fields.items():
            value = row.at(index)
            if is_missing(value):
                continue
            if (value == UNCALCULATED and len(filled) > 1) or known.column.name == SETTINGS:
                return True
            if (value in names.get(index, ()) and len(filled) > 1) or _is_in_its_place(known, value):
                return not str(filled[0]).endswith(":")
        return False


def _is_in_its_place(known: Field, value: Value) -> bool:
    """Return whether a cell is a date in a column of dates, or a number in a column of numbers that has its unit."""
    if known.column.is_date:
        return is_date_like(value) and len(str(value)) < 25
    cell = read_cell(value) if known.column.is_numeric else None
    return cell is not None and (not cell.unit or spelling_of(cell.unit) in known.column.units)


def divide_into_blocks(layout: Layout, header: Header, rows: Sequence[Row], answers: Answers) -> list[Block]:
    """Divide the rows below a table's first header at each other header: another table may be pasted below.

    A header that is only repeated begins no block. Rows that hold nothing but marks for missing values are dropped.
    """
    blocks = [Block(layout, header)]
    previous = header.rows[-1].number if header.rows else rows[0].number - 1 if rows else 0
    end_of_header = previous
    tried = 0
    for index, row in enumerate(rows):
        if row.number <= end_of_header:
            previous = max(previous, row.number)
            continue
        block = blocks[-1]
        if row.number > previous + 1:
            block.after_gap.add(row.number)
        previous = row.number
        if any(row.values == own.values for own in block.header.rows):
            block.repeated_headers.append(row)
            continue
        if _may_be_header(block, row):
            tried += 1
            if tried > MOST_HEADERS:
                notice = Notice("table-too-large", "more than the limit of {limit} headers", limit=MOST_HEADERS)
                raise InputError(notice)
            further = read_header(layout, rows[index : index + SAMPLE_ROWS], 0, answers.by_heading())
            if not further.lacking:
                blocks.append(Block(layout, read_header(layout, rows[index : index + SAMPLE_ROWS], 0, answers)))
                end_of_header = further.rows[-1].number
                continue
        if not all(is_missing(value) for value in row.values):
            block.rows.append(row)
    return blocks


def _may_be_header(block: Block, row: Row) -> bool:
    """Return whether a row among the data has a known heading, and no number where its block has one."""
    numbers = (number_in(row.at(index)) for index, known in block.header.fields.items() if known.column.is_numeric)
    begins_like_header = bool(block.header.rows) and row.at(0) == block.header.rows[0].at(0) != ""
    if not begins_like_header and any(number is not None and number % 1 for number in numbers):
        return False
    first_cells = Row(row.number, [value for value in row.values[: 2 * CELLS_TRIED] if value != ""][:CELLS_TRIED])
    return begins_like_header or names_a_column(block.layout, first_cells, least=2)


def blocks_beside(block: Block) -> list[Block]:
    """Return the blocks beside this one whose columns the user has named, so that they are read with it."""
    chosen = []
    for twin in block.header.twins:
        if not twin.lacking and any(known.claim == Claim.ANSWERED for known in twin.fields.values()):
            chosen.append(Block(block.layout, twin, [], block.repeated_headers, block.after_gap))
    if not chosen:
        return []
    block.header.twins = [twin for twin in block.header.twins if all(twin is not other.header for other in chosen)]
    for other in chosen:
        other.rows = [row for row in block.rows if any(row.at(index) != "" for index in other.header.fields)]
        block.header.answered |= dict.fromkeys(other.header.fields, "")
    block.rows = [row for row in block.rows if any(row.at(index) != "" for index in block.header.fields)]
    return chosen

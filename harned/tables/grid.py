"""A sheet or a text file as rows of text and numbers, with the marks that its author has put on them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.notices import Notice, joined
from harned.tables.numbers import Value

MAX_ROWS = 50_000
MAX_COLUMNS = 300
MAX_TITLE_ROWS = 100
MAX_ROWS_TO_HEADER = MAX_TITLE_ROWS + 30  # with the header's further rows, and some rows of data
MAX_UNPACKED_BYTES = 400_000_000  # most of it may be empty cells
MAX_CONTENT_BYTES = 100_000_000
UNCALCULATED = "\ue000"  # stands for a formula without a result, which must not pass for an empty cell
ZERO_WIDTH_SPACE = "\u200b"


class Merge(NamedTuple):
    """A cell of a sheet that spans several rows."""

    first_row: int
    last_row: int
    column_index: int


@dataclass
class Row:
    """One row of a sheet or a text file."""

    number: int  # as the user sees it
    values: Sequence[Any]
    hidden: bool = False
    struck: frozenset[int] = frozenset()  # the indices of the values that are struck out
    coloured: bool = False
    width: int = 0  # with its empty cells
    formulas: dict[int, str] = field(default_factory=dict)  # by the column's index, as in "AVERAGE(B2:B9)"

    def at(self, index: int) -> Value:
        """Return the value in the column with this index, which is empty text beyond the row's end."""
        value: Value = self.values[index] if index < len(self.values) else ""
        return value


@dataclass
class Grid:
    """One way to read the file: a sheet of a workbook, or a text file split at one delimiter."""

    sheet: str | None
    rows: Iterator[Row]  # without the empty ones
    delimiter: str = ""
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)
    sha256: str = ""  # of the very bytes that the rows come from


def too_many_rows_error(path: Path) -> InputError:
    """Return the error for a file that has more than MAX_ROWS rows."""
    return InputError(Notice("table-too-large", "more than the limit of {limit} rows", where=path, limit=MAX_ROWS))


def too_many_columns_error(path: Path, row_number: int) -> InputError:
    """Return the error for a row that has more than MAX_COLUMNS columns."""
    return InputError(
        Notice(
            "table-too-large",
            "more than the limit of {limit} columns",
            where=joined([path, f"row {row_number}"], ", "),
            row=row_number,
            limit=MAX_COLUMNS,
        )
    )


def unpacks_too_large_error(path: Path, limit_bytes: int) -> InputError:
    """Return the error for a workbook whose unpacked contents exceed this limit."""
    return InputError(
        Notice(
            "file-too-large",
            "unpacks to more than the limit of {limit_MB:g} MB",
            where=path,
            limit_MB=limit_bytes / 1e6,
        )
    )


def damaged_sheet_error(path: Path, sheet: str, cause: Exception) -> InputError:
    """Return the error for a sheet at which a library has failed, with the start of the library's own message."""
    return InputError(
        Notice(
            "sheet-damaged",
            "sheet '{sheet}' is damaged ({reason})",
            action="open the workbook in a spreadsheet program, and save it again",
            where=path,
            sheet=sheet,
            reason=str(cause)[:100],
        )
    )


def tidy_text(text: str) -> str:
    """Return a cell's text without the spaces around it, and without zero-width ones."""
    return text.replace(ZERO_WIDTH_SPACE, "").strip()


def tidy_rows(rows: Iterable[Row], path: Path, merges: Sequence[Merge] = ()) -> Iterator[Row]:
    """Yield the rows that are not empty, with no empty cells at their end. Their values are floats and tidy text.

    A cell that is merged downwards holds for all its rows. Too many rows or columns are refused.
    """
    merged_cells = _MergedCells(merges)
    row_count = 0
    for row in rows:
        values = list(row.values)
        row.width = len(values)
        while values and values[-1] == "":
            values.pop()
        if not values:
            continue
        row_count += 1
        if row_count > MAX_ROWS:
            raise too_many_rows_error(path)
        if len(values) > MAX_COLUMNS:
            raise too_many_columns_error(path, row.number)
        merged_cells.fill_in(row.number, values)
        row.values = values
        yield row


class _MergedCells:
    """Carries the values of merged cells down through their rows, which must come in order."""

    def __init__(self, merges: Sequence[Merge]) -> None:
        """Keep the merges, to which a reader may add as it goes."""
        self._merges = merges
        self._sorted_count = 0
        self._by_first_row: dict[int, list[Merge]] = {}
        self._begun: dict[int, tuple[int, Value]] = {}  # the last row and the value, by the column's index

    def fill_in(self, row_number: int, values: list[Value]) -> None:
        """Put the values of the merged cells above into this row's empty cells, and note the merges that begin here."""
        for merge in self._merges[self._sorted_count :]:
            self._by_first_row.setdefault(merge.first_row, []).append(merge)
        self._sorted_count = len(self._merges)
        for index, (last_row, value) in list(self._begun.items()):
            if last_row < row_number:
                del self._begun[index]
                continue
            while len(values) <= index:
                values.append("")
            if values[index] == "":
                values[index] = value
        for merge in self._by_first_row.get(row_number, ()):
            if merge.column_index < len(values):
                self._begun[merge.column_index] = (merge.last_row, values[merge.column_index])

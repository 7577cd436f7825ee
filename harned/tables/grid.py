"""A sheet or a text file as rows of text and numbers, with the marks that its author has put on them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from harned.errors import InputError
from harned.tables.numbers import Value

MAX_ROWS = 50_000
MAX_COLUMNS = 300
MAX_TITLE_ROWS = 100
MAX_UNPACKED_BYTES = 400_000_000  # most of it may be empty cells
MAX_CONTENT_BYTES = 100_000_000
UNCALCULATED = "\ue000"  # stands for a formula without a result, which must not pass for an empty cell

Merge = tuple[int, int, int]  # first row, last row, and the column's index


@dataclass
class Row:
    number: int  # as the user sees it
    values: Sequence[Any]
    hidden: bool = False
    struck: frozenset[int] = frozenset()  # indices
    coloured: bool = False
    width: int = 0  # with its empty cells

    def at(self, index: int) -> Value:
        found: Value = self.values[index] if index < len(self.values) else ""
        return found


@dataclass
class Grid:
    """One way to read the file: a sheet of a workbook, or a text file split at one delimiter."""

    sheet: str | None
    rows: Iterator[Row]  # without the empty ones
    delimiter: str = ""
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)


def too_long(where: object) -> InputError:
    return InputError(f"{where}: more than the limit of {MAX_ROWS} rows")


def tidied(rows: Iterable[Row], where: object, merges: Iterable[Merge] = ()) -> Iterator[Row]:
    """A cell that is merged downwards holds for all its rows."""
    count, last_rows = 0, {(first, index): last for first, last, index in merges if last > first}
    merging: dict[int, tuple[int, Value]] = {}
    for row in rows:
        values: list[Value] = [
            float(x) if type(x) in (int, float) else "" if x is None else str(x).replace("\u200b", "").strip()
            for x in row.values
        ]
        row.width = len(values)
        while values and values[-1] == "":
            values.pop()
        if not values:
            continue
        if (count := count + 1) > MAX_ROWS:
            raise too_long(where)
        if len(values) > MAX_COLUMNS:
            raise InputError(f"{where}, row {row.number}: more than the limit of {MAX_COLUMNS} columns")
        merging = {index: each for index, each in merging.items() if each[0] >= row.number}
        for index, (_, value) in merging.items():
            values += [""] * (index + 1 - len(values))
            values[index] = value if values[index] == "" else values[index]
        if last_rows:
            merging |= {n: (last, x) for n, x in enumerate(values) if (last := last_rows.get((row.number, n)))}
        row.values = values
        yield row


def as_shown(value: Any, number_format: str) -> Any:
    """A spreadsheet keeps 0.9999 where it shows 99.99 %."""
    percent = type(value) in (int, float) and "%" in number_format.replace('"%"', "").replace("\\%", "")
    return f"{value * 100:.13g} %" if percent else value

"""How a sheet was read: each column's meaning and each row's fate. It is there even if the reading was refused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from harned.notices import Notice
from harned.tables.numbers import Value

# "outside" is a title, a remark or another block. "asked" is a row that a question or a refusal is about.
# "unread" is a row that the reading did not come to, because it was refused first.
Fate = Literal["header", "used", "left out", "outside", "asked", "unread"]


@dataclass
class ColumnView:
    """One column of a sheet."""

    reference: str  # what names it in an answer whatever its header is, such as "C:C"
    header: str
    meaning: str  # a key that `--column` takes, "ignore", or "" if that is not settled


@dataclass
class RowView:
    """One row of a sheet that is not empty."""

    number: int  # as `--where row!=…` takes it
    cells: Sequence[Value]  # by the column's index, and without the empty ones at the end
    fate: Fate
    why: str = ""


@dataclass
class SheetView:
    """A whole sheet as it was read. It has no columns and no rows if the file could not be opened."""

    kind: str = ""
    sheet: str | None = None
    transposed: bool = False  # then `rows` are the sheet's columns, and `columns` are its rows
    columns: list[ColumnView] = field(default_factory=list)
    rows: list[RowView] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)  # the keys that any column could be given, with "ignore"
    refusal: list[Notice] = field(default_factory=list)  # empty if the table was read
    sha256: str = ""  # of the file
    _by_number: dict[int, RowView] = field(default_factory=dict, repr=False, compare=False)

    @property
    def words(self) -> set[str]:
        """Each text in its cells, in lower case."""
        return {cell.strip().casefold() for row in self.rows for cell in row.cells if isinstance(cell, str)}

    def settle(self, numbers: Iterable[int], fate: Fate, why: str = "") -> None:
        """Give the rows with these numbers their fate."""
        if not self._by_number:
            self._by_number = {row.number: row for row in self.rows}
        for number in numbers:
            if row := self._by_number.get(number):
                row.fate = fate
                row.why = why

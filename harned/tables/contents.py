"""What was read from a table, what was not, and how to refuse one of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.names import comparable_name
from harned.notices import Notice, Words, joined
from harned.tables.answers import ANY_SPELLING, AS_IS, FILL_DOWN, IGNORE, Option, by_column, leaving_out, with_options
from harned.tables.cells import FOOTNOTE
from harned.tables.columns import Field, Layout
from harned.tables.set_aside import SetAsideRow, rows_left_out
from harned.tables.view import SheetView


class TableRow(NamedTuple):
    """One row of data, with its number in the sheet and its values by `Field.key`. Missing values are left out."""

    number: int
    values: dict[Any, Any]


@dataclass(frozen=True)
class Table:
    """What was read from one file or sheet, and what was not."""

    layout: Layout
    place: Path | Words  # the file, and its sheet if it has sheets
    warnings: list[Notice]
    view: SheetView
    fields: list[Field] = field(default_factory=list)
    references: dict[Any, str] = field(default_factory=dict)  # what names each key's column in an answer
    rows: list[TableRow] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # the names of columns
    left_out: dict[str, list[int]] = field(default_factory=dict)  # the numbers of rows, by the reason
    set_aside: dict[int, SetAsideRow] = field(default_factory=dict)  # by number: rows with unused measurements

    @property
    def keys(self) -> list[Any]:
        """The keys of its columns, each once."""
        return list(dict.fromkeys(field.key for field in self.fields))

    def refuse(self, row: int, notice: Notice, options: Sequence[Option] = ()) -> InputError:
        """Return the error to raise for one row: the notice, placed at that row, with its number as the fact `row`.

        Unless the notice has its options already, it gets these, and the one to leave the row out.
        """
        if "options" not in notice.facts:
            notice = with_options(notice, [*options, leaving_out(row)], at_terminal_only=True)
        self.view.settle([row], "asked", notice.worded_for("page"))
        return InputError(notice.within(joined([self.place, f"row {row}"], ", ")).with_facts(row=row))

    def refuse_missing(self, row: int, *names: str) -> InputError:
        """Return the error for a row that lacks these columns' values."""
        notice = Notice(
            "value-missing", "{columns} is missing", action="fill in every row", field=names[0], columns=list(names)
        )
        may_be_filled = names[0] != self.layout.measured.name
        options = [option for name in names[:1] for option in self.filling_down(name) if may_be_filled]
        return self.refuse(row, notice, options)

    def refuse_duplicate(self, row: int, notice: Notice) -> InputError:
        """Return the error for a row that repeats the one which the notice has as its fact `first_row`."""
        first = leaving_out(notice.facts["first_row"])._replace(label="leave out the earlier row")
        return self.refuse(row, notice, [first])

    def _adding(self, key: Any, label: str, words: str) -> list[Option]:
        """Return the option to add these words to a column's meaning, or none if the table has no such column."""
        known = next((known for known in self.fields if known.key == key), None)
        if known is None or key not in self.references:
            return []
        return [by_column(label, f"{self.references[key]}={known.meaning} ({words})")]

    def filling_down(self, key: str) -> list[Option]:
        """Return the option to let each value of a column hold for the blanks below it, if there is that column."""
        return self._adding(key, "take the value above it", FILL_DOWN)

    def ignoring(self, key: Any) -> list[Option]:
        """Return the option to ignore the column with this key."""
        reference = self.references.get(key)
        return [by_column(f"ignore {reference!r}", f"{reference}={IGNORE}")] if reference else []

    def warn(self, notice: Notice) -> None:
        """Add a warning that begins with the table's file and sheet."""
        self.warnings.append(notice.within(self.place))

    def leave_out(self, why: str, rows: Sequence[int], notice: Notice | None = None) -> None:
        """Note that the rows with these numbers are not used, and warn of it. Do nothing if there are none."""
        if rows:
            self.left_out.setdefault(why, []).extend(rows)
            self.view.settle(rows, "left out", why)
            self.warn(notice if notice else rows_left_out(why, rows))

    def refuse_two_spellings(self, key: str) -> None:
        """Ask about two names in a column that differ only in case, spacing, punctuation, marks or leading zeros.

        If the user says that they are the same, the rows are given the first spelling.
        """
        words = {word for known in self.fields if known.key == key for word in known.qualifiers.words}
        spellings: dict[str, str] = {}
        for number, values in self.rows:
            if key not in values or AS_IS in words:
                continue
            name = values[key]
            first = spellings.setdefault(_comparable_name(name), name)
            if ANY_SPELLING in words:
                values[key] = first
            elif first != name:
                notice = Notice(
                    "two-spellings",
                    "is {column} {name} the same as {first}? Spell it so if it is, or rename it if it is not",
                    field=key,
                    column=key,
                    name=name,
                    first=first,
                )
                options = self._adding(key, "take them as one", ANY_SPELLING) + self._adding(
                    key, "keep them apart", AS_IS
                )
                raise self.refuse(number, notice, options)


def _comparable_name(name: str) -> str:
    """Return a name without its case, spacing, punctuation, footnote and idle zeros. 1-11 and 11-1 are two names."""
    name = re.sub(r"(?<![\d.,])0+(?=\d)", "", FOOTNOTE.sub("", name))
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", name)
    return comparable_name(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))

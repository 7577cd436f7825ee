"""Words the rows that are left out. In an emf table, those that a person has set aside are exclusions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from harned.notices import Notice
from harned.tables.answers import spans_of
from harned.tables.columns import Field
from harned.tables.grid import Row
from harned.tables.labels import COMMENT
from harned.tables.numbers import is_missing, text_of

SET_ASIDE_CODES = ("rows-set-aside", "value-left-out", "column-left-out")  # of the notices that tell of such data
MOST_LISTED = 100  # spans of rows, or names, in one notice
MOST_ROWS_LISTED = 10  # in any other notice
LONGEST_NAME = 60  # characters
# By the column that names what a row is of: all the columns that its name is made of.
NAMING_COLUMNS = {"cell": ("run", "cell"), "solution": ("solution", "substance")}


class SetAsideRow(NamedTuple):
    """A row of which all or some is set aside, as it was written, and its columns by their indices."""

    row: Row
    fields: Mapping[int, Field]


def rows_are(numbers: Sequence[int]) -> str:
    """Return the start of a sentence about these rows: "row 3 is", or "rows 3, 4 are". A long list is cut short."""
    if len(numbers) == 1:
        return f"row {numbers[0]} is"
    listed = ", ".join(str(number) for number in numbers[:MOST_ROWS_LISTED])
    if len(numbers) > MOST_ROWS_LISTED:
        listed += f" and {len(numbers) - MOST_ROWS_LISTED} more"
    return f"rows {listed} are"


def rows_left_out(why: str, numbers: Sequence[int]) -> Notice:
    """Return the notice that the rows with these numbers are no measurements, for this reason."""
    return Notice(
        "rows-left-out", "{rows_are} left out: {why}", rows_are=rows_are(numbers), rows=list(numbers), why=why
    )


def rows_set_aside(why: str, rows: Sequence[Row], fields: Mapping[int, Field]) -> Notice:
    """Return the notice that these rows are set aside, as in "rows 4, 5 are left out: hidden (cells H3, H4)"."""
    numbers = [row.number for row in rows]
    return Notice(
        "rows-set-aside",
        "{rows_are} left out: {why}{names}",
        rows_are=f"row {numbers[0]} is" if len(numbers) == 1 else f"rows {_listed(_spans(numbers))} are",
        rows=numbers,
        why=why,
        names=names_in_brackets(rows, fields),
    )


def names_in_brackets(rows: Sequence[Row], fields: Mapping[int, Field]) -> str:
    """Return the cells or the solutions of these rows, as in " (cells H3, H4)", or "" if they name none."""
    index_by_column = {field.column.name: index for index, field in fields.items()}
    for noun, columns in NAMING_COLUMNS.items():
        if noun not in index_by_column:
            continue
        indices = [index_by_column[column] for column in columns if column in index_by_column]
        named_rows = [row for row in rows if not is_missing(row.at(index_by_column[noun]))]
        names = list(dict.fromkeys(_name_of(row, indices) for row in named_rows))
        if len(names) == 1:
            return f" ({noun} {names[0]})"
        if names:
            return f" ({noun}s {_listed(names)})"
    return ""


def _name_of(row: Row, indices: Sequence[int]) -> str:
    """Return a row's texts in these columns, as in "run/cell", without the marks that comment or strike it out."""
    parts = []
    for index in indices:
        text = text_of(row.at(index))[:LONGEST_NAME]
        if comment := COMMENT.match(text):
            text = text[comment.end() :]
        parts.append(text.replace("\u0336", "").strip(" ~"))
    return "/".join(part for part in parts if part)


def _spans(numbers: Sequence[int]) -> list[str]:
    """Return rising numbers as texts, with three or more in a row as one: "4", "5", "8 to 12"."""
    spans = []
    for run in spans_of(numbers):
        if len(run) > 2:
            spans.append(f"{run[0]} to {run[-1]}")
        else:
            spans += [str(number) for number in run]
    return spans


def _listed(texts: Sequence[str]) -> str:
    """Join texts with commas. A very long list is cut short, and says so."""
    listed = ", ".join(texts[:MOST_LISTED])
    return f"{listed} and more" if len(texts) > MOST_LISTED else listed

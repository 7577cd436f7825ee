"""The limits of each kind of table, and the refusal of one that is far beyond them before it is read to its end."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.columns import Layout
from harned.tables.grid import MAX_ROWS, Row
from harned.tables.headers.header import Header

MAX_CELLS = 1000
MAX_WEIGHINGS = 1000
MAX_LABS = 200
MARGIN = 2  # for the rows that turn out not to be data. What lies within it is refused once it has been read
# By the kind of table: the column whose different names are counted, their limit, and what they stand for.
NAME_LIMITS = {
    "emf": ("cell", MAX_CELLS, "cells"),
    "weighings": ("solution", MAX_WEIGHINGS, "weighings"),
    "comparison": ("lab", MAX_LABS, "laboratories"),
}


def unless_far_too_large(rows: Iterable[Row], layout: Layout, header: Header, path: Path) -> Iterator[Row]:
    """Yield a sheet's rows. Refuse it as soon as they hold far too many results, or far too many names."""
    measured = header.measured(layout)
    key, most_names, what = NAME_LIMITS.get(layout.kind, ("", 0, ""))
    name_index = next((index for index, known in header.fields.items() if known.key == key), None)
    names = set()
    value_count = 0
    for row in rows:
        filled_count = sum(1 for index in measured if row.at(index) != "")
        value_count += filled_count
        if value_count > MARGIN * MAX_ROWS:
            raise InputError(
                Notice("table-too-large", "more than the limit of {limit} values", where=path, limit=MAX_ROWS)
            )
        if filled_count and name_index is not None:
            names.add(row.at(name_index))
            if len(names) > MARGIN * most_names:
                raise InputError(
                    Notice(
                        "table-too-large",
                        "more than the limit of {limit} {what}",
                        where=path,
                        limit=most_names,
                        what=what,
                    )
                )
        yield row

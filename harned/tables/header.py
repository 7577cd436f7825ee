"""Recognises a table's header, which may take several rows, and settles what each column is."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import zip_longest

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.aside import NOTE_HEADER, is_flag_header
from harned.tables.columns import Column, ColumnFinder, Field, spelling_of
from harned.tables.grid import Row
from harned.tables.numbers import is_missing, is_number, text_of

# Given a header's names and the keys already recognised in it, this returns the columns of emfs by their index.
WideColumnFinder = Callable[[Sequence[str], set[str]], dict[int, Field]]

LEAST_REQUIRED_IN_A_HEADER = 2
MOST_UNKNOWN_LISTED = 8
# What a row of units has below a column without one.
_NO_UNIT = re.compile(r"\W*(units?|einheit(en)?|unités?|text|name|1|)\W*", re.IGNORECASE)


@dataclass
class Header:
    """The names of a table's columns, and what has been recognised among them."""

    row: Row  # its first
    names: list[str]
    fields: dict[int, Field] = field(default_factory=dict)  # by the column's index
    lacking: list[str] = field(default_factory=list)  # the required columns that it does not have

    def name_at(self, index: int) -> str:
        """Return the name of the column with this index, which is empty beyond the header's end."""
        return self.names[index] if index < len(self.names) else ""


def alternatives(requirement: str) -> list[str]:
    """Return the columns of which any one meets a requirement such as "months or date"."""
    return requirement.split(" or ")


class Layout:
    """One kind of table: the columns that it may have, and those that it must.

    Each of `required` is a column, or several joined by "or". The last is what is measured. `hint` ends the error for
    a header that is missing or incomplete.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        required: Sequence[str],
        find_wide_columns: WideColumnFinder | None = None,
        hint: str = "",
    ) -> None:
        """Prepare the look-up of these columns by their names and units."""
        self.required = required
        self.measured_names = alternatives(required[-1])
        self.hint = hint
        self._find_wide_columns = find_wide_columns
        self._second_meanings = [column for column in columns if column.only_beside]
        self._finder = ColumnFinder(columns)
        self._find_field = lru_cache(1000)(self._finder.find_field)
        self._unit_spellings = {spelling for column in columns for spelling in column.units}

    def header_in(self, row: Row) -> Header | None:
        """Return the row as a header if it names at least two required columns, and otherwise None.

        A header may be commented out.
        """
        names = [text_of(value) for value in row.values]
        if names:
            names[0] = names[0].lstrip("#%/! ")
        keys = {field.key for field in self._fields_named(names).values()}
        if len(self.required) - len(self._unmet_requirements(keys)) < LEAST_REQUIRED_IN_A_HEADER:
            return None
        return self._make_header(row, names)

    def _fields_named(self, names: Sequence[str]) -> dict[int, Field]:
        """Return the field of each name that is one of the layout's columns, by its index.

        A name such as `solution` stands for another column, unless the table has that one under another name.
        """
        fields = {index: field for index, name in enumerate(names) if (field := self._find_field(name))}
        for column in self._second_meanings:
            indices = [index for index, field in fields.items() if spelling_of(field.header) == column.name]
            other_keys = {field.key for index, field in fields.items() if index not in indices}
            if not other_keys.isdisjoint(column.only_beside):
                for index in indices:
                    fields[index] = Field(header=names[index], key=column.name, column=column, unit=None)
        return fields

    def _unmet_requirements(self, keys: set[str]) -> list[str]:
        """Return the required columns that are not among these keys."""
        return [requirement for requirement in self.required if keys.isdisjoint(alternatives(requirement))]

    def _make_header(self, row: Row, names: list[str]) -> Header:
        """Return the header with these names, with the columns that are recognised and those that it lacks.

        The emf columns of a wide table stand for emf_V. If they name temperatures they stand for t_C too, and each
        row is a cell, which then needs no name.
        """
        fields = self._fields_named(names)
        keys = {field.key for field in fields.values()}
        if self._find_wide_columns and (wide_fields := self._find_wide_columns(names, keys)):
            fields |= wide_fields
            keys.add("emf_V")
            if any(field.key.t_C is not None for field in wide_fields.values()):
                keys |= {"t_C", "cell"}
        return Header(row, names, dict(sorted(fields.items())), self._unmet_requirements(keys))

    def continue_header(self, header: Header, row: Row) -> Header | None:
        """Return the header joined with the row below it, or None if that row is no part of the header.

        The row belongs to it if it holds units, or if it supplies a lacking column, as temperatures below one heading
        that spans them do.
        """
        upper_names = []
        lower_names = []
        for upper, lower in zip_longest(header.names, map(text_of, row.values), fillvalue=""):
            upper_names.append(upper)
            lower_names.append("" if lower == upper or is_missing(lower) else lower)
        units = ["" if _NO_UNIT.fullmatch(lower) else lower for lower in lower_names]
        has_number = any(is_number(unit) for unit in units)
        if not has_number and any(spelling_of(unit) in self._unit_spellings for unit in units):
            names = [self._with_unit(name, unit) for name, unit in zip(upper_names, units, strict=True)]
            return self._make_header(header.row, names)
        longer_header = self._make_header(header.row, _under_spanning_headings(upper_names, lower_names))
        return longer_header if len(longer_header.lacking) < len(header.lacking) else None

    def _with_unit(self, name: str, unit: str) -> str:
        """Return "name / unit", or the name alone if either is empty or the column has no units.

        Words below a column of names only describe it.
        """
        field = self._find_field(name)
        if not name or not unit or (field and not field.column.units):
            return name
        return f"{name} / {unit}"

    def check_header(self, header: Header) -> list[str]:
        """Refuse a header with a column twice, lacking, or not understood though it may matter.

        Return the names of the other unknown columns, which are to be ignored. Notes and flags are not among them.
        """
        _refuse_columns_given_twice(header)
        present = {field.column.name for field in header.fields.values()}
        present |= set(self.required) - set(header.lacking)
        unknown = [
            name
            for index, name in enumerate(header.names)
            if index not in header.fields and not NOTE_HEADER.match(name) and not is_flag_header(name)
        ]
        ignored = [name for name in unknown if name]
        for name in ignored:
            meant = self._finder.near_miss(name)
            if meant and meant.name not in present and (meant.unit or not header.lacking):
                raise InputError(_near_miss_notice(name, meant))
        if header.lacking:
            raise InputError(self._lacking_notice(header.lacking, unknown))
        return ignored

    def _lacking_notice(self, lacking: list[str], unknown_names: list[str]) -> Notice:
        """Return the notice that required columns are lacking, with the first few names that were not understood."""
        quoted = [repr(name[:30]) for name in unknown_names[:MOST_UNKNOWN_LISTED] if name]
        if not quoted:
            return Notice("column-missing", "no column for {lacking}{hint}", lacking=lacking, hint=self.hint)
        return Notice(
            "column-missing",
            "no column for {lacking}; not understood are {unknown}{hint}",
            lacking=lacking,
            unknown=quoted,
            hint=self.hint,
        )


def _under_spanning_headings(upper_names: Sequence[str], lower_names: Sequence[str]) -> list[str]:
    """Join two rows of names into "upper (lower)". An upper name spans the empty cells to its right."""
    names = []
    heading = ""
    for upper, lower in zip(upper_names, lower_names, strict=True):
        if upper:
            heading = upper
        names.append(f"{heading} ({lower})" if lower else upper)
    return names


def _refuse_columns_given_twice(header: Header) -> None:
    """Refuse a header in which two columns hold the same thing."""
    names_by_key: dict[object, str] = {}
    for recognised in header.fields.values():
        if recognised.key in names_by_key:
            raise InputError(
                Notice(
                    "column-twice",
                    "columns '{first}' and '{second}' hold the same thing, {column}",
                    action="put 'note' before the name of the one that is not to be used",
                    field=recognised.column.name,
                    first=names_by_key[recognised.key],
                    second=recognised.header,
                    column=recognised.column.name,
                )
            )
        names_by_key[recognised.key] = recognised.header


def _near_miss_notice(name: str, meant: Column) -> Notice:
    """Return the notice for an unknown name that resembles the column `meant`: why it will not do, or how to rename."""
    if objection := meant.objection_to(name):
        return Notice(
            "column-of-other-quantity",
            "column '{name}' cannot be used. {objection}",
            field=meant.name,
            name=name[:60],
            objection=objection,
        )
    descriptions = []
    if meant.meaning:
        descriptions.append(meant.meaning)
    if meant.unit:
        descriptions.append(f"in {meant.unit}")
    condition = " if it is " + ", ".join(descriptions) if descriptions else ""
    return Notice(
        "column-not-understood",
        "column '{name}' is not understood",
        action="call it {column}{condition}, or 'note' to have it ignored",
        field=meant.name,
        name=name[:60],
        column=meant.name,
        condition=condition,
    )

"""Finds the header in a file, and gives each row below it as checked values by column name."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from harned.errors import InputError
from harned.names import checked_name, squashed
from harned.tables.columns import Column, Headers, Unit
from harned.tables.numbers import Value, decimal_mark, is_missing, parse_number
from harned.tables.sheets import Grid, grids
from harned.tables.writing import guarded

MAX_TITLE_ROWS = 100
SETTINGS = "settings"  # the one column whose text is not a name
_WITH_UNIT = re.compile(r"(.*?[0-9])\s*([^0-9\s.,eE+-].*)")


class Field(NamedTuple):
    header: str
    key: Any  # the column's name; in a wide table, the temperature
    column: Column
    unit: Unit


WideHeader = Callable[[str], Field | None]


@dataclass(frozen=True)
class Table:
    where: str
    keys: list[Any]
    rows: list[tuple[int, dict[Any, Any]]]  # missing values are left out

    def refuse(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.where}, row {row}: {cause}")

    def refuse_two_spellings(self, key: str) -> None:
        spellings: dict[str, str] = {}
        for number, row in self.rows:
            if key in row and (first := spellings.setdefault(_loosely(row[key]), row[key])) != row[key]:
                raise self.refuse(number, f"is {key} {row[key]} the same as {first}? Spell it so, or rename it")


def _loosely(name: str) -> str:
    """1-11 and 11-1 are two names."""
    return squashed(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


class TableReader:
    def __init__(self, columns: Sequence[Column], required: Sequence[str], wide: WideHeader | None = None) -> None:
        self._headers, self._required, self._wide = Headers(columns), required, wide
        self._units = {spelling for column in columns for spelling in column.units}

    def read(self, path: Path, sheet: str | None, warnings: list[str]) -> Table:
        found = grids(path, warnings)
        names = [grid.sheet for grid in found if grid.sheet]
        if sheet is not None:
            found = [grid for grid in found if grid.sheet and grid.sheet.casefold() == sheet.casefold()]
            if not found:
                raise InputError(f"{path}: no sheet named '{sheet}'; it has: {', '.join(names) or 'none'}")
        headed = [(grid, *where_and_what) for grid in found if (where_and_what := self._find_header(grid))]
        if not headed:
            raise InputError(f"{path}: no header row found; it must name {', '.join(self._required)}")
        complete = [each for each in headed if not self._lacking(each[2])]
        if names and len(complete) > 1:
            sheets = ", ".join(str(each[0].sheet) for each in complete)
            raise InputError(f"{path}: several sheets hold a table ({sheets}); choose one with --sheet")
        grid, number, header = (complete or headed)[0]
        where = f"{path}, sheet '{grid.sheet}'" if grid.sheet else str(path)
        return self._table(where, number, header, list(grid.rows), warnings)

    def _field(self, header: str) -> Field | None:
        if known := self._headers.find(header):
            return Field(header, known[0].name, *known)
        return self._wide(header) if self._wide else None

    def _lacking(self, header: Sequence[str]) -> list[str]:
        keys = {field.key for field in map(self._field, header) if field}
        if any(not isinstance(key, str) for key in keys):  # a wide table has these in its header
            keys |= {"t_C", "emf_V", "cell"}
        return [name for name in self._required if keys.isdisjoint(name.split(" or "))]

    def _find_header(self, grid: Grid) -> tuple[int, list[str]] | None:
        for number, row in islice(grid.rows, MAX_TITLE_ROWS):
            header = [_text(value).lstrip("# ") for value in row]
            named = [known[0].name for known in map(self._headers.find, header) if known]
            if sum(not set(named).isdisjoint(name.split(" or ")) for name in self._required) >= 2:
                return number, header
        return None

    def _table(
        self, where: str, number: int, header: list[str], rows: list[tuple[int, list[Value]]], warnings: list[str]
    ) -> Table:
        table, first = Table(where, [], []), list(header)
        if rows and (units := {squashed(_text(value)) for value in rows[0][1]} - {""}) and units <= self._units:
            header = [
                f"{name} {_text(unit)}".strip() for name, unit in zip_longest(header, rows.pop(0)[1], fillvalue="")
            ]
        fields = dict(self._fields(table, number, header, warnings))
        if lacking := self._lacking(header):
            raise table.refuse(number, f"no column for {', '.join(lacking)}")
        table.keys.extend(field.key for field in fields.values())
        mark = decimal_mark(v for _, row in rows for n, v in enumerate(row) if n in fields and fields[n].column.limits)
        for number, row in rows:
            filled = [value for value in row if not is_missing(value)]
            if not filled or [_text(value) for value in row] == first:
                continue
            if str(row[0]) == first[0] and not self._lacking(texts := [_text(value) for value in row]):
                first = header = texts  # of another table, pasted below
                fields = dict(self._fields(table, number, header, warnings))
                table.keys.extend(field.key for field in fields.values() if field.key not in table.keys)
                continue
            if len(filled) == 1 and isinstance(filled[0], str) and len(row) == 1:
                if any(row[0].count(delimiter) >= len(self._required) - 1 for delimiter in ",;\t"):  # type: ignore[union-attr]
                    raise table.refuse(number, "its values are not separated as the header's are")
                warnings.append(f"{where}, row {number} is taken for a remark: {filled[0][:60]!r}")
                continue
            if len(row) > len(header):
                raise table.refuse(number, "more values than the header has columns; is a decimal comma unquoted?")
            values = {}
            for index, field in fields.items():
                if index < len(row) and not is_missing(row[index]):
                    try:
                        values[field.key] = _converted(row[index], field, mark)
                    except ValueError as error:
                        raise table.refuse(number, f"column '{field.header}': {error}") from None
            table.rows.append((number, values))
        if not table.rows:
            raise InputError(f"{where}: no rows below the header")
        return table

    def _fields(self, table: Table, number: int, header: list[str], warnings: list[str]) -> Iterator[tuple[int, Field]]:
        taken: dict[Any, str] = {}
        for index, name in enumerate(header):
            if field := self._field(name):
                if field.key in taken:
                    both = f"columns '{taken[field.key]}' and '{name}'"
                    raise table.refuse(number, f"{both} hold the same thing, {field.column.name}; rename one")
                taken[field.key] = name
                yield index, field
            elif name and (meant := self._headers.near_miss(name)):
                remedy = f"call it {meant.name}{f' if it is in {meant.unit}' if meant.unit else ''}"
                raise table.refuse(number, f"column '{name}' is not understood; {remedy}, or 'note' to have it ignored")
            elif name and not re.match(r"note|comment|remark", name, re.IGNORECASE):
                warnings.append(f"{table.where}: column {name[:60]!r} is ignored")


def _text(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def _converted(value: Value, field: Field, mark: str | None) -> Any:
    column = field.column
    if column.name == SETTINGS:
        return value
    if column.limits is None:
        text = _text(value)
        return checked_name(text[1:] if guarded(text[1:]) == text else text)
    if isinstance(value, str) and (written := _WITH_UNIT.fullmatch(value)) and squashed(written[2]) in column.units:
        if column.units[squashed(written[2])] != field.unit:
            raise ValueError(f"'{value[:40]}' is not in the unit of its column; name its unit in the header")
        value = written[1]
    number = parse_number(value, mark)
    if abs(number) >= 1e30:
        raise ValueError(f"{number:g} is an instrument's overload number, not a reading")
    (factor, offset), (low, high) = field.unit, column.limits
    result = number if field.unit == (1, 0) else round(number * factor + offset, 12)
    if not low <= result <= high:
        hint = "the sign" if low <= -result <= high else "the unit, and name it in the header"
        raise ValueError(f"{result:g} {column.unit} is outside {low:g} to {high:g}; check {hint}".replace("  ", " "))
    if column.whole and result != int(result):
        raise ValueError(f"{result:g} is not a whole number")
    return int(result) if column.whole else result

"""Gives each row below a file's header as checked values by column name, and tells how it was read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from harned.errors import InputError
from harned.names import squashed
from harned.tables.aside import NOTE, Sieve
from harned.tables.columns import Field
from harned.tables.grid import MAX_TITLE_ROWS, UNCALCULATED, Grid, Row
from harned.tables.header import Header, Layout
from harned.tables.numbers import decimal_marks, is_missing, is_number, text_of
from harned.tables.sheets import grids
from harned.tables.values import converted, footnote_on

MOST_LISTED = 10
DITTO = ('"', "〃", "''", "”", "„", "ditto", "do.")


@dataclass(frozen=True)
class Table:
    where: str
    warnings: list[str]
    fields: list[Field] = field(default_factory=list)
    rows: list[tuple[int, dict[Any, Any]]] = field(default_factory=list)  # missing values are left out
    ignored: list[str] = field(default_factory=list)  # columns
    left_out: dict[str, list[int]] = field(default_factory=dict)  # rows, by the reason

    @property
    def keys(self) -> list[Any]:
        return list(dict.fromkeys(each.key for each in self.fields))

    def refuse(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.where}, row {row}: {cause}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.where}: {text}")

    def leave_out(self, why: str, rows: Sequence[int]) -> None:
        if rows:
            self.left_out.setdefault(why, []).extend(rows)
            self.warn(f"{listed(rows)} left out: {why}")

    def refuse_two_spellings(self, key: str) -> None:
        spellings: dict[str, str] = {}
        for number, row in self.rows:
            if key in row and (first := spellings.setdefault(_loosely(row[key]), row[key])) != row[key]:
                raise self.refuse(number, f"is {key} {row[key]} the same as {first}? Spell it so, or rename it")


def listed(rows: Sequence[int]) -> str:
    more = f" and {len(rows) - MOST_LISTED} more" * (len(rows) > MOST_LISTED)
    return f"row {rows[0]} is" if len(rows) == 1 else f"rows {', '.join(map(str, rows[:MOST_LISTED]))}{more} are"


def _loosely(name: str) -> str:
    """1-11 and 11-1 are two names."""
    return squashed(re.sub(r"(?<=\d)\W+(?=\d)", "x", name))


def read_table(layout: Layout, path: Path, sheet: str | None, warnings: list[str]) -> Table:
    grid, header, rows = _chosen(layout, path, sheet, warnings)
    table = Table(f"{path}, sheet '{grid.sheet}'" if grid.sheet else str(path), warnings)
    parts = [(header, list[Row]())]
    for row in [*rows, *grid.rows]:
        # Another table may be pasted below, or the header repeated.
        texts = not any(is_number(row.at(n)) for n, each in header.fields.items() if isinstance(each.key, str))
        if (texts or row.at(0) == header.row.at(0)) and (again := layout.header_in(row)) and not again.lacking:
            parts.append((parts[-1][0] if row.values == parts[-1][0].row.values else again, []))
        elif not parts[-1][1] and len(parts) > 1 and (joined := layout.continued(parts[-1][0], row)):
            parts[-1] = (parts[-2][0] if parts[-1][0] is parts[-2][0] else joined), []
        elif not all(map(is_missing, row.values)):
            parts[-1][1].append(row)
    for header, rows in [part for part in parts if part[1]] or parts[:1]:
        _Part(table, layout, grid, header, rows).read()
    if not table.rows:
        aside = "".join(f"; {listed(rows)} left out: {why}" for why, rows in table.left_out.items())
        raise InputError(f"{table.where}: no rows below the header{aside}")
    warnings[:] = dict.fromkeys(warnings)
    return table


def has_header(layout: Layout, path: Path, sheet: str | None) -> bool:
    try:
        return not _chosen(layout, path, sheet, [])[1].lacking
    except InputError:
        return False


def _chosen(layout: Layout, path: Path, sheet: str | None, warnings: list[str]) -> tuple[Grid, Header, list[Row]]:
    """Also returns the rows below the header that have been taken from the grid."""
    found = grids(path, warnings)
    names = [grid.sheet for grid in found if grid.sheet]
    if sheet is not None:
        found = [grid for grid in found if grid.sheet and grid.sheet.casefold() == sheet.casefold()]
        if not found:
            raise InputError(f"{path}: no sheet named '{sheet}'; it has: {', '.join(names) or 'none'}")
    headed, errors = [], []
    for grid in found:
        try:
            headed += [(grid, *each) for each in islice(_headers(layout, grid), 1)]
        except InputError as error:  # another delimiter, or another sheet, may do
            errors.append(error)
    if not headed:
        required = ", ".join(layout.required)
        raise (errors or [InputError(f"{path}: no header row found; it must name {required}{layout.hint}")])[0]
    complete = [each for each in headed if not each[1].lacking]
    if (shown := [each for each in complete if not each[0].hidden]) and len(shown) < len(complete):
        warnings += [f"{path}: the hidden sheet '{grid.sheet}' is left out" for grid, *_ in complete if grid.hidden]
        complete = shown
    if names and len(complete) > 1:
        sheets = ", ".join(str(each[0].sheet) for each in complete)
        raise InputError(f"{path}: several sheets hold a table ({sheets}); choose one with --sheet")
    return (complete or headed)[0]


def _headers(layout: Layout, grid: Grid) -> Iterator[tuple[Header, list[Row]]]:
    """A title may name columns too; but it is not complete, has no numbers below it, and a header follows."""
    rows, titles = list(islice(grid.rows, MAX_TITLE_ROWS + 3)), []
    for n, row in enumerate(rows[:MAX_TITLE_ROWS], start=1):
        if header := layout.header_in(row):
            while n < len(rows) and (joined := layout.continued(header, rows[n])):
                header, n = joined, n + 1
            if not header.lacking or any(is_number(x) for below in rows[n : n + 1] for x in below.values):
                yield header, rows[n:]
            titles.append((header, rows[n:]))
    yield from titles


class _Part:
    """The rows below one header."""

    def __init__(self, table: Table, layout: Layout, grid: Grid, header: Header, rows: list[Row]) -> None:
        self._table, self._grid, self._header, self._rows = table, grid, header, rows
        try:
            ignored = layout.check(header)
        except ValueError as error:
            raise table.refuse(header.row.number, str(error)) from None
        self._fields = dict(header.fields)
        for n in sorted((grid.hidden_columns | header.row.struck) & header.fields.keys()):
            # A pressure may be hidden only to make room; an emf among several is not.
            name, wide = header.names[n], not isinstance(header.fields[n].key, str)
            if not wide and n in header.row.struck:
                raise table.refuse(header.row.number, f"column '{name}' is struck out; delete it, or take that off")
            table.warn(f"column '{name}' is hidden or struck out, {'and left out' if wide else 'but is used'}")
            table.ignored.extend([self._fields.pop(n).header] if wide else [])
        filled = {n for row in rows for n, x in enumerate(row.values) if x != "" and is_number(x)}
        ignored += [f"{n + 1}, which has no name" for n in sorted(filled) if not "".join(header.names[n : n + 1])]
        table.ignored.extend(ignored)
        table.warnings.extend(f"{table.where}: column {name[:60]!r} is ignored" for name in ignored)
        table.fields.extend(each for each in self._fields.values() if each not in table.fields)
        measured = {n for n, each in self._fields.items() if each.column.name in layout.required[-1].split(" or ")}
        self._padded = len({row.width for row in rows}) == 1 and all(len(row.values) < row.width for row in rows)
        self._sieve = Sieve(header.names, self._fields, measured, rows)

    def read(self) -> None:
        table, data, aside, heading = self._table, [], dict[str, list[int]](), None
        for row in self._rows:
            try:
                if self._sieve.is_remark(row):
                    self._remark(row)
                    heading = row if self._sieve.heads_rejects(row) else None
                elif why := self._sieve.why_not(row) or self._struck(row):
                    aside.setdefault(why, []).append(row.number)
                elif heading:
                    raise ValueError(f"is it set aside, as row {heading.number} says? Delete it, or that heading")
                else:
                    data.append(row)
            except ValueError as error:
                raise table.refuse(row.number, str(error)) from None
        for why, numbers in aside.items():
            table.leave_out(why, numbers)
        self._convert(data)
        self._doubts(data)

    def _remark(self, row: Row) -> None:
        text = (self._grid.delimiter + " ").join(text_of(x) for x in row.values if x != "")
        for delimiter in ",;\t":
            pieces = [piece.strip() for piece in text[:1000].split(delimiter)]
            numbers = len(pieces) > 2 and sum(map(is_number, pieces)) >= max(len(list(filter(None, pieces))) - 3, 1)
            if (
                numbers
                and delimiter != self._grid.delimiter * (len(row.values) > 1)
                and not re.match(r"[#%/!]|\S+ \S+ \S", text)
            ):
                raise ValueError("its values are not separated as the header's are")
        if text != UNCALCULATED:
            self._table.left_out.setdefault("a remark", []).append(row.number)
            if len(self._table.left_out["a remark"]) <= 3 * MOST_LISTED:
                self._table.warnings.append(
                    f"{self._table.where}, row {row.number} is taken for a remark: {text[:60]!r}"
                )

    def _struck(self, row: Row) -> str:
        """In a wide table, one emf may be struck out and the rest of its row stand."""
        struck = self._sieve.struck(row)
        if any(isinstance(self._fields[n].key, str) for n in struck):
            return "struck out, in brackets, or rejected by a footnote"
        for n in sorted(struck):
            self._table.warn(f"row {row.number}, column '{self._fields[n].header}' is set aside, and left out")
        row.values = ["" if n in struck else x for n, x in enumerate(row.values)]
        return ""

    def _convert(self, rows: Sequence[Row]) -> None:
        numeric, above = [n for n, each in self._fields.items() if each.column.limits], dict[Any, Any]()
        written = [row.at(n) for row in rows for n in numeric]
        marks = decimal_marks(written)
        if not marks and self._grid.delimiter in (";", "\t") and not any("." in text_of(x) for x in written):
            marks = ","
        for row in rows:
            self._refuse_shifted(row, numeric)
            values = {}
            for n, each in self._fields.items():
                try:
                    if (value := row.at(n)) in DITTO and each.key in above:
                        values[each.key] = above[each.key]
                    elif not is_missing(value):
                        values[each.key] = converted(value, each, marks)
                except ValueError as error:
                    split = self._split(row, [k for k in numeric if k <= n])
                    raise self._table.refuse(
                        row.number, f"column '{each.header}': {error}{f'. Or {split}' * bool(split)}"
                    ) from None
            self._table.rows.append((row.number, above := values))

    def _refuse_shifted(self, row: Row, numeric: list[int]) -> None:
        names = self._header.names
        longer = row.width > max(self._header.row.width, len(names)) and not (self._padded or NOTE.match(names[-1]))
        doubtful = [n for n in numeric if longer or NOTE.match("".join(names[n + 1 : n + 2]) or "note")]
        if split := self._split(row, doubtful):
            raise self._table.refuse(row.number, split)
        if self._grid.delimiter and is_number(row.at(len(names))) and not NOTE.match(names[-1]):
            raise self._table.refuse(row.number, "more values than the header has columns; name each, or remove it")

    def _split(self, row: Row, among: list[int]) -> str:
        """A decimal comma that is not in quotation marks makes two numbers of one."""
        found = [
            f"column '{self._fields[n].header}' could be {whole} or {whole}.{rest}"
            for n in among
            if self._grid.delimiter == "," and not self._fields[n].column.whole
            if re.fullmatch(r"-?[0-9]{1,4}", whole := text_of(row.at(n)))
            and re.fullmatch("[0-9]+", rest := text_of(row.at(n + 1)))
        ]
        return f"{', or '.join(found[:3])}: is a decimal comma unquoted? Write a decimal point in it" if found else ""

    def _doubts(self, rows: Sequence[Row]) -> None:
        table = self._table
        marked = [
            r.number for r in rows if any(footnote_on(r.at(n)) for n, f in self._fields.items() if f.column.limits)
        ]
        coloured = [row.number for row in rows if row.coloured]
        for numbers, what in (
            (marked, "marked with a footnote"),
            (coloured * (len(coloured) < len(rows) / 3), "coloured"),
        ):
            if numbers:
                table.warn(f"{listed(numbers)} {what}, but used; to leave a row out, begin it with #")
        for row in islice((row for row in rows if self._sieve.doubt(row)), MOST_LISTED):
            table.warn(
                f"row {row.number} is used, though it says {self._sieve.doubt(row)[:60]!r}; # would leave it out"
            )

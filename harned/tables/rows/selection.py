"""Applies the answers that choose rows and cells: `--where`, and `--column` for a cell that is to be ignored."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from harned.errors import InputError
from harned.names import command_line
from harned.notices import Notice, Words
from harned.tables.answers import IGNORE, KEEP_ROW, ROW, TURNED, UPRIGHT, Answers, Area, area_named, divisions_of
from harned.tables.cells import number_in
from harned.tables.grid import Row
from harned.tables.headers.header import Header
from harned.tables.numbers import Value, text_of
from harned.tables.units import CELSIUS

NEAR_WHOLE = 0.3  # 24.98 °C is taken for 25
MOST_LISTED = 12
_ROWS = re.compile(rf"({ROW}|{ROW}!|{KEEP_ROW})\s*=(.*)", re.DOTALL)
_SPAN = re.compile(r"\s*([0-9]{1,9})\s*(?:[-–]\s*([0-9]{1,9})\s*)?")


class _Condition(NamedTuple):
    """One `--where COLUMN=VALUE` or `--where COLUMN!=VALUE`, for one block."""

    answer: str
    column: int
    value: str
    is_negated: bool


class Selection:
    """The rows and the cells that a user has chosen."""

    def __init__(self, answers: Answers, last_row: int) -> None:
        """Sort the answers by their form, and refuse numbers of rows that are none."""
        self._spans: dict[str, list[range]] = {ROW: [], f"{ROW}!": [], KEEP_ROW: []}
        self._conditions = []
        for answer in answers.where:
            if by_number := _ROWS.fullmatch(answer.strip()):
                self._spans[by_number[1]] += parse_spans(by_number[2], answer, last_row)
            elif answer not in (TURNED, UPRIGHT):
                self._conditions.append(answer)
        # As sets, because an answer may name thousands of rows.
        self._numbers = {word: set[int]().union(*spans) for word, spans in self._spans.items()}
        self._unmet: dict[str, list[str]] = {answer: [] for answer in self._conditions}  # with their columns' values
        self.ignored_cells: list[Area] = []
        for answer in answers.columns:
            heading, _, key = answer.partition("=")
            area = area_named(heading)
            if area and area.rows is not None and key.strip().casefold() == IGNORE:
                self.ignored_cells.append(area)

    def keeps(self, row: Row) -> bool:
        """Return whether the user vouches for a row."""
        return row.number in self._numbers[KEEP_ROW]

    def names(self, number: int) -> bool:
        """Return whether the user has chosen the row with this number, or vouches for it."""
        return number in self._numbers[ROW] or number in self._numbers[KEEP_ROW]

    def columns_in(self, header: Header) -> set[int]:
        """Return the columns of which the user has named the values to keep."""
        return {condition.column for condition in self._conditions_in(header) if not condition.is_negated}

    def _conditions_in(self, header: Header) -> list[_Condition]:
        """Return the conditions, each with its column by heading, letters or key. Refuse one that names no column."""
        conditions = []
        for answer in self._conditions:
            for heading, value in divisions_of(answer):
                name = heading.removesuffix("!").strip()
                indices = header.columns_named(name) or [i for i, known in header.fields.items() if known.key == name]
                if indices:
                    conditions.append(_Condition(answer, indices[0], value, is_negated=heading.endswith("!")))
                    break
            else:
                raise InputError(no_such_column("--where", answer, "COLUMN=VALUE", header))
        return conditions

    def reasons_by_number(self, rows: Sequence[Row]) -> dict[int, str]:
        """Return why each of these rows is left out by an answer that gives numbers of rows."""
        reasons = {}
        for row in rows if self._spans[ROW] or self._spans[f"{ROW}!"] else []:
            if row.number in self._numbers[f"{ROW}!"]:
                reasons[row.number] = "by the user's answer"
            elif self._spans[ROW] and not self.names(row.number):
                reasons[row.number] = "not among the chosen rows"
        return reasons

    def reasons_against(self, header: Header, rows: Sequence[Row]) -> dict[int, str]:
        """Return why each of these rows is not chosen, by its number. Those that are chosen are not among them."""
        reasons = self.reasons_by_number(rows)
        conditions = self._conditions_in(header) if len(reasons) < len(rows) else []
        for index in dict.fromkeys(condition.column for condition in conditions):
            own = [condition for condition in conditions if condition.column == index]
            unwanted = self._unwanted_values(header, own, list(dict.fromkeys(row.at(index) for row in rows)))
            why = "not chosen by " + " or ".join(condition.answer for condition in own)
            reasons = {row.number: why for row in rows if row.at(index) in unwanted and not self.keeps(row)} | reasons
        return reasons

    def _unwanted_values(self, header: Header, conditions: Sequence[_Condition], values: list[Value]) -> set[Value]:
        """Return those of a column's values that its conditions do not let through, and note the conditions met."""
        known = header.fields.get(conditions[0].column)
        is_rough = known is None or known.column.units is CELSIUS
        wanted = set() if any(not condition.is_negated for condition in conditions) else set(values)
        refused = set()
        for condition in conditions:
            meeting = {value for value in values if _is_same(value, condition.value, is_rough=is_rough)}
            if meeting:
                self._unmet.pop(condition.answer, None)
            elif condition.answer in self._unmet:
                self._unmet[condition.answer] = [repr(text_of(value)[:30]) for value in values[:MOST_LISTED]]
            if condition.is_negated:
                refused |= meeting
            else:
                wanted |= meeting
        return set(values) - wanted | refused

    def refuse_unmet(self, rows: Sequence[Row]) -> None:
        """Refuse an answer that fits no row of the sheet: it is surely mistyped."""
        for answer, values in self._unmet.items():
            notice = Notice(
                "answer-fits-nothing",
                "{answer} fits no row; that column has {values}",
                answer=command_line("--where", answer),
                values=values,
            )
            raise InputError(notice)
        numbers = {row.number for row in rows}
        for span in (span for spans in self._spans.values() for span in spans):
            if numbers.isdisjoint(span):
                raise InputError(
                    Notice(
                        "answer-fits-nothing",
                        "{answer} names row {first}, which is empty",
                        first=span[0],
                        answer=Words(terminal="--where", page="your answer"),
                    )
                )


def parse_spans(text: str, answer: str, last_row: int) -> list[range]:
    """Return the rows that a text such as "2-9,12" names. A span may reach beyond the sheet's last row."""
    spans = []
    for piece in text.split(","):
        span = _SPAN.fullmatch(piece)
        if not span or int(span[1]) > int(span[2] or span[1]):
            notice = Notice(
                "bad-answer",
                "{answer} does not give numbers of rows",
                action="write them like 2-9,12",
                answer=command_line("--where", answer),
            )
            raise InputError(notice)
        spans.append(range(int(span[1]), max(min(int(span[2] or span[1]), last_row), int(span[1])) + 1))
    return spans


def _is_same(value: Value, wanted: str, *, is_rough: bool) -> bool:
    """Return whether a cell is what an answer names. If `is_rough`, a whole number names what lies near it."""
    if text_of(value).casefold() == wanted.casefold():
        return True
    number = number_in(value)
    if number is None or not re.fullmatch(r"[-+−]?[0-9.,]+", wanted) or (wanted_number := number_in(wanted)) is None:
        return False
    return number == wanted_number or (is_rough and not wanted_number % 1 and abs(number - wanted_number) < NEAR_WHOLE)


def no_such_column(option: str, answer: str, form: str, header: Header) -> Notice:
    """Return the notice that an answer does not have its option's form, or names no column of the table."""
    return Notice(
        "bad-answer",
        "{answer} names no column; the headers are {headers}",
        action="write {form}, with a header or with a column's letters, as in C:C",
        answer=command_line(option, answer),
        headers=[repr(name[:30]) for name in header.names if name][:MOST_LISTED] or "none",
        form=form,
    )

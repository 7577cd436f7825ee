"""Parses one cell of a table as a checked name or number."""

import re
from typing import NamedTuple

from harned.errors import InputError
from harned.names import checked_name
from harned.notices import Notice, Words
from harned.tables.columns import FOOTNOTE, SAME, Field, Unit, spelling_of
from harned.tables.grid import UNCALCULATED
from harned.tables.numbers import Value, possible_values, split_number, text_of
from harned.tables.writing import guard_text

SETTINGS = "settings"  # the one column whose text is not a name
SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A|SPILL!|#+)|Err:\d+")
LEAST_OVERLOAD = 1e30  # instruments reply with a number like 9.9e37 when they are overloaded
_UNCERTAINTY = re.compile(r"\([0-9]{1,3}\)|(±|\+/-)\s*[0-9.,]+")  # as in 0.9001(2) or 0.9001 ± 0.0002


class _Quantity(NamedTuple):
    """A number as it was written, before its unit is converted."""

    candidates: list[float]  # two, if its mark may be a decimal one or may divide thousands
    unit: Unit | None


def footnote_on(value: Value) -> str:
    """Return the footnote's mark that a cell ends in, such as "*" or "¹", or "" if it has none. 10³ has none."""
    if not isinstance(value, str) or re.fullmatch("10[^0-9]", value):
        return ""
    footnote = FOOTNOTE.search(value[-8:])  # no mark is longer
    return footnote[1].removesuffix("⁾") if footnote else ""


def parse_value(value: Value, field: Field, decimal_marks: str) -> str | float:
    """Return a cell as its column wants it: a checked name, or a number in the column's own unit and within its limits.

    `decimal_marks` are those of the file. An error says only the cause; the caller adds the row and the column.
    """
    if value == UNCALCULATED:
        raise InputError(
            Notice(
                "formula-not-calculated",
                "its formula was never calculated",
                action="open the workbook in a spreadsheet program, and save it",
            )
        )
    if field.column.name == SETTINGS:
        return value
    if isinstance(value, str) and SPREADSHEET_ERROR.fullmatch(value):
        raise InputError(
            Notice(
                "formula-failed", "the spreadsheet shows the error {error}", action="mend its formula", error=value[:20]
            )
        )
    if field.column.limits is None:
        return _parse_name(text_of(value))
    return _parse_number(value, field, field.column.limits, decimal_marks)


def _parse_name(text: str) -> str:
    """Return the text as a checked name, without the apostrophe that an export puts before a name to guard it."""
    if guard_text(text[1:]) == text:
        text = text[1:]
    try:
        return checked_name(text)
    except ValueError as error:
        raise InputError(Notice("bad-name", "{reason}", reason=str(error))) from None


def _parse_number(value: Value, field: Field, limits: tuple[float, float], decimal_marks: str) -> float:
    """Return a cell's number in its column's own unit. Refuse it unless it has just one meaning within the limits."""
    if isinstance(value, str):
        candidates, unit = _parse_quantity(value, field, decimal_marks)
    else:
        candidates = [value]
        unit = field.unit
    if unit is None and field.column.needs_unit:
        raise InputError(_unit_missing_notice(field))
    if abs(candidates[0]) >= LEAST_OVERLOAD:
        raise InputError(
            Notice(
                "overload-number", "{number:g} is an instrument's overload number, not a reading", number=candidates[0]
            )
        )
    low, high = limits
    converted = [_to_own_unit(number, unit) for number in candidates]
    possible = [number for number in converted if low <= number <= high]
    if not possible:
        raise InputError(_out_of_range_notice(converted[0], field, limits))
    if len(possible) > 1:
        raise InputError(
            Notice(
                "ambiguous-number",
                "'{written}' is ambiguous: it could be {one:g} or {other:g}."
                " Use one decimal mark throughout, and none between thousands",
                written=value,
                one=candidates[0],
                other=candidates[1],
            )
        )
    number = possible[0]
    if not field.column.whole:
        return number
    if number != int(number):
        raise InputError(Notice("not-a-whole-number", "{number:g} is not a whole number", number=number))
    return int(number)


def _to_own_unit(number: float, unit: Unit | None) -> float:
    """Return number · factor + offset, rounded to 12 decimals, or the number itself if it needs no conversion."""
    if unit is None or unit == SAME:
        return number
    factor, offset = unit
    return round(number * factor + offset, 12)


def _unit_missing_notice(field: Field) -> Notice:
    """Return the notice that neither a value nor its header gives the unit, which its column needs."""
    column = field.column
    return Notice(
        "unit-missing",
        "its unit is not given",
        action="if it is {meaning}, name it in the header, as in '{header} / {unit}'",
        meaning=column.meaning if column.meaning else column.name,
        header=field.header,
        unit=column.unit,
    )


def _out_of_range_notice(number: float, field: Field, limits: tuple[float, float]) -> Notice:
    """Return the notice that a number is outside its column's limits. It blames the sign if that would mend it."""
    low, high = limits
    quantity = f"{number:g} {field.column.unit}" if field.column.unit else f"{number:g}"
    in_full = "check the unit, and name it in the header"
    advice: str | Words
    if low <= -number <= high:
        advice = "check the sign"
    elif field.header == field.column.name:  # the page's own forms write such tables, and show no header
        advice = Words(terminal=in_full, page="check the unit")
    else:
        advice = in_full
    return Notice(
        "out-of-range",
        "{quantity} is outside {low:g} to {high:g}",
        action="{advice}",
        advice=advice,
        quantity=quantity,
        low=low,
        high=high,
    )


def _parse_quantity(text: str, field: Field, decimal_marks: str) -> _Quantity:
    """Return the number in a text, with the unit that follows it or else with its column's. Refuse any other text.

    An uncertainty and a footnote's mark after the number are passed over.
    """
    column = field.column
    number, rest = split_number(text)
    candidates = possible_values(number, decimal_marks)
    if candidates:
        rest = _UNCERTAINTY.sub("", rest).strip()
        without_footnote = FOOTNOTE.sub("", rest) if footnote_on(text) else rest
        for suffix in (without_footnote, rest):  # the ³ of cm³ only looks like a footnote
            if not suffix:
                return _Quantity(candidates, field.unit)
            if spelling_of(suffix) in column.units:
                return _Quantity(candidates, column.units[spelling_of(suffix)])
        begins_with_letter = re.match(r"[^\W\d]", rest)
        is_mistyped_number = re.search(r"^\w\d|^[eE]$", rest)  # as in 0.9O1 or 1e
        if column.units and begins_with_letter and not is_mistyped_number:
            objection = column.objection_to(rest)
            raise InputError(
                Notice(
                    "unknown-unit",
                    "'{written}' is in no unit of that column{objection}",
                    written=text[:40],
                    objection=f". {objection}" if objection else "",
                )
            )
    raise InputError(Notice("not-a-number", "'{written}' is not a number", written=text[:40]))

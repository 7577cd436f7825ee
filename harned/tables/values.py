"""One cell of a table as a checked name or number."""

import re

from harned.names import checked_name
from harned.tables.columns import FOOTNOTE, SAME, Field, Unit, spelling_of
from harned.tables.grid import UNCALCULATED
from harned.tables.numbers import Value, readings_of, split_number, text_of
from harned.tables.writing import guarded

SETTINGS = "settings"  # the one column whose text is not a name
SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A|SPILL!|#+)|Err:\d+")
_UNCERTAINTY = re.compile(r"\([0-9]{1,3}\)|(±|\+/-)\s*[0-9.,]+")


def footnote_on(value: Value) -> str:
    found = FOOTNOTE.search(value[-8:]) if isinstance(value, str) and not re.fullmatch("10[^0-9]", value) else None
    return found[1].removesuffix("⁾") if found else ""


def converted(value: Value, field: Field, marks: str) -> str | float:
    """Raises ValueError with the cause. `marks` are the file's decimal marks."""
    column = field.column
    if value == UNCALCULATED:
        raise ValueError("its formula was never calculated; open the workbook in a spreadsheet program, and save it")
    if column.name == SETTINGS:
        return value
    if isinstance(value, str) and SPREADSHEET_ERROR.fullmatch(value):
        raise ValueError(f"the spreadsheet shows the error {value[:20]}; mend its formula")
    if column.limits is None:
        text = text_of(value)
        return checked_name(text[1:] if guarded(text[1:]) == text else text)
    numbers, unit = _written(value, field, marks) if isinstance(value, str) else ([value], field.unit)
    if unit is None and column.needs_unit:
        remedy = f"name it in the header, as in '{field.header} / {column.unit}'"
        raise ValueError(f"its unit is not given; if it is {column.meaning or column.name}, {remedy}")
    if abs(numbers[0]) >= 1e30:
        raise ValueError(f"{numbers[0]:g} is an instrument's overload number, not a reading")
    (factor, offset), (low, high) = unit or SAME, column.limits
    results = [x if (factor, offset) == SAME else round(x * factor + offset, 12) for x in numbers]
    if not (possible := [x for x in results if low <= x <= high]):
        hint = "the sign" if low <= -results[0] <= high else "the unit, and name it in the header"
        raise ValueError(
            f"{results[0]:g} {column.unit} is outside {low:g} to {high:g}; check {hint}".replace("  ", " ")
        )
    if len(possible) > 1:
        raise ValueError(
            f"'{value}' is ambiguous: it could be {numbers[0]:g} or {numbers[1]:g}."
            " Use one decimal mark throughout, and none between thousands"
        )
    if column.whole and possible[0] != int(possible[0]):
        raise ValueError(f"{possible[0]:g} is not a whole number")
    return int(possible[0]) if column.whole else possible[0]


def _written(text: str, field: Field, marks: str) -> tuple[list[float], Unit | None]:
    """A value's own unit goes before its column's."""
    column, (number, rest) = field.column, split_number(text)
    numbers, rest = readings_of(number, marks), _UNCERTAINTY.sub("", rest).strip()
    for suffix in (FOOTNOTE.sub("", rest) if footnote_on(text) else rest, rest):
        if numbers and (not suffix or spelling_of(suffix) in column.units):
            return numbers, column.units[spelling_of(suffix)] if suffix else field.unit
    if numbers and column.units and re.match(r"[^\W\d]", rest) and not re.search(r"^\w\d|^[eE]$", rest):
        raise ValueError(f"'{text[:40]}' is in no unit of that column. {column.objection(rest)}".strip(" ."))
    raise ValueError(f"'{text[:40]}' is not a number")

"""Reads the cells of one column as checked names, dates or numbers. What one cell leaves open, the others settle."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from harned.errors import InputError
from harned.names import checked_name
from harned.notices import Notice, Words
from harned.tables.answers import AS_IS, DAY_FIRST, DECIMALS, MONTH_FIRST, Option, by_column, with_options
from harned.tables.cells import SPREADSHEET_ERROR, Cell, amount_in, number_in, read_cell
from harned.tables.columns import SETTINGS, Column, Field
from harned.tables.dates import Order, completed_dates, date_of_serial, orders_shown, parse_date
from harned.tables.grid import UNCALCULATED
from harned.tables.numbers import Value, is_missing, possible_values, text_of
from harned.tables.units import CELSIUS, Unit, in_own_unit, spelling_of
from harned.tables.writing import guard_text

DITTO_MARKS = ('"', "〃", "''", "”", "„", "ditto", "do.")
LEAST_OVERLOAD = 1e30  # instruments reply with a number like 9.9e37 when they are overloaded
USUAL_UNITS = {"months": ("months", "days", "weeks", "years"), "g": ("g", "mg"), "mm": ("mm", "cm"), "V": ("V", "mV")}
_LETTER_MARK = re.compile(r"\(?[a-d]\)?")


class Parsed(NamedTuple):
    """What one cell holds, in its column's own unit."""

    value: str | float
    cell: Cell | None = None  # the parts of a number, with its uncertainty converted too
    is_percent: bool = False  # it is an uncertainty, in per cent of its value


def rough_value(value: Value, column: Column | None) -> object:
    """Return what stays of a cell when the scatter of a measured condition is rounded off: 25 of 24.998 °C."""
    number = number_in(value) if column is None or column.is_numeric else None
    if number is None or abs(number) > LEAST_OVERLOAD:
        return text_of(value)
    if column is None or column.units is CELSIUS:
        return round(number)
    return number if column.named_by_unit or column.whole else float(f"{number:.2g}")


class ColumnReader:
    """Parses the cells of one column. An error says only the cause; the caller adds the row and the column."""

    def __init__(self, field: Field, reference: str, cells: Sequence[Value], decimal_marks: str) -> None:
        """Survey the column. `reference` names it in an answer, and `decimal_marks` are those of the file."""
        self.field = field
        self._column = field.column
        self._reference = reference
        self._decimal_marks = decimal_marks
        self._parsed: dict[Value, Parsed] = {}
        self.unit_text = field.unit_text
        if self._column.any_unit and not self.unit_text:
            units = Counter(spelling_of(cell.unit) for value in cells if (cell := read_cell(value)))
            self.unit_text = units.most_common(1)[0][0] if units else ""
        dates = [text_of(cell)[:100] for cell in dict.fromkeys(cells) if self._column.is_date and not is_missing(cell)]
        self._completed = completed_dates(dates)
        self._order = self._order_of_dates([self._completed.get(text, text) for text in dates])

    def option(self, label: str, addition: str) -> Option:
        """Return the option that keeps the column's meaning and adds to it, as "(day first)" does."""
        return by_column(label, f"{self._reference}={self.field.meaning} {addition}")

    def parse(self, value: Value) -> Parsed:
        """Return a cell as its column wants it: a checked name, a date, or a number within the column's limits."""
        if value not in self._parsed:
            self._parsed[value] = self._parse(value)
        return self._parsed[value]

    def _parse(self, value: Value) -> Parsed:
        """Parse a cell that has not been met before."""
        if value == UNCALCULATED:
            raise InputError(
                Notice(
                    "formula-not-calculated",
                    "its formula was never calculated",
                    action="open the workbook in a spreadsheet program, and save it",
                )
            )
        if self._column.name == SETTINGS:
            return Parsed(value)
        if isinstance(value, str) and SPREADSHEET_ERROR.fullmatch(value):
            raise InputError(
                Notice(
                    "formula-failed",
                    "the spreadsheet shows the error {error}",
                    action="mend its formula",
                    error=value[:20],
                )
            )
        if self._column.is_date:
            return Parsed(self._parse_date(value))
        if self._column.limits is None:
            return Parsed(_parse_name(text_of(value)))
        return self._parse_number(value, self._column.limits)

    def _order_of_dates(self, texts: Sequence[str]) -> Order:
        """Return whether the day or the month comes first: as the header says, or else as any of the dates shows.

        A spreadsheet that expects the other order converts the dates that it can, wrongly, and leaves the rest as text.
        """
        words = self.field.qualifiers.words
        if DAY_FIRST in words:
            return "day first"
        if MONTH_FIRST in words:
            return "month first"
        orders = {order for text in texts for order in orders_shown(text)}
        converted = [text for text in texts if re.fullmatch(r"\d{4}-\d\d-(0\d|1[012])( 00:00:00)", text)]
        left = [text for text in texts if orders_shown(text)]
        if converted and left and len(converted) + len(left) == len(texts) and AS_IS not in words:
            notice = Notice(
                "dates-half-converted",
                "{text} is text, but {date} is a date: has the spreadsheet taken its day for its month?",
                action="type the dates as year-month-day",
                text=min(left),
                date=min(converted)[:10],
            )
            raise InputError(with_options(notice, [self.option("take them as they are", f"({AS_IS})")]))
        return orders.pop() if len(orders) == 1 else ""

    def _parse_date(self, value: Value) -> str:
        """Return a date as year-month-day. Ask about one that would be clear if the order of its parts were known."""
        text = text_of(value)[:100]
        if re.fullmatch(r"[0-9]{5}([.,][0-9]*)?", text) and (day := date_of_serial(int(text[:5]))):
            return day.isoformat()
        try:
            return str(parse_date(self._completed.get(text, text), self._order))
        except ValueError as error:
            notice = Notice("bad-date", "{reason}", reason=str(error))
        if re.match(r"\d\d?\W+\w+\W+\d\d", text) and not self._order:
            options = [self.option(f"read the {order}", f"({order})") for order in (DAY_FIRST, MONTH_FIRST)]
            notice = with_options(notice, options)
        raise InputError(notice)

    def _parse_number(self, value: Value, limits: tuple[float, float]) -> Parsed:
        """Return a cell's number in its column's own unit. Refuse it unless it has one meaning within the limits."""
        cell = self._parts_of(value)
        is_percent = bool(self._column.uncertainty_of) and (
            self.field.qualifiers.percent or (cell.unit == "%" and "percent" not in self._column.units)
        )
        unit = None if is_percent else self._unit_of(cell, text_of(value))
        candidates = possible_values(cell.number, self._decimal_marks) if isinstance(value, str) else [value]
        if abs(candidates[0]) >= LEAST_OVERLOAD:
            raise InputError(
                Notice(
                    "overload-number",
                    "{number:g} is an instrument's overload number, not a reading",
                    number=candidates[0],
                )
            )
        low, high = (0, 100) if is_percent else limits
        converted = [in_own_unit(number, unit) for number in candidates]
        possible = [number for number in converted if low <= number <= high]
        if not possible:
            raise InputError(_out_of_range_notice(converted[0], self.field, (low, high)))
        if len(possible) > 1 and DECIMALS not in self.field.qualifiers.words:
            raise InputError(self._ambiguous_notice(value, candidates))
        number = possible[0]
        if self._column.whole and number != int(number):
            raise InputError(Notice("not-a-whole-number", "{number:g} is not a whole number", number=number))
        if cell.uncertainty and unit:
            cell = cell._replace(uncertainty=cell.uncertainty * unit[0])
        return Parsed(int(number) if self._column.whole else number, cell, is_percent)

    def _parts_of(self, value: Value) -> Cell:
        """Return the parts of a cell, and refuse one that holds no number. A letter after it is a footnote's mark."""
        text = text_of(value)
        cell = amount_in(value, self._column)
        if cell is None:
            raise InputError(Notice("not-a-number", "'{written}' is not a number", written=text[:40]))
        may_be_unit = spelling_of(cell.unit) in self._column.units or (self._column.named_by_unit and cell.unit == "a")
        if _LETTER_MARK.fullmatch(cell.unit) and not may_be_unit:  # "1 a" could be a year, and is refused
            return cell._replace(unit="", mark=cell.unit)
        return cell

    def _unit_of(self, cell: Cell, text: str) -> Unit | None:
        """Return a cell's own unit, or else its column's. Refuse an unknown one, and none where one is needed."""
        spelling = spelling_of(cell.unit)
        if spelling in self._column.units:
            return self._column.units[spelling]
        if cell.unit and not (self._column.any_unit and spelling in (self.unit_text, "ph")):
            if not self._column.units and not self._column.any_unit:
                raise InputError(Notice("not-a-number", "'{written}' is not a number", written=text[:40]))
            objection = self._column.objection_to(cell.unit)
            raise InputError(
                Notice(
                    "unknown-unit",
                    "'{written}' is in no unit of that column{objection}",
                    written=text[:40],
                    objection=f". {objection}" if objection else "",
                )
            )
        if self.field.unit is None and self._column.needs_unit and number_in(cell.number):
            raise InputError(self._unit_missing_notice())
        return self.field.unit

    def _unit_missing_notice(self) -> Notice:
        """Return the question which unit a column is in, that neither a value nor its header gives."""
        column = self._column
        notice = Notice(
            "unit-missing",
            "its unit is not given",
            action="if it is {meaning}, name it in the header, as in '{header} / {unit}'",
            meaning=column.meaning if column.meaning else column.name,
            header=self.field.header,
            unit=column.unit,
        )
        return with_options(
            notice, unit_options(self.field, self._reference, USUAL_UNITS.get(column.unit, (column.unit,)))
        )

    def _ambiguous_notice(self, value: Value, candidates: Sequence[float]) -> Notice:
        """Return the question whether the mark in a number such as 7.095 is a decimal one."""
        notice = Notice(
            "ambiguous-number",
            "'{written}' is ambiguous: it could be {one:g} or {other:g}."
            " Use one decimal mark throughout, and none between thousands",
            written=value,
            one=candidates[0],
            other=candidates[1],
        )
        return with_options(notice, [self.option("take every mark as a decimal one", f"({DECIMALS})")])


def unit_options(field: Field, reference: str, units: Sequence[str]) -> list[Option]:
    """Return the options to say that a column is in each of these units."""
    quantity = field.column.aliases.split(",")[0]
    if field.column.uncertainty_of and field.qualifiers.coverage != "standard":
        quantity = quantity.capitalize() + (f" (k={field.qualifiers.k:g})" if field.qualifiers.k else "")
    return [by_column(f"read it in {unit}", f"{reference}={quantity} / {unit}") for unit in units]


def _parse_name(text: str) -> str:
    """Return the text as a checked name, without the apostrophe that an export puts before a name to guard it."""
    if guard_text(text[1:]) == text:
        text = text[1:]
    try:
        return checked_name(text)
    except ValueError as error:
        raise InputError(Notice("bad-name", "{reason}", reason=str(error))) from None


def _out_of_range_notice(number: float, field: Field, limits: tuple[float, float]) -> Notice:
    """Return the notice that a number is outside its column's limits. It blames the sign if that would mend it."""
    low, high = limits
    quantity = f"{number:g} {field.column.unit}" if field.column.unit else f"{number:g}"
    in_full = "check the unit, and name it in the header"
    advice: str | Words
    if low <= -number <= high and not (low < 0 and field.column.unit == "V"):  # some emfs have either sign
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

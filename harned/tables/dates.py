"""Reads dates as people write them."""

import calendar
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, Literal

# Each month in English, German, French and Spanish.
MONTHS = (
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
Order = Literal["day first", "month first", ""]
EARLIEST_YEAR = 1900
ADVICE = "write it as year-month-day, such as 2027-03-31"


def parse_date(written: Any, order: Order = "") -> Any:
    """Return the date that a text or a datetime gives, without its time. Return anything else as it is.

    Raise ValueError for a text that is no date, whose year has two digits, or whose day and month could be swapped.
    The last two will do if the `order` of day and month is known.
    """
    if isinstance(written, datetime):
        return written.date()
    if not isinstance(written, str):
        return written
    text = _without_time_and_fillers(written)
    if order or re.fullmatch(r"\d\d?-[a-z]{3}-\d\d", text):  # a spreadsheet's default, as in 31-Mar-27
        text = re.sub(r"^(\w{1,2}|[a-z]+)(\W+\w+\W+)(\d\d)$", r"\1\g<2>20\3", text)
    parts = re.findall(r"\d{1,9}|[a-zà-ü]+", text)
    numbers = [int(part) for part in parts if part.isdigit()]
    named_months = [month for part in parts for month in _months_beginning_with(part)]
    has_three_parts = len(parts) == 3 and len(numbers) + len(named_months) == 3
    if not has_three_parts or len(named_months) > 1 or max(numbers) < EARLIEST_YEAR:
        raise ValueError(f"'{written}' is not a date with a four-digit year; {ADVICE}")
    if named_months:
        year = max(numbers)
        month = named_months[0]
        day = min(numbers)
    elif numbers[0] >= EARLIEST_YEAR:
        year, month, day = numbers
    else:
        day, month, year = numbers
        if not order and "." not in text and month != day and max(day, month) <= 12:  # with points, the day comes first
            raise ValueError(f"'{written}' could be day/month or month/day; {ADVICE}")
        if order == "month first" or (not order and month > 12):
            month, day, year = numbers
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"'{written}' is no day of the calendar; {ADVICE}") from None


def orders_shown(written: str) -> set[Order]:
    """Return the order of day and month that a date of numbers alone shows, as 31/03/2027 does. It may show none."""
    numbers = re.fullmatch(r"(\d\d?)\W+(\d\d?)\W+\d{4}", _without_time_and_fillers(written))
    if numbers and int(numbers[1]) > 12:
        return {"day first"}
    if numbers and int(numbers[2]) > 12:
        return {"month first"}
    return set()


def completed_dates(texts: Sequence[str]) -> dict[str, str]:
    """Return the dates of a column that lack a part, each with what the column as a whole shows it to be.

    Two last digits are the year if the first numbers do not keep their order, as years would. A column of months
    stands for their first days.
    """
    short = [re.fullmatch(r"(\d\d?)([-./])(\d\d?)\2(\d\d)( .*)?", text) for text in texts]
    firsts = [int(match[1]) for match in short if match]
    if firsts not in (sorted(firsts), sorted(firsts, reverse=True)):
        return {match[0]: match.expand(r"\1\2\3\g<2>20\4") for match in short if match}
    months = [
        re.fullmatch(r"(?P<year>\d{4})[-/](?P<month>\d\d)|(?P<name>\w+)[-./ ]+(?P<of>\d{4})", text) for text in texts
    ]
    if not all(months):
        return {}
    return {
        match[0]: f"{match['year'] or match['of']}-{match['month'] or match['name']}-01" for match in months if match
    }


def date_of_serial(number: float) -> date | None:
    """Return the date that a spreadsheet means by a number that has lost its format, or None if it means none."""
    return date(1899, 12, 30) + timedelta(days=int(number)) if 20_000 < number < 80_000 else None


def is_date_like(value: str | float) -> bool:
    """Return whether a cell looks like a date, well written or not."""
    if not isinstance(value, str) or value.isdigit():
        return False
    text = _without_time_and_fillers(value[:100])
    has_month = any(_months_beginning_with(word) for word in re.findall("[a-zà-ü]+", text))
    return bool(
        re.match(r"\d{1,4}([-./])\d\d?\1\d|\d{4}(\D{1,2}\d\d?){2}", text) or (has_month and re.search(r"\d\d", text))
    )


def _without_time_and_fillers(written: str) -> str:
    """Return a date's text in lower case, without a time, a weekday, "of" or "th". 20270331 becomes 2027-03-31."""
    text = re.sub(r"[T ,]+\d\d?:\d\d.*$", "", written.strip()).lower()
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text)
    return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)


def _months_beginning_with(word: str) -> list[int]:
    """Return the number, from 1, of the month whose name begins with this word of three letters or more, if any."""
    if len(word) < 3:
        return []
    return [number for number, name in enumerate(MONTHS, start=1) if f" {word}" in f" {name}"]


def add_months(start: date, months: int) -> date:
    """Return the same day so many months later, or that month's last day if the month is too short."""
    year, month_index = divmod(start.year * 12 + start.month - 1 + months, 12)
    month = month_index + 1
    _, days_in_month = calendar.monthrange(year, month)
    return date(year, month, min(start.day, days_in_month))

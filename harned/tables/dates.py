"""Reads dates as people write them."""

import calendar
import re
from datetime import date, datetime
from typing import Any

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
EARLIEST_YEAR = 1900
ADVICE = "write it as year-month-day, such as 2027-03-31"


def parse_date(written: Any) -> Any:
    """Return the date that a text or a datetime gives, without its time. Return anything else as it is.

    Raise ValueError for a text that is no date, whose year has two digits, or whose day and month could be swapped.
    """
    if isinstance(written, datetime):
        return written.date()
    if not isinstance(written, str):
        return written
    text = _without_time_and_fillers(written)
    parts = re.findall(r"\d+|[a-z]+", text)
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
        if "." not in text and month != day and max(day, month) <= 12:  # with points, the day comes first
            raise ValueError(f"'{written}' could be day/month or month/day; {ADVICE}")
        if month > 12:
            month, day, year = numbers
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"'{written}' is no day of the calendar; {ADVICE}") from None


def _without_time_and_fillers(written: str) -> str:
    """Return a date's text in lower case, without a time, a weekday, "of" or "th". 20270331 becomes 2027-03-31."""
    text = re.sub(r"[T ,]+\d\d?:\d\d.*$", "", written.strip()).lower()
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*", "", text)
    return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)


def _months_beginning_with(word: str) -> list[int]:
    """Return the number, from 1, of the month whose name begins with this word of three letters or more, if any."""
    if len(word) < 3:
        return []
    return [number for number, name in enumerate(MONTHS, start=1) if name.startswith(word)]


def add_months(start: date, months: int) -> date:
    """Return the same day so many months later, or that month's last day if the month is too short."""
    year, month_index = divmod(start.year * 12 + start.month - 1 + months, 12)
    month = month_index + 1
    _, days_in_month = calendar.monthrange(year, month)
    return date(year, month, min(start.day, days_in_month))

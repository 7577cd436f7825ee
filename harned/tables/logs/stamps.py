"""Reads one cell of a time column: a date with its time, a time of day, or a number."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from harned.tables.answers import DAY_FIRST, MONTH_FIRST
from harned.tables.dates import parse_date
from harned.tables.numbers import possible_values, split_number

YEAR_FIRST = "year first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
DAY_S = 86_400
NO_OFFSET = math.nan
LONGEST_STAMP = 70
Kind = Literal["dated", "clock", "number"]  # "clock" is hours and minutes without a date

# Hours from UTC. Those that stand for several zones, such as CST and IST, are not among them.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2}
_ZONES |= {"EET": 2, "EEST": 3, "JST": 9, "KST": 9, "EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_STAMP = re.compile(
    r"(?:(?P<date>.*?\d)(?:T|[ _,]+|, at ))?"
    r"(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)"
    r"(?:\s*(?P<half>[AaPp])\.? ?[Mm]\.?)?"
    r"(?:\s*(?P<zone>[A-Z]{1,4})?(?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?)"
    r"(?P<year> \d{4})?"  # as in "Wed Mar  4 10:00:00 2026"
)
_SECONDS = re.compile(r":([0-6]\d)(?:[.,:](\d+))?")  # BenchLink puts a colon before the milliseconds
# As in 20260304T100000 or 2026-03-04_10-00-00.
_WITHOUT_COLONS = re.compile(r"(20\d{6}|20\d\d-\d\d-\d\d)[T_ -]?(\d\d)[-.]?(\d\d)[-.]?(\d\d(?:[.,]\d+)?Z?)")
# As in 4.3.2026 9.30.00, which is how Finnish and Danish computers write a time.
_WITH_POINTS = re.compile(r"(\d{1,4}[-./]\d\d?[-./]\d{1,4}) +(\d\d?)\.(\d\d)\.(\d\d(?:[.,]\d+)?)")
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_THREE_NUMBERS = re.compile(r"(\d\d?)([-./])(\d\d?)\2(\d\d|\d{4})")


class Stamp(NamedTuple):
    """A time as it is written."""

    date: str  # empty if it has none
    seconds: float  # since midnight
    offset_s: float  # from UTC, or NO_OFFSET


def parse_stamp(text: str) -> Stamp | None:
    """Return the parts of a time such as "04.03.2026 10:00:00,5" or "1:00 PM", or None if it is no time.

    A date alone is midnight, as a spreadsheet writes it.
    """
    if len(text) > LONGEST_STAMP:
        return None
    if ":" not in text:
        compact = _WITHOUT_COLONS.fullmatch(text) or _WITH_POINTS.fullmatch(text)
        if not compact:
            return Stamp(text, 0, NO_OFFSET) if is_date(text) and not text.isdigit() else None
        text = compact.expand(r"\1 \2:\3:\4")
    after_minutes = text.find(":") + 3
    seconds = _SECONDS.match(text, after_minutes)
    if not seconds:
        return _parse_to_the_minute(text)
    minute = _parse_to_the_minute(text[:after_minutes] + text[seconds.end() :])
    if minute is None:
        return None
    return Stamp(minute.date, minute.seconds + float(f"{seconds[1]}.{seconds[2] or 0}"), minute.offset_s)


@lru_cache(100)
def _parse_to_the_minute(text: str) -> Stamp | None:
    """Return the parts of a time without its seconds. A log has each such text in many rows."""
    match = _STAMP.fullmatch(text)
    if not match:
        return None
    written_date, hours, minutes, half, zone, sign, zone_hours, zone_minutes, year = match.groups("")
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half in "Pp" else 0)
    if written_date:
        written_date += year
        if hour > 24 or not possible_days(written_date):
            return None
    offset_s = _ZONES.get(zone, NO_OFFSET) * 3600
    if sign:
        offset_s = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return Stamp(written_date, hour * 3600 + int(minutes) * 60, offset_s)


def parse_number(text: str) -> float | None:
    """Return the finite number that is all that a cell holds, or None."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        written, rest = split_number(text)
        numbers = [] if rest else possible_values(written, "")
        return numbers[0] if numbers else None
    return number if math.isfinite(number) else None


def without_thousands(text: str, mark: str) -> str:
    """Return a number such as 101,325 without its marks between thousands. Any other text stays as it is."""
    if mark and mark in text and _IN_THOUSANDS.fullmatch(text):
        return text.replace(mark, "")
    return text


def kind_of(text: str) -> Kind | None:
    """Return which kind of time a cell could be, or None if it is none."""
    if stamp := parse_stamp(text):
        return "dated" if stamp.date else "clock"
    return None if parse_number(text) is None else "number"


def is_date(text: str) -> bool:
    """Return whether a text is a date without a time."""
    return len(text) >= 6 and ":" not in text and parse_number(text.lstrip("0")) is None and bool(possible_days(text))


@lru_cache(10_000)
def possible_days(text: str) -> dict[str, date]:
    """Return the day that a date is in each order of its numbers, for the orders in which it is one.

    A date that names its month or begins with a year of four digits is the same in all. With points, the month does
    not come first.
    """
    numbers = _THREE_NUMBERS.fullmatch(text)
    if not numbers:
        try:
            return dict.fromkeys(ORDERS, parse_date(text))
        except ValueError:
            return {}
    first, second, third = int(numbers[1]), int(numbers[3]), int(numbers[4])
    year = third if third > 99 else 2000 + third
    candidates = {DAY_FIRST: (year, second, first)}
    if numbers[2] != ".":
        candidates[MONTH_FIRST] = (year, first, second)
    if third <= 99:
        candidates[YEAR_FIRST] = (2000 + first, second, third)
    days = {}
    for order, parts in candidates.items():
        try:
            days[order] = date(*parts)
        except ValueError:
            continue
    return days

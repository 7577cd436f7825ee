"""Finds the header above a row of readings, and says which columns are read, and with which time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from harned.tables.answers import IGNORE, reference_to
from harned.tables.logs import meanings
from harned.tables.logs.choices import Choices, Condition, bare_key, time_answer_of, zone_in
from harned.tables.logs.clock import TimeColumn
from harned.tables.logs.lines import Line
from harned.tables.logs.meanings import CHANNEL, TIME, UNIT, VALUE, is_unit, meaning_of, role_of
from harned.tables.logs.stamps import Kind, is_date, kind_of, parse_stamp

LABVIEW_TIME = "X_Value"
MOST_HEADER_ROWS = 3  # the headings, their units, and one more
Labels = tuple[str, str, str]  # a row's channel, its instrument and its unit
NO_LABELS = ("", "", "")
_DECIMAL = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
_COMMENT_MARK = re.compile(r"^(#|//|%)\s*(?=\S)")
_LEADING_NUMBER = re.compile(r"\D{0,12}(\d+)")


class TimePlace(NamedTuple):
    """Where a time stands in a row."""

    time_index: int
    date_index: int | None  # if the date has a column of its own
    column: TimeColumn

    def text_in(self, cells: Sequence[str]) -> str:
        """Return the time in a row, with its date."""
        if self.date_index is None:
            return cells[self.time_index]
        day = cells[self.date_index].removesuffix("00:00:00").rstrip("T ")  # a spreadsheet's date has that time
        return f"{day} {cells[self.time_index]}" if cells[self.time_index] else ""


@dataclass
class Header:
    """The columns of the rows below one header."""

    headings: list[str]
    units: list[str]  # from a row of units, or empty
    keys: list[list[str]]  # the user's, for each column
    conditions: list[Condition]
    times: list[TimePlace] = field(default_factory=list)
    time_of: dict[int, int] = field(default_factory=dict)  # for each column of values, an index into `times`
    channel_index: int | None = None  # of a long file
    value_index: int | None = None  # likewise
    unit_index: int | None = None
    instrument_index: int | None = None  # a second column that says what a row is
    spare_times: list[str] = field(default_factory=list)  # the headings of time columns that are not needed

    def key_at(self, index: int) -> str:
        """Return the latest key that the user has given a column, or ""."""
        return bare_key(self.keys[index][-1]) if self.keys[index] else ""

    def labels_in(self, cells: Sequence[str]) -> Labels:
        """Return what a row of a long file says of its value."""
        return (
            "" if self.channel_index is None else cells[self.channel_index],
            "" if self.instrument_index is None else cells[self.instrument_index],
            "" if self.unit_index is None else cells[self.unit_index],
        )

    def name_at(self, index: int) -> str:
        """Return what names a column in an answer: its heading, or its letters if that would not do."""
        heading = self.headings[index]
        is_plain = heading and (self.headings.count(heading) == 1 or role_of(heading) == TIME)
        return heading if is_plain else reference_to(index)


class Found(NamedTuple):
    """A header, and the rows that it is made of."""

    header: Header
    rows: Sequence[Line]


def could_be_headings(cells: Sequence[str]) -> bool:
    """Return whether a row has two cells or more, some words, and neither a time nor a decimal number."""
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or all(kind_of(cell) for cell in filled):
        return False
    return not any(_DECIMAL.fullmatch(cell) or parse_stamp(cell) for cell in filled)


def names_readings(cells: Sequence[str]) -> bool:
    """Return whether a row looks like a header whatever is below it: two of its cells name columns of a log."""
    return sum(1 for cell in cells if role_of(cell) or meaning_of(cell)) >= 2 and not all(map(kind_of, cells))


def find_header(above: Sequence[Line], row: Line, file: str, choices: Choices, current: Header | None) -> Found | None:
    """Return the header among the last rows above a row, if that is a row of readings which fits it."""
    by_its_cells = None
    for count in range(1, min(len(above), MOST_HEADER_ROWS) + 1):
        rows = above[-count:]
        headings = [_COMMENT_MARK.sub("", rows[0].cells[0]), *rows[0].cells[1:]]
        if not could_be_headings(headings) or is_units(headings) or any(row.cells[len(headings) :]):
            continue
        units = next((below.cells for below in rows[1:] if is_units(below.cells)), [])
        header = make_header(headings, units, row.cells, file, choices)
        if not header.time_of:
            continue
        names = [header.key_at(time.time_index) or headings[time.time_index] for time in header.times]
        if any(name == LABVIEW_TIME or role_of(name) == TIME for name in names):
            return Found(header, rows)
        # Only its cells show the time column. A remark must not pass for such a header.
        has_number = any(kind_of(row.cells[index]) == "number" for index in header.time_of if index < len(row.cells))
        if has_number and not by_its_cells and (current is None or current.times[0].column.heading in headings):
            by_its_cells = Found(header, rows)
    return by_its_cells


def is_units(cells: Sequence[str]) -> bool:
    """Return whether most of a row's cells are units. The first is left aside: it may be the format of a time."""
    filled = [cell for cell in cells[1:] if cell.strip("-–[]() ")]
    return bool(filled) and 2 * sum(map(is_unit, filled)) > len(filled) and role_of(cells[0]) != TIME


def make_header(
    headings: Sequence[str], units: Sequence[str], cells: Sequence[str], file: str, choices: Choices
) -> Header:
    """Return the header of these headings. `cells`, of its first row of readings, show what its times are like."""
    padding = [""] * len(headings)
    header = Header(
        headings=list(headings),
        units=[*units, *padding][: len(headings)],
        keys=[choices.keys_for(file, heading, index) for index, heading in enumerate(headings)],
        conditions=list(choices.conditions_for(file, headings)),
    )
    cells = [*cells, *padding]
    roles = {}
    for index, heading in enumerate(headings):
        key = header.key_at(index)
        if key.casefold() == IGNORE:
            continue
        roles[index] = role_of(key or heading)
        if not key and (heading == LABVIEW_TIME or kind_of(cells[index]) in ("dated", "clock")):
            roles[index] = TIME
    _find_long_columns(header, roles)
    places = _time_places(header, [index for index, role in roles.items() if role == TIME], cells)
    structure = (header.channel_index, header.unit_index, header.instrument_index)
    value_indices = [index for index, role in roles.items() if role != TIME and index not in structure]
    _give_times(header, places, value_indices, cells)
    return header


def _find_long_columns(header: Header, roles: dict[int, str]) -> None:
    """Note the columns that say what each row's value is, and in which unit."""

    def surest(role: str, besides: int | None = None) -> int | None:
        indices = [index for index in roles if roles[index] == role and index != besides]
        indices.sort(key=lambda index: (not header.keys[index], not meanings.names_channels(header.headings[index])))
        return indices[0] if indices else None

    header.value_index = surest(VALUE)
    if header.value_index is not None:
        header.channel_index = surest(CHANNEL)
        header.instrument_index = surest(CHANNEL, besides=header.channel_index)
        header.unit_index = surest(UNIT)


def _time_places(header: Header, indices: Sequence[int], cells: Sequence[str]) -> list[TimePlace]:
    """Return the times of a row. A date and a time of day side by side are one."""
    kinds: dict[int, Kind | None] = {index: kind_of(cells[index]) for index in indices}
    places = []
    date_indices = set()
    for index, kind in kinds.items():
        date_index = None
        if kind == "clock" and not meanings.says_elapsed(header.headings[index]):
            days = [other for other in indices if is_date(cells[other].removesuffix("00:00:00").rstrip("T "))]
            date_index = min(days, key=lambda other: abs(other - index), default=None)
        if date_index is not None:
            date_indices.add(date_index)
            kind = "dated"
        if not cells[index] and date_index is None:  # a channel that begins later, or LabVIEW's empty column
            default: Kind | None = "number" if header.headings[index] == LABVIEW_TIME else None
            kind = next(filter(None, kinds.values()), default)
        if kind:
            places.append(TimePlace(index, date_index, _time_column(header, index, date_index, kind)))
    return [place for place in places if place.time_index not in date_indices]


def _time_column(header: Header, index: int, date_index: int | None, kind: Kind) -> TimeColumn:
    """Return what the headings and the user's keys say of one time."""
    indices = [index] if date_index is None else [date_index, index]
    heading = header.headings[index]
    written = " ".join(f"{header.headings[each]} {header.units[each]}" for each in indices)
    key = header.key_at(index)
    unit_s = meanings.time_unit_in(key) or meanings.time_unit_in(header.units[index]) or meanings.time_unit_in(heading)
    keys = [f"{date_format[1]} first" for date_format in _date_formats(written)]
    keys += [key for each in indices for key in header.keys[each]]
    return TimeColumn(
        heading=header.name_at(index),
        kind=kind,
        unit_s=1 if heading == LABVIEW_TIME and not unit_s else unit_s,
        is_elapsed=meanings.says_elapsed(f"{key} {heading}"),
        zone=zone_in(written),
        answer=time_answer_of(keys),
    )


def _date_formats(text: str) -> list[tuple[str, str]]:
    """Return each format such as dd/mm/yyyy that a heading has, with the word for its first part."""
    words = {"d": "day", "m": "month", "y": "year"}
    return [(found, words[found[0]]) for found in re.findall(r"\b[dmy]+[-./][dm]+[-./][dy]+\b", text.casefold())]


def _give_times(header: Header, places: list[TimePlace], value_indices: Sequence[int], cells: Sequence[str]) -> None:
    """Give each column of values its time: the only one, the one with its channel's number, or the one beside it."""

    def merit(place: TimePlace) -> tuple[bool, ...]:
        column = place.column
        is_answered = bool(header.keys[place.time_index])
        is_own = column.heading != LABVIEW_TIME  # whose steps may be LabVIEW's default, and no times at all
        is_number = column.kind == "number"
        has_time_of_day = place.date_index is not None or not is_date(cells[place.time_index])
        return has_time_of_day, column.kind == "dated", is_own, is_number, is_answered and is_number

    best_merit = max(map(merit, places), default=None)
    best = [place for place in places if merit(place) == best_merit]
    quantities = [index for index in value_indices if not meanings.is_bookkeeping(header.headings[index])]
    chosen = {}
    for index in value_indices if best else ():
        number = _number_in(header.headings[index])
        numbered = [place for place in best if number and _number_in(header.headings[place.time_index]) == number]
        chosen[index] = numbered[0] if numbered else _place_beside(index, best, quantities)
    header.times = list(dict.fromkeys(chosen.values()))
    header.time_of = {index: header.times.index(place) for index, place in chosen.items()}
    header.spare_times = [header.name_at(place.time_index) for place in places if place not in header.times]


def _number_in(heading: str) -> str:
    """Return the channel's number that a heading may have near its beginning, or ""."""
    number = _LEADING_NUMBER.match(heading)
    return number[1] if number else ""


def _place_beside(index: int, places: Sequence[TimePlace], quantities: Sequence[int]) -> TimePlace:
    """Return the nearest time before a column; or the nearest after it, in a file whose values come first.

    Of several times that stand together, one that is in UTC is taken, or else the first.
    """
    values_come_first = bool(quantities) and quantities[0] < places[0].time_index
    before = [place for place in places if place.time_index < index]
    after = [place for place in places if place.time_index > index]
    nearest = after[0] if after and (values_come_first or not before) else before[-1]
    together = []
    for place in places:
        first, last = sorted((place.time_index, nearest.time_index))
        if not any(first < other < last for other in quantities):
            together.append(place)
    return next((place for place in together if place.column.zone), together[0])

"""Puts all the clocks of a log on one scale of time. Whatever is assumed on the way is said."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np

from harned.errors import InputError
from harned.notices import Notice, Words, setting
from harned.tables.answers import with_options
from harned.tables.logs import daylight
from harned.tables.logs.choices import SET_BACK
from harned.tables.logs.clock import Clock, saying_of
from harned.tables.logs.daylight import HOUR_S, Seconds
from harned.tables.logs.days import Days, days_of
from harned.tables.logs.stamps import DAY_S
from harned.zones import rules_of, zone_name

JITTER_S = 5  # a clock that is corrected over the network may step back by so much
# The numbers that are dates, each from about 2000 to 2050.
UNIX_S = (0.9e9, 2.6e9)
LABVIEW_S = (3.0e9, 4.7e9)
SPREADSHEET_DAYS = (36_000, 55_000)
LABVIEW_EPOCH_S = datetime(1904, 1, 1, tzinfo=UTC).timestamp()
SPREADSHEET_EPOCH_S = datetime(1899, 12, 30, tzinfo=UTC).timestamp()
LONGEST_RUN_DAYS = 400
LEAST_ROWS_JUDGED = 100  # fewer may be one scan of a long file


@dataclass
class Timed:
    """The times of one clock. They are in the order in which they were taken, also if the file has the newest first."""

    wall_s: Seconds | None  # what the clock showed; None if it needs no zone
    since_s: Seconds  # is added to that; without it, this is all
    is_dated: bool
    is_newest_first: bool = False

    def at(self, ticks: np.ndarray) -> Seconds:
        """Return the times with these indices into the file's clock, once they need no zone."""
        assert self.wall_s is None
        return np.take(self.since_s[::-1] if self.is_newest_first else self.since_s, ticks)


class Oddity(NamedTuple):
    """A clock that does not follow the daylight saving of its zone."""

    where: Words
    jump: daylight.Jump | None  # None if it ran straight through a change
    wall_s: float


def time_clocks(
    loggers: Sequence[list[Clock]], time_zone: str, start: datetime | None, notices: list[Notice]
) -> dict[Clock, Timed]:
    """Return the times of all clocks, in UTC if they are dated. A logger is the clocks that time the same series."""
    zone = zone_name(time_zone)
    if start and start.tzinfo is None:
        start = start.replace(tzinfo=rules_of(zone))
    everywhere = [clock for logger in loggers for clock in logger]
    days = days_of(loggers, notices)
    timed = {clock: _as_written(clock, days[clock], start, everywhere) for clock in everywhere}
    _refuse_mixed_scales(timed)
    for clock in everywhere:
        _turn_oldest_first(clock, timed[clock])
    _apply_zones(loggers, timed, zone, notices)
    for logger in loggers:
        _mend_set_back(logger, timed, notices)
    if len(loggers) > 1 and len({clock.file for clock in everywhere}) > 1 and not timed[everywhere[0]].is_dated:
        notices.append(
            Notice(
                "log-start-assumed", "the files have no dates, so their times are taken to count from the same moment"
            )
        )
    return timed


def _as_written(clock: Clock, days: Days, start: datetime | None, everywhere: list[Clock]) -> Timed:
    """Return a clock's times with their dates and units, before any zone is applied."""
    day_s = np.array([(days[text] - date(1970, 1, 1)).days * DAY_S if text else 0 for text in clock.dates], float)
    wall_s = day_s[np.asarray(clock.date_codes)] + np.asarray(clock.seconds)
    numbers = np.asarray(clock.numbers)
    column = clock.column
    if column.kind == "dated":
        return _with_offsets(clock, wall_s, numbers)
    if column.kind == "number":
        if dated := _numbers_as_dates(clock):
            return dated
        numbers = numbers * _unit_s(clock, everywhere)
        if clock.origin.date:
            return _with_offsets(clock, wall_s, numbers)
        return Timed(None, numbers + (start.timestamp() if start else 0), is_dated=start is not None)
    origin_day_s = (days[clock.origin.date] - date(1970, 1, 1)).days * DAY_S if clock.origin.date else None
    if column.is_elapsed or wall_s.max() > DAY_S:
        if origin_day_s is not None:
            return Timed(np.full(len(clock), origin_day_s + clock.origin.seconds), wall_s, is_dated=True)
        return Timed(None, wall_s + (start.timestamp() if start else 0), is_dated=start is not None)
    wall_s += DAY_S * np.cumsum(np.diff(wall_s, prepend=wall_s[0]) < -DAY_S / 2)  # past midnight
    if origin_day_s is None and start:
        origin_day_s = (start.date() - date(1970, 1, 1)).days * DAY_S
    if origin_day_s is None:
        return Timed(None, wall_s, is_dated=False)
    return _with_offsets(clock, wall_s + origin_day_s, numbers)


def _with_offsets(clock: Clock, wall_s: Seconds, since_s: Seconds) -> Timed:
    """Return dated times, in UTC if each says how far it is from that. Refuse a clock of which only some do."""
    offsets_s = np.asarray(clock.offsets_s, float)
    is_lacking = np.isnan(offsets_s)
    if is_lacking.all():
        return Timed(wall_s, since_s, is_dated=True)
    if is_lacking.any():
        raise InputError(
            Notice(
                "log-zones-mixed",
                "some times say how far they are from UTC, and some do not",
                action="write them all alike, or put them into separate files",
                where=clock.place(int(np.argmax(is_lacking != is_lacking[0]))),
            )
        )
    return Timed(None, wall_s - offsets_s + since_s, is_dated=True)


def _numbers_as_dates(clock: Clock) -> Timed | None:
    """Return the times of numbers that are dates, as Unix, LabVIEW or a spreadsheet counts them. Or else None."""
    numbers = np.asarray(clock.numbers) + clock.first_number
    middle = float(np.median(numbers))
    if UNIX_S[0] < middle < UNIX_S[1] and clock.column.unit_s in (None, 1):
        return Timed(None, numbers, is_dated=True)
    if UNIX_S[0] < middle / 1000 < UNIX_S[1]:
        return Timed(None, numbers / 1000, is_dated=True)
    if LABVIEW_S[0] < middle < LABVIEW_S[1] and clock.column.unit_s in (None, 1):
        return Timed(None, numbers + LABVIEW_EPOCH_S, is_dated=True)
    is_days = SPREADSHEET_DAYS[0] < middle < SPREADSHEET_DAYS[1] and np.ptp(numbers) < LONGEST_RUN_DAYS
    if is_days and not clock.column.is_elapsed and not clock.origin.date and daylight.usual_interval_s(numbers) < 0.05:
        return Timed(np.round(numbers * DAY_S + SPREADSHEET_EPOCH_S, 3), np.zeros(len(clock)), is_dated=True)
    return None


def _unit_s(clock: Clock, everywhere: list[Clock]) -> float:
    """Return the seconds in the unit of a clock's numbers. Ask for a unit that is not stated."""
    if clock.column.unit_s:
        return clock.column.unit_s
    alike = [other for other in everywhere if other.column == clock.column]
    notice = Notice(
        "log-time-unit", "in which unit is the time in '{heading}'?", where=clock.place(), heading=clock.column.heading
    )
    units = {"seconds": "s", "minutes": "min", "hours": "h", "milliseconds": "ms"}
    options = [saying_of(alike, f"take it in {word}", f"elapsed_{unit}", everywhere) for word, unit in units.items()]
    raise InputError(with_options(notice, options))


def _refuse_mixed_scales(timed: dict[Clock, Timed]) -> None:
    """Refuse a log in which some files have dates, and others only count from a start that is not known."""
    undated = [clock for clock in timed if not timed[clock].is_dated]
    if undated and len(undated) < len(timed):
        raise InputError(
            Notice(
                "log-start-missing",
                "'{heading}' has no dates, but the log's other times have dates",
                action=Words(
                    terminal="give the date and time from which it counts with --start",
                    page="give the date and time from which it counts as the start",
                ),
                where=undated[0].file,
                heading=undated[0].column.heading,
            )
        )


def _turn_oldest_first(clock: Clock, timed: Timed) -> None:
    """Reverse the times of a file that has its newest row first. Refuse times that stand still."""
    steps_s = np.diff(timed.since_s if timed.wall_s is None else timed.wall_s + timed.since_s)
    if clock.row_count > LEAST_ROWS_JUDGED and not (steps_s % DAY_S).any():
        raise InputError(Notice("log-times-missing", "all its rows have the same time of day", where=clock.file))
    if np.count_nonzero(steps_s < 0) > max(0.9 * np.count_nonzero(steps_s), 1):
        timed.is_newest_first = True
        timed.since_s = timed.since_s[::-1]
        timed.wall_s = None if timed.wall_s is None else timed.wall_s[::-1]


def _apply_zones(loggers: Sequence[list[Clock]], timed: dict[Clock, Timed], zone: str, notices: list[Notice]) -> None:
    """Turn all wall times into UTC: in the zone that the user or the file names, or else in the laboratory's.

    If the clocks do not follow that zone's daylight saving, the durations are still clear, provided that all the
    loggers went alike. Otherwise an hour might come between the emfs and their temperatures, and so that is asked.
    """
    everywhere = [clock for logger in loggers for clock in logger]
    zones = {}
    oddities = []
    for logger in loggers:
        stated = [clock.column.answer.zone or clock.column.zone for clock in logger]
        for clock, own_zone in zip(logger, stated, strict=True):
            zones[clock] = own_zone or zone
        unstated = [clock for clock, own_zone in zip(logger, stated, strict=True) if not own_zone]
        oddities.append(_oddity_of(unstated, timed, zone))
    shift_s = 0.0
    for logger, oddity in zip(loggers, oddities, strict=True):
        if oddity and not all(other and bool(other.jump) == bool(oddity.jump) for other in oddities):
            raise InputError(_zone_question(logger, oddity, zone, everywhere))
    if oddity := oddities[0]:
        day_before_s = oddity.wall_s - DAY_S
        offset_s = daylight.offset_at(day_before_s, rules_of(zone))
        kept_zone = oddity.jump.zone if oddity.jump else daylight.fixed_zone(offset_s)
        shift_s = daylight.offset_at(day_before_s, rules_of(kept_zone)) - offset_s
        notices.append(_zone_assumed(oddity, zone))
    for clock, times in timed.items():
        if times.wall_s is None:
            continue
        if oddity and not (clock.column.answer.zone or clock.column.zone):
            times.since_s = daylight.to_utc(times.wall_s, rules_of(kept_zone)) + shift_s + times.since_s
        else:
            if offsets_s := daylight.possible_offsets(times.wall_s, rules_of(zones[clock])):
                raise InputError(_hour_question(clock, offsets_s, everywhere))
            times.since_s = daylight.to_utc(times.wall_s, rules_of(zones[clock])) + times.since_s
        times.wall_s = None


def _oddity_of(clocks: list[Clock], timed: dict[Clock, Timed], zone: str) -> Oddity | None:
    """Return where the first of these clocks departs from a zone's daylight saving, or None if none does."""
    for clock in clocks:
        times = timed[clock]
        if times.wall_s is None:
            continue
        jump = daylight.foreign_change(times.wall_s, rules_of(zone))
        index = jump.first_after if jump else daylight.ignored_change(times.wall_s, rules_of(zone))
        if index is not None:
            where = clock.place(-1 - index if times.is_newest_first else index)
            return Oddity(where, jump, float(times.wall_s[index]))
    return None


def _what_happened(oddity: Oddity, zone: str) -> Notice:
    """Say how a clock departs from a zone."""
    if oddity.jump is None:
        return Notice("log-clock-odd", "the clock does not change for daylight saving, as {zone} does then", zone=zone)
    return Notice(
        "log-clock-odd",
        "the clock goes {way} by an hour as for daylight saving, but {zone} has no change then",
        way="back" if oddity.jump.is_back else "forward",
        zone=zone,
    )


TIME_ZONE = setting("laboratory.time_zone", "Time zone", under="Laboratory")


def _zone_assumed(oddity: Oddity, zone: str) -> Notice:
    """Say that the log's times go on without a jump, whatever the zone says."""
    return Notice(
        "log-clock-assumed",
        "{happened}. The log is taken to continue without a break. Its times may then be wrong by an hour, but its"
        " durations are right",
        action="check {zone}",
        where=oddity.where,
        happened=_what_happened(oddity, zone),
        zone=TIME_ZONE,
    )


def _zone_question(logger: list[Clock], oddity: Oddity, zone: str, everywhere: list[Clock]) -> Notice:
    """Ask for the zone of a logger that went otherwise than the others."""
    notice = Notice(
        "log-zone-unclear",
        "{happened}, and another clock in the log differs from it. In which time zone is this clock?",
        where=oddity.where,
        happened=_what_happened(oddity, zone),
    )
    if oddity.jump:
        example = saying_of(logger, "", "time Europe/Berlin", everywhere).answers.columns[0]
        notice.action = "set {zone}, or name this clock's zone, as in {example}"
        return notice.with_facts(zone=TIME_ZONE, example=Words(terminal=f'--column "{example}"', page=example))
    offsets_s = [daylight.offset_at(oddity.wall_s + days * DAY_S, rules_of(zone)) for days in (-1, 1)]
    names = dict.fromkeys(daylight.fixed_zone(offset_s) for offset_s in (*offsets_s, 0))
    return with_options(
        notice, [saying_of(logger, f"take it for {name}", f"time {name}", everywhere) for name in names]
    )


def _hour_question(clock: Clock, offsets_s: list[float], everywhere: list[Clock]) -> Notice:
    """Ask which of the two hours it is, for a file whose times all lie in the hour that daylight saving repeats."""
    notice = Notice(
        "log-hour-unclear",
        "its times lie in the hour that the clock showed twice. Are they before the change, or after it?",
        where=clock.file,
    )
    options = [
        saying_of([clock], f"take them for {when} it", f"time {daylight.fixed_zone(offset_s)}", everywhere)
        for when, offset_s in zip(("before", "after"), offsets_s, strict=True)
    ]
    return with_options(notice, options)


def _mend_set_back(logger: list[Clock], timed: dict[Clock, Timed], notices: list[Notice]) -> None:
    """Where the user says that a clock was set back, let its times go on after one usual interval.

    The logger's later files are moved by as much.
    """
    shift_by_file: dict[str, float] = {}
    for clock in sorted(logger, key=lambda clock: timed[clock].since_s[0]):
        times = timed[clock]
        carried_s = sum(shift_s for file, shift_s in shift_by_file.items() if file != clock.file)
        times.since_s = times.since_s + carried_s
        steps_s = np.diff(times.since_s, prepend=times.since_s[0])
        is_set_back = steps_s < -JITTER_S
        if SET_BACK not in clock.column.answer.words or not is_set_back.any():
            continue
        shifts_s = np.cumsum(np.where(is_set_back, daylight.usual_interval_s(times.since_s) - steps_s, 0))
        times.since_s += shifts_s
        shift_by_file[clock.file] = float(shifts_s[-1])
        index = int(is_set_back.argmax())
        notices.append(
            Notice(
                "log-clock-set-back",
                "the clock was set back. The later times are moved forward by {hours:.3g} h, so a pause at that point"
                " would not be seen",
                where=clock.place(-1 - index if times.is_newest_first else index),
                hours=shifts_s[-1] / HOUR_S,
            )
        )

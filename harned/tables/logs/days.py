"""Decides whether a log's dates have the day or the month first."""

from collections.abc import Iterable, Sequence
from datetime import date

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import with_options
from harned.tables.logs.clock import Clock, saying_of
from harned.tables.logs.stamps import ORDERS, YEAR_FIRST, possible_days

LEAST_DAYS_SAVED = 20  # with day and month swapped, the next day is at least 28 days later

Days = dict[str, date]  # by the date as it is written


def days_of(loggers: Sequence[list[Clock]], notices: list[Notice]) -> dict[Clock, Days]:
    """Return the days of each clock. The clocks of one logger share their order, as far as their dates allow.

    A number above 12 shows the order. Otherwise it is the one in which the log's days follow each other.
    """
    everywhere = [clock for logger in loggers for clock in logger]
    groups = []
    for logger in loggers:
        groups += [logger] if _readings_of(logger) else [[clock] for clock in logger]
    days: dict[Clock, Days] = {}
    known: set[date] = set()
    for group in sorted(groups, key=lambda group: (len(_readings_of(group)), -len(_dates_of(group)))):
        chosen = _choose(group, known, everywhere, notices)
        known.update(chosen.values())
        days |= dict.fromkeys(group, chosen)
    return days


def _dates_of(clocks: Iterable[Clock]) -> list[str]:
    """Return the different dates that some clocks have, as they are written."""
    texts = [text for clock in clocks for text in (*clock.dates, clock.origin.date) if text]
    return list(dict.fromkeys(texts))


def _readings_of(clocks: list[Clock]) -> dict[str, Days]:
    """Return the different ways in which all the dates of these clocks can be read, by their order."""
    texts = _dates_of(clocks)
    answered = [order for order in ORDERS if any(order in clock.column.answer.words for clock in clocks)]
    readings: dict[str, Days] = {}
    for order in answered or ORDERS:
        if all(order in possible_days(text) for text in texts):
            days = {text: possible_days(text)[order] for text in texts}
            if days not in readings.values():
                readings[order] = days
    return readings


def _choose(clocks: list[Clock], known: set[date], everywhere: list[Clock], notices: list[Notice]) -> Days:
    """Return the only way to read these clocks' dates, or the one that keeps the log's days together. Or else ask."""
    readings = _readings_of(clocks)
    texts = _dates_of(clocks)
    if not readings:
        raise InputError(
            Notice(
                "log-dates-mixed",
                "its dates are not all in one order of day and month, or not in the order given: {dates}",
                action="write them as year-month-day",
                where=clocks[0].file,
                dates=texts[:12],
            )
        )
    if len(readings) == 1:
        return next(iter(readings.values()))
    spans = {
        order: (max(known | {*days.values()}) - min(known | {*days.values()})).days for order, days in readings.items()
    }
    near = [order for order in readings if spans[order] < min(spans.values()) + LEAST_DAYS_SAVED]
    if len(near) > 1 and "-" not in texts[0]:
        near = [order for order in near if order != YEAR_FIRST]
    if len(near) > 1:
        notice = Notice("log-day-or-month", "which day is {written}?", where=clocks[0].place(), written=texts[0])
        options = [
            saying_of(clocks, f"take it for {readings[order][texts[0]]}", f"time {order}", everywhere) for order in near
        ]
        raise InputError(with_options(notice, options))
    notices.append(
        Notice(
            "log-order-assumed",
            "{written} is taken for {day}, because the log's days then follow each other",
            where=clocks[0].file,
            written=texts[0],
            day=readings[near[0]][texts[0]],
        )
    )
    return readings[near[0]]

"""Sorts a log's time series into scans, and gives each scan's rows as a run would have stored them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import pairwise, repeat
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harned.logs.screening import Floats
from harned.tables.logs.series import GOOD, Log, Series
from procedures.journal import ReadingRow
from procedures.plan import LATE_S

INTERPOLATED = "interpolated"
AFTER_CELLS_S = 15  # an instrument that is read this soon after the cells belongs to their scan
PAUSE_SHARE = 0.55  # a pause that takes more than this share of a scan's period lies between two scans
REGULAR_SCANS = 9  # an interval that most of so many scans in a row have is the logger's own, and no gap
ROWS_AT_ONCE = 20_000


class StatedValue(NamedTuple):
    """A value that no instrument has given, but that every scan gets."""

    instrument: str
    value: float
    unit: str
    raw: str


def usual_interval_s(times_s: Floats) -> float:
    """Return the median time from one reading to the next, or 0 if all have one time."""
    intervals_s = np.diff(times_s)
    intervals_s = intervals_s[intervals_s > 0]
    return float(np.median(intervals_s)) if len(intervals_s) else 0.0


def slowest_interval_s(times_s: Floats) -> float:
    """Return the longest interval that the logger has kept up regularly. It may have changed its rate."""
    intervals_s = np.diff(times_s)
    if len(intervals_s) <= REGULAR_SCANS:
        return usual_interval_s(times_s)
    return float(np.median(sliding_window_view(intervals_s, REGULAR_SCANS), axis=1).max())


def _emf_scans_s(channels: Sequence[Series], scan_s: float) -> tuple[Floats, Floats]:
    """Return the times of each scan's first and of its last emf.

    A scan ends when a channel is read again, at least `scan_s` later. It is longer if a channel is read less often.
    """
    intervals_s = [usual_interval_s(series.time_s) for series in channels]
    least_s = max(scan_s, *intervals_s) - min(intervals_s) / 2
    times_s = np.concatenate([series.time_s for series in channels])
    order = np.argsort(times_s, kind="stable")
    owners = np.repeat(np.arange(len(channels), dtype=np.uint16), [len(series) for series in channels])[order]
    times_s = times_s[order]
    del order
    times = times_s.data  # which gives plain floats, without a list of them all
    channel_at = owners.data
    starts = [0]
    first_read_s: dict[int, float] = {}
    index = 0
    while index < len(times):
        if times[index] - first_read_s.setdefault(channel_at[index], times[index]) < least_s:
            index += 1
            continue
        # A log may begin in the middle of a pass over the cells, or lack a reading. Its pauses put that right.
        pauses_s = np.diff(times_s[starts[-1] : index + 1])
        longest = int(pauses_s.argmax())
        if pauses_s[longest] > PAUSE_SHARE * (times[index] - times[starts[-1]]):
            index = starts[-1] + longest + 1
        index = int(np.searchsorted(times_s, times[index]))  # readings that share a time stay together
        starts.append(index)
        first_read_s = {}
    return times_s[starts], times_s[np.array([*starts[1:], len(times_s)]) - 1]


def _scan_edges_s(first_emf_s: Floats, last_emf_s: Floats, period_s: float) -> Floats:
    """Return the times that part the scans. Where no emf was logged, the other instruments get scans of their own."""
    edges_s = [first_emf_s[0] - period_s / 2]
    for last_s, next_first_s in zip(last_emf_s.tolist(), [*first_emf_s[1:].tolist(), None], strict=True):
        pause_s = period_s if next_first_s is None else next_first_s - last_s
        edges_s.append(last_s + min(AFTER_CELLS_S, pause_s / 2))
        while next_first_s is not None and next_first_s - edges_s[-1] > 1.5 * period_s:
            edges_s.append(edges_s[-1] + period_s)
    return np.array(edges_s)


class Timeline:
    """All the readings of a run, in the order of their times and divided into scans.

    The run lasts from its first emf to its last. What other instruments have logged outside that time is not its own.
    """

    def __init__(
        self, log: Log, *, scan_s: float, longest_intervals_s: Mapping[str, float], stated: StatedValue | None
    ) -> None:
        """Divide a screened log into scans of at least `scan_s`.

        Each instrument of `longest_intervals_s` is needed in every scan. Where it was read less often, it is
        interpolated between readings that are no further apart than that.
        """
        self._series = log.series
        self._stated = stated
        first_emf_s, last_emf_s = _emf_scans_s(list(log.channels.values()), scan_s)
        self.period_s = slowest_interval_s(first_emf_s) or scan_s
        edges_s = _scan_edges_s(first_emf_s, last_emf_s, self.period_s)
        self._merge(from_s=edges_s[0], until_s=edges_s[-1])
        self.left_out = log.reading_count - len(self._time_s)
        self.start_s = round(float(self._time_s[0]), 3)
        self._bounds = np.unique(np.searchsorted(self._time_s, edges_s)).tolist()  # where each scan's rows begin
        self.interpolated: dict[str, int] = {}  # in how many scans, by instrument
        self._interpolations: dict[int, list[StatedValue]] = {}  # by the scan's index
        for instrument, longest_s in longest_intervals_s.items():
            self._interpolate(log.instruments[instrument], longest_s)

    @property
    def start(self) -> datetime:
        """The time of the first reading, from which the run's elapsed time counts."""
        return datetime.fromtimestamp(self.start_s, UTC)

    @property
    def scan_count(self) -> int:
        return len(self._bounds) - 1

    def _merge(self, *, from_s: float, until_s: float) -> None:
        """Join the readings of all series between these times into one set of columns, in the order of their times."""
        times_s = np.concatenate([series.time_s for series in self._series])
        order = np.argsort(times_s, kind="stable")
        first, end = np.searchsorted(times_s[order], [from_s, until_s])
        order = order[first:end]
        numbers = np.arange(len(self._series), dtype=np.uint16)
        self._time_s = times_s[order]
        self._owner = np.repeat(numbers, [len(series) for series in self._series])[order]
        self._value = np.concatenate([series.value for series in self._series])[order]
        self._flag = np.concatenate([series.flag for series in self._series])[order]
        self._file = np.concatenate([series.file for series in self._series])[order]
        self._line = np.concatenate([series.line for series in self._series])[order]

    def _interpolate(self, series: Series, longest_s: float) -> None:
        """Give each scan that has no reading of this instrument a value, if the readings on both sides are good."""
        starts = np.array(self._bounds[:-1])
        is_read = np.logical_or.reduceat(self._owner == self._series.index(series), starts)
        is_emf = np.array([each.channel is not None for each in self._series])[self._owner]
        has_emfs = np.logical_or.reduceat(is_emf, starts)
        longest_s = min(longest_s, 2 * slowest_interval_s(series.time_s) + LATE_S)
        for index in np.flatnonzero(has_emfs & ~is_read).tolist():
            rows = slice(self._bounds[index], self._bounds[index + 1])
            moment_s = self._time_s[rows][is_emf[rows]].mean()
            after = int(np.searchsorted(series.time_s, moment_s))
            pair = slice(after - 1, after + 1)
            if not 0 < after < len(series) or (series.flag[pair] != GOOD).any():
                continue
            if np.ptp(series.time_s[pair]) <= longest_s:
                value = float(np.interp(moment_s, series.time_s[pair], series.value[pair]))
                raw = f"{INTERPOLATED} between {series.place(after - 1)} and {series.place(after)}"
                self._interpolations.setdefault(index, []).append(
                    StatedValue(series.instrument, value, series.unit, raw)
                )
                self.interpolated[series.instrument] = self.interpolated.get(series.instrument, 0) + 1

    def scans(self, steps: Sequence[int] | None = None) -> Iterator[list[ReadingRow]]:
        """Yield the rows of each scan, which are made only now. `steps` gives the step of each scan, once known."""
        first_scan = 0
        while first_scan < self.scan_count:
            end_scan = first_scan + 1
            while end_scan < self.scan_count and self._bounds[end_scan] - self._bounds[first_scan] < ROWS_AT_ONCE:
                end_scan += 1
            bounds = self._bounds[first_scan : end_scan + 1]
            rows = self._rows(bounds, first_scan, steps)
            for index, (first, end) in enumerate(pairwise(bounds), start=first_scan):
                yield self._with_stated_values(rows[first - bounds[0] : end - bounds[0]], index)
            first_scan = end_scan

    def _rows(self, bounds: Sequence[int], first_scan: int, steps: Sequence[int] | None) -> list[ReadingRow]:
        """Make the rows of some consecutive scans, column by column. `raw` is each reading's file and line."""
        part = slice(bounds[0], bounds[-1])
        indices = np.repeat(np.arange(first_scan, first_scan + len(bounds) - 1), np.diff(bounds)).tolist()
        owners = [self._series[number] for number in self._owner[part].tolist()]
        milliseconds = np.round(self._time_s[part] * 1000).astype("datetime64[ms]")
        places = zip(owners, self._file[part].tolist(), self._line[part].tolist(), strict=True)
        columns = (
            [f"{moment}+00:00" for moment in np.datetime_as_string(milliseconds).tolist()],
            np.round(self._time_s[part] - self.start_s, 3).tolist(),
            [steps[index] for index in indices] if steps else repeat(0),
            [index + 1 for index in indices],
            [owner.instrument for owner in owners],
            [owner.channel for owner in owners],
            [value if value == value else None for value in self._value[part].tolist()],  # NaN is not itself
            [owner.unit for owner in owners],
            [f"{owner.file_names[file]}:{line}" for owner, file, line in places],
            [owner.faults[flag] or None for owner, flag in zip(owners, self._flag[part].tolist(), strict=True)],
        )
        return list(map(ReadingRow._make, zip(*columns, strict=False)))

    def _with_stated_values(self, rows: list[ReadingRow], index: int) -> list[ReadingRow]:
        """Put a row for each value that is interpolated or stated before the rows of one scan."""
        values = self._interpolations.get(index, [])
        if self._stated:
            values = [*values, self._stated]
        return [rows[0]._replace(channel=None, fault=None, **value._asdict()) for value in values] + rows

"""Turns what a clock on the wall showed into UTC, and tells whether that clock followed a zone's daylight saving.

A wall time is given in seconds since 1970, as if it were UTC.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from harned.zones import known_zones, rules_of

Seconds = NDArray[np.float64]
HOUR_S = 3600
QUARTER_S = 900  # every zone changes at a whole quarter of an hour
LEAST_STEP_BACK_S = 300
SLOWEST_INTERVAL_S = 1200  # with rows further apart, a change of the clock cannot be seen
_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - a wall time has no zone


class Jump(NamedTuple):
    """A clock's jump by an hour, at a moment at which some zone changes."""

    first_after: int  # the index of the first time after it
    zone: str
    is_back: bool


def wall_time(seconds: float) -> datetime:
    """Return a wall time as a date and a time without a zone."""
    return _EPOCH + timedelta(seconds=float(seconds))


def offset_at(wall_s: float, zone: tzinfo, fold: int = 0) -> float:
    """Return a zone's seconds from UTC at a wall time. In an hour that is repeated or skipped, `fold` 1 is after."""
    offset = wall_time(wall_s).replace(tzinfo=zone, fold=fold).utcoffset()
    return offset.total_seconds() if offset else 0


def fixed_zone(offset_s: float) -> str:
    """Return the name of the zone that is always so far from UTC, such as "UTC+01:00"."""
    hours, minutes = divmod(round(abs(offset_s) / 60), 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours:02}:{minutes:02}"


def usual_interval_s(times_s: Seconds) -> float:
    """Return the time from one scan to the next: an interval that few of those between different times exceed."""
    intervals_s = np.diff(times_s)
    intervals_s = intervals_s[intervals_s > 0]
    return float(np.quantile(intervals_s, 0.98, method="lower")) if len(intervals_s) else 0


def _offsets(wall_s: Seconds, zone: tzinfo) -> tuple[Seconds, Seconds]:
    """Return each time's offset before and after any change that it falls into."""
    quarters, inverse = np.unique(wall_s // QUARTER_S, return_inverse=True)
    before = np.array([offset_at(quarter * QUARTER_S, zone, fold=0) for quarter in quarters])
    after = np.array([offset_at(quarter * QUARTER_S, zone, fold=1) for quarter in quarters])
    return before[inverse], after[inverse]


def _repeated_hours(before_s: Seconds, after_s: Seconds) -> Iterator[slice]:
    """Yield each unbroken run of times that fall into an hour which the zone has twice."""
    edges = np.flatnonzero(np.diff(before_s > after_s, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        yield slice(int(first), int(end))


def _steps_around(wall_s: Seconds, run: slice) -> Seconds:
    """Return the step to each time of a run, and that to the time after it. At the file's ends they are infinite."""
    previous_s = wall_s[run.start - 1] if run.start else -np.inf
    next_s = wall_s[run.stop] if run.stop < len(wall_s) else np.inf
    steps_s = np.diff(wall_s[run], prepend=previous_s, append=next_s)
    for end in (0, -1):
        if steps_s[end] < 0:  # in a file that is sorted by channel, another one begins there
            steps_s[end] = np.inf
    return steps_s


def to_utc(wall_s: Seconds, zone: tzinfo) -> Seconds:
    """Return wall times, in the order in which they were written, in UTC.

    In a repeated hour the change lies where the time steps back, or else in the longest gap.
    """
    offsets_s, after_s = _offsets(wall_s, zone)
    for run in list(_repeated_hours(offsets_s, after_s)):
        steps_s = _steps_around(wall_s, run)
        if steps_s.min() < -LEAST_STEP_BACK_S:
            change = run.start + int(steps_s.argmin())
        else:
            change = run.stop - int(steps_s[::-1].argmax())
        offsets_s[change : run.stop] = after_s[change : run.stop]
    return wall_s - offsets_s


def possible_offsets(wall_s: Seconds, zone: tzinfo) -> list[float]:
    """Return both offsets of a repeated hour if all the times lie in it, and nothing tells which. Or else none."""
    if np.ptp(wall_s) >= HOUR_S or np.diff(wall_s).min(initial=0) < -LEAST_STEP_BACK_S:
        return []
    before_s, after_s = _offsets(wall_s, zone)
    return [float(before_s[0]), float(after_s[0])] if (before_s > after_s).all() else []


def ignored_change(wall_s: Seconds, zone: tzinfo) -> int | None:
    """Return the index of a time at which the clock ran straight through a change of its zone, or None."""
    before_s, after_s = _offsets(wall_s, zone)
    interval_s = usual_interval_s(wall_s)
    skipped = np.flatnonzero(before_s < after_s)
    if len(skipped) and np.ptp(wall_s[skipped]) > LEAST_STEP_BACK_S:  # a PC may be a moment late with its change
        return int(skipped[0])
    for run in _repeated_hours(before_s, after_s):
        steps_s = _steps_around(wall_s, run)
        if steps_s.min() >= -LEAST_STEP_BACK_S and steps_s.max() <= min(3 * interval_s, SLOWEST_INTERVAL_S):
            return int(run.start)
    return None


def foreign_change(wall_s: Seconds, zone: tzinfo) -> Jump | None:
    """Return a jump by an hour that this zone does not have, but another has at that very time. Or else None."""
    interval_s = usual_interval_s(wall_s)
    if interval_s > SLOWEST_INTERVAL_S:
        return None
    steps_s = np.diff(to_utc(wall_s, zone))
    slack_s = 2 * interval_s + 1
    is_back = (steps_s >= -HOUR_S) & (steps_s <= slack_s - HOUR_S)
    is_forward = (steps_s >= HOUR_S) & (steps_s <= slack_s + HOUR_S)
    for index in np.flatnonzero(is_back | is_forward)[:20]:
        pair_s = wall_s[index : index + 2]
        inside_s = pair_s.mean()  # which lies in the hour that is repeated or skipped
        for name in sorted(known_zones()):
            other = rules_of(name)
            change_s = offset_at(inside_s, other, fold=1) - offset_at(inside_s, other, fold=0)
            if change_s != (-HOUR_S if is_back[index] else HOUR_S):
                continue
            if 0 <= np.diff(to_utc(pair_s, other))[0] <= slack_s:
                return Jump(int(index) + 1, name, bool(is_back[index]))
    return None

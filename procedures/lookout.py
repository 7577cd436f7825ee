"""Sets the cells against each other while there is still time to act. What it finds is told, and holds nothing.

Fresh electrodes age for hours, and a cell takes time to saturate. So the first look waits until most cells move slowly.
During the equilibration, a disagreement counts only if it is beyond its limit by more than it can still change, which
is judged from the last two hours.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from procedures import events
from procedures.logbook import Logbook
from procedures.plan import RunPlan
from procedures.scan import Scan
from procedures.stability import MIN_SCANS

HOUR_S = 3600
HOURS_BACK = (1, 2)  # two spells, because in one a cell that saturates and ages at once can seem to stand still
AVERAGED_S = 1200
FIRST_LOOK_H = 3
NEXT_LOOK_TIMES = 1.3  # each look comes so many times as late as the one before
TOO_FAST_V = 40e-6  # in an hour: while most cells move faster, a finding could name the wrong cause or size
POSTPONED_H = 0.5
HOURS_OF_DRIFT_LEFT = 4  # what dies away with a time constant below 5 h moves less than this many earlier hours' worth
LIFTED_BELOW = 0.8  # of its limit, so that a suspicion which is near the limit does not come and go

Subject = tuple[str, str]  # the code of a gate, and the place at which it compares
Channels = Mapping[str, Sequence[int]]  # by cell: those that count


class Look(NamedTuple):
    """Some scans at one temperature, whose cells are to be compared."""

    plan: RunPlan
    amendment: events.Amend | None  # the latest that this process has taken up
    t_C: float
    channels: Channels
    scans: Sequence[Scan]


class Comparison(NamedTuple):
    """How near to its limit one comparison comes."""

    share_of_limit: float  # with its sign
    finding: str  # the likely mistake and its size; empty if there is nothing to tell
    alarm: str  # the code of its remedy


# The analysis is the application's. It returns None if it could not be made.
Compare = Callable[[Look], Mapping[Subject, Comparison] | None]


class _KeptScan(NamedTuple):
    """A scan, with the number of its first reading."""

    first_reading: int
    scan: Scan


class Lookout:
    """Keeps the latest scans, has them compared from time to time, and records each suspicion once."""

    def __init__(self, plan: RunPlan, log: Logbook, compare: Compare) -> None:
        self._plan = plan
        self._log = log
        self._compare = compare
        self._amendment: events.Amend | None = None
        self._kept: deque[_KeptScan] = deque()
        self._measurement_is_wanted = not log.state.measured
        self.forget()

    def forget(self) -> None:
        """Forget the scans so far, because the cells have been disturbed or not watched."""
        self._kept.clear()
        self._watched_from_s: float | None = None
        self._next_look_h: float = FIRST_LOOK_H

    def adopt(self, plan: RunPlan, amendment: events.Amend) -> None:
        """Go on under an amendment. It may have mended a mistake or made one, so the next measurement is compared."""
        self._plan = plan
        self._amendment = amendment
        self._measurement_is_wanted = True
        self.forget()

    @property
    def _hour_s(self) -> float:
        """Return the seconds that an hour takes on this bench, which may be faster than life."""
        return HOUR_S / self._plan.timing.time_scale

    def note(self, scan: Scan, first_reading: int) -> None:
        """Keep an undisturbed scan, and drop those that no look can need."""
        if self._watched_from_s is None:
            self._watched_from_s = scan.elapsed_s
        self._kept.append(_KeptScan(first_reading, scan))
        needed_s = max(FIRST_LOOK_H * self._hour_s, 2 * self._plan.timing.measure_s)
        while self._kept[0].scan.elapsed_s < scan.elapsed_s - needed_s:
            self._kept.popleft()

    def look_while_settling(self, t_C: float, channels: Channels) -> None:
        """Compare the cells if a look is due, allowing for what they may still move."""
        if self._watched_from_s is None:
            return
        watched_h = (self._kept[-1].scan.elapsed_s - self._watched_from_s) / self._hour_s
        if watched_h < self._next_look_h:
            return
        if self._usual_move_in_an_hour_V() > TOO_FAST_V:
            self._next_look_h = watched_h + POSTPONED_H
            return
        self._next_look_h = watched_h * NEXT_LOOK_TIMES
        now = self._compared(t_C, channels, self._scans_of(hours_back=0))
        if now is None or not (self._log.state.suspicions or any(each.finding for each in now.values())):
            return
        earlier = [self._compared(t_C, channels, self._scans_of(hours_back=hours)) or {} for hours in HOURS_BACK]
        self._record(now, {subject: _still_to_move(subject, [now, *earlier]) for subject in now})

    def _usual_move_in_an_hour_V(self) -> float:
        """Return the median of how far each channel has moved in the last hour, or 0 if that is not known."""
        latest_V = self._kept[-1].scan.emf_V
        earlier_scans = self._scans_of(hours_back=1)
        earlier_V = earlier_scans[-1].emf_V if earlier_scans else {}
        moves_V = [abs(latest_V[channel] - earlier_V[channel]) for channel in latest_V.keys() & earlier_V.keys()]
        return median(moves_V) if moves_V else 0

    def look_at_measurement(self, measured: events.Measured, t_C: float, channels: Channels) -> None:
        """Compare the cells of a measured step: the first one, the first after an amendment, and any under suspicion.

        A step that was forced while the bath moved tells nothing, and neither does an unstable cell.
        """
        if "bath" in measured.unmet or not (self._measurement_is_wanted or self._log.state.suspicions):
            return
        stable = {cell: numbers for cell, numbers in channels.items() if cell not in measured.unmet}
        scans = [kept.scan for kept in self._kept if kept.first_reading >= measured.first]
        comparisons = self._compared(t_C, stable, scans)
        if comparisons is not None:
            self._measurement_is_wanted = False
            self._record(comparisons, dict.fromkeys(comparisons, 0))

    def _scans_of(self, *, hours_back: int) -> list[Scan]:
        """Return the scans of the last twenty minutes, and at least three, before so many hours ago."""
        end_s = self._kept[-1].scan.elapsed_s - hours_back * self._hour_s
        until_then = [kept.scan for kept in self._kept if kept.scan.elapsed_s <= end_s]
        start_s = end_s - AVERAGED_S / self._plan.timing.time_scale
        count = sum(scan.elapsed_s >= start_s for scan in until_then)
        return until_then[-max(count, MIN_SCANS) :]

    def _compared(self, t_C: float, channels: Channels, scans: Sequence[Scan]) -> Mapping[Subject, Comparison] | None:
        """Return the comparisons that these scans give, or None if there are no scans or the analysis has failed."""
        return self._compare(Look(self._plan, self._amendment, t_C, channels, scans)) if scans else None

    def _record(self, comparisons: Mapping[Subject, Comparison], margins: Mapping[Subject, float]) -> None:
        """Raise each suspicion that is new and sure, and lift each that is surely gone.

        `margins` say by which share of its limit each comparison may still change.
        """
        standing = dict(self._log.state.suspicions)
        for subject, comparison in comparisons.items():
            is_sure = abs(comparison.share_of_limit) - margins[subject] > 1
            if is_sure and comparison.finding and subject not in standing:
                check, place = subject
                suspicion = events.Suspicion(why=comparison.finding, codes=[comparison.alarm], check=check, place=place)
                self._log.write(suspicion)
        for subject, suspicion in standing.items():
            is_gone = subject not in comparisons  # as when its cells have been excluded
            if is_gone or abs(comparisons[subject].share_of_limit) + margins[subject] <= LIFTED_BELOW:
                why = f"the cells that count no longer show this: {suspicion.why}"
                self._log.write(events.SuspicionLifted(why=why, check=suspicion.check, place=suspicion.place))


def _still_to_move(subject: Subject, hourly: Sequence[Mapping[Subject, Comparison]]) -> float:
    """Return by which share of its limit a comparison may still change, from its course over the last hours."""
    if any(subject not in comparisons for comparisons in hourly):
        return math.inf
    shares = [comparisons[subject].share_of_limit for comparisons in hourly]
    return HOURS_OF_DRIFT_LEFT * max(abs(later - earlier) for later, earlier in pairwise(shares))

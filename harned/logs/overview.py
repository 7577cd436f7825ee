"""What a whole log shows and a run could not: how the cells went on after a step was measured, and its clocks."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np

from harned.config.lookup import setting_named
from harned.logs.dwells import Dwell
from harned.logs.scans import LoggedScan
from harned.logs.screening import Floats, as_converted
from harned.notices import Notice, off_paper
from harned.tables.logs.series import GOOD, Log, Series
from procedures.plan import RunPlan
from procedures.scan import Scan
from procedures.stability import Window
from procedures.state import RunState

MOVED_ON_LIMITS = 3  # times the limit of stability. By default that is 60 µV, or 0.001 in pH
FRESH_S = 3 * 3600  # the cells are still saturating
GRID_S = 1800  # within which cells follow their bath
SHIFTS = range(-28, 29)  # in units of GRID_S: as far as time zones differ
NO_SHIFTS = (-1, 0, 1)  # slow cells may lag by so much
FOLLOWS_ABOVE = 0.8  # a correlation between the changes of an emf and of the temperature
BETTER_BY = 0.1
LEAST_TIMES = 12  # fewer changes may be alike by chance


def warn_of_later_drift(
    scans: Sequence[LoggedScan], dwells: Sequence[Dwell], state: RunState, plan: RunPlan
) -> Iterator[Notice]:
    """Yield a warning for each step in which cells were stable again later on, but at another emf."""
    for number, measured in state.measured.items():
        dwell = dwells[number - 1]
        of_step = scans[dwell.first : dwell.last + 1]
        counted = [each.scan for each in of_step if measured.first <= each.last_reading <= measured.last]
        later = [each.scan for each in of_step if each.last_reading > measured.last]
        moves_V = {cell: _later_move_V(cell, counted, later, dwell.nominal_C, plan) for cell in measured.cells}
        limit_V = MOVED_ON_LIMITS * plan.limits.stable_V
        if moved := [f"{cell} by {move_V * 1e6:+.0f} µV" for cell, move_V in moves_V.items() if abs(move_V) > limit_V]:
            yield Notice(
                "log-moved-on",
                "{step} was measured as soon as it was stable, but the emfs of some cells changed later in that step:"
                " {moved}",
                action="{advice}",
                advice=off_paper(
                    "if they had not yet settled, import the log under another name, with a longer ",
                    setting_named("schedule.window_min"),
                ),
                step=str(plan.steps[number]),
                moved=moved,
            )


def _later_move_V(cell: str, counted: Sequence[Scan], later: Sequence[Scan], t_C: float, plan: RunPlan) -> float:
    """Return a cell's emf in its last stable window less the measured one, or 0 if it has no such window.

    The bath must be where it was, and a cell that is no longer stable may have been taken out.
    """
    channels = plan.cells[cell]
    counted = [scan for scan in counted if all(channel in scan.emf_V for channel in channels)]
    later = [scan for scan in later if all(channel in scan.emf_V for channel in channels)]
    if not counted:
        return 0
    measured_C = fmean(scan.t_C or 0 for scan in counted)
    end = len(later)
    while end:
        start = end - 1
        while start and later[end - 1].elapsed_s - later[start].elapsed_s < plan.timing.window_s:
            start -= 1
        last = later[start:end]
        window = Window(plan, last)
        is_as_warm = abs(fmean(scan.t_C or 0 for scan in last) - measured_C) <= 2 * plan.limits.stable_K
        if is_as_warm and not window.bath(t_C).trouble and not window.cell(cell, t_C).trouble:
            return _mean_V(last, channels) - _mean_V(counted, channels)
        end = start
    return 0


def _mean_V(scans: Sequence[Scan], channels: Sequence[int]) -> float:
    return fmean(scan.emf_V[channel] for scan in scans for channel in channels)


def warn_of_other_clock(log: Log, reference: str, plan: RunPlan) -> Iterator[Notice]:
    """Yield a warning if the emfs follow the bath's steps only when the temperature's times are shifted."""
    thermometer = log.instruments[reference]
    channels = [series for series in log.channels.values() if (series.flag == GOOD).any()]
    times_s = np.arange(channels[0].time_s[0] + FRESH_S, channels[0].time_s[-1], GRID_S)
    if len(times_s) < LEAST_TIMES:
        return
    temperatures_C = as_converted(thermometer, plan)
    if np.ptp(temperatures_C[thermometer.flag == GOOD]) <= 2 * plan.limits.equilibration_K:
        return
    changes_V = np.array([_changes(series, series.value, times_s) for series in channels])
    likeness = {
        shift: _correlation(changes_V, _changes(thermometer, temperatures_C, times_s - shift * GRID_S))
        for shift in SHIFTS
    }
    best = max(likeness, key=likeness.__getitem__)
    if likeness[best] > max(FOLLOWS_ABOVE, BETTER_BY + max(likeness[shift] for shift in NO_SHIFTS)):
        yield Notice(
            "temperature-not-followed",
            "the emfs follow the temperature only if its times are taken about {hours:g} h {way}",
            action="check the clock and the time zone of the thermometer's file",
            hours=abs(best) * GRID_S / 3600,
            way="later" if best > 0 else "earlier",
        )


def _changes(series: Series, values: Floats, times_s: Floats) -> Floats:
    """Return the changes of a series' good values from each of these times to the next."""
    is_good = series.flag == GOOD
    return np.asarray(np.diff(np.interp(times_s, series.time_s[is_good], values[is_good])))


def _correlation(changes_V: Floats, changes_K: Floats) -> float:
    """Return the median size of the channels' correlations with the temperature. One that never moves has none."""
    norms = np.linalg.norm(changes_V, axis=1) * np.linalg.norm(changes_K)
    return float(np.median(abs(changes_V @ changes_K) / np.where(norms > 0, norms, 1)))

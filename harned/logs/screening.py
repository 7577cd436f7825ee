"""Marks the readings of a log that no driver would have accepted: the impossible, the wild and the frozen."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from drivers.roles import OHM, ROLE_TABLE
from harned.config.campaign import Campaign
from harned.logs.memory import EventsInMemory
from harned.tables.logs.series import GOOD, Log, Series
from procedures.frozen import COARSE_PA, SEVERAL_SCANS, FrozenGuard
from procedures.logbook import stamp
from procedures.plan import RunPlan
from procedures.resistance import why_impossible

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

IMPOSSIBLE = "impossible value"
REVERSED = "impossible value: the sign is reversed"
WILD = "wild value: the readings before and after it agree with each other, and not with it"
STUCK = "stale: the value stands still, though this thermometer flickers elsewhere in the log"
NO_FLOW = "the hydrogen does not flow"

POSSIBLE = {readout.stored_as: readout.possible for role in ROLE_TABLE.values() for readout in role.readouts}
# No cell, bath or weather goes so far and comes back between two readings. These are our own bounds.
WILD_BEYOND = {"voltmeter": 1e-3, "thermometer": 0.3, "bath": 0.3, "gauge": 300}
NEIGHBOURS_WITHIN = 0.25  # of the wild reading's distance from them
LEAST_SHARE_OF_FLOW = 0.1
# A thermometer flickers if it has this many small changes, of this many digits, and so large a share turn back.
FLICKER_CHANGES = 20
FLICKER_DIGITS = 1.99
FLICKER_TURNS = 0.4
ROUNDING = 1e-7  # of a value that was converted from another unit


def screened(log: Log, campaign: Campaign, plan: RunPlan) -> Log:
    """Return the log with a fault on each reading that must not be used. Such a reading keeps its value."""
    assert campaign.log
    channels = {}
    for cell in campaign.cells:
        possible_V = plan.emf_ranges_V[cell.name]
        for channel in cell.channels:
            series = log.channels[channel]
            if channel in campaign.log.reversed_channels:
                series = replace(series, value=-series.value)
            channels[channel] = _screened_emfs(series, possible_V)
    instruments = {name: _screened_instrument(series, plan) for name, series in log.instruments.items()}
    if "gauge" in instruments:
        instruments["gauge"] = _without_frozen(instruments["gauge"], plan, bath=None)
    if "thermometer" in instruments and "bath" in instruments:
        instruments["thermometer"] = _without_frozen(instruments["thermometer"], plan, bath=instruments["bath"])
    reference = instruments[campaign.bench.reference]
    if flickers(reference, plan):
        instruments[campaign.bench.reference] = _without_stuck(reference, plan)
    return replace(log, channels=channels, instruments=instruments)


def _with_fault(series: Series, where: Mask, fault: str) -> Series:
    """Return the series with this fault on those of the chosen readings that had none."""
    where = where & (series.flag == GOOD)
    if not where.any():
        return series
    flag = series.flag.copy()
    flag[where] = len(series.faults)
    return replace(series, flag=flag, faults=(*series.faults, fault))


def _is_within(values: Floats, limits: tuple[float, float]) -> Mask:
    return (limits[0] <= values) & (values <= limits[1])


def _screened_emfs(series: Series, possible_V: tuple[float, float]) -> Series:
    """Mark a channel's impossible and wild emfs."""
    is_impossible = ~_is_within(series.value, possible_V)
    series = _with_fault(series, is_impossible & _is_within(-series.value, possible_V), REVERSED)
    series = _with_fault(series, is_impossible, IMPOSSIBLE)
    return _without_wild(series, series.value)


def _screened_instrument(series: Series, plan: RunPlan) -> Series:
    """Mark an instrument's impossible and wild values, and a flow that has stopped."""
    values = as_converted(series, plan)
    is_impossible = ~_is_within(values, POSSIBLE[series.instrument]) & (series.flag == GOOD)
    if series.unit == OHM and is_impossible.any():
        first = is_impossible.argmax()
        series = _with_fault(series, is_impossible, why_impossible(series.value[first], values[first]))
    series = _with_fault(series, is_impossible, IMPOSSIBLE)
    if series.instrument == "flow" and (series.flag == GOOD).any():
        usual_flow = np.quantile(values[series.flag == GOOD], 0.75)
        series = _with_fault(series, values <= LEAST_SHARE_OF_FLOW * usual_flow, NO_FLOW)
    return _without_wild(series, values) if series.instrument in WILD_BEYOND else series


def as_converted(series: Series, plan: RunPlan) -> Floats:
    """Return the values of a series, with ohms as °C. That is only for screening, and so one calibration serves."""
    is_number = np.isfinite(series.value)
    if series.unit != OHM or not is_number.any():
        return series.value
    utc = stamp(datetime.fromtimestamp(series.time_s[0], UTC))
    grid_ohm = np.unique(np.quantile(series.value[is_number], np.linspace(0, 1, 1001), method="nearest"))
    return np.interp(series.value, grid_ohm, [plan.converted(ohm, OHM, utc) for ohm in grid_ohm.tolist()])


def _without_wild(series: Series, values: Floats) -> Series:
    """Mark each single reading that lies far from both its good neighbours, while those agree."""
    good = np.flatnonzero(series.flag == GOOD)
    steps = np.diff(values[good])
    distance = np.minimum(abs(steps[:-1]), abs(steps[1:]))
    between_neighbours = abs(steps[:-1] + steps[1:])
    is_wild = (distance > WILD_BEYOND[series.instrument]) & (between_neighbours < NEIGHBOURS_WITHIN * distance)
    where = np.zeros(len(series), bool)
    where[good[1:-1][is_wild]] = True
    return _with_fault(series, where, WILD)


def last_digit(series: Series) -> float:
    """Return the least change between two good readings in a row, or 0 if the series never changes."""
    changes = abs(np.diff(series.value[series.flag == GOOD]))
    changes = changes[changes > 0]
    return float(changes.min()) if len(changes) else 0.0


def _standstills(series: Series) -> list[NDArray[np.intp]]:
    """Return the indices of each stretch of two or more good readings that have the same value."""
    good = np.flatnonzero(series.flag == GOOD)
    repeats = np.concatenate([[False], np.diff(series.value[good]) == 0, [False]])
    edges = np.flatnonzero(repeats[1:] != repeats[:-1])
    return [good[first : last + 1] for first, last in edges.reshape(-1, 2).tolist()]


def _without_frozen(series: Series, plan: RunPlan, bath: Series | None) -> Series:
    """Mark what a run's guard finds stale: in a barometer, or in a thermometer beside the bath's display.

    A run can only wait until a barometer has stood still for too long. Here it is marked from when it stopped.
    A pressure that is the same throughout was typed in, and is no barometer's.
    """
    is_gauge = series.instrument == "gauge"
    digit = last_digit(series)
    if is_gauge and not digit:
        return series
    times_s = series.time_s
    # Only the scans in which this instrument was read count.
    scan_numbers = np.concatenate([[0], np.cumsum(np.diff(times_s // plan.timing.scan_s) > 0)])
    bath_C = None
    if bath is not None and (bath.flag == GOOD).any():
        bath_C = np.interp(times_s, bath.time_s[bath.flag == GOOD], bath.value[bath.flag == GOOD])
    guard = FrozenGuard(plan, EventsInMemory(), gauge_is_coarse=digit > COARSE_PA - ROUNDING)
    # The guard's patience is made for steps of COARSE_PA. The weather needs longer to cross a larger step.
    slowing = max(digit / COARSE_PA, 1) if is_gauge else 1
    is_stale = np.zeros(len(series), bool)
    stale_fault = ""
    for number, standstill in enumerate(_standstills(series)):
        for position, index in enumerate(standstill.tolist()):
            fault = guard.note_value(
                series.instrument,
                number,  # stands for the value, which two standstills may share
                scan=scan_numbers[index],
                now_s=times_s[index] / slowing,
                bath_C=None if bath_C is None else bath_C[index],
            )
            if fault:
                stale_fault = fault
                is_stale[standstill[1 if is_gauge else position :]] = True
                break
    return _with_fault(series, is_stale, stale_fault)


def flickers(thermometer: Series, plan: RunPlan) -> bool:
    """Tell whether a thermometer shows its own noise, so that it cannot honestly stand still for long."""
    changes_K = np.diff(as_converted(thermometer, plan)[thermometer.flag == GOOD])
    changes_K = changes_K[(changes_K != 0) & (abs(changes_K) <= plan.limits.stable_K)]
    if len(changes_K) < FLICKER_CHANGES:
        return False
    turns = np.mean(changes_K[1:] * changes_K[:-1] < 0)
    return bool(turns >= FLICKER_TURNS and np.median(abs(changes_K)) >= FLICKER_DIGITS * abs(changes_K).min())


def _without_stuck(series: Series, plan: RunPlan) -> Series:
    """Mark each standstill of a flickering thermometer that is long enough to pass for a stable bath."""
    is_stuck = np.zeros(len(series), bool)
    for standstill in _standstills(series):
        lasts_s = series.time_s[standstill[-1]] - series.time_s[standstill[0]]
        if len(standstill) > 2 * SEVERAL_SCANS and lasts_s >= plan.timing.window_s - 2 * plan.timing.scan_s:
            is_stuck[standstill[1:]] = True
    return _with_fault(series, is_stuck, STUCK)

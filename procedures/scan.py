"""One pass over all the instruments and cells, put together from its readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from drivers.roles import ROLE_TABLE
from procedures.journal import ReadingRow
from procedures.plan import RunPlan

MOST_RELAY_READINGS = 4  # in a sound scan: the open input, and one trial if that keeps its charge


@dataclass(frozen=True)
class Scan:
    """The calibrated values of one scan. Without a temperature, or a pressure that is needed, it has no emfs."""

    elapsed_s: float
    t_C: float | None
    p_Pa: float | None
    emf_V: Mapping[int, float]  # by channel, at 1 atm of hydrogen
    sample: "Scan | None" = None  # where these are means of several readings: the first reading of each alone


_Measurand = tuple[str, int | None]  # an instrument, and its channel


class _Mean(NamedTuple):
    """The calibrated mean of some readings, and their mean time."""

    elapsed_s: float
    value: float


class _PressureLine(NamedTuple):
    """The pressure during one scan."""

    start: _Mean
    end: _Mean

    def at(self, elapsed_s: float) -> float:
        """Return the pressure in Pa on the straight line between the two ends. It is not carried beyond them."""
        start, end = self
        if elapsed_s <= start.elapsed_s:
            return start.value
        if elapsed_s >= end.elapsed_s:
            return end.value
        rate_Pa_per_s = (end.value - start.value) / (end.elapsed_s - start.elapsed_s)
        return start.value + rate_Pa_per_s * (elapsed_s - start.elapsed_s)


def readings_per_scan(plan: RunPlan) -> int:
    """Return how many readings a scan has on a bench with every role filled, if none is tried again."""
    count = sum(len(channels) for channels in plan.cells.values()) + MOST_RELAY_READINGS
    for role in ROLE_TABLE.values():
        times_read = 2 if role.read_again else 1
        count += times_read * len(role.readouts)
    return count


def is_whole(entries: Sequence[ReadingRow]) -> bool:
    """Tell whether the readings of one scan go on past its cells, so that the scan has been completed."""
    return entries[-1].channel is None and any(row.channel for row in entries)


def assemble(entries: Sequence[ReadingRow], plan: RunPlan, reference: str) -> Scan:
    """Make a scan of its readings: leave out the bad ones, calibrate the rest, and correct each emf to 1 atm.

    `reference` names the instrument whose temperature counts. A logger may have read a thermometer or a channel
    several times in one scan. Their means then count, and the first reading of each is kept in `sample`.
    """
    began_s = entries[0].elapsed_s
    good_rows: dict[_Measurand, list[ReadingRow]] = {}
    for row in entries:
        if row.fault is None and row.value is not None:
            good_rows.setdefault((row.instrument, row.channel), []).append(row)
    pressure = _pressure_line(good_rows.pop(("gauge", None), []), plan)
    scan = _scan_of_means(began_s, good_rows, pressure, plan, reference)
    if all(len(rows) == 1 for rows in good_rows.values()):
        return scan
    first_rows = {measurand: rows[:1] for measurand, rows in good_rows.items()}
    return replace(scan, sample=_scan_of_means(began_s, first_rows, pressure, plan, reference))


def _scan_of_means(
    began_s: float,
    good_rows: Mapping[_Measurand, Sequence[ReadingRow]],
    pressure: _PressureLine | None,
    plan: RunPlan,
    reference: str,
) -> Scan:
    """Make a scan of the mean temperature and of each channel's mean emf, at the pressure of that emf's moment."""
    temperatures = good_rows.get((reference, None))
    if not temperatures:
        return Scan(began_s, t_C=None, p_Pa=None, emf_V={})
    t_C = _calibrated_mean(temperatures, plan).value
    if pressure is None and plan.needs_pressure:
        return Scan(began_s, t_C=t_C, p_Pa=None, emf_V={})
    emf_V = {}
    for cell, channels in plan.cells.items():
        for channel in channels:
            if rows := good_rows.get(("voltmeter", channel)):
                emf = _calibrated_mean(rows, plan)
                correction_V = plan.correction_V(cell, t_C, pressure.at(emf.elapsed_s)) if pressure else 0
                emf_V[channel] = emf.value + correction_V
    p_Pa = (pressure.start.value + pressure.end.value) / 2 if pressure else None
    return Scan(began_s, t_C=t_C, p_Pa=p_Pa, emf_V=emf_V)


def _pressure_line(rows: Sequence[ReadingRow], plan: RunPlan) -> _PressureLine | None:
    """Return the line from the earlier half of a scan's good pressures to the later half, or None without any."""
    if not rows:
        return None
    half = max(len(rows) // 2, 1)
    return _PressureLine(_calibrated_mean(rows[:half], plan), _calibrated_mean(rows[-half:], plan))


def _calibrated_mean(rows: Sequence[ReadingRow], plan: RunPlan) -> _Mean:
    """Return the mean of one instrument's good readings, as corrected by the calibration of their day."""
    first = rows[0]
    elapsed_s = first.elapsed_s
    value = float(first.value or 0)
    if len(rows) > 1:
        elapsed_s = sum([row.elapsed_s for row in rows]) / len(rows)
        value = sum([row.value or 0 for row in rows]) / len(rows)
    calibrate = plan.calibrations.get(first.instrument)
    return _Mean(elapsed_s, calibrate(value, first.utc) if calibrate else value)

"""One pass over all the instruments and cells, put together from its readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drivers.roles import ROLE_TABLE
from procedures.journal import ReadingRow
from procedures.plan import RunPlan


@dataclass(frozen=True)
class Scan:
    """The calibrated values of one scan. Without a temperature or a pressure it has no emfs."""

    elapsed_s: float
    t_C: float | None
    p_Pa: float | None
    emf_V: Mapping[int, float]  # by channel, at 1 atm of hydrogen


def readings_per_scan(plan: RunPlan) -> int:
    """Return how many readings a scan has on a bench with every role filled, if none is tried again."""
    count = sum(len(channels) for channels in plan.cells.values())
    for role in ROLE_TABLE.values():
        times_read = 2 if role.read_again else 1
        count += times_read * len(role.readouts)
    return count


def is_whole(entries: Sequence[ReadingRow]) -> bool:
    """Tell whether the readings of one scan go on past its cells, so that the scan has been completed."""
    return entries[-1].channel is None and any(row.channel for row in entries)


def assemble(entries: Sequence[ReadingRow], plan: RunPlan, reference: str) -> Scan:
    """Make a scan of its readings: leave out the bad ones, calibrate the rest, and correct each emf to 1 atm.

    `reference` names the instrument whose temperature counts. The pressure at the moment of each emf lies on the
    straight line through the scan's first and last pressure.
    """
    began_s = entries[0].elapsed_s
    temperatures = _calibrated(entries, plan, reference)
    pressures = _calibrated(entries, plan, "gauge")
    if not temperatures:
        return Scan(began_s, t_C=None, p_Pa=None, emf_V={})
    _, t_C = temperatures[0]
    if not pressures:
        return Scan(began_s, t_C=t_C, p_Pa=None, emf_V={})
    start, start_Pa = pressures[0]
    end, end_Pa = pressures[-1]
    rate_Pa_per_s = 0.0
    if end.elapsed_s > start.elapsed_s:
        rate_Pa_per_s = (end_Pa - start_Pa) / (end.elapsed_s - start.elapsed_s)
    cell_on = {channel: cell for cell, channels in plan.cells.items() for channel in channels}
    emf_V = {}
    for row, measured_V in _calibrated(entries, plan, "voltmeter"):
        if row.channel is not None:
            p_Pa = start_Pa + rate_Pa_per_s * (row.elapsed_s - start.elapsed_s)
            emf_V[row.channel] = measured_V + plan.correction_V(cell_on[row.channel], t_C, p_Pa)
    return Scan(began_s, t_C=t_C, p_Pa=(start_Pa + end_Pa) / 2, emf_V=emf_V)


def _calibrated(rows: Sequence[ReadingRow], plan: RunPlan, instrument: str) -> list[tuple[ReadingRow, float]]:
    """Return each good reading of one instrument, with its value as corrected by the calibration of its day."""
    calibrate = plan.calibrations.get(instrument)
    return [
        (row, calibrate(row.value, row.utc) if calibrate else float(row.value))
        for row in rows
        if row.instrument == instrument and row.fault is None and row.value is not None
    ]

"""One scan of a log, reduced to what is needed to judge it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from harned.logs.timeline import Timeline
from harned.tables.logs.series import Progress
from procedures.alarms import Alarms
from procedures.journal import ReadingRow
from procedures.plan import RunPlan
from procedures.reader import ScanReadings
from procedures.scan import Scan, assemble
from procedures.thermostat import disagreement_alarms

Measurand = tuple[str, int | None]  # an instrument, and its channel

NOT_LOGGED = "nothing was logged"
SCANS_BETWEEN_REPORTS = 500
FASTEST_BATH_K_PER_S = 1 / 60  # a logger may read its two temperatures at different moments


@dataclass(frozen=True, slots=True)
class LoggedScan:
    """A scan's calibrated values, the numbers of its readings, and what it lacks."""

    scan: Scan  # its time is that of its first emf, if it has any
    ended_s: float
    first_reading: int
    last_reading: int
    has_emfs: bool  # good or bad ones. Without any, nobody was watching the cells
    bath_C: float | None  # the reference temperature, or the bath's display where that lacks or is contradicted
    bath_alarms: Alarms
    lacking: dict[Measurand, str]  # why, for each that is needed and has no good reading


def logged_scans(timeline: Timeline, plan: RunPlan, reference: str, progress: Progress) -> Iterator[LoggedScan]:
    """Calibrate and sum up each scan of a timeline. The readings get the numbers that they will be stored with."""
    needed: list[Measurand] = [(reference, None)]
    if plan.needs_pressure:
        needed.append(("gauge", None))
    needed += [("voltmeter", channel) for channels in plan.cells.values() for channel in channels]
    count = 0
    for index, rows in enumerate(timeline.scans()):
        if index % SCANS_BETWEEN_REPORTS == 0:
            progress("judging", index / timeline.scan_count)
        yield _logged_scan(rows, count + 1, plan, reference, needed)
        count += len(rows)


def _logged_scan(
    rows: Sequence[ReadingRow], first_reading: int, plan: RunPlan, reference: str, needed: Sequence[Measurand]
) -> LoggedScan:
    """Sum up the rows of one scan."""
    scan = assemble(rows, plan, reference)
    first_emf = next((row for row in rows if row.channel is not None), None)
    last_emf = next((row for row in reversed(rows) if row.channel is not None), rows[-1])
    if first_emf:
        scan = replace(scan, elapsed_s=first_emf.elapsed_s)
    good = {(row.instrument, row.channel): row for row in rows if not row.fault}
    faults = {(row.instrument, row.channel): row.fault for row in rows if row.fault}
    if ("flow", None) in faults:
        needed = [*needed, ("flow", None)]

    bath = good.get(("bath", None))
    bath_alarms = _compare_temperatures(good.get(("thermometer", None)), bath, plan)
    return LoggedScan(
        scan=scan,
        ended_s=last_emf.elapsed_s,
        first_reading=first_reading,
        last_reading=first_reading + len(rows) - 1,
        has_emfs=first_emf is not None,
        bath_C=bath.value if bath and (scan.t_C is None or bath_alarms) else scan.t_C,
        bath_alarms=bath_alarms,
        lacking={measurand: faults.get(measurand, NOT_LOGGED) for measurand in needed if measurand not in good},
    )


def _compare_temperatures(thermometer: ReadingRow | None, bath: ReadingRow | None, plan: RunPlan) -> Alarms:
    """Return a run's alarm if a scan's last good readings of the thermometer and of the bath's display disagree."""
    if thermometer is None or bath is None:
        return {}
    readings = ScanReadings(plan.steps[0], bath.scan, first_good={"bath": bath})
    readings.thermometer_C = plan.converted(thermometer.value or 0, thermometer.unit, thermometer.utc)
    may_have_moved_K = FASTEST_BATH_K_PER_S * abs(thermometer.elapsed_s - bath.elapsed_s)
    return disagreement_alarms(readings, limit_K=plan.limits.disagreement_K + may_have_moved_K)

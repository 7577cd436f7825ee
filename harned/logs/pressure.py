"""Tests whether the emfs follow the logged pressure, as a hydrogen electrode must.

They do not if the pressure is that of another day or time zone, or if the logger has corrected them already.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from harned.logs.dwells import Dwell
from harned.logs.scans import LoggedScan
from harned.logs.screening import Floats
from harned.notices import Notice, Words
from harned.tables.logs.series import GOOD, Series
from procedures.plan import RunPlan
from procedures.scan import Scan

HOUR_S = 3600
FRESH_S = 3 * HOUR_S  # the cells are still saturating
LEAST_WATCHED_S = 6 * HOUR_S
LAG_S = HOUR_S  # over which the weather bends, while the cells' ageing is nearly straight
LEAST_SIGNAL_V = 2e-6
JUMP_V = 50e-6
FOLLOWS_BELOW = 0.5  # of the correction's own size: what may be left of it in the corrected emfs
SHIFTS_H = [half_hours / 2 for half_hours in range(-28, 29) if half_hours]
SAY_CORRECTED = Words(
    terminal="write emfs_corrected = true in [log]", page="tick “The emfs are corrected to 1 atm of hydrogen”"
)


class PressureTest(NamedTuple):
    """Whether the test could be made, and a warning if it has failed."""

    is_made: bool
    warning: Notice | None = None


def _bends(times_s: Floats, values: Floats) -> Floats:
    """Return the second differences of some values over LAG_S, at each time that is far enough from both ends."""
    inner = (times_s >= times_s[0] + LAG_S) & (times_s <= times_s[-1] - LAG_S)
    around = np.interp(times_s[inner] - LAG_S, times_s, values) + np.interp(times_s[inner] + LAG_S, times_s, values)
    return np.asarray(around - 2 * values[inner])


def _size(values: Floats) -> float:
    """Return the median distance from zero, which one jump of a cell does not move."""
    return float(np.median(abs(values)))


def _longest_calm_stretch(scans: Sequence[Scan], plan: RunPlan) -> list[Scan]:
    """Return the most scans in a row without a gap, a move of the bath or a jump of an emf, which hide the weather."""
    stretches: list[list[Scan]] = []
    for scan in scans:
        if not stretches or not _follows_calmly(stretches[-1][-1], scan, plan):
            stretches.append([])
        stretches[-1].append(scan)
    return max(stretches, key=len, default=[])


def _follows_calmly(before: Scan, scan: Scan, plan: RunPlan) -> bool:
    """Tell whether nothing has happened from one scan to the next."""
    if scan.elapsed_s - before.elapsed_s > plan.timing.longest_gap_s or scan.emf_V.keys() != before.emf_V.keys():
        return False
    largest_change_V = max(abs(emf_V - before.emf_V[channel]) for channel, emf_V in scan.emf_V.items())
    return largest_change_V <= JUMP_V and abs((scan.t_C or 0) - (before.t_C or 0)) <= plan.limits.stable_K


def compare_with_emfs(
    gauge: Series, scans: Sequence[LoggedScan], dwell: Dwell, plan: RunPlan, start_s: float
) -> PressureTest:
    """Make the test over the equilibration. It fails if correcting the emfs leaves the weather in them."""
    channel_count = max(len(each.scan.emf_V) for each in scans)
    usable = [each.scan for each in scans[dwell.first : dwell.last + 1] if each.scan.elapsed_s >= FRESH_S]
    usable = [scan for scan in usable if channel_count and len(scan.emf_V) == channel_count]
    usable = _longest_calm_stretch(usable, plan)
    if not usable or usable[-1].elapsed_s - usable[0].elapsed_s < LEAST_WATCHED_S:
        return PressureTest(is_made=False)
    channels = usable[0].emf_V.keys()
    times_s = np.array([scan.elapsed_s for scan in usable])
    pressures_Pa = np.array([scan.p_Pa for scan in usable], float)
    cell = next(iter(plan.cells))
    usual_Pa = float(pressures_Pa.mean())
    V_per_Pa = plan.correction_V(cell, dwell.level_C, usual_Pa + 1) - plan.correction_V(cell, dwell.level_C, usual_Pa)
    correction_V = V_per_Pa * _bends(times_s, pressures_Pa)
    if not len(correction_V) or _size(correction_V) < LEAST_SIGNAL_V:
        return PressureTest(is_made=False)
    by_channel_V = [_bends(times_s, np.array([scan.emf_V[channel] for scan in usable])) for channel in channels]
    corrected_V = np.median(by_channel_V, axis=0)
    logged_V = corrected_V - correction_V
    if _size(corrected_V) < FOLLOWS_BELOW * _size(correction_V):
        return PressureTest(is_made=True)
    if _size(logged_V) < FOLLOWS_BELOW * _size(correction_V):
        return PressureTest(True, _already_corrected())

    good = gauge.flag == GOOD
    left_V = {}
    for shift_h in SHIFTS_H:
        shifted_Pa = np.interp(start_s + times_s - shift_h * HOUR_S, gauge.time_s[good], gauge.value[good])
        left_V[shift_h] = _size(logged_V + V_per_Pa * _bends(times_s, shifted_Pa))
    best_h = min(left_V, key=left_V.__getitem__)
    if left_V[best_h] < FOLLOWS_BELOW * min(_size(corrected_V), _size(correction_V)):
        return PressureTest(True, _other_time(best_h))
    if _size(corrected_V) > _size(logged_V):
        return PressureTest(True, _not_followed())
    return PressureTest(is_made=False)  # the cells are too restless to tell


def _already_corrected() -> Notice:
    return Notice(
        "emfs-already-corrected",
        "the emfs stay constant while the pressure changes, so they seem to be corrected to 1 atm already",
        action="if they are, {corrected}. If the log is stored already, import it again under another name",
        corrected=SAY_CORRECTED,
    )


def _other_time(shift_h: float) -> Notice:
    return Notice(
        "pressure-not-followed",
        "the emfs follow the pressure only if its times are taken {hours:g} h {way}",
        action="check the clock and the time zone of the barometer's file",
        hours=abs(shift_h),
        way="later" if shift_h > 0 else "earlier",
    )


def _not_followed() -> Notice:
    return Notice(
        "pressure-not-followed",
        "the emfs do not follow the logged pressure",
        action="check that it is the pressure of this room, on these days",
    )

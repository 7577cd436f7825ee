"""Some instruments silently repeat their last value for ever. One that is found out is stale until it moves."""

from dataclasses import dataclass

from procedures.journal import Journal, ReadingRow
from procedures.plan import RunPlan

WATCHED_ROLES = ("thermometer", "gauge")

# A reading has no column for a code, so a later process knows a stale one by these exact faults. Never reword them.
STALE_GAUGE = "stale: the value stands still for longer than the weather does"
STALE_THERMOMETER = "stale: the value stands still while the bath moves"

# How far the bath's display may move under a thermometer that does not: at once, and over several scans.
MOVED_K = 0.035
MOVED_SLOWLY_K = 0.015
SEVERAL_SCANS = 3
# A barometer that shows only whole steps of COARSE_PA may stand still for COARSE_PATIENCE times as long.
COARSE_PA = 10
COARSE_PATIENCE = 6
SUSPECT_SCANS = 2  # a finer barometer that has not moved for this many scans may just have frozen


@dataclass
class Standstill:
    """The value that an instrument shows, and the scan, time and bath temperature at which it first showed it."""

    value: float | None = None
    scan: int = 0
    elapsed_s: float = 0
    bath_C: float | None = None
    fault: str = ""  # set once the value is found to be stale


class FrozenGuard:
    """Finds a thermometer or a barometer that keeps repeating one value."""

    def __init__(self, plan: RunPlan, journal: Journal, *, gauge_is_coarse: bool | None = None) -> None:
        """Make a guard. Of a whole log it is known whether its barometer is coarse, while a run must find that out."""
        self._plan = plan
        self._knows_the_gauge = gauge_is_coarse is not None
        self._gauge_is_coarse = gauge_is_coarse is not False  # until it shows a finer value
        self._standstills = {role: _inherited_standstill(journal.last_reading(role)) for role in WATCHED_ROLES}

    def note_value(self, role: str, value: float, *, scan: int, now_s: float, bath_C: float | None) -> str:
        """Note a value of the thermometer or the gauge. Return the fault to store if it is stale, or else "".

        The gauge is stale when it has stood still for too long, because the weather never does. The thermometer is
        stale when the bath's display has moved and it has not.
        """
        if value != self._standstills[role].value:
            self._standstills[role] = Standstill(value=value, scan=scan, elapsed_s=now_s)
        standstill = self._standstills[role]
        lasts_several_scans = scan - standstill.scan >= SEVERAL_SCANS
        if role == "gauge":
            if value % COARSE_PA != 0 and not self._knows_the_gauge:
                self._gauge_is_coarse = False
            allowed_s = self._plan.timing.frozen_s * (COARSE_PATIENCE if self._gauge_is_coarse else 1)
            if lasts_several_scans and now_s - standstill.elapsed_s > allowed_s:
                standstill.fault = STALE_GAUGE
        elif bath_C is not None:
            if standstill.bath_C is None:
                standstill.bath_C = bath_C
            allowed_K = MOVED_SLOWLY_K if lasts_several_scans else MOVED_K
            if abs(bath_C - standstill.bath_C) > allowed_K:
                standstill.fault = STALE_THERMOMETER
        return standstill.fault

    def gauge_moves(self, scan: int) -> bool:
        """Tell whether the barometer has moved lately, or is too coarse to show it.

        No step is concluded on a barometer that may have frozen just now.
        """
        return self._gauge_is_coarse or scan - self._standstills["gauge"].scan < SUSPECT_SCANS


def _inherited_standstill(last: ReadingRow | None) -> Standstill:
    """Return an instrument's standstill as the previous process left it: stale if its last reading was, else blank."""
    if last and last.fault in (STALE_GAUGE, STALE_THERMOMETER):
        return Standstill(value=last.value, fault=last.fault)
    return Standstill()

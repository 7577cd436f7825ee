"""Some instruments silently repeat their last value for ever. One that is found out is stale until it moves."""

from dataclasses import dataclass

from procedures.journal import Entry, Journal
from procedures.plan import Plan

STALE = "stale: the value stands still"
# How far the bath's display may move under a thermometer that does not: at once, and over several scans.
MOVED_K, MOVED_SLOWLY_K = 0.035, 0.015
SEVERAL_SCANS = 3
COARSE_PA, COARSE_PATIENCE = 10, 6  # a barometer that shows only 0.1 hPa may stand for that much longer


@dataclass
class Still:
    """Since when an instrument has shown this value."""

    value: float | None = None
    scan: int = 0
    elapsed_s: float = 0
    bath_C: float | None = None
    found: str = ""


class FrozenGuard:
    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan, self._coarse = plan, True
        self._still = {role: _as_left(journal.last_reading(role)) for role in ("thermometer", "gauge")}

    def stale(self, role: str, value: float, scan: int, now_s: float, bath_C: float | None) -> str:
        if role not in self._still:
            return ""
        if value != (still := self._still[role]).value:
            still = self._still[role] = Still(value, scan, now_s)
        several = scan - still.scan >= SEVERAL_SCANS
        if role == "gauge":  # the weather never stands still
            self._coarse &= value % COARSE_PA == 0
            allowed_s = self._plan.timing.frozen_s * (COARSE_PATIENCE if self._coarse else 1)
            if several and now_s - still.elapsed_s > allowed_s:
                still.found = still.found or f"{STALE} for longer than the weather does"
        elif bath_C is not None:
            still.bath_C = bath_C if still.bath_C is None else still.bath_C
            if abs(bath_C - still.bath_C) > (MOVED_SLOWLY_K if several else MOVED_K):
                still.found = f"{STALE} while the bath moves"
        return still.found

    def gauge_moves(self, scan: int) -> bool:
        """No step is concluded on a barometer that may have frozen just now."""
        return self._coarse or scan - self._still["gauge"].scan < 2


def _as_left(last: Entry | None) -> Still:
    if last and last.fault and last.fault.startswith(STALE):
        return Still(last.value, found=last.fault)
    return Still()

"""Guards the balanced cells, whose emf is near zero. A shorted cell or a frozen voltmeter looks just like those."""

from collections.abc import Collection, Iterable

from procedures.alarms import Alarm, Alarms
from procedures.events import Fault
from procedures.logbook import Logbook
from procedures.plan import RunPlan
from procedures.scan import Scan

# The two sides of a real cell do not take up hydrogen quite alike, and so its emf moves at first. A short circuit's
# does not. This bound is our own, and has not been tried on real cells.
LEAST_SETTLING_V = 20e-6
SETTLING_S = 3600
FRESH_S = 600  # a process that begins later than this has missed the start of the settling
NEAR_ZERO_V = 1.5e-3  # two lots of one buffer differ by less
ADRIFT_V = 2.5e-3
FROZEN_SCANS = 3


def has_settled(emfs_V: Iterable[float]) -> bool:
    """Tell whether a channel's first readings have moved as a real cell's do, when its hydrogen has just begun."""
    values_V = list(emfs_V)
    return bool(values_V) and max(values_V) - min(values_V) > LEAST_SETTLING_V


class BalanceGuard:
    """Reports a cell that never settles or that leaves zero, and raises an alarm if the voltmeter repeats itself."""

    def __init__(self, plan: RunPlan, log: Logbook) -> None:
        self._plan = plan
        self._log = log
        self._watches_settling = not plan.bubbled_before and self._life_s(log.elapsed_s()) < FRESH_S
        self._first_emfs_V: dict[int, list[float]] = {}  # by channel
        self._near_zero: set[int] = set()  # the channels that have been there, and have not left since
        self._same_V: set[float] = set()  # the one value that every channel has shown in the latest scans, if any
        self._same_since_s: list[float] = []  # the times of those scans

    def _life_s(self, elapsed_s: float) -> float:
        """Return a time as the cells live it, which is faster on an emulated bench."""
        return elapsed_s * self._plan.timing.time_scale

    def supervise(self, scan: Scan, cells: Collection[str]) -> Alarms:
        """Look at those of these cells that are balanced, in one more scan."""
        cell_on = {channel: name for name in cells if name in self._plan.balanced for channel in self._plan.cells[name]}
        emfs_V = {channel: emf_V for channel, emf_V in scan.emf_V.items() if channel in cell_on}
        if not emfs_V:
            return {}
        if self._watches_settling:
            self._watch_settling(scan.elapsed_s, emfs_V, cell_on)
        for channel, emf_V in emfs_V.items():
            self._watch_zero(cell_on[channel], channel, emf_V)
        if self._is_frozen(scan.elapsed_s, emfs_V):
            return {"frozen": Alarm("stale-reading", "the voltmeter gives the very same value for every cell and scan")}
        return {}

    def _watch_settling(self, elapsed_s: float, emfs_V: dict[int, float], cell_on: dict[int, str]) -> None:
        """Collect the readings of the first hour, and then report each channel that has not moved in it."""
        for channel, emf_V in emfs_V.items():
            self._first_emfs_V.setdefault(channel, []).append(emf_V)
        if self._life_s(elapsed_s) < SETTLING_S:
            return
        self._watches_settling = False
        for channel in emfs_V:
            if not has_settled(self._first_emfs_V[channel]):
                why = f"channel {channel}: cell {cell_on[channel]} has not moved since the start, as if it were shorted"
                self._log.write(Fault(why=why, codes=["cell-never-moves"], instrument="voltmeter", channel=channel))

    def _watch_zero(self, cell: str, channel: int, emf_V: float) -> None:
        """Report a channel once, when it has left zero. The electrode that lacks hydrogen is the more positive."""
        if abs(emf_V) < NEAR_ZERO_V:
            self._near_zero.add(channel)
        elif abs(emf_V) > ADRIFT_V and channel in self._near_zero:
            self._near_zero.remove(channel)
            why = (
                f"channel {channel}: cell {cell} has drifted to {emf_V * 1000:+.1f} mV, as if its side on the"
                f" {'HI' if emf_V > 0 else 'LO'} lead had lost its hydrogen"
            )
            self._log.write(Fault(why=why, codes=["side-lost-hydrogen"], instrument="voltmeter", channel=channel))

    def _is_frozen(self, elapsed_s: float, emfs_V: dict[int, float]) -> bool:
        """Tell whether all the channels have shown one value for several scans. A single one may do so for longer."""
        values_V = set(emfs_V.values())
        if len(values_V) > 1 or values_V != self._same_V:
            self._same_since_s = []
        self._same_V = values_V
        self._same_since_s.append(elapsed_s)
        if len(self._same_since_s) < FROZEN_SCANS:
            return False
        return len(emfs_V) > 1 or elapsed_s - self._same_since_s[0] > self._plan.timing.frozen_s

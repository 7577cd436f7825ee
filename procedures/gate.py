"""One temperature step: wait until bath and cells are stable. The scans that prove it also measure it."""

from collections.abc import Collection

from procedures.events import Measured
from procedures.plan import Plan, Step
from procedures.stability import MIN_SCANS, ROUNDING_S, Window


class Gate:
    def __init__(self, plan: Plan, step: Step, now_s: float) -> None:
        self._plan, self.step = plan, step
        self.troubles: dict[str, str] = {}  # by cell; the bath's is under ""
        self._cells: list[str] = []
        self._without: list[int] = []
        self.restart(now_s)

    def restart(self, now_s: float) -> None:
        self._began_s = now_s
        self._cell_troubled_s: dict[str, float] = {}
        self._scans: list[tuple[float, int]] = []  # the time and first reading of each, since then
        self._good_from_s: float | None = None  # since when they have been proved stable, or forced
        self._unmet: dict[str, str] = {}

    @property
    def measuring(self) -> bool:
        return self._good_from_s is not None

    def timed_out(self, now_s: float) -> bool:
        return now_s - self._began_s > self._plan.timing.step_timeout_s

    def judge(self, window: Window, cells: Collection[str], now_s: float, without: Collection[int] = ()) -> None:
        if set(cells) - set(self._cells) or set(self._without) - set(without):  # one is back, and not judged so far
            self._good_from_s = None
        self._window = window
        self._cells, self._without, t_C = list(cells), list(without), self.step.t_C
        verdicts = {"": window.bath(t_C)} | {name: window.cell(name, t_C, without) for name in cells}
        self.troubles = {name: verdict.trouble for name, verdict in verdicts.items() if verdict.trouble}
        # A cell is not to blame while the bath itself is moving.
        blamed = [] if "" in self.troubles else self.troubles
        self._cell_troubled_s = {name: self._cell_troubled_s.get(name, now_s) for name in blamed}

    def hopeless_cells(self, now_s: float) -> dict[str, str]:
        timeout_s = self._plan.timing.cell_timeout_s
        return {n: self.troubles[n] for n, since_s in self._cell_troubled_s.items() if now_s - since_s > timeout_s}

    def measure(self, scan_s: float, first: int, last: int, forced: bool) -> Measured | None:
        """Count the scan just judged. A forced step is measured after its time-out, stable or not."""
        if scan_s >= self._began_s:
            self._scans.append((scan_s, first))
        if self.troubles and not (forced and self.timed_out(scan_s)):
            self._good_from_s, self._unmet = None, {}
            return None
        if self._good_from_s is None:
            self._good_from_s = (
                scan_s if self.troubles or self._plan.timing.measure_afterwards else self._window.start_s
            )
        self._unmet |= {name or "bath": trouble for name, trouble in self.troubles.items()}
        # The latest scans that last long enough: the cells have had the most time to settle by then.
        for at_s, begin in reversed(self._scans[: 1 - MIN_SCANS]):
            if self._good_from_s <= at_s <= scan_s - self._plan.timing.measure_s + ROUNDING_S:
                step = self.step
                return Measured(
                    why=str(step),
                    step=step.number,
                    first=begin,
                    last=last,
                    cells=self._cells,
                    unmet=self._unmet,
                    without=self._without or None,
                )
        return None

    def describe_troubles(self) -> str:
        if "" in self.troubles:  # the cells only follow it
            return f"bath: {self.troubles['']}"
        return "; ".join(f"cell {name}: {why}" for name, why in self.troubles.items())

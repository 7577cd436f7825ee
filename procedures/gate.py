"""One temperature step: wait until bath and cells are stable, then measure while they stay so."""

from collections.abc import Collection

from procedures.events import Measured
from procedures.plan import Plan, Step
from procedures.stability import MIN_SCANS, Window


class Gate:
    def __init__(self, plan: Plan, step: Step, now_s: float) -> None:
        self._plan, self.step = plan, step
        self.troubles: dict[str, str] = {}  # by cell; the bath's is under ""
        self._cells: list[str] = []
        self.restart(now_s)

    def restart(self, now_s: float) -> None:
        self._began_s = now_s
        self._cell_troubled_s: dict[str, float] = {}
        self._run: list[tuple[float, int]] = []  # time and first reading of each scan being measured
        self._unmet: dict[str, str] = {}

    @property
    def measuring(self) -> bool:
        return bool(self._run)

    def timed_out(self, now_s: float) -> bool:
        return now_s - self._began_s > self._plan.timing.step_timeout_s

    def judge(self, window: Window, cells: Collection[str], now_s: float) -> None:
        if not set(cells) <= set(self._cells):  # a cell is back, and has not been judged so far
            self._run = []
        self._cells = list(cells)
        verdicts = {"": window.bath(self.step.t_C)} | {name: window.cell(name, self.step.t_C) for name in cells}
        self.troubles = {name: verdict.trouble for name, verdict in verdicts.items() if verdict.trouble}
        # A cell is not to blame while the bath itself is moving.
        blamed = [] if "" in self.troubles else self.troubles
        self._cell_troubled_s = {name: self._cell_troubled_s.get(name, now_s) for name in blamed}

    def hopeless_cells(self, now_s: float) -> dict[str, str]:
        timeout_s = self._plan.timing.cell_timeout_s
        return {n: self.troubles[n] for n, since_s in self._cell_troubled_s.items() if now_s - since_s > timeout_s}

    def measure(self, now_s: float, first: int, last: int, forced: bool) -> Measured | None:
        """Count the scan just judged. A forced step is measured after its time-out, stable or not."""
        if self.troubles and not (forced and self.timed_out(now_s)):
            self._run, self._unmet = [], {}
            return None
        self._run.append((now_s, first))
        self._unmet |= {name or "bath": trouble for name, trouble in self.troubles.items()}
        if len(self._run) < MIN_SCANS or now_s - self._run[0][0] < self._plan.timing.measure_s:
            return None
        step, first = self.step, self._run[0][1]
        return Measured(why=str(step), step=step.number, first=first, last=last, cells=self._cells, unmet=self._unmet)

    def describe_troubles(self) -> str:
        if "" in self.troubles:  # the cells only follow it
            return f"bath: {self.troubles['']}"
        return "; ".join(f"cell {name}: {why}" for name, why in self.troubles.items())

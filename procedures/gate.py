"""One temperature step: wait until bath and cells are stable. The scans that prove it also measure it."""

from collections.abc import Collection
from typing import NamedTuple

from procedures.events import Measured
from procedures.plan import RunPlan, Step
from procedures.stability import MIN_SCANS, ROUNDING_S, Verdict, Window

BATH = ""  # the bath's key among the cells' names, which no cell can have


class CountedScan(NamedTuple):
    """When a scan began, and the number of its first reading."""

    elapsed_s: float
    first_reading: int


class Gate:
    """Decides when one step is stable, and which readings measure it."""

    def __init__(self, plan: RunPlan, step: Step, now_s: float) -> None:
        self._plan = plan
        self.step = step
        self.verdicts: dict[str, Verdict] = {}  # the latest, by cell and for BATH
        self.troubles: dict[str, str] = {}  # why each is not stable, by cell and for BATH
        self._cells: list[str] = []
        self._excluded_channels: list[int] = []
        self.restart(now_s)

    def restart(self, now_s: float) -> None:
        """Start the step's time-outs again, and count no earlier scan towards its measurement."""
        self._began_s = now_s
        self._cell_unstable_since_s: dict[str, float] = {}
        self._scans: list[CountedScan] = []
        self._good_from_s: float | None = None  # since when the scans have been proved stable, or forced
        self._unmet: dict[str, str] = {}  # the troubles that a forced step is measured in spite of

    @property
    def measuring(self) -> bool:
        """Tell whether the step is stable or forced, so that its scans are being counted."""
        return self._good_from_s is not None

    def timed_out(self, now_s: float) -> bool:
        """Tell whether more than the step's time-out has passed since the gate was last started."""
        return now_s - self._began_s > self._plan.timing.step_timeout_s

    def judge(self, window: Window, cells: Collection[str], now_s: float, without: Collection[int] = ()) -> None:
        """Judge the bath and these cells over the window, ignoring the channels `without`, and set `troubles`."""
        cell_is_back = not set(cells) <= set(self._cells)
        channel_is_back = not set(self._excluded_channels) <= set(without)
        if cell_is_back or channel_is_back:  # it has not been judged so far
            self._good_from_s = None
        self._window = window
        self._cells = list(cells)
        self._excluded_channels = list(without)
        self.verdicts = {BATH: window.bath(self.step.t_C)}
        for name in cells:
            self.verdicts[name] = window.cell(name, self.step.t_C, without)
        self.troubles = {name: verdict.trouble for name, verdict in self.verdicts.items() if verdict.trouble}
        if BATH in self.troubles:  # a cell is not to blame while the bath itself is moving
            self._cell_unstable_since_s = {}
        else:
            since_s = self._cell_unstable_since_s
            self._cell_unstable_since_s = {name: since_s.get(name, now_s) for name in self.troubles}

    def hopeless_cells(self, now_s: float) -> dict[str, str]:
        """Return the trouble of each cell that has been unstable, in a stable bath, for longer than its time-out."""
        return {
            name: self.troubles[name]
            for name, since_s in self._cell_unstable_since_s.items()
            if now_s - since_s > self._plan.timing.cell_timeout_s
        }

    def measure(self, scan_s: float, first: int, last: int, forced: bool) -> Measured | None:
        """Count the scan just judged, and return the step's `Measured` event once enough good scans are counted.

        The scan began at `scan_s`, and its readings have the numbers `first` to `last`. A `forced` step is measured
        after its time-out, stable or not.
        """
        if scan_s >= self._began_s:
            self._scans.append(CountedScan(scan_s, first))
        if self.troubles and not (forced and self.timed_out(scan_s)):
            self._good_from_s = None
            self._unmet = {}
            return None
        if self._good_from_s is None:
            if self.troubles or self._plan.timing.measure_afterwards:
                self._good_from_s = scan_s
            else:  # the scans that have proved stability count too
                self._good_from_s = self._window.start_s
        for name, trouble in self.troubles.items():
            self._unmet["bath" if name == BATH else name] = trouble
        first_reading = self._first_reading_to_use(good_from_s=self._good_from_s, latest_scan_s=scan_s)
        if first_reading is None:
            return None
        return Measured(
            why=str(self.step),
            step=self.step.number,
            first=first_reading,
            last=last,
            cells=self._cells,
            unmet=self._unmet,
            without=self._excluded_channels or None,
        )

    def _first_reading_to_use(self, *, good_from_s: float, latest_scan_s: float) -> int | None:
        """Return the first reading of the latest good scans that are enough for a measurement, or None if too few are.

        They must be at least MIN_SCANS, and span `measure_s`. The latest are taken because the cells have had the
        most time to settle by then.
        """
        latest_start_s = latest_scan_s - self._plan.timing.measure_s + ROUNDING_S
        possible_starts = self._scans[: -(MIN_SCANS - 1)]
        for scan in reversed(possible_starts):
            if good_from_s <= scan.elapsed_s <= latest_start_s:
                return scan.first_reading
        return None

    def describe_troubles(self) -> str:
        """Say why the step is not stable. If the bath is not, the cells only follow it, and are not named."""
        if BATH in self.troubles:
            return f"bath: {self.troubles[BATH]}"
        return "; ".join(f"cell {name}: {why}" for name, why in self.troubles.items())

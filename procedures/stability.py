"""Whether the bath and each cell are steady enough to be measured."""

from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from procedures.plan import Plan
from procedures.scan import Scan

MIN_SCANS = 3
MIN_SHARE_PRESENT = 0.75
ROUNDING = 1e-9  # a display flickering by exactly the limit is within it
ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Verdict:
    """`trouble` is None when the limits are met. `spread` is highest minus lowest, in K or V."""

    spread: float | None
    trouble: str | None


class Window:
    """The latest scans: just enough of them to span the stability window."""

    def __init__(self, plan: Plan, scans: Iterable[Scan] = ()) -> None:
        self._plan = plan
        self._scans: deque[Scan] = deque()
        for scan in scans:
            self.add(scan)

    def add(self, scan: Scan) -> None:
        self._scans.append(scan)
        while len(self._scans) > MIN_SCANS and self._spans(self._scans[1]):
            self._scans.popleft()

    def clear(self) -> None:
        self._scans.clear()

    @property
    def start_s(self) -> float:
        return self._scans[0].elapsed_s

    def _spans(self, first: Scan) -> bool:
        return self._scans[-1].elapsed_s - first.elapsed_s >= self._plan.timing.window_s - ROUNDING_S

    def _enough(self, values: list[float]) -> bool:
        return len(values) >= max(MIN_SCANS, MIN_SHARE_PRESENT * len(self._scans))

    def bath(self, setpoint_C: float) -> Verdict:
        limits = self._plan.limits
        values = [scan.t_C for scan in self._scans if scan.t_C is not None]
        spread_K = max(values) - min(values) if values else None
        if values and abs(values[-1] - setpoint_C) > limits.setpoint_K:
            return Verdict(spread_K, f"at {values[-1]:.2f} °C, not {setpoint_C:g} °C")
        if spread_K is None or not self._enough(values) or not self._spans(self._scans[0]):
            return Verdict(spread_K, "not yet watched for long enough")
        moving = spread_K > limits.stable_K + ROUNDING
        return Verdict(spread_K, f"moves by {spread_K * 1000:.0f} mK" if moving else None)

    def cell(self, name: str, setpoint_C: float, without: Collection[int] = ()) -> Verdict:
        limits, channels = self._plan.limits, [n for n in self._plan.cells[name] if n not in without]
        if not channels:
            return Verdict(None, "its channels are excluded")
        series = [[scan.emf_V[n] for scan in self._scans if n in scan.emf_V] for n in channels]
        if not all(
            self._enough(values) and n in self._scans[-1].emf_V for n, values in zip(channels, series, strict=True)
        ):
            return Verdict(None, "too few good readings")
        spread_V = max(max(values) - min(values) for values in series)
        latest_V = [values[-1] for values in series]
        expected_V = self._plan.expected_V(name, setpoint_C)
        trouble = None
        if spread_V > limits.stable_V:
            trouble = f"moves by {spread_V * 1e6:.0f} µV"
        elif (pair_V := max(latest_V) - min(latest_V)) > limits.set_aside_pair_V:
            trouble = f"its electrode pairs differ by {pair_V * 1e6:.0f} µV"
        elif expected_V is not None and abs(latest_V[0] - expected_V) > limits.expected_emf_V:
            trouble = f"{(latest_V[0] - expected_V) * 1e3:+.1f} mV from what this filling should give"
        return Verdict(spread_V, trouble)

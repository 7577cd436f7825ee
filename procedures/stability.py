"""Whether the bath and each cell are steady enough to be measured."""

from collections import deque
from collections.abc import Collection, Iterable
from typing import NamedTuple

from procedures.plan import RunPlan
from procedures.scan import Scan

MIN_SCANS = 3
MIN_SHARE_PRESENT = 0.75  # of the window's scans, which must have a good value
ROUNDING = 1e-9  # a display flickering by exactly the limit is within it
ROUNDING_S = 1e-6


class Verdict(NamedTuple):
    """Whether the bath or one cell is stable over the window."""

    spread: float | None  # highest minus lowest, in K or V
    trouble: str | None = None  # None when the limits are met
    code: str | None = None  # the kind of trouble


class Window:
    """The latest scans: just enough of them to span the stability window."""

    def __init__(self, plan: RunPlan, scans: Iterable[Scan] = ()) -> None:
        self._plan = plan
        self._scans: deque[Scan] = deque()
        for scan in scans:
            self.add(scan)

    def add(self, scan: Scan) -> None:
        """Add the latest scan, and drop the oldest ones that the window no longer needs."""
        self._scans.append(scan)
        while len(self._scans) > MIN_SCANS and self._spans_window(self._scans[1]):
            self._scans.popleft()

    def clear(self) -> None:
        """Forget every scan."""
        self._scans.clear()

    @property
    def start_s(self) -> float:
        """Return the elapsed time of the oldest scan."""
        return self._scans[0].elapsed_s

    def _spans_window(self, first: Scan) -> bool:
        """Tell whether the time from this scan to the latest one is as long as the stability window."""
        return self._scans[-1].elapsed_s - first.elapsed_s >= self._plan.timing.window_s - ROUNDING_S

    @property
    def _samples(self) -> list[Scan]:
        """Return the single readings that go with scans of means, because a mean can hide what a run would see."""
        return [scan.sample for scan in self._scans if scan.sample]

    def _are_enough(self, values: list[float]) -> bool:
        """Tell whether these good values are enough to judge by, in number and as a share of the window's scans."""
        return len(values) >= MIN_SCANS and len(values) >= MIN_SHARE_PRESENT * len(self._scans)

    def bath(self, setpoint_C: float) -> Verdict:
        """Judge the bath: it must be at its set-point, and have been steady throughout a whole window."""
        limits = self._plan.limits
        temperatures_C = [scan.t_C for scan in self._scans if scan.t_C is not None]
        seen_C = temperatures_C + [sample.t_C for sample in self._samples if sample.t_C is not None]
        spread_K = max(seen_C) - min(seen_C) if seen_C else None
        if temperatures_C and abs(temperatures_C[-1] - setpoint_C) > limits.setpoint_K:
            return Verdict(spread_K, f"at {temperatures_C[-1]:.2f} °C, not {setpoint_C:g} °C", "off-setpoint")
        if spread_K is None or not self._are_enough(temperatures_C) or not self._spans_window(self._scans[0]):
            return Verdict(spread_K, "not yet watched for long enough", "too-few-readings")
        if spread_K > limits.stable_K + ROUNDING:
            return Verdict(spread_K, f"moves by {spread_K * 1000:.0f} mK", "moves")
        return Verdict(spread_K)

    def cell(self, name: str, setpoint_C: float, without: Collection[int] = ()) -> Verdict:
        """Judge a cell by its channels, except those `without`.

        Each channel must be steady, the channels must agree, and the first must be near the cell's expected emf.
        """
        limits = self._plan.limits
        spreads_V = []
        latest_V = []
        for channel in self._plan.cells[name]:
            if channel in without:
                continue
            emfs_V = [scan.emf_V[channel] for scan in self._scans if channel in scan.emf_V]
            if not self._are_enough(emfs_V) or channel not in self._scans[-1].emf_V:
                return Verdict(None, "too few good readings", "too-few-readings")
            seen_V = emfs_V + [sample.emf_V[channel] for sample in self._samples if channel in sample.emf_V]
            spreads_V.append(max(seen_V) - min(seen_V))
            latest_V.append(emfs_V[-1])
        if not latest_V:
            return Verdict(None, "its channels are excluded", "excluded")
        spread_V = max(spreads_V)
        if spread_V > limits.stable_V:
            return Verdict(spread_V, f"moves by {spread_V * 1e6:.0f} µV", "moves")
        pair_V = max(latest_V) - min(latest_V)
        if pair_V > limits.set_aside_pair_V:
            return Verdict(spread_V, f"its electrode pairs differ by {pair_V * 1e6:.0f} µV", "pairs-differ")
        expected_V = self._plan.expected_V(name, setpoint_C)
        if expected_V is not None and abs(latest_V[0] - expected_V) > limits.expected_emf_V:
            offset_mV = (latest_V[0] - expected_V) * 1e3
            return Verdict(spread_V, f"{offset_mV:+.1f} mV from what this filling should give", "unexpected-emf")
        return Verdict(spread_V)

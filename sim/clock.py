"""Virtual time lets a run of days pass in seconds."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta


class VirtualClock:
    """On this clock, sleeping moves the time on at once. `pace`, if given, is told of each wait, to slow a run down."""

    def __init__(self, start_utc: datetime, now_s: float = 0, pace: Callable[[float], None] | None = None) -> None:
        self.now_s = now_s  # since `start_utc`
        self._start_utc = start_utc
        self._pace = pace
        self._stalls: list[tuple[float, float]] = []

    def stall(self, spans_s: Iterable[tuple[float, float]]) -> None:
        """Make any sleep that ends within one of these (start, end) spans last to its end, as for a stopped process."""
        self._stalls = sorted(spans_s)

    def monotonic_s(self) -> float:
        """Return the virtual seconds since the start."""
        return self.now_s

    def now_utc(self) -> datetime:
        """Return the virtual date and time."""
        return self._start_utc + timedelta(seconds=self.now_s)

    def sleep(self, seconds: float) -> None:
        """Move the time on by that many seconds, and further to the end of any stall that it then lies in."""
        if seconds > 0:
            self.now_s += seconds
            for start_s, end_s in self._stalls:
                if start_s <= self.now_s < end_s:
                    self.now_s = end_s
            if self._pace:
                self._pace(seconds)

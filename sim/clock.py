"""Virtual time."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta


class VirtualClock:
    """Sleeping moves the time on at once. `pace`, if given, is told of each wait, to slow a run down."""

    def __init__(self, start_utc: datetime, now_s: float = 0, pace: Callable[[float], None] | None = None) -> None:
        self._start_utc = start_utc
        self._now_s = now_s
        self._pace = pace
        self._stalls: list[tuple[float, float]] = []

    def stall(self, spans_s: Iterable[tuple[float, float]]) -> None:
        """A sleep that ends within one of these lasts to its end, as for a process that is stopped."""
        self._stalls = sorted(spans_s)

    def monotonic_s(self) -> float:
        return self._now_s

    def now_utc(self) -> datetime:
        return self._start_utc + timedelta(seconds=self._now_s)

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._now_s += seconds
            for start_s, end_s in self._stalls:
                if start_s <= self._now_s < end_s:
                    self._now_s = end_s
            if self._pace:
                self._pace(seconds)

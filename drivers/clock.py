"""The real clock."""

import sys
import time
from datetime import UTC, datetime


class SystemClock:
    def monotonic_s(self) -> float:
        """It goes on while the computer sleeps, so that the run can see what it has missed."""
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        else:
            return time.monotonic()

    def now_utc(self) -> datetime:
        return datetime.now(UTC)

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            time.sleep(seconds)

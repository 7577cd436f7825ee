"""The real clock, for runs on real instruments."""

import sys
import time
from datetime import UTC, datetime


class SystemClock:
    """This computer's own clock fills the `Clock` protocol."""

    def monotonic_s(self) -> float:
        """Return the seconds on a clock that never goes back.

        It goes on while the computer sleeps, so that the run can see what it has missed.
        """
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        else:
            return time.monotonic()

    def now_utc(self) -> datetime:
        """Return the date and time in UTC."""
        return datetime.now(UTC)

    def sleep(self, seconds: float) -> None:
        """Wait for that many seconds, or not at all if the number is not positive."""
        if seconds > 0:
            time.sleep(seconds)

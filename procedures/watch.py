"""Notices time that nobody watched, and jumps of the calendar."""

from procedures.events import ClockJump, Unwatched
from procedures.logbook import Logbook
from procedures.plan import Timing

JUMP_S = 5  # the least move of the calendar, against the monotonic clock, that counts as a jump
CONNECTING_S = 60  # a process's first scan also connects, for which it is allowed this much longer


class Watch:
    """Measures the time from the end of one scan to the end of the next, by the monotonic clock and the calendar."""

    def __init__(self, timing: Timing, log: Logbook) -> None:
        self._timing = timing
        self._log = log
        self._last_scan_ended_s: float | None = None
        self._calendar_offset_s = self._read_calendar_offset_s()
        self.late_scans = 0  # in a row
        self.gap_s = 0.0  # between the last two scans

    def _read_calendar_offset_s(self) -> float:
        """Return the calendar's time minus the elapsed time, which changes only when the calendar jumps."""
        return self._log.clock.now_utc().timestamp() - self._log.elapsed_s()

    def excuse(self, seconds: float) -> None:
        """Leave out of the next gap these seconds, which the run has spent on purpose."""
        if self._last_scan_ended_s is not None:
            self._last_scan_ended_s += seconds

    def note_scan(self, began_s: float) -> bool:
        """Note that a scan has just ended, and record a gap or a jump of the calendar before it.

        Return True if the watch is unbroken, and False if the earlier scans can no longer be relied on.
        """
        now_s = self._log.elapsed_s()
        calendar_offset_s = self._read_calendar_offset_s()
        jump_s = calendar_offset_s - self._calendar_offset_s
        self._calendar_offset_s = calendar_offset_s
        if self._last_scan_ended_s is None:
            self.gap_s = now_s - (began_s + CONNECTING_S)
        else:
            self.gap_s = now_s - self._last_scan_ended_s
        self._last_scan_ended_s = now_s

        if abs(jump_s) > JUMP_S:
            self._log.write(ClockJump(why=f"the computer's calendar jumped by {jump_s:+.0f} s", jump_s=jump_s))
        self.late_scans = self.late_scans + 1 if self.gap_s > self._timing.longest_gap_s else 0
        if self.late_scans == 1:  # any more are a hold
            why = f"a gap of {self.gap_s:.0f} s between scans, which does not count; stability is proved again"
            self._log.write(Unwatched(why=why, codes=["gap-between-scans"], gap_s=self.gap_s))
        # A virtual machine that was paused shows it only by its calendar.
        return not self.late_scans and jump_s <= max(JUMP_S, self._timing.period_s)

"""Notices time that nobody watched, and jumps of the calendar."""

from procedures.events import ClockJump, Unwatched
from procedures.logbook import Logbook
from procedures.plan import Timing

JUMP_S = 5


class Watch:
    def __init__(self, timing: Timing, log: Logbook) -> None:
        self._timing, self._log = timing, log
        self._last_s: float | None = None  # when the last scan ended
        self._offset_s = self._calendar_offset_s()
        self.late_scans = 0  # in a row
        self.gap_s = 0.0

    def _calendar_offset_s(self) -> float:
        return self._log.clock.now_utc().timestamp() - self._log.elapsed_s()

    def excuse(self, seconds: float) -> None:
        """Time that the run has spent on purpose."""
        if self._last_s is not None:
            self._last_s += seconds

    def unbroken(self, began_s: float) -> bool:
        """At the end of each scan. False if what went before it can no longer be relied on."""
        now_s, before_s, self._offset_s = self._log.elapsed_s(), self._offset_s, self._calendar_offset_s()
        # A first scan also connects, for which it is allowed a minute.
        self.gap_s = now_s - (began_s + 60 if self._last_s is None else self._last_s)
        self._last_s, jump_s = now_s, self._offset_s - before_s
        if abs(jump_s) > JUMP_S:
            self._log.write(ClockJump(why=f"the computer's calendar jumped by {jump_s:+.0f} s", jump_s=jump_s))
        self.late_scans = self.late_scans + 1 if self.gap_s > self._timing.longest_gap_s else 0
        if self.late_scans == 1:  # any more are a hold
            why = f"a gap of {self.gap_s:.0f} s between scans, which does not count; stability is proved again"
            self._log.write(Unwatched(why=why, gap_s=self.gap_s))
        # A virtual machine that was paused shows it only by its calendar.
        return not self.late_scans and jump_s <= max(JUMP_S, self._timing.period_s)

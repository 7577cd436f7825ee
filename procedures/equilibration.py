"""How long the cells have stood at the first temperature."""

from procedures.journal import ReadingRow
from procedures.plan import RunPlan
from procedures.state import RunState


class Equilibration:
    """Adds up the time for which the bath has been seen at the first temperature.

    Only time that was watched counts, so neither a gap nor a step of the clock can shorten the equilibration.
    """

    def __init__(self, plan: RunPlan, state: RunState) -> None:
        self.plan = plan
        self._state = state
        self.served_s = 0.0
        self._last_seen_s: float | None = None  # when the bath was last read, if it was then at its temperature

    def watch(self, bath: ReadingRow) -> bool:
        """Count the time since the bath's previous reading, if it was watched. Return False if served time is lost.

        All the time served is lost when the bath is off the first temperature, both with its trim and without.
        """
        if bath.fault or bath.value is None:
            return True
        offset_K = bath.value - self.plan.steps[0].t_C
        if min(abs(offset_K), abs(offset_K - self._state.trim_K)) > self.plan.limits.equilibration_K:
            nothing_lost = self.served_s == 0
            self.served_s = 0.0
            self._last_seen_s = None
            return nothing_lost
        previous_s = self._last_seen_s
        self._last_seen_s = bath.elapsed_s
        if previous_s is not None:
            gap_s = bath.elapsed_s - previous_s
            if gap_s <= self.plan.timing.longest_gap_s and self._state.served(previous_s, bath.elapsed_s):
                self.served_s += gap_s
        return True

    @property
    def complete(self) -> bool:
        """Tell whether the cells have been equilibrated for as long as the plan asks."""
        return self.served_s >= self.plan.timing.equilibration_s

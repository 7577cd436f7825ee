"""How long the cells have stood at the first temperature."""

from procedures.journal import Entry
from procedures.plan import Plan
from procedures.state import RunState


class Equilibration:
    """Counts only the time that was watched, so neither a gap nor a step of the clock can shorten it."""

    def __init__(self, plan: Plan, state: RunState) -> None:
        self.plan, self._state = plan, state
        self.served_s = 0.0
        self._last_s: float | None = None

    def watch(self, bath: Entry) -> bool:
        """Take one of the bath's readings. False if it shows that the time served is lost."""
        if bath.fault or bath.value is None:
            return True
        off_K = bath.value - self.plan.steps[0].t_C
        if min(abs(off_K), abs(off_K - self._state.trim_K)) > self.plan.limits.equilibration_K:
            nothing_lost = self.served_s == 0
            self.served_s, self._last_s = 0.0, None
            return nothing_lost
        last_s, self._last_s = self._last_s, bath.elapsed_s
        watched = last_s is not None and bath.elapsed_s - last_s <= self.plan.timing.longest_gap_s
        if last_s is not None and watched and self._state.served(last_s, bath.elapsed_s):
            self.served_s += bath.elapsed_s - last_s
        return True

    @property
    def complete(self) -> bool:
        return self.served_s >= self.plan.timing.equilibration_s

"""The bath, and the cells that lag it, are stepped on a fixed grid so that any replay gives the same state."""

from collections import deque
from typing import NamedTuple

from sim.chemistry import co2_pressure
from sim.faults import Faults

ROOM_C = 22.0
STEP_S = 5.0
HEATING_K_PER_S = 0.5 / 60
COOLING_K_PER_S = 0.25 / 60
CONTROL_LAG_S = 120
CELL_LAG_S = 480
IDLE_LAG_S = 3 * 3600
RUNAWAY_C = 90  # where a bath that runs away stops heating


class Temperatures(NamedTuple):
    """These are the true temperatures of the bath's fluid and of the cells in it."""

    bath_C: float
    cells_C: float


class Change(NamedTuple):
    """From `at_s` on the bath makes for `target_C`, or is switched off if that is None."""

    at_s: float
    target_C: float | None


class Thermal:
    """The bath controls by its own sensor, which reads too high by `sensor_error_K`.

    With `heat_strips`, the hydrogen strips CO₂ from the cells faster when they are warmer.
    """

    def __init__(self, sensor_error_K: float, faults: Faults, heat_strips: bool = False) -> None:
        self.setpoint_C = ROOM_C
        self.sensor_error_K = sensor_error_K
        self._faults = faults
        self._heat_strips = heat_strips
        self._stripping_ahead_s = 0.0  # of a bench that stays at 25 °C
        self._changes: deque[Change] = deque()
        self._target_C: float | None = ROOM_C
        self._stepped_to_s = 0.0
        self.bath_C = ROOM_C  # these two are as of the last step
        self.cells_C = ROOM_C

    def command(self, at_s: float, setpoint_C: float, running: bool = True) -> None:
        """Give the bath a set-point at that time. It makes for it only if it is `running`."""
        self.setpoint_C = setpoint_C
        self._changes.append(Change(at_s, setpoint_C if running else None))

    def at(self, now_s: float) -> Temperatures:
        """Step on to that time, and return the temperatures of the bath and the cells. Time only goes forward."""
        self.step_to(now_s)
        return Temperatures(self.bath_C, self.cells_C)

    def step_to(self, now_s: float) -> None:
        """Take every whole step up to that time: obey the commands that are due, and move the bath and the cells."""
        while self._stepped_to_s + STEP_S <= now_s:
            while self._changes and self._changes[0].at_s <= self._stepped_to_s:
                self._target_C = self._changes.popleft().target_C
            self.bath_C += self._bath_rate_K_per_s() * STEP_S
            self.cells_C += (self.bath_C - self.cells_C) * STEP_S / CELL_LAG_S
            self._stepped_to_s += STEP_S
            if self._heat_strips:
                self._stripping_ahead_s += (co2_pressure(self.cells_C) - 1) * STEP_S

    def stripped_s(self, now_s: float) -> float:
        """Return how long the hydrogen would have taken, at 25 °C, to strip as much CO₂ as it has by that time."""
        self.step_to(now_s)
        return now_s + self._stripping_ahead_s

    def _bath_rate_K_per_s(self) -> float:
        """Return how fast the bath warms: towards its target within its power, towards the room if it is off.

        A fault overrides both.
        """
        idle_K_per_s = (ROOM_C - self.bath_C) / IDLE_LAG_S
        if self._faults.any:
            if self._faults.active("runaway", self._stepped_to_s):
                return HEATING_K_PER_S if self.bath_C < RUNAWAY_C else 0
            if self._faults.active("never-arrives", self._stepped_to_s):
                return 0
            if self._faults.active("switched-off", self._stepped_to_s, "bath"):
                return idle_K_per_s
            if self._faults.active("bath-alarm", self._stepped_to_s):
                return idle_K_per_s
        if self._target_C is None:
            return idle_K_per_s
        wanted_K_per_s = (self._target_C - self.sensor_error_K - self.bath_C) / CONTROL_LAG_S
        if wanted_K_per_s > HEATING_K_PER_S:
            return HEATING_K_PER_S
        if wanted_K_per_s < -COOLING_K_PER_S:
            return -COOLING_K_PER_S
        return wanted_K_per_s

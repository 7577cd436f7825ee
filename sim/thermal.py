"""The bath, and the cells that lag it, stepped on a fixed grid so that any replay gives the same state."""

from collections import deque

from sim.chemistry import co2_pressure
from sim.faults import Faults

ROOM_C = 22.0
STEP_S = 5.0
HEATING_K_PER_S = 0.5 / 60
COOLING_K_PER_S = 0.25 / 60
CONTROL_LAG_S = 120
CELL_LAG_S = 480
IDLE_LAG_S = 3 * 3600


class Thermal:
    def __init__(self, sensor_error_K: float, faults: Faults, heat_strips: bool = False) -> None:
        self._heat_strips, self._ahead_s = heat_strips, 0.0
        self.setpoint_C = ROOM_C
        self._sensor_error_K = sensor_error_K
        self._faults = faults
        self._changes: deque[tuple[float, float | None]] = deque()
        self._target_C: float | None = ROOM_C
        self._now_s = 0.0
        self._bath_C = self._cells_C = ROOM_C

    def command(self, at_s: float, setpoint_C: float, running: bool = True) -> None:
        self.setpoint_C = setpoint_C
        self._changes.append((at_s, setpoint_C if running else None))

    def at(self, now_s: float) -> tuple[float, float]:
        """The temperatures of the bath and the cells. Time only goes forward."""
        while self._now_s + STEP_S <= now_s:
            while self._changes and self._changes[0][0] <= self._now_s:
                self._target_C = self._changes.popleft()[1]
            self._bath_C += self._rate_K_per_s() * STEP_S
            self._cells_C += (self._bath_C - self._cells_C) * STEP_S / CELL_LAG_S
            self._now_s += STEP_S
            if self._heat_strips:
                self._ahead_s += (co2_pressure(self._cells_C) - 1) * STEP_S
        return self._bath_C, self._cells_C

    def stripped_s(self, now_s: float) -> float:
        """How long the hydrogen would have taken, at 25 °C, to strip as much CO₂."""
        self.at(now_s)
        return now_s + self._ahead_s

    def _rate_K_per_s(self) -> float:
        idle = (ROOM_C - self._bath_C) / IDLE_LAG_S
        if self._faults.any:
            if self._faults.active("runaway", self._now_s):
                return HEATING_K_PER_S if self._bath_C < 90 else 0
            if self._faults.active("never-arrives", self._now_s):
                return 0
            if self._faults.active("switched-off", self._now_s, "bath"):
                return idle
        if self._target_C is None:
            return idle
        wanted = (self._target_C - self._sensor_error_K - self._bath_C) / CONTROL_LAG_S
        return max(-COOLING_K_PER_S, min(HEATING_K_PER_S, wanted))

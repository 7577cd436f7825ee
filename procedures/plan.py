"""What a campaign is to do, and the limits that it must keep."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass

MAX_STEPS = 200
# For the timetable only: the run itself waits for stability, not for these.
HEATING_S_PER_K = 120
COOLING_S_PER_K = 240
CELL_SETTLING_S = 2460

LATE_S = 2  # allowed beyond two periods, for the computer's own delays


@dataclass(frozen=True)
class Step:
    """Step 0 is the equilibration; each of the others measures at one temperature."""

    number: int
    t_C: float
    expected_s: float

    def __str__(self) -> str:
        return f"step {self.number} ({'' if self.number else 'equilibration at '}{self.t_C:g} °C)"


@dataclass(frozen=True)
class Timing:
    equilibration_s: float
    scan_s: float
    relay_s: float
    window_s: float
    measure_s: float
    cell_timeout_s: float
    step_timeout_s: float
    hold_timeout_s: float
    measure_afterwards: bool  # not in the window that proves stability
    frozen_s: float
    period_s: float  # scan_s, unless a scan takes longer
    time_scale: float  # how much faster than life an emulated bench is

    @property
    def longest_gap_s(self) -> float:
        """Time between two scans that are further apart was not watched."""
        return 2 * self.period_s + LATE_S


@dataclass(frozen=True)
class Limits:
    stable_K: float
    stable_V: float
    setpoint_K: float
    equilibration_K: float
    set_aside_pair_V: float
    expected_emf_V: float
    disagreement_K: float
    runaway_K: float
    trim_K: float
    hydrogen_V: float
    lowest_C: float
    highest_C: float
    safe_C: float


@dataclass(frozen=True)
class Plan:
    steps: tuple[Step, ...]
    cells: dict[str, tuple[int, ...]]  # each cell's channels, one for each electrode pair
    timing: Timing
    limits: Limits
    # The calibrations and the chemistry are the application's.
    calibrations: Mapping[str, Callable[[float], float]]  # by role: from a reading to its corrected value
    correction_V: Callable[[str, float, float], float]  # to 1 atm: cell, t_C, p_Pa
    expected_V: Callable[[str, float], float | None]  # at 1 atm, where known: cell, t_C
    can_spare: Callable[[Set[str]], bool]  # whether results can be had without these cells


def schedule(temperatures_C: Sequence[float], timing: Timing) -> tuple[Step, ...]:
    """Equilibrate at the first temperature, then measure at each in turn."""
    steps = [Step(0, temperatures_C[0], timing.equilibration_s)]
    for number, t_C in enumerate(temperatures_C, start=1):
        change_K, expected_s = t_C - steps[-1].t_C, timing.measure_s + timing.period_s
        if change_K:
            ramp_s = max(change_K * HEATING_S_PER_K, -change_K * COOLING_S_PER_K)
            expected_s = (ramp_s + CELL_SETTLING_S) / timing.time_scale
            expected_s += (
                timing.window_s + timing.measure_s
                if timing.measure_afterwards
                else max(timing.window_s, timing.measure_s)
            )
        steps.append(Step(number, t_C, expected_s))
    return tuple(steps)

"""What a campaign is to do, and the limits that it must keep."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from drivers.roles import EMF, OHM, Readout

MAX_STEPS = 200
# For the timetable only: the run itself waits for stability, not for these.
HEATING_S_PER_K = 120
COOLING_S_PER_K = 240
CELL_SETTLING_S = 2460

LATE_S = 2  # allowed beyond two periods, for the computer's own delays


@dataclass(frozen=True)
class Step:
    """One temperature of the schedule. Step 0 is the equilibration, and each of the others measures."""

    number: int
    t_C: float
    expected_s: float  # how long it is likely to take

    def __str__(self) -> str:
        if self.number == 0:
            return f"step 0 (equilibration at {self.t_C:g} °C)"
        return f"step {self.number} ({self.t_C:g} °C)"


@dataclass(frozen=True)
class Timing:
    """The durations of the campaign's `[schedule]`, in seconds."""

    equilibration_s: float
    scan_s: float
    relay_s: float
    window_s: float
    measure_s: float
    cell_timeout_s: float
    step_timeout_s: float
    hold_timeout_s: float
    measure_afterwards: bool  # a step is measured after the window that proves its stability, not within it
    frozen_s: float
    period_s: float  # scan_s, unless a scan takes longer
    time_scale: float  # how much faster than life an emulated bench is

    @property
    def longest_gap_s(self) -> float:
        """Return how far apart two scans may be, for the time between them to count as watched."""
        return 2 * self.period_s + LATE_S


@dataclass(frozen=True)
class Limits:
    """Those of the campaign's `[limits]` that the run itself keeps, and the bath's range and safe temperature."""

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
class RunPlan:
    """All that the run needs to know of its campaign."""

    steps: tuple[Step, ...]
    cells: dict[str, tuple[int, ...]]  # each cell's channels, one for each electrode pair
    timing: Timing
    limits: Limits
    # The calibrations and the chemistry are the application's.
    calibrations: Mapping[
        str, Callable[[float, str], float]
    ]  # by role: from a value and its UTC to the corrected value
    correction_V: Callable[[str, float, float], float]  # from cell, t_C and p_Pa: what brings an emf to 1 atm
    expected_V: Callable[[str, float], float | None]  # from cell and t_C: its emf at 1 atm, where that is known
    can_spare: Callable[[Set[str]], bool]  # whether results can be had without these cells
    # By cell: the lowest and the highest emf that it can give. One that is not listed is a Harned cell.
    emf_ranges_V: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    needs_pressure: bool = True  # some cell's emf depends on it
    bubbled_before: bool = False  # the hydrogen was turned on before the run began

    @property
    def balanced(self) -> set[str]:
        """Return the cells whose two electrodes are alike, so that their emf is near zero, and of either sign."""
        return {cell for cell, (lowest_V, highest_V) in self.emf_ranges_V.items() if lowest_V < 0 < highest_V}

    def readout_of(self, cell: str) -> Readout:
        """Return how a cell's channels are read, with the values that this cell can give."""
        return EMF._replace(possible=self.emf_ranges_V[cell]) if cell in self.emf_ranges_V else EMF

    def converted(self, value: float, unit: str, utc: str) -> float:
        """Return a thermometer's ohms as °C, by the calibration of that time. Any other reading stays as it is."""
        return self.calibrations["thermometer"](value, utc) if unit == OHM else value


def schedule(temperatures_C: Sequence[float], timing: Timing) -> tuple[Step, ...]:
    """Return the steps: an equilibration at the first temperature, then a measurement at each temperature in turn."""
    steps = [Step(0, temperatures_C[0], timing.equilibration_s)]
    for number, t_C in enumerate(temperatures_C, start=1):
        change_K = t_C - steps[-1].t_C
        steps.append(Step(number, t_C, _expected_duration_s(change_K, timing)))
    return tuple(steps)


def _expected_duration_s(change_K: float, timing: Timing) -> float:
    """Estimate how long a step takes whose temperature is `change_K` above that of the step before."""
    if not change_K:  # the cells are stable already
        return timing.measure_s + timing.period_s
    ramp_s = max(change_K * HEATING_S_PER_K, -change_K * COOLING_S_PER_K)
    arriving_s = (ramp_s + CELL_SETTLING_S) / timing.time_scale
    if timing.measure_afterwards:
        return arriving_s + (timing.window_s + timing.measure_s)
    return arriving_s + max(timing.window_s, timing.measure_s)

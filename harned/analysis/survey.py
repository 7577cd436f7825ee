"""Takes a first look at the observations in plain numbers, to find their temperature coefficients and closure."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from harned.analysis.observation import Observation, grouped
from harned.analysis.settings import Settings
from harned.chemistry.catalogue import HCL
from harned.chemistry.constants import BATES_BOWER_E0_V, SI, pKw
from harned.chemistry.equations import acidity_function, pressure_correction_V

ACTIVITY_PER_K = 0.0002  # what γ adds to dpH/dT in dpwH/dT, for ionic strengths up to 0.1
HCL_PER_K = 0.00017  # dpwH/dT of an HCl cell
SLOPE_REACH_K = 2.5  # the slope of the typical values is taken over this much on either side
HIGHEST_PKW_C = 95
HIGHEST_DEGREE = 4  # of the polynomial of pwH against temperature
CURVE_CENTRE_C = 25  # that polynomial's variable is (t − centre) / scale
CURVE_SCALE_K = 25


def decade_V(t_C: float) -> float:
    """Return k = RT ln 10 / F in volts, with the SI's constants: the change of emf for one unit of pH."""
    return SI.decade_V_per_K * (t_C + SI.ice_point_K)


def rough_pwH(observation: Observation) -> float:
    """Return pwH = (E − E°)/k + lg m(Cl) at the measured temperature, with E brought to 1 atm.

    It takes the published E°, and so is good for differences only.
    """
    E_V = observation.emf_V
    if observation.p_Pa:
        E_V += pressure_correction_V(t_C=observation.t_C, p_Pa=observation.p_Pa, depth_mm=observation.depth_mm)
    nominal_C = observation.t_nominal_C
    E0_V = BATES_BOWER_E0_V(nominal_C) + BATES_BOWER_E0_V.slope(nominal_C) * (observation.t_C - nominal_C)
    k_V = decade_V(observation.t_C)
    return float(acidity_function(E_V=E_V, E0_V=E0_V, k_V=k_V, lg_m_Cl=math.log10(observation.m_Cl)))


class _Revisit(NamedTuple):
    """Holds the pwH of one cell at each of its several visits to one nominal temperature."""

    cell: str
    t_C: float
    pwH_by_visit: dict[int, float]


class Survey:
    """Gives the temperature coefficients and the closure of one run. `replaced` visits bear on the closure only."""

    def __init__(
        self, observations: Sequence[Observation], settings: Settings, replaced: Sequence[Observation] = ()
    ) -> None:
        self._settings = settings
        by_buffer = grouped(observations, lambda observation: observation.buffer)
        self._buffers = list(by_buffer)
        self._curves = {buffer: _fit_pwH_curve(by_buffer[buffer]) for buffer in by_buffer}
        self._visits_by_buffer = grouped([*observations, *replaced], lambda observation: observation.buffer)
        self._slopes: dict[tuple[str, float], float | None] = {}

    def slope(self, buffer: str, t_C: float) -> float | None:
        """Return a buffer's dpwH/dT per kelvin at a temperature, worked out once, or None if nothing tells it."""
        if (buffer, t_C) not in self._slopes:
            self._slopes[buffer, t_C] = self._best_slope(buffer, t_C)
        return self._slopes[buffer, t_C]

    def _best_slope(self, buffer: str, t_C: float) -> float | None:
        """Return dpwH/dT per kelvin from the best source there is, or None if there is none.

        The cells' own curve is best if it spans three temperatures. Next come the typical values, and last a straight
        line through the cells at two temperatures.
        """
        curve = self._curves[buffer]
        if curve is None or curve.degree() < 2:
            typical_slope = self._typical_slope(buffer, t_C)
            if typical_slope is not None:
                return typical_slope
        if curve is None:
            return None
        return float(curve.deriv()(_scaled_temperature(t_C))) / CURVE_SCALE_K

    def _typical_slope(self, buffer: str, t_C: float) -> float | None:
        """Return dpwH/dT per kelvin from the catalogue's typical pH, or None if it has too few.

        HCl's is fixed, and an alkali's is that of pKw.
        """
        if buffer == HCL:
            return HCL_PER_K
        if "m_OH" in self._visits_by_buffer[buffer][0].own_keys:
            low_C, high_C = max(t_C - SLOPE_REACH_K, 0), min(t_C + SLOPE_REACH_K, HIGHEST_PKW_C)
            return (pKw(high_C) - pKw(low_C)) / (high_C - low_C)
        typical = self._settings.catalogue.get(buffer).typical_source(t_C)
        if not typical or len(typical.t_C) < 2:
            return None
        low_C = max(t_C - SLOPE_REACH_K, typical.t_C[0])
        high_C = min(t_C + SLOPE_REACH_K, typical.t_C[-1])
        return (typical.at(high_C) - typical.at(low_C)) / (high_C - low_C) + ACTIVITY_PER_K

    def range_C(self, buffer: str) -> tuple[float, float]:
        """Return the lowest and the highest nominal temperature that a buffer's cells visited."""
        temperatures_C = [observation.t_nominal_C for observation in self._visits_by_buffer[buffer]]
        return min(temperatures_C), max(temperatures_C)

    def nominal_pwH(self, observation: Observation) -> float:
        """Return an observation's rough pwH, brought to the nominal temperature if dpwH/dT is known."""
        pwH = rough_pwH(observation)
        slope_per_K = self.slope(observation.buffer, observation.t_nominal_C) or 0
        return pwH - slope_per_K * (observation.t_C - observation.t_nominal_C)

    def _revisits(self, buffer: str) -> list[_Revisit]:
        """Return the pwH at each visit, wherever one of a buffer's cells visited one temperature more than once."""
        observations = self._visits_by_buffer.get(buffer, [])
        revisits = []
        for (cell, t_C), visits in grouped(observations, lambda visit: (visit.cell, visit.t_nominal_C)).items():
            if len(visits) > 1:
                pwH_by_visit = {observation.visit: self.nominal_pwH(observation) for observation in visits}
                revisits.append(_Revisit(cell, t_C, pwH_by_visit))
        return revisits

    def cell_closures_V(self) -> dict[str, float]:
        """Return each cell's largest difference between visits to one temperature, in volts, if it has such visits."""
        closures_V: dict[str, float] = {}
        for buffer in self._buffers:
            for revisit in self._revisits(buffer):
                pwH = revisit.pwH_by_visit.values()
                spread_V = (max(pwH) - min(pwH)) * decade_V(revisit.t_C)
                closures_V[revisit.cell] = max(closures_V.get(revisit.cell, 0), spread_V)
        return closures_V

    def _common_shifts_pH(self, buffer: str) -> dict[tuple[float, int], float]:
        """Return how far a buffer's cells lay together from their means, by temperature and number of the visit.

        A cell's shift is its pwH at that visit, less its mean over its visits there. The cells' shifts are averaged.
        """
        shifts_pH = defaultdict(list)
        for revisit in self._revisits(buffer):
            mean_pwH = fmean(revisit.pwH_by_visit.values())
            for visit, pwH in revisit.pwH_by_visit.items():
                shifts_pH[revisit.t_C, visit].append(pwH - mean_pwH)
        return {key: fmean(cell_shifts_pH) for key, cell_shifts_pH in shifts_pH.items()}

    def closure_pH(self, buffer: str, e0_measured: bool) -> float:
        """Return the most that a buffer's cells moved together between visits to one temperature, or 0 without any.

        If E° is measured, what the HCl cells did is subtracted, because a shift of all the electrodes cancels in pwH.
        """
        hcl_shifts_pH = self._common_shifts_pH(HCL) if e0_measured else {}
        by_temperature = defaultdict(list)
        for (t_C, visit), shift_pH in self._common_shifts_pH(buffer).items():
            by_temperature[t_C].append(shift_pH - hcl_shifts_pH.get((t_C, visit), 0))
        return max((max(shifts_pH) - min(shifts_pH) for shifts_pH in by_temperature.values()), default=0)


def _scaled_temperature(t_C: float) -> float:
    """Return x = (t − 25)/25, a variable near 1 in size, in which a polynomial is well conditioned."""
    return (t_C - CURVE_CENTRE_C) / CURVE_SCALE_K


def _fit_pwH_curve(observations: Sequence[Observation]) -> np.polynomial.Polynomial | None:
    """Fit one buffer's pwH as a polynomial in x = (t − 25)/25. Return None if no cell has two temperatures.

    Each cell has a constant of its own, which is removed by subtracting the cell's means. The polynomial's constant is
    therefore 0, and only its slope has a meaning.
    """
    cells = grouped(observations, lambda observation: observation.cell).values()
    most_temperatures = max(len({observation.t_nominal_C for observation in cell}) for cell in cells)
    degree = min(HIGHEST_DEGREE, most_temperatures - 1)
    if degree < 1:
        return None
    blocks = []
    for cell in cells:
        rows = []
        for observation in cell:
            x = _scaled_temperature(observation.t_C)
            powers = [x**power for power in range(1, degree + 1)]
            rows.append([rough_pwH(observation), *powers])
        block = np.array(rows)
        blocks.append(block - block.mean(axis=0))
    table = np.vstack(blocks)
    pwH = table[:, 0]
    design = table[:, 1:]
    coefficients = np.linalg.lstsq(design, pwH)[0]
    return np.polynomial.Polynomial([0, *coefficients])
